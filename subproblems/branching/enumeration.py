"""Raising a node's bound to a target by trying every plan that could be cheaper.

Under any duals, a plan costs at least their bound, plus the reduced costs of its trips and its tours, plus each tour's
large load at its highest toll, less the tolls that its trips have paid. So a plan below the target has only listed
trips and listed tours. Unlike the LP, this sees at once which loads do not pack.
"""

from typing import NamedTuple

import numpy as np

from subproblems import work
from subproblems.branching import depth_first
from subproblems.branching.depth_first import DEPTH, DONE, FOUND, STEPS, GivenTours, Groups
from subproblems.branching.setting import TreeSetting
from subproblems.chain import routes_of, unpacked
from subproblems.paths import Paths
from swiftcore.arrays import Floats, Ints
from swiftcore.problem import PROOF_FIT, OpenSet, Routes, Stream
from swiftcore.transfer import ListedColumns, TransferPrices

_MARGIN = 1e-11  # Of the target, for the rounding of the sums that are compared with it.
_MOST_PARTITIONS = 20_000
_BATCH_STEPS = 10_000_000  # Between looks at the halt.
_STEPS_PER_PARTITION, _STEPS_PER_TRIP = 10_000, 150  # What setting up counts for.


class ReducedCosts(NamedTuple):
    """What one set of duals says of a node."""

    bound: float
    trips: Paths  # All those that a plan below the target could have.
    of_trips: Floats
    of_tours: TransferPrices
    toll: Floats  # For a unit of load at each open facility.


class Enumerated(NamedTuple):
    bound: float | None  # At least the target, unless a plan is cheaper. ``None`` if it gave up.
    routes: Routes | None
    steps: int


def enumerate_plans(
    setting: TreeSetting, costs: ReducedCosts, target: float, tie: float, most_steps: float
) -> Enumerated:
    """A plan that it finds lowers the target to that plan's cost, less the share ``tie``.

    Only its steps or a halt end it, since what is left half done would have to begin again.
    """
    least = costs.bound - _MARGIN * target
    room = int(min(_MOST_PARTITIONS, most_steps / _STEPS_PER_PARTITION))
    assert isinstance(setting.transfer, ListedColumns)
    partitions = setting.transfer.partitions(costs.of_tours, target - least, room)
    if partitions is None:
        return Enumerated(None, None, 0)
    if not (partitions and costs.trips.size):
        return Enumerated(target, None, 0)
    search = _PlanSearch(setting, costs, least, target, tie)
    is_done = all(search.run(tour_of, least + reduced, most_steps) for reduced, tour_of in partitions)
    steps = int(search.stack.state[STEPS])
    setting.clock.spend(work.of_enumeration(steps) + work.of_partitions(len(setting.transfer.facilities)))
    return Enumerated(float(search.stack.target[0]) if is_done else None, search.routes, steps)


class _PlanSearch:
    def __init__(self, setting: TreeSetting, costs: ReducedCosts, least: float, target: float, tie: float) -> None:
        assert isinstance(setting.transfer, ListedColumns)
        self._transfer = setting.transfer
        facilities = setting.transfer.facilities
        self.routes: Routes | None = None
        self._setting = setting
        self._costs = costs
        self._tie = tie
        self._unit = (target - least) / depth_first.UNITS
        self._groups, self._items, self._reduced, self._order = _grouped(
            setting.stream, facilities, setting.transfer.plant, costs
        )
        self.stack = depth_first.new_stack(setting.stream.n, len(facilities), len(self._items))
        self._room = setting.stream.room[setting.transfer.plant, list(facilities)] * PROOF_FIT
        needless = np.flatnonzero(~setting.stream.needs_trip[list(facilities)])
        self.stack.covered[0] = (1 << setting.stream.n + needless).sum()
        self.stack.target[0] = target
        self.stack.state[STEPS] = _STEPS_PER_TRIP * costs.trips.size

    def run(self, tour_of: Ints, bound: float, most_steps: float) -> bool:
        """Return whether all plans with these tours have been tried."""
        setting, stream, stack = self._setting, self._setting.stream, self.stack
        if bound >= stack.target[0]:
            return True
        toll = np.zeros(tour_of.max() + 1)
        np.maximum.at(toll, tour_of, self._costs.toll)
        self._fill_root(toll[tour_of], bound)
        stack.room[0, : len(toll)] = room = np.minimum(np.bincount(tour_of, self._room), setting.transfer.load)
        spare = room.sum() * (1 + _MARGIN) - float(stream.demand.sum())
        cost = self._transfer.cost(tour_of)
        tours = GivenTours(stream.n, stream.is_closed, tour_of, self._room, toll, spare, cost, self._unit, self._tie)
        while stack.state[DEPTH] >= 0 and stack.state[STEPS] < most_steps and not setting.clock.halt.is_set():
            depth_first.search(self._groups, tours, stack, int(min(most_steps, stack.state[STEPS] + _BATCH_STEPS)) + 1)
        if found := stack.state[FOUND]:
            trips = unpacked(self._costs.trips.take(self._order[stack.best[:found]]).nodes, stream.n)
            self.routes = min(routes_of(stream, trips, [self._transfer.haul(tour_of)]), default=self.routes)
        return bool(stack.state[DEPTH] == DONE)

    def _fill_root(self, toll: Floats, bound: float) -> None:
        """With the groups that are cheap enough once each open facility has the toll of its tour."""
        stack, groups = self.stack, self._groups
        reduced = self._reduced + (toll - self._costs.toll)[groups.end] * groups.load
        kept = np.flatnonzero(reduced <= stack.target[0] - bound)
        kept = kept[np.argsort(reduced[kept], kind="stable")]
        stack.size[0] = len(kept)
        stack.point[0] = 0
        stack.bound[0] = bound
        stack.group[0, : len(kept)] = kept
        stack.items[0, : len(kept)] = self._items[kept]
        stack.reduced[0, : len(kept)] = reduced[kept] / self._unit
        stack.state[[DEPTH, FOUND]] = 0
        stack.state[STEPS] += _STEPS_PER_PARTITION + 2 * len(reduced) + 20 * len(kept)


def _grouped(stream: Stream, facilities: OpenSet, plant: int, costs: ReducedCosts) -> tuple[Groups, Ints, Floats, Ints]:
    """With each one's items and least reduced cost, and where each of their trips is among those given."""
    trips, n = costs.trips, stream.n
    reduced = np.maximum(costs.of_trips, 0.0)
    bits = np.zeros(len(stream.small), np.int64)
    bits[:n] = 1 << np.arange(n)
    bits[n + np.array(facilities)] = 1 << n + np.arange(len(facilities))
    items = np.add.reduceat(bits[trips.arcs()[1]], trips.first[:-1] - np.arange(trips.size))
    start, end = np.searchsorted(facilities, [trips.starts(n), trips.unloading])
    order = np.lexsort((reduced, items))
    first = np.append(np.flatnonzero(np.diff(items[order], prepend=0)), trips.size)
    lowest = order[first[:-1]]
    excess = reduced[order] - np.repeat(reduced[lowest], np.diff(first))
    loads, true_costs = trips.loads(stream), trips.costs(stream, plant)
    groups = Groups(loads[lowest], end[lowest], first, start[order], excess, true_costs[order])
    return groups, items[lowest], reduced[lowest], order
