"""An instance as the solver sees it: arrays and indices, without the facilities that are fixed closed."""

import hashlib
import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

import numpy as np

from swiftcore.arrays import Bools, Floats
from swiftcore.checker import FIT
from swiftcore.driving import arc_costs
from swiftcore.instance import Instance
from swiftcore.parts import Vehicle, WasteType
from swiftcore.scenarios import Scenarios, alone

# Sums of loads depend on their order. So proofs allow a hair more than the checker does, and heuristics build to a
# hair less. Whether a finished plan fits is decided with the checker's own sums: see ``transfer.fits``.
PROOF_FIT = FIT + 1e-12
PLAN_FIT = FIT - 1e-12

_SAME_SPOT = 1e-4  # Points nearer than this share of the way to a facility say nothing of the scale of costs.

OpenSet = tuple[int, ...]  # Facility indices, ascending.
Tours = tuple[tuple[int, ...], ...]  # Facility indices, in driving order.


class Design(NamedTuple):
    """The open facilities, and each stream's plant."""

    facilities: OpenSet
    plants: tuple[int, ...]


class Routes(NamedTuple):
    """One stream's part of a plan."""

    cost: float
    plant: int
    collection: tuple[int, ...]  # Nodes of ``Stream.small``.
    tours: Tours


@dataclass(frozen=True, eq=False)
class Stream:
    """One waste type, under one scenario or under several that agree on it.

    ``small`` holds the arc costs among the n points, then the m facilities; ``large`` among the facilities, then
    the plants. Unloading costs are part of the arcs that arrive. An arc that no plan may use is infinite.
    Costs are multiplied by ``weight``, so that the objective is the plain sum over the streams.
    """

    name: str  # For messages. Among several scenarios it names its first.
    waste: str
    weight: float
    point_ids: tuple[str, ...]
    plant_ids: tuple[str, ...]
    demand: Floats
    small_capacity: float
    large_capacity: float
    small: Floats
    large: Floats
    plant_price: Floats
    plant_position: tuple[int, ...]  # In the instance's list of all plants.

    @property
    def n(self) -> int:
        return len(self.demand)

    @property
    def m(self) -> int:
        return len(self.small) - self.n

    @property
    def trip_capacity(self) -> float:
        """The most that a trip can carry: it unloads at one facility, which holds one large load."""
        return min(self.small_capacity, self.large_capacity)

    @property
    def trip_load(self) -> float:
        """The heaviest trip that a proof must allow for."""
        return self.trip_capacity * PROOF_FIT

    @cached_property
    def points_per_trip(self) -> float:
        """In a full trip of average points."""
        return float(self.n * self.trip_capacity / self.demand.sum())

    @cached_property
    def longest_trip(self) -> int:
        """The most points that fit in a trip."""
        loads = np.cumsum(np.sort(self.demand))
        return max(1, int(np.searchsorted(loads, self.trip_load, side="right")))

    @cached_property
    def ceiling(self) -> float:
        """More than any plan of this stream costs: every arc enters or leaves a stop, each made once."""
        total = 0.0
        for costs, stops in ((self.small, self.n), (self.large, self.m)):
            for axis in (0, 1):
                total += costs.max(axis=axis, where=np.isfinite(costs), initial=0.0)[:stops].sum()
        return float(2 * total) or 1.0

    @cached_property
    def cheapest_arc(self) -> float:
        """Among those that cost anything. A plan costs nothing, or at least this."""
        return min(float(costs.min(where=costs > 0, initial=self.ceiling)) for costs in (self.small, self.large))

    @cached_property
    def cost_scale(self) -> float:
        """A typical cost of moving on from a point. Temperatures and step sizes are multiples of it."""
        near = min(3, len(self.small) - 1)
        costs = np.partition(self.small[: self.n], near - 1, axis=1)[:, :near]
        unloading = self.small[: self.n, self.n :].min(axis=1, initial=np.inf)
        unloading = unloading[np.isfinite(unloading)]
        same_spot = _SAME_SPOT * np.quantile(unloading, 0.25, method="lower") if unloading.size else 0.0
        costs = costs[np.isfinite(costs) & (costs > same_spot)]
        if not costs.size:
            return self.ceiling / (4 * (self.n + self.m))
        return float(np.minimum(costs, 10 * np.median(costs)).mean())


