"""Capacity inequalities, which hold for every design.

A set of points is entered once for each trip that its demand needs, since trips start at facilities.
"""

from typing import NamedTuple

import numpy as np

from subproblems import tuning
from subproblems.separation.graph import Graph
from swiftcore.arrays import Bools, Floats, Ints
from swiftcore.compiled import kernel
from swiftcore.problem import Stream

_KEYS = np.random.default_rng(0).integers(1 << 40, size=1 << 14)  # More than there are nodes.


def entries_needed(stream: Stream, inside: Bools) -> Floats:
    """For each column of ``inside``, with a start inside it counted as an entry."""
    trips = np.ceil(stream.demand @ inside[: stream.n] / stream.trip_load)
    return np.where(inside[stream.n :].any(axis=0), 1.0, np.maximum(1.0, trips))


def add_inside(inside: Bools, duals: Floats, arcs: Floats) -> Floats:
    """Add each set's dual to the arcs within it. Return, for each node, the duals of the sets that hold it."""
    earned, used = np.zeros(len(arcs)), np.flatnonzero(duals)
    _add_inside(np.ascontiguousarray(inside[:, used].T), duals[used], arcs, earned, np.zeros(len(arcs), np.uint32))
    return earned


@kernel
def _add_inside(sets: Bools, duals: Floats, arcs: Floats, earned: Floats, members: Ints) -> None:
    for at in range(len(duals)):
        count, dual = 0, duals[at]
        for node in range(len(members)):
            members[count] = node
            count += sets[at, node]
        for tail in members[:count]:
            earned[tail] += dual
            for head in members[:count]:
                arcs[tail, head] += dual


class _Growth(NamedTuple):
    share: Floats  # Each point's, of a full trip.
    grown: Ints  # [seed, step]
    violation: Floats  # [seed, trips needed]: the worst,
    size: Ints  # and the size of the set then.
    pull: Floats
    frontier: Ints


def overloaded_sets(
    stream: Stream, graph: Graph, known: Bools, most: int, margin: float, random: np.random.Generator
) -> Bools:
    """Up to ``most`` sets, as columns over all nodes, that the flows enter too seldom by ``margin``.

    They are unlike each other, and are not among those ``known``.
    """
    n = stream.n
    seeds = random.permutation(n)[: tuning.CAPACITY_SEEDS]
    largest = min(n, max(tuning.LARGEST_SET, int(tuning.TRIPS_IN_A_SET * stream.points_per_trip)))
    shape = len(seeds), tuning.SETS_PER_SEED
    grown = np.repeat(seeds[:, None], largest, axis=1)
    room = np.zeros(shape), np.zeros(shape, np.int64), np.zeros(n + stream.m + 1), np.zeros(n, np.int64)
    growth = _Growth(stream.demand / stream.trip_load, grown, *room)
    _grow(graph, growth)
    merit = np.where(growth.violation > margin, growth.violation / np.maximum(growth.size, 1) ** tuning.SIZE_PRICE, 0)
    order = np.argsort(-merit, axis=None, kind="stable")[: np.count_nonzero(merit)]
    keys = _KEYS[: n + stream.m]
    chosen = np.zeros((most, n + stream.m), dtype=bool)
    count = _choose(growth, order, keys, keys @ known, tuning.SIMILAR_SETS, chosen, np.zeros(most, np.int64))
    return chosen[:count].T


@kernel
def _grow(graph: Graph, growth: _Growth) -> None:
    """From each seed, add the most strongly attached point again and again."""
    pull, frontier = growth.pull, growth.frontier
    for seed in range(len(growth.grown)):
        pull.fill(-np.inf)
        pull[: len(frontier)].fill(0.0)
        point, entered, load, waiting = growth.grown[seed, 0], 0.0, 0.0, 0
        for step in range(growth.grown.shape[1]):
            entered, load = entered + graph.entering[point] - pull[point], load + growth.share[point]
            growth.grown[seed, step], pull[point], needed = point, -np.inf, max(1.0, np.ceil(load))
            kind = min(int(needed), growth.size.shape[1]) - 1
            if needed - entered > growth.violation[seed, kind] + 1e-9:
                growth.violation[seed, kind], growth.size[seed, kind] = needed - entered, step + 1
            for edge in range(graph.start[point], graph.start[point + 1]):
                other = graph.other[edge]
                if pull[other] == 0:
                    frontier[waiting], waiting = other, waiting + 1
                pull[other] += graph.flow[edge] + graph.flow[graph.back[edge]]
            if waiting == 0:
                break
            best, strongest = 0, 0.0
            for at in range(waiting):
                if pull[np.uint64(frontier[at])] > strongest:
                    best, strongest = at, pull[frontier[at]]
            point, waiting = frontier[best], waiting - 1
            frontier[best] = frontier[waiting]


@kernel
def _choose(growth: _Growth, order: Ints, keys: Ints, known: Ints, similar: float, chosen: Bools, sizes: Ints) -> int:
    count = 0
    for candidate in order:
        seed, kind = divmod(candidate, growth.size.shape[1])
        members, key, is_new = growth.grown[seed, : growth.size[seed, kind]], 0, True
        for point in members:
            key += keys[point]
        for other in known:
            is_new &= other != key
        for other in range(count):
            if is_new and similar * len(members) < sizes[other] < len(members) / similar:
                shared = 0
                for point in members:
                    shared += chosen[other, point]
                is_new = shared < similar * (len(members) + sizes[other] - shared)
        if is_new:
            for point in members:
                chosen[count, point] = True
            sizes[count], count = len(members), count + 1
            if count == len(chosen):
                break
    return count
