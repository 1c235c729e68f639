"""One waste type as arrays, and its part of a plan."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from swiftcore.arrays import Bools, Floats
from swiftcore.checker import FIT

# Sums of loads depend on their order. So proofs allow a hair more than the checker does, and heuristics build to a
# hair less. Whether a finished plan fits is decided with the checker's own sums: see ``transfer.fits``.
PROOF_FIT = FIT + 1e-12
PLAN_FIT = FIT - 1e-12

_MISSING_ROAD = 4  # Ceilings, each of which is a fault to a search. One trip mends no more than three faults.
_SAME_SPOT = 1e-4  # Points nearer than this share of the way to a facility say nothing of the scale of costs.
_MOST_WHOLE = 1e9  # Below this, no error of rounding lifts a bound by as much as
_ABOVE_WHOLE = 1e-3  # what it must pass a whole number by, to be rounded up to the next.

OpenSet = tuple[int, ...]  # Facility indices, ascending.
Tours = tuple[tuple[int, ...], ...]  # Facility indices, in driving order.


class Routes(NamedTuple):
    """One stream's part of a plan."""

    cost: float
    plant: int
    collection: tuple[int, ...]  # Nodes of ``Stream.small``. Closed trips each have both of their ends.
    tours: Tours  # Each open facility is on one. Where no tour is driven, it stands alone.

    @property
    def facilities(self) -> OpenSet:
        return tuple(sorted(stop for tour in self.tours for stop in tour))


