"""Sets of nodes that a fractional route enters too seldom. Both kinds of inequality hold for every design.

Capacity: a set of points is entered once for each trip that its demand needs, since trips start at facilities.
Connectivity: the route is unbroken, so it starts in, or enters, every set of nodes that holds a point.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csr_array, sparray
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from subproblems import tuning
from swiftcore.arrays import Bools, Floats, Ints
from swiftcore.compiled import kernel
from swiftcore.problem import Stream

_FLOW_UNITS = 10_000  # scipy's maximum flow takes integers.


def entries_needed(stream: Stream, inside: Bools) -> Floats:
    """For each column of ``inside``, with a start inside it counted as an entry."""
    trips = np.ceil(stream.demand @ inside[: stream.n] / stream.trip_load)
    return np.where(inside[stream.n :].any(axis=0), 1.0, np.maximum(1.0, trips))


def cut_off_sets(flows: sparray, starts: Floats, targets: Iterable[int], margin: float) -> Bools:
    """Sets, as columns, that hold a target node and get less than 1 - ``margin`` from flows and starts together.

    ``starts`` is for the facilities, which are the last nodes. Each set is the smallest side of a minimum cut.
    """
    driven = coo_array(flows)
    source, tails, heads = driven.shape[0], driven.row, driven.col
    units = np.rint(_FLOW_UNITS * np.append(driven.data, starts).clip(0, 1)).astype(np.int32)
    arcs = np.append(tails, np.full(len(starts), source)), np.append(heads, np.arange(source - len(starts), source))
    graph, sets = csr_array((units, arcs), shape=(source + 1, source + 1)), []
    for target in targets:
        flow = maximum_flow(graph, source, target)
        if flow.flow_value < (1 - margin) * _FLOW_UNITS:
            feeding = breadth_first_order(((graph - flow.flow) > 0).T, target, return_predecessors=False)
            sets.append(np.isin(np.arange(source), feeding))
    return np.unique(np.array(sets, dtype=bool).reshape(-1, source), axis=0).T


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


class _Graph(NamedTuple):
    """The flows between points, in both directions together."""

    start: Ints
    other: Ints
    flow: Floats
    entering: Floats
    share: Floats  # Of a full trip.


class _Growth(NamedTuple):
    grown: Ints  # [seed, step]
    violation: Floats  # [seed, trips needed]: the worst,
    size: Ints  # and the size of the set then.
    pull: Floats
    frontier: Ints


def overloaded_sets(
    stream: Stream, flows: sparray, known: Bools, most: int, margin: float, random: np.random.Generator
) -> Bools:
    """Up to ``most`` sets, as columns over all nodes, that ``flows`` enter too seldom by ``margin``.

    They are unlike each other, and are not among those ``known``.
    """
    n, flows = stream.n, csr_array(flows)
    between = csr_array(flows[:n, :n] + flows[:n, :n].T)
    arrays = between.indptr.astype(np.int64), between.indices.astype(np.int64), between.data
    graph = _Graph(*arrays, flows.sum(axis=0)[:n], stream.demand / stream.trip_load)
    seeds = random.permutation(n)[: tuning.CAPACITY_SEEDS]
    largest = min(n, max(tuning.LARGEST_SET, int(tuning.TRIPS_IN_A_SET * stream.points_per_trip)))
    shape = len(seeds), tuning.SETS_PER_SEED
    grown = np.repeat(seeds[:, None], largest, axis=1)
    growth = _Growth(grown, np.zeros(shape), np.zeros(shape, np.int64), np.zeros(n), np.zeros(n, np.int64))
    _grow(graph, growth)
    merit = np.where(growth.violation > margin, growth.violation / np.maximum(growth.size, 1) ** tuning.SIZE_PRICE, 0)
    order = np.argsort(-merit, axis=None, kind="stable")[: np.count_nonzero(merit)]
    keys = np.random.default_rng(0).integers(1 << 40, size=n + stream.m)
    chosen = np.zeros((most, n + stream.m), dtype=bool)
    count = _choose(growth, order, keys, keys @ known, tuning.SIMILAR_SETS, chosen, np.zeros(most, np.int64))
    return chosen[:count].T


@kernel
def _grow(graph: _Graph, growth: _Growth) -> None:
    """From each seed, add the most strongly attached point again and again."""
    pull, frontier = growth.pull, growth.frontier
    for seed in range(len(growth.grown)):
        pull.fill(0.0)
        point, entered, load, waiting = growth.grown[seed, 0], 0.0, 0.0, 0
        for step in range(growth.grown.shape[1]):
            entered, load = entered + graph.entering[point] - pull[point], load + graph.share[point]
            growth.grown[seed, step], pull[point], needed = point, -np.inf, max(1.0, np.ceil(load))
            kind = min(int(needed), growth.size.shape[1]) - 1
            if needed - entered > growth.violation[seed, kind] + 1e-9:
                growth.violation[seed, kind], growth.size[seed, kind] = needed - entered, step + 1
            for edge in range(graph.start[point], graph.start[point + 1]):
                other = graph.other[edge]
                if pull[other] == 0 and graph.flow[edge] > 0:
                    frontier[waiting], waiting = other, waiting + 1
                pull[other] += graph.flow[edge]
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
