"""Connectivity inequalities, by minimum cuts.

The route is unbroken, so it starts in, or enters, every set of nodes that holds a point. That is so in every design.
At one design it also holds for every set with a facility that needs a trip. Closed trips may start at every facility,
so for them it is the capacity inequality of a set of points.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from subproblems.cuts.capacity import entry_rows
from subproblems.cuts.flows import Flows
from subproblems.cuts.graph import NO_FLOW, Graph
from swiftcore.arrays import Bools, Floats, Ints
from swiftcore.compiled import kernel, subkernel
from swiftcore.parameters.bounds import SeparationParameters
from swiftcore.problem import Stream
from swiftcore.rows import Row

_UNSEEN = -1


@dataclass(frozen=True)
class ConnectivityCuts:
    parameters: SeparationParameters
    name = "connectivity"

    def separate(self, flows: Flows) -> list[Row]:
        stream, margin = flows.stream, self.parameters.margin
        if flows.opened:
            opened = np.array(flows.opened)
            targets = np.append(stream.n + opened[stream.needs_trip[opened]], np.arange(stream.n))
            of_tours = flows.tours.violated(margin) if flows.tours else []
            return entry_rows(stream, cut_off_sets(flows.graph, targets, margin)) + of_tours
        return entry_rows(stream, sets_around_facilities(stream, flows.graph, 2 * margin))


def sets_around_facilities(stream: Stream, graph: Graph, margin: float) -> Bools:
    """For any design. An idle facility joins the set of its nearest point, so that opening it is no way round."""
    if stream.is_closed:
        return np.zeros((0, len(stream.small)), dtype=bool)
    nearest = stream.small[: stream.n, stream.n :].argmin(axis=0)
    is_idle = graph.entering[stream.n : -1] < margin / 2
    sets = cut_off_sets(graph, np.unique(nearest[~is_idle]), margin)
    sets[:, stream.n + np.flatnonzero(is_idle)] = sets[:, nearest[is_idle]]
    return sets


class _FlowSearch(NamedTuple):
    spare: Floats  # On each edge.
    onward: Ints  # The edge by which each node leads to the target.
    queue: Ints


def cut_off_sets(graph: Graph, targets: Ints, margin: float) -> Bools:
    """[set, node]: sets that hold a target and are entered less than 1 - ``margin`` times.

    Each is the smallest side of a minimum cut. A target that is in an earlier set is passed over.
    """
    nodes = len(graph.entering)
    sets = np.zeros((len(targets), nodes - 1), dtype=bool)
    search = _FlowSearch(np.zeros(len(graph.flow)), *np.zeros((2, nodes), np.int64))
    return sets[: _cut_off(graph, targets.astype(np.int64), 1 - margin, search, sets)]


@kernel
def _cut_off(graph: Graph, targets: Ints, enough: float, search: _FlowSearch, sets: Bools) -> int:
    count = 0
    for target in targets:
        sent = 0.0
        for earlier in range(count):
            sent += sets[earlier, target]
        for edge in range(len(graph.flow)):
            search.spare[edge] = graph.flow[edge]
        while sent < enough:
            amount = _augment(graph, target, search)
            if amount == 0:
                for node in range(sets.shape[1]):
                    sets[count, node] = search.onward[node] != _UNSEEN
                count += 1
                break
            sent += amount
    return count


@subkernel
def _augment(graph: Graph, target: int, search: _FlowSearch) -> float:
    """Send flow along a shortest path with room, which is looked for from the target backwards."""
    spare, onward, queue = search
    source, done, found = len(onward) - 1, 0, 1
    onward.fill(_UNSEEN)
    queue[0], onward[target] = target, 0
    while done < found and onward[source] == _UNSEEN:
        for edge in range(graph.start[queue[done]], graph.start[queue[done] + 1]):
            if onward[graph.other[edge]] == _UNSEEN and spare[graph.back[edge]] > NO_FLOW:
                onward[graph.other[edge]], queue[found], found = graph.back[edge], graph.other[edge], found + 1
        done += 1
    if onward[source] == _UNSEEN:
        return 0.0
    amount, node = 1.0, source
    while node != target:
        amount, node = min(amount, spare[onward[node]]), graph.other[onward[node]]
    node = source
    while node != target:
        spare[onward[node]] -= amount
        spare[graph.back[onward[node]]] += amount
        node = graph.other[onward[node]]
    return amount