@dataclass(frozen=True, eq=False)
class Stream:
    """One waste type, under one scenario or under several that agree on it.

    Its m *sites* are where trips may unload: the facilities, and after them its plants if it hauls direct.
    ``small`` holds the arc costs among the n points, then the sites; ``large`` among the facilities, then the plants.
    Unloading costs are part of the arcs that arrive. An arc that no plan may use is infinite. All costs are for the
    period and multiplied by ``weight``, so that the objective is the plain sum over the streams.
    """

    name: str  # For messages. Among several scenarios it names its first.
    waste: str
    weight: float
    point_ids: tuple[str, ...]
    plant_ids: tuple[str, ...]
    demand: Floats
    small_capacity: float
    large_capacity: float  # Of a tour. A shuttle has no limit, and so takes the whole demand.
    small: Floats
    large: Floats
    plant_price: Floats
    plant_position: tuple[int, ...]  # In the instance's list of all plants.
    shuttles: bool
    is_closed: bool  # Whether each trip returns to its start.
    is_used: Bools  # [site]: false where its capacity is 0. The small vehicle has no arcs there.
    site_capacity: Floats  # [plant, site]: 0 also where a shuttle lacks a road.
    unit_cost: Floats  # [plant, site]: for a unit of load, with its shuttle.
    running_cost: Floats  # [facility]: the streams of a scenario bear equal shares.
    plant_cost: Floats  # [plant]: its running cost, and its fee for the whole demand.

    @property
    def n(self) -> int:
        return len(self.demand)

    @property
    def m(self) -> int:
        return len(self.small) - self.n

    @property
    def candidates(self) -> int:
        """The number of facilities."""
        return len(self.running_cost)

    @property
    def is_direct(self) -> bool:
        return self.m > self.candidates

    def sites(self, facilities: OpenSet, plant: int) -> OpenSet:
        """Those of a design."""
        return (*facilities, self.candidates + plant) if self.is_direct else facilities

    def scope(self, facilities: OpenSet, plant: int) -> OpenSet:
        """The sites of a cut for the designs within these facilities. One for all facilities is for all plants."""
        return tuple(range(self.m)) if len(facilities) == self.candidates else self.sites(facilities, plant)

    def groups(self, tours: Tours, plant: int) -> Tours:
        """The sites of a design that share a capacity."""
        return (*tours, self.sites((), plant)) if self.is_direct else tours

    def like_plant(self, plant: int) -> int:
        """One that stands for all under which trips have the same sites, capacities and unit costs."""
        return plant if self.shuttles else 0

    @cached_property
    def needs_trip(self) -> Bools:
        """[site]: whether a trip must end there if it is open."""
        return self.is_used & (not self.shuttles)

    @cached_property
    def room(self) -> Floats:
        """[plant, site]: the most that it can receive."""
        return np.minimum(self.site_capacity, self.large_capacity)

    @cached_property
    def has_unlike_sites(self) -> bool:
        """Whether a site has a capacity or a unit cost that sets it apart."""
        room, unit_cost = self.room[:, self.is_used], self.unit_cost[:, self.is_used]
        return bool((room < self.large_capacity).any() or (unit_cost != unit_cost[:, :1]).any())

    def extra_unit_cost(self, plant: int) -> Floats:
        """[site]: above the lowest, which every unit pays."""
        return np.maximum(0.0, self.unit_cost[plant] - self.least_unit_cost(plant))

    def least_unit_cost(self, plant: int) -> float:
        receiving = self.unit_cost[plant, self.room[plant] > 0]
        return float(receiving.min()) if receiving.size else 0.0

    def can_serve(self, facilities: OpenSet, plant: int) -> bool:
        """Whether counting leaves it possible: the sites hold its demand, and each that needs a trip has a point."""
        sites = list(self.sites(facilities, plant))
        has_room = self.room[plant, sites].sum() * PROOF_FIT >= self.demand.sum()
        return bool(has_room and self.needs_trip[sites].sum() <= self.n)

    @cached_property
    def trip_capacity(self) -> float:
        """The most that a trip can carry: it unloads at one site."""
        return min(self.small_capacity, float(self.room.max(initial=0.0)))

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
        total = self.running_cost.sum() + self.plant_cost.max() + self.unit_cost.max(initial=0.0) * self.demand.sum()
        for costs, stops in ((self.small, self.n), (self.large, self.candidates)):
            for axis in (0, 1):
                total += costs.max(axis=axis, where=np.isfinite(costs), initial=0.0)[:stops].sum()
        return float(2 * total) or 1.0

    @cached_property
    def finite_arcs(self) -> tuple[Floats, Floats]:
        """``small`` and its transpose for a search: a missing road is merely too dear, and staying costs nothing."""
        arcs = np.minimum(self.small, _MISSING_ROAD * self.ceiling)
        np.fill_diagonal(arcs, 0.0)
        return arcs, arcs if np.array_equal(arcs, arcs.T) else np.ascontiguousarray(arcs.T)

    @cached_property
    def has_whole_costs(self) -> bool:
        """Whether every plan costs a whole number, which sums give exactly."""
        parts = self.plant_cost, self.running_cost, self.large, self.small
        is_whole = not self.unit_cost.any() and all((costs == np.floor(costs)).all() for costs in parts)
        return is_whole and self.ceiling < _MOST_WHOLE

    def rounded_up(self, bound: float) -> float:
        """A bound on its plans that follows from this one."""
        if not (self.has_whole_costs and math.isfinite(bound)):
            return bound
        return max(bound, float(math.ceil(bound - _ABOVE_WHOLE)))

    def enough_for(self, bound: float) -> float:
        """A bound that is rounded up to this one, or further."""
        if not (self.has_whole_costs and math.isfinite(bound)):
            return bound
        return min(bound, math.ceil(bound) - 1 + 2 * _ABOVE_WHOLE)

    @cached_property
    def cheapest_arc(self) -> float:
        """Or any other part of a plan, among those that cost anything. A plan costs nothing, or at least this."""
        of_units = self.unit_cost * self.demand.min(where=self.demand > 0, initial=self.demand.max())
        parts = self.small, self.large, of_units, self.running_cost, self.plant_cost
        return min(float(costs.min(where=costs > 0, initial=self.ceiling)) for costs in parts)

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
