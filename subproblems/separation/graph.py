"""A fractional route as a graph of flows, and the connectivity inequalities that it violates.

The route is unbroken, so it starts in, or enters, every set of nodes that holds a point. That is so in every design.
"""

from typing import NamedTuple

import numpy as np

from swiftcore.arrays import Bools, Floats, Ints
from swiftcore.compiled import kernel, subkernel

_NO_FLOW = 1e-6
_UNSEEN = -1


class Graph(NamedTuple):
    """Its nodes are the points, the facilities, and a source with an arc to where the route starts."""

    start: Ints  # The edges at node i are start[i] : start[i + 1]. Each is there in both directions.
    other: Ints
    back: Ints  # The same edge from its other end.
    flow: Floats  # Towards ``other``.
    entering: Floats  # Each node.

    @classmethod
    def of(cls, points: int, tails: Ints, heads: Ints, values: Floats, starts: Floats) -> "Graph":
        """Arcs may be repeated. ``starts`` is for the facilities."""
        source = points + len(starts)
        tails, heads = np.append(tails, np.full(len(starts), source)), np.append(heads, np.arange(points, source))
        values = np.append(values, starts)
        tails, heads, values = (each[values > _NO_FLOW] for each in (tails, heads, values))
        keys, edge = np.unique([tails * (source + 1) + heads, heads * (source + 1) + tails], return_inverse=True)
        own, other = np.divmod(keys, source + 1)
        start, back = np.searchsorted(own, np.arange(source + 2)), np.searchsorted(keys, other * (source + 1) + own)
        flow = np.bincount(edge.ravel()[: len(values)], values, len(keys)).astype(float)
        return cls(start, other, back, flow, np.bincount(heads, values, source + 1).astype(float))


class _Search(NamedTuple):
    spare: Floats  # On each edge.
    onward: Ints  # The edge by which each node leads to the target.
    queue: Ints


def cut_off_sets(graph: Graph, targets: Ints, margin: float) -> Bools:
    """Sets, as columns, that hold a target and are entered less than 1 - ``margin`` times.

    Each is the smallest side of a minimum cut. A target that is in an earlier set is passed over.
    """
    nodes = len(graph.entering)
    sets = np.zeros((len(targets), nodes - 1), dtype=bool)
    search = _Search(np.zeros(len(graph.flow)), *np.zeros((2, nodes), np.int64))
    return sets[: _cut_off(graph, targets.astype(np.int64), 1 - margin, search, sets)].T


@kernel
def _cut_off(graph: Graph, targets: Ints, enough: float, search: _Search, sets: Bools) -> int:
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
def _augment(graph: Graph, target: int, search: _Search) -> float:
    """Send flow along a shortest path with room, which is looked for from the target backwards."""
    spare, onward, queue = search
    source, done, found = len(onward) - 1, 0, 1
    onward.fill(_UNSEEN)
    queue[0], onward[target] = target, 0
    while done < found and onward[source] == _UNSEEN:
        for edge in range(graph.start[queue[done]], graph.start[queue[done] + 1]):
            if onward[graph.other[edge]] == _UNSEEN and spare[graph.back[edge]] > _NO_FLOW:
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
