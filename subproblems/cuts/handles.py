"""The search for the handles of violated combs, in a graph whose nodes may stand for sets of points.

Each edge that leaves a handle costs its flow, or, as a tooth, what it lacks of being whole. A comb has an odd number of
teeth, and is violated if these costs sum to less than 1. Handles grow greedily from seeds.
"""

from typing import NamedTuple

import numpy as np

from swiftcore.arrays import Bools, Floats, Ints
from swiftcore.compiled import kernel, subkernel

_LEAST_LINK = 0.02  # A node joins a handle only along an edge that costs so much.


class Edges(NamedTuple):
    """Each is there from both of its ends."""

    start: Ints  # Those at node i are start[i] : start[i + 1].
    other: Ints
    flow: Floats
    as_tooth: Floats  # Infinite if it cannot be one.
    alone: Floats  # [node]: the cost of a handle of it alone, whatever the number of teeth. Infinite bars it.


class Handles(NamedTuple):
    nodes: Ints  # [handle, place]
    sizes: Ints
    costs: Floats


class _Growth(NamedTuple):
    order: Ints  # The nodes of the handle, and then those next to it.
    is_inside: Bools
    link: Floats  # [node]: the cost of its edges to the handle.
    is_used: Bools  # By a handle that has been found.


def grown_handles(edges: Edges, seeds: Ints, largest: int, below: float) -> Handles:
    """The cheapest from each seed, if it costs less than ``below``. Seeds within earlier handles are passed over."""
    nodes = len(edges.alone)
    found = Handles(np.zeros((len(seeds), largest), np.int64), np.zeros(len(seeds), np.int64), np.zeros(len(seeds)))
    growth = _Growth(np.zeros(nodes, np.int64), np.zeros(nodes, bool), np.zeros(nodes), np.zeros(nodes, bool))
    count = _grow_all(edges, seeds, below, growth, found)
    return Handles._make(each[:count] for each in found)


@kernel
def _grow_all(edges: Edges, seeds: Ints, below: float, growth: _Growth, found: Handles) -> int:
    count = 0
    for seed in seeds:
        if not growth.is_used[seed]:
            found.sizes[count], found.costs[count] = _grow(edges, seed, found.nodes.shape[1], below, growth)
            for place in range(found.sizes[count]):
                found.nodes[count, place], growth.is_used[growth.order[place]] = growth.order[place], True
            count += found.sizes[count] > 0
    return count


@subkernel
def _grow(edges: Edges, seed: int, largest: int, below: float, growth: _Growth) -> tuple[int, float]:
    """Return the size and the cost of the cheapest handle on the way. It is at the head of the order."""
    order, link = growth.order, growth.link
    order[0], met, size, cost, teeth, best = seed, 1, 0, 0.0, 0, 0
    while size < min(met, largest):
        for at in range(size + 1, met):
            if edges.alone[order[at]] - 2 * link[order[at]] < edges.alone[order[size]] - 2 * link[order[size]]:
                order[size], order[at] = order[at], order[size]
        node, size = order[size], size + 1
        cost, growth.is_inside[node] = cost + edges.alone[node] - 2 * link[node], True
        for edge in range(edges.start[node], edges.start[node + 1]):
            other, own = edges.other[edge], min(edges.flow[edge], edges.as_tooth[edge])
            teeth += edges.as_tooth[edge] < edges.flow[edge]  # One that is counted twice changes no parity.
            if not growth.is_inside[other]:
                if link[other] < _LEAST_LINK <= link[other] + own:
                    order[met], met = other, met + 1
                link[other] += own
        if cost < below and size > 2:
            total = cost if teeth % 2 else cost + _least_change(edges, growth, size)
            best, below = (size, total) if total < below else (best, below)
    for node in order[:size]:
        growth.is_inside[node], link[node] = False, 0.0
        for edge in range(edges.start[node], edges.start[node + 1]):
            link[edges.other[edge]] = 0.0
    return best, below


@subkernel
def _least_change(edges: Edges, growth: _Growth, size: int) -> float:
    """What one tooth more or less adds."""
    least = np.inf
    for node in growth.order[:size]:
        for edge in range(edges.start[node], edges.start[node + 1]):
            if not growth.is_inside[edges.other[edge]]:
                least = min(least, abs(edges.as_tooth[edge] - edges.flow[edge]))
    return least