@dataclass(frozen=True, eq=False)
class Problem:
    """The facilities, limits and streams of an instance."""

    facility_ids: tuple[str, ...]
    facility_price: Floats
    forced: Bools
    budget: float
    max_facilities: int
    streams: tuple[Stream, ...]  # Those of a waste type follow each other, and share a plant.
    scenarios: tuple[tuple[int, ...], ...]  # Each one's stream for each waste type.

    @classmethod
    def of(cls, instance: Instance) -> "Problem":
        return cls.of_scenarios(alone(instance))

    @classmethod
    def of_scenarios(cls, scenarios: Scenarios) -> "Problem":
        instance, streams, by_type = scenarios[0].instance, list[Stream](), []
        instance.require_paper_rules()
        for waste in range(len(instance.waste_types)):
            distinct, places = _distinct_streams(scenarios, waste)
            by_type.append([len(streams) + place for place in places])
            streams += distinct
        facilities = [facility for facility in instance.facilities if facility.fixed != "closed"]
        return cls(
            facility_ids=tuple(facility.id for facility in facilities),
            facility_price=np.array([facility.cost for facility in facilities], dtype=float),
            forced=np.array([facility.fixed == "open" for facility in facilities], dtype=bool),
            budget=math.inf if instance.budget is None else instance.budget,
            max_facilities=len(facilities) if instance.max_facilities is None else instance.max_facilities,
            streams=tuple(streams),
            scenarios=tuple(zip(*by_type)),
        )

    @property
    def m(self) -> int:
        return len(self.facility_ids)

    @cached_property
    def types(self) -> tuple[tuple[int, ...], ...]:
        """The streams of each waste type."""
        return tuple(tuple(own) for _, own in groupby(range(len(self.streams)), lambda at: self.streams[at].waste))

    @cached_property
    def siblings(self) -> tuple[tuple[int, ...], ...]:
        """For each stream, all those of its waste type."""
        return tuple(own for own in self.types for _ in own)

    @property
    def plant_prices(self) -> list[Floats]:
        """For each waste type."""
        return [self.streams[own[0]].plant_price for own in self.types]

    def left_for_plants(self, facilities: OpenSet, fit: float = PLAN_FIT) -> float:
        """What the budget leaves once these facilities are paid for."""
        return self.budget * fit - float(self.facility_price[list(facilities)].sum())

    def affords(self, design: Design, fit: float = FIT) -> bool:
        """Whether it is within the budget. Prices are added in the instance's order, exactly as the checker does."""
        chosen = ((self.streams[own[0]], design.plants[own[0]]) for own in self.types)
        plants = sorted((stream.plant_position[at], float(stream.plant_price[at])) for stream, at in chosen)
        spent = sum(self.facility_price[list(design.facilities)].tolist()) + sum(price for _, price in plants)
        return spent <= self.budget * fit


class _ArcCosts(NamedTuple):
    small: Floats
    large: Floats


def _distinct_streams(scenarios: Scenarios, waste: int) -> tuple[list[Stream], list[int]]:
    """The streams of one waste type, and each scenario's among them. Scenarios that agree on the type share one."""
    if len(scenarios) == 1:
        instance = scenarios[0].instance
        own = instance.waste_types[waste]
        return [_stream(instance, own, _both_arcs(instance, own))], [0]
    streams: list[Stream] = []
    weights: list[float] = []
    places: list[int] = []
    place_of: dict[tuple[object, ...], int] = {}
    shared = _SharedArcs()
    for name, instance, weight in scenarios:
        stream = shared.stream(instance, instance.waste_types[waste])
        facts = stream.demand.tobytes(), stream.small_capacity, stream.large_capacity, id(stream.small)
        places.append(place_of.setdefault(facts, len(streams)))
        if places[-1] == len(streams):
            streams.append(replace(stream, name=f"{stream.waste} under {name}"))
            weights.append(0.0)
        weights[places[-1]] += weight
    return list(map(shared.weighted, streams, weights)), places


class _SharedArcs:
    """The streams of one waste type. Those with equal arc costs, such as samples, get the very same arrays."""

    def __init__(self) -> None:
        self._by_source: dict[tuple[object, ...], _ArcCosts] = {}
        self._by_digest: dict[bytes, _ArcCosts] = {}
        self._by_weight: dict[tuple[int, float], _ArcCosts] = {}

    def stream(self, instance: Instance, waste: WasteType) -> Stream:
        rates = waste.small_cost_per_km, waste.large_cost_per_km, waste.small_unload_cost, waste.large_unload_cost
        point_ids = tuple(point.id for point in instance.points_of(waste))
        source = rates, id(waste.small_costs), id(waste.large_costs), point_ids
        if source not in self._by_source:
            arcs = _both_arcs(instance, waste)
            digest = hashlib.sha256(arcs.small.tobytes() + arcs.large.tobytes()).digest()
            self._by_source[source] = self._by_digest.setdefault(digest, arcs)
        return _stream(instance, waste, self._by_source[source])

    def weighted(self, stream: Stream, weight: float) -> Stream:
        key = id(stream.small), weight
        if key not in self._by_weight:
            self._by_weight[key] = _ArcCosts(weight * stream.small, weight * stream.large)
        small, large = self._by_weight[key]
        return replace(stream, weight=weight, small=small, large=large)


def _stream(instance: Instance, waste: WasteType, arcs: _ArcCosts) -> Stream:
    points, plants = instance.points_of(waste), instance.plants_of(waste)
    demand = np.array([point.demand.get(waste.id, 0.0) for point in points], dtype=float)
    enough = float(demand.sum())  # A larger capacity changes no plan, and would cost the proofs precision.
    return Stream(
        name=waste.id,
        waste=waste.id,
        weight=1.0,
        point_ids=tuple(point.id for point in points),
        plant_ids=tuple(plant.id for plant in plants),
        demand=demand,
        small_capacity=min(waste.small_capacity, enough),
        large_capacity=min(waste.large_capacity, enough),
        small=arcs.small,
        large=arcs.large,
        plant_price=np.array([plant.cost for plant in plants], dtype=float),
        plant_position=tuple(at for at, plant in enumerate(instance.plants) if plant.waste == waste.id),
    )


def _both_arcs(instance: Instance, waste: WasteType) -> _ArcCosts:
    points = len(instance.points_of(waste))
    small = _arcs(instance, waste, "small", points, waste.small_unload_cost)
    return _ArcCosts(small, _arcs(instance, waste, "large", len(small) - points, waste.large_unload_cost))


def _arcs(instance: Instance, waste: WasteType, vehicle: Vehicle, loading: int, unload_cost: float) -> Floats:
    sites = instance.sites_of(waste, vehicle)
    nodes = np.arange(len(sites))
    costs = arc_costs(instance, waste, vehicle, sites, nodes[:, None], nodes[None, :])
    costs[:, loading:] += unload_cost
    costs[loading:, loading:] = np.inf
    np.fill_diagonal(costs, np.inf)
    return costs
