"""Raising a node's bound to a target by trying every plan that could be cheaper.

Under any duals, a plan costs at least their bound, plus the reduced costs of its trips and its tours, plus each tour's
large load at its highest toll, less the tolls that its trips have paid. So a plan below the target has only listed
trips and listed tours. Unlike the LP, this sees at once which loads do not pack.
"""

from typing import NamedTuple

import numpy as np

from subproblems import tuning, work
from subproblems.chain import routes_of, unpacked
from subproblems.tree import depth_first
from subproblems.tree.depth_first import DEPTH, DONE, FOUND, STEPS, Groups, Partition
from subproblems.tree.paths import Paths
from swiftcore.arrays import Floats, Ints
from swiftcore.clock import Clock
from swiftcore.problem import Routes, Stream
from swiftcore.transfer.partitions import partitions_within
from swiftcore.transfer.subsets import TourTable

_MARGIN = 1e-11  # Of the target, for the rounding of the sums that are compared with it.
_BATCH_STEPS, _STEPS_PER_PARTITION, _STEPS_PER_TRIP = 10_000_000, 10_000, 150


class ReducedCosts(NamedTuple):
    """What one set of duals says of a node."""

    bound: float
    trips: Paths  # All those that a plan below the target could have,
    of_trips: Floats
    of_tours: Floats  # and all subsets of the table.
    toll: Floats  # For a unit of load at each open facility.


class Enumerated(NamedTuple):
    bound: float | None  # At least the target, unless a plan is cheaper. ``None`` if it gave up.
    routes: Routes | None
    steps: int


def enumerate_plans(
    table: TourTable, costs: ReducedCosts, target: float, tie: float, most_steps: float, clock: Clock
) -> Enumerated:
    """A plan that it finds lowers the target to that plan's cost, less the share ``tie``.

    Only its steps or a halt end it, since what is left half done would have to begin again.
    """
    stream, count, net = table.stream, len(table.facilities), np.full(1 << len(table.facilities), np.inf)
    net[table.subsets.masks], least = np.maximum(costs.of_tours, 0.0), costs.bound - _MARGIN * target
    room = int(min(tuning.MOST_PARTITIONS, most_steps / _STEPS_PER_PARTITION))
    partitions = partitions_within(net, stream.least_tours, target - least, room)
    if partitions is None:
        return Enumerated(None, None, 0)
    if not (len(partitions) and costs.trips.size):
        return Enumerated(target, None, 0)
    search = _Search(table, costs, least, target, tie)
    state, is_done = search.stack.state, True
    for tours in partitions[np.argsort(net[partitions].sum(axis=1, where=partitions > 0), kind="stable")].tolist():
        tours = [mask for mask in tours if mask]
        is_done = is_done and search.run(tours, least + net[tours].sum(), most_steps, clock)
    clock.spend(work.of_enumeration(int(state[STEPS])) + work.of_partitions(count))
    return Enumerated(float(search.stack.target[0]) if is_done else None, search.routes, int(state[STEPS]))


class _Search:
    def __init__(self, table: TourTable, costs: ReducedCosts, least: float, target: float, tie: float) -> None:
        self.table, self.costs, self.tie, self.unit = table, costs, tie, (target - least) / depth_first.UNITS
        self.routes: Routes | None = None
        self.groups, self.items, self.reduced, self.order = _grouped(table.stream, table.facilities, costs)
        self.stack = depth_first.new_stack(table.stream.n, len(table.facilities), len(self.items))
        self.stack.target[0], self.stack.state[STEPS] = target, _STEPS_PER_TRIP * costs.trips.size

    def run(self, tours: list[int], bound: float, most_steps: float, clock: Clock) -> bool:
        """Return whether all plans with these tours have been tried."""
        table, stream, stack, groups = self.table, self.table.stream, self.stack, self.groups
        if bound >= stack.target[0]:
            return True
        members = np.array(tours)[:, None] >> np.arange(len(table.facilities)) & 1
        tour_of, toll = members.argmax(axis=0), (members * self.costs.toll).max(axis=1)
        reduced = self.reduced + (toll[tour_of] - self.costs.toll)[groups.end] * groups.load
        kept = np.flatnonzero(reduced <= stack.target[0] - bound)
        kept = kept[np.argsort(reduced[kept], kind="stable")]
        stack.size[0], stack.point[0], stack.bound[0], stack.room[0] = len(kept), 0, bound, stream.large_load
        stack.group[0, : len(kept)], stack.items[0, : len(kept)] = kept, self.items[kept]
        stack.reduced[0, : len(kept)] = reduced[kept] / self.unit
        stack.state[:] = 0, stack.state[STEPS] + _STEPS_PER_PARTITION + 2 * len(reduced) + 20 * len(kept), 0
        spare = len(tours) * stream.large_load * (1 + _MARGIN) - float(stream.demand.sum())
        driving = float(table.cost[table.subsets.row[tours], 0].sum())
        partition = Partition(stream.n, tour_of, toll, spare, driving, self.unit, self.tie)
        while stack.state[DEPTH] >= 0 and stack.state[STEPS] < most_steps and not clock.halt.is_set():
            depth_first.search(groups, partition, stack, int(min(most_steps, stack.state[STEPS] + _BATCH_STEPS)) + 1)
        if found := stack.state[FOUND]:
            trips = unpacked(self.costs.trips.take(self.order[stack.best[:found]]).nodes, stream.n)
            transfer = table.plants[0], tuple(table.order(mask, 0) for mask in tours)
            self.routes = min(routes_of(stream, trips, [transfer]), default=self.routes)
        return bool(stack.state[DEPTH] == DONE)


def _grouped(stream: Stream, facilities: list[int], costs: ReducedCosts) -> tuple[Groups, Ints, Floats, Ints]:
    """With each one's items and least reduced cost, and where each of their trips is among those given."""
    trips, n, reduced = costs.trips, stream.n, np.maximum(costs.of_trips, 0.0)
    bits = np.zeros(len(stream.small), np.int64)
    bits[:n], bits[n + np.array(facilities)] = 1 << np.arange(n), 1 << n + np.arange(len(facilities))
    (tails, heads, _), first_arc = trips.arcs(), trips.first[:-1] - np.arange(trips.size)
    items, cost, load = (
        np.add.reduceat(each, first_arc)
        for each in (bits[heads], stream.small[tails, heads], np.pad(stream.demand, (0, stream.m))[heads])
    )
    start, end = np.searchsorted(facilities, [tails[first_arc] - n, trips.unloading])
    order = np.lexsort((reduced, items))
    first = np.append(np.flatnonzero(np.diff(items[order], prepend=0)), trips.size)
    lowest = order[first[:-1]]
    excess = reduced[order] - np.repeat(reduced[lowest], np.diff(first))
    return (
        Groups(load[lowest], end[lowest], first, start[order], excess, cost[order]),
        items[lowest],
        reduced[lowest],
        order,
    )
