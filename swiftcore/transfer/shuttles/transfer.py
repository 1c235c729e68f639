"""The rule of shuttles as a ``Transfer``. Each open facility stands alone, so a design has one haul."""

from collections.abc import Iterable, Sequence

import numpy as np

from swiftcore.arrays import Floats, Ints
from swiftcore.clock import Clock
from swiftcore.cuts import PriceCut
from swiftcore.problem import PLAN_FIT, PROOF_FIT, OpenSet, Stream, Tours
from swiftcore.proof import ROUNDING
from swiftcore.transfer.capacities import capacity_toll, holds_demand
from swiftcore.transfer.rule import Haul, Query, TourNetwork, TransferColumns, Valued
from swiftcore.transfer.shuttles.columns import ShuttleColumn
from swiftcore.transfer.shuttles.valuation import lowest_bounds
from swiftcore.transfer.tours.subsets import Subsets


def _alone(facilities: Iterable[int]) -> Tours:
    return tuple((facility,) for facility in sorted(facilities))


class ShuttleTransfer:
    least_tours = 1

    def __init__(self, stream: Stream) -> None:
        self._stream = stream
        self.capacity = stream.large_capacity
        self.load = stream.large_capacity * PROOF_FIT

    def cost(self, haul: Haul) -> float:
        facilities = [stop for tour in haul.tours for stop in tour]
        return float(self._stream.running_cost[facilities].sum() + self._stream.plant_cost[haul.plant])

    def fits(self, stock: Floats, tours: Tours, fit: float) -> bool:
        return True

    def driven(self, tours: Tours) -> Tours:
        return ()

    def has_choice(self, facilities: OpenSet) -> bool:
        return False

    def first_haul(self, plant: int, facilities: OpenSet, stock: Floats) -> Haul:
        return Haul(plant, _alone(facilities))

    def good_hauls(self, plants: Sequence[int], known: Tours, stock: Floats, penalty: float, tries: int) -> list[Haul]:
        stream, tours = self._stream, _alone(stop for tour in known for stop in tour)
        overload = np.maximum(0.0, stock - stream.room * PLAN_FIT).sum(axis=1)
        costs = stream.plant_cost + stream.unit_cost @ stock + penalty * overload
        return [Haul(plant, tours) for plant in sorted(plants, key=costs.__getitem__)]

    def ordered(self, haul: Haul) -> Haul:
        return haul

    def low_tours(self, plant: int, facilities: OpenSet, tolls: Floats, seed: int, clock: Clock) -> Tours:
        return _alone(facilities)

    def usual_toll(self, opened: float) -> float:
        return capacity_toll(self._stream)

    def network(self) -> TourNetwork:
        stream = self._stream
        arcs = np.full((stream.m + len(stream.plant_ids),) * 2, stream.ceiling)
        arcs[stream.m :, : stream.m] = arcs[: stream.m, stream.m :] = 0.0
        return TourNetwork(arcs, self.least_tours)

    def can_tabulate(self, most: int) -> bool:
        return Subsets.affordable(self._stream.candidates, most)

    def net_costs(self, tolls: Floats, masks: Ints, plants: Sequence[int], most: int, clock: Clock) -> Floats:
        stream, count = self._stream, self._stream.candidates
        members = (masks[:, None] >> np.arange(count) & 1).astype(float)
        room = stream.room[list(plants)].T * PROOF_FIT  # [site, plant]
        at_plant = np.array([np.isin(np.arange(stream.m), stream.sites((), plant)) for plant in plants]).T * room
        net = members @ (stream.running_cost[:, None] - tolls[:count, None] * room[:count])
        net += stream.plant_cost[list(plants)] - tolls @ at_plant
        return np.where(holds_demand(stream, members @ room[:count] + at_plant.sum(axis=0)), net, np.inf)

    def can_value(self, facilities: OpenSet) -> bool:
        return True

    def value(self, cuts: Sequence[PriceCut], queries: Sequence[Query], clock: Clock) -> list[Valued]:
        bounds = lowest_bounds(self._stream, self.load, cuts, queries, clock)
        return [Valued(own, (_alone(query.facilities),)) for own, query in zip(bounds, queries)]

    def columns(self, facilities: OpenSet, plant: int, lists_all: bool) -> TransferColumns:
        haul = Haul(plant, _alone(facilities))
        return ShuttleColumn(self._stream, self._stream.sites(facilities, plant), haul, self.cost(haul))

    def least_changes(self, facilities: OpenSet, plant: int) -> Floats:
        """Trips can be kept only if none goes to the plant, and this one has room for all that the other has."""
        stream, opened = self._stream, list(facilities)
        if stream.is_direct:
            return np.full(len(stream.plant_ids), -np.inf)
        costs = stream.plant_cost[:, None] + stream.unit_cost[:, opened] * stream.demand.sum()
        changes = (costs * (1 - ROUNDING) - costs[plant] * (1 + ROUNDING)).min(axis=1)
        return np.where((stream.room[:, opened] <= stream.room[plant, opened]).all(axis=1), changes, -np.inf)
