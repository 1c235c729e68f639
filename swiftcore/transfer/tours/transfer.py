"""The rule of tours as a ``Transfer``."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from swiftcore.arrays import Floats, Ints
from swiftcore.clock import Clock
from swiftcore.cuts import PriceCut
from swiftcore.problem import PLAN_FIT, PROOF_FIT, OpenSet, Stream, Tours
from swiftcore.proof import ROUNDING
from swiftcore.rows import Row, Unloaded
from swiftcore.transfer.capacities import capacity_toll, holds_demand
from swiftcore.transfer.rule import Haul, Query, TourNetwork, TransferColumns, Valued
from swiftcore.transfer.tours.annealing import annealed_tours
from swiftcore.transfer.tours.columns import TourColumns
from swiftcore.transfer.tours.design import TourDesign
from swiftcore.transfer.tours.priced import PricedTours
from swiftcore.transfer.tours.split import good_hauls, new_split
from swiftcore.transfer.tours.subsets import (
    Subsets,
    cheapest_partitions,
    credits_of,
    partition_work,
    sum_of,
    tour_costs,
)
from swiftcore.transfer.tours.valuation import value_designs

_MOST_VALUED = 16  # Open facilities. Each one more triples the work.


def _usable_arcs(stream: Stream) -> Floats:
    """An unused facility has a tour of its own, which is not driven."""
    arcs, unused = stream.large.copy(), np.flatnonzero(~stream.is_used)
    arcs[unused] = arcs[:, unused] = np.inf
    arcs[unused, stream.m :] = arcs[stream.m :, unused] = 0.0
    return arcs


class TourTransfer:
    def __init__(self, stream: Stream) -> None:
        self._roads = _usable_arcs(stream)
        entering = np.pad(stream.running_cost, (0, len(stream.plant_ids)))  # Each open facility is entered once.
        self._stream = replace(stream, large=self._roads + entering)
        self._room = stream.room[0] * PROOF_FIT
        self.capacity = stream.large_capacity
        self.load = stream.large_capacity * PROOF_FIT
        self.least_tours = max(1, math.ceil(stream.demand.sum() / self.load))
        self._subsets: Subsets | None = None  # Of all facilities,
        self._costs: dict[int, Floats] = {}  # and their tours from each plant.

    @cached_property
    def _finite_arcs(self) -> Floats:
        return np.minimum(self._stream.large, self._stream.ceiling)

    def _arcs_among(self, facilities: Sequence[int], plant: int) -> Floats:
        nodes = [*facilities, self._stream.m + plant]
        return self._stream.large[np.ix_(nodes, nodes)]

    def _arcs_at(self, facilities: OpenSet, plant: int) -> Floats:
        """At one design. The way into its first facility bears the plant's cost."""
        arcs = self._arcs_among(facilities, plant)
        arcs[:, 0] += self._stream.plant_cost[plant]
        return arcs

    def cost(self, haul: Haul) -> float:
        plant = self._stream.m + haul.plant
        route = [plant, *(stop for tour in haul.tours for stop in (*tour, plant))]
        return float(self._stream.large[route[:-1], route[1:]].sum() + self._stream.plant_cost[haul.plant])

    def fits(self, stock: Floats, tours: Tours, fit: float) -> bool:
        return all(np.cumsum(stock[list(tour)])[-1] <= self.capacity * fit for tour in tours)

    def driven(self, tours: Tours) -> Tours:
        return tuple(tour for tour in tours if self._stream.is_used[tour[0]])

    def has_choice(self, facilities: OpenSet) -> bool:
        return bool(self._stream.is_used[list(facilities)].sum() > self.least_tours)

    def first_haul(self, plant: int, facilities: OpenSet, stock: Floats) -> Haul:
        """On to the nearest facility, and back whenever it would not fit."""
        tours = [[facility] for facility in facilities if not self._stream.is_used[facility]]
        waiting = [facility for facility in facilities if self._stream.is_used[facility]]
        here = self._stream.m + plant
        load = math.inf
        while waiting:
            here = waiting.pop(int(self._stream.large[here, waiting].argmin()))
            if load + stock[here] > self.capacity * PLAN_FIT:
                tours.append([])
                load = 0.0
            load += stock[here]
            tours[-1].append(here)
        return Haul(plant, tuple(map(tuple, tours)))

    def good_hauls(self, plants: Sequence[int], known: Tours, stock: Floats, penalty: float, tries: int) -> list[Haul]:
        split = new_split(self._finite_arcs, stock, self.capacity * PLAN_FIT, penalty, self.least_tours)
        return good_hauls(
            split, {plant: self._stream.plant_cost[plant] for plant in plants}, np.concatenate(known), tries
        )

    def ordered(self, haul: Haul) -> Haul:
        split = new_split(self._finite_arcs, np.zeros(self._stream.m), 1.0, 0.0, 1)
        parts = (good_hauls(split, {haul.plant: 0.0}, np.array(tour), 1)[0].tours for tour in haul.tours)
        return Haul(haul.plant, tuple(sum(each, ()) for each in parts))

    def low_tours(self, plant: int, facilities: OpenSet, tolls: Floats, seed: int, clock: Clock) -> Tours:
        arcs = np.minimum(self._arcs_among(facilities, plant), self._stream.ceiling)
        opened = list(facilities)
        tours = annealed_tours(arcs, tolls[opened], self._room[opened], self.load, self.least_tours, seed, clock)
        return tuple(tuple(facilities[at] for at in tour) for tour in tours)

    def usual_toll(self, opened: float) -> float:
        """The more facilities there are beyond one for each tour, the more freely the tours can change."""
        spare = max(opened - self.least_tours, 1e-3)
        return max(self.least_tours / spare * self._usual_round_trip / self.load, capacity_toll(self._stream))

    @cached_property
    def _usual_round_trip(self) -> float:
        """Between a facility and a plant that is nearer than most."""
        stream, m = self._stream, self._stream.m
        roads = np.where(np.pad(stream.is_used, (0, len(stream.plant_ids)), constant_values=True), self._roads, np.inf)
        ways = sparse.csgraph.shortest_path(sparse.csgraph.csgraph_from_dense(roads, null_value=np.inf))
        round_trips = np.minimum(ways[:m, m:] + ways[m:, :m].T, stream.ceiling)[stream.is_used]
        return float(np.median(round_trips.min(axis=1) + np.median(round_trips, axis=1)) / 2)

    def network(self) -> TourNetwork:
        return TourNetwork(np.minimum(self._roads, self._stream.ceiling), self.least_tours)

    def can_tabulate(self, most: int) -> bool:
        return Subsets.affordable(self._stream.m, most)

    def net_costs(self, tolls: Floats, masks: Ints, plants: Sequence[int], most: int, clock: Clock) -> Floats:
        m = self._stream.m
        if self._subsets is None or self._subsets.largest != min(most, m):
            self._subsets, self._costs = Subsets(m, most), {}
        subsets = self._subsets
        for plant in set(plants).difference(self._costs):
            self._costs[plant] = tour_costs(self._arcs_among(range(m), plant), subsets)
        costs = np.column_stack([self._costs[plant] for plant in plants])
        net = costs - credits_of(subsets, tolls, self._room, self.load)[:, None]
        clock.spend(partition_work(subsets, len(plants)))
        least = cheapest_partitions(subsets, net, self.least_tours, subsets.row[masks])
        has_room = holds_demand(self._stream, sum_of(subsets, self._room)[subsets.row[masks]])
        return np.where(has_room[:, None], least + self._stream.plant_cost[list(plants)], np.inf)

    def can_value(self, facilities: OpenSet) -> bool:
        return len(facilities) <= _MOST_VALUED

    def value(self, cuts: Sequence[PriceCut], queries: Sequence[Query], clock: Clock) -> list[Valued]:
        return value_designs(self._stream, self.load, self.least_tours, cuts, queries, clock)

    def columns(self, facilities: OpenSet, plant: int, lists_all: bool) -> TransferColumns:
        """Each stop of a tour has a point of its own, and all those fit one large load."""
        most_points = int(np.searchsorted(np.cumsum(np.sort(self._stream.demand)), self.load, side="right"))
        longest = max(1, min(most_points, len(facilities) - self.least_tours + 1))
        design = TourDesign(facilities, plant, self._stream.m, self.load, self.least_tours, self._site_rows(facilities))
        return (TourColumns if lists_all else PricedTours)(design, self._arcs_at(facilities, plant), longest)

    def _site_rows(self, facilities: OpenSet) -> tuple[Row, ...]:
        """In full trips."""
        stream = self._stream
        points, weights = tuple(range(stream.n)), tuple((stream.demand / stream.trip_load).tolist())
        limited = (each for each in facilities if 0 < self._room[each] < self.load)
        return tuple(
            Row.at_most(Unloaded((each,), points, weights), self._room[each] / stream.trip_load) for each in limited
        )

    def least_changes(self, facilities: OpenSet, plant: int) -> Floats:
        subsets = Subsets(len(facilities), len(facilities))
        plants = range(len(self._stream.plant_ids))
        costs = np.column_stack([tour_costs(self._arcs_at(facilities, each), subsets) for each in plants])
        own = np.minimum(costs[:, [plant]], 2 * self._stream.ceiling)  # A tour that it cannot drive gives nothing.
        changes = costs * (1 - ROUNDING) - own * (1 + ROUNDING)
        return cheapest_partitions(subsets, changes, self.least_tours, subsets.row[-1:])[0]
