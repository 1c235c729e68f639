"""Sets that a fractional route leaves too seldom: grown from seeds, improved by tabu search, or taken from a pool.

The trip LP needs only sets of a few trips. This LP has no other limit on loads, so it needs them at every size.
"""

from typing import NamedTuple

import numpy as np

from subproblems.arcs.sets import ExitRows, as_bits
from subproblems.arcs.tabu import Loads, improve_sets, opening_of
from subproblems.cuts.connectivity import sets_around_facilities
from subproblems.cuts.family import most_rows
from subproblems.cuts.graph import Graph
from swiftcore.arrays import Bools, Floats, Ints
from swiftcore.compiled import kernel
from swiftcore.parameters import Parameters
from swiftcore.problem import PROOF_FIT, Stream

_KEYS = np.random.default_rng(0).integers(1 << 62, size=1 << 8) | 1  # More than the words that mark all nodes.


class _Growing(NamedTuple):
    first: Ints  # [seed]: where its points start among
    grown: Ints
    violation: Floats  # [seed, class of sizes]: the worst,
    size: Ints  # and the size of the set then.
    scale: Ints  # [size]: its class.
    pull: Floats  # [point]: the flow between it and the set, or minus infinity within it.
    frontier: Ints  # The points outside with any.
    unloaded: Floats  # [facility]: the flow there from the set.
    reached: Ints  # The facilities with any.


def violated_rows(
    stream: Stream,
    graph: Graph,
    openness: Floats,
    known: ExitRows,
    pool: Bools,
    parameters: Parameters,
    random: np.random.Generator,
) -> tuple[ExitRows, Bools]:
    """None is known. Also return the sets of the pool that are not among them."""
    separation = parameters.separation
    loads = Loads(
        stream.demand / stream.trip_load, graph.leaving(), stream.room.max() * PROOF_FIT / stream.trip_load, openness
    )
    growth = _new_growth(stream, parameters.arcs.coverage, random)
    _grow(graph, loads, growth)
    candidates = np.flatnonzero(growth.violation > separation.margin)
    merit = growth.violation.flat[candidates] / growth.size.flat[candidates] ** separation.size_price
    order = candidates[np.argsort(-merit, kind="stable")]
    grown = np.zeros((2 * most_rows(stream, separation), stream.n), dtype=bool)
    grown = grown[: _choose(growth, order, separation.similar_sets, grown, np.zeros(len(grown), np.int64))]

    starts = random.permutation(np.flatnonzero(known.rhs > 1))[: parameters.arcs.improved]
    improved = known.members[starts, : stream.n]
    is_violated = improve_sets(graph, loads, improved, parameters.arcs.moves, random) > separation.margin
    is_due = improve_sets(graph, loads, pool, 0, random) > separation.margin
    sets = np.concatenate([grown, improved[is_violated], pool[is_due]])
    rows = ExitRows.of_capacity(stream, _with_facilities(graph, loads, sets))
    if stream.m > 1:
        rows = rows.joined(ExitRows.of_connectivity(sets_around_facilities(stream, graph, separation.margin)))
    keys, once = np.unique(_keys(rows), return_index=True)
    return rows.take(np.sort(once[~np.isin(keys, _keys(known))])), pool[~is_due]


def _with_facilities(graph: Graph, loads: Loads, sets: Bools) -> Bools:
    """[set, node]: each takes in the facilities that count for less than the flow to them does."""
    members = np.pad(sets, ((0, 0), (0, len(loads.openness))))
    _add_facilities(graph, loads, members)
    return members


@kernel
def _add_facilities(graph: Graph, loads: Loads, members: Bools) -> None:
    n = len(loads.share)
    for inside in members:
        load = 0.0
        for point in range(n):
            load += loads.share[point] * inside[point]
        for facility in range(n, len(inside)):
            unloaded = 0.0
            for edge in range(graph.start[facility], graph.start[facility + 1]):
                if graph.other[edge] < n and inside[graph.other[edge]]:
                    unloaded += graph.flow[graph.back[edge]]
            inside[facility] = unloaded > opening_of(loads, load) * loads.openness[facility - n]


def _keys(rows: ExitRows) -> Ints:
    return 2 * (as_bits(rows.members.T) @ _KEYS[: -(-rows.members.shape[1] // 64)]) + (rows.opening > 0)


def _new_growth(stream: Stream, coverage: float, random: np.random.Generator) -> _Growing:
    """The k-th seed grows to ``coverage / k`` of all points. So sets of each size cover the city equally often."""
    n, m = stream.n, stream.m
    lengths = np.minimum(n, np.ceil(coverage * n / np.arange(1, n + 1)).astype(int) + 1)
    first = np.append(0, np.cumsum(lengths))
    grown = np.zeros(first[-1], np.int64)
    grown[first[:-1]] = random.permutation(n)
    scale = (2 * np.log2(np.arange(1, n + 1))).astype(int)
    return _Growing(
        first=first,
        grown=grown,
        violation=np.zeros((n, scale[-1] + 1)),
        size=np.zeros((n, scale[-1] + 1), np.int64),
        scale=scale,
        pull=np.zeros(n),
        frontier=np.zeros(n, np.int64),
        unloaded=np.zeros(m),
        reached=np.zeros(m, np.int64),
    )


@kernel
def _grow(graph: Graph, loads: Loads, growth: _Growing) -> None:
    """From each seed, add the most strongly attached point again and again."""
    pull, frontier, n = growth.pull, growth.frontier, len(loads.share)
    for seed in range(len(growth.first) - 1):
        grown = growth.grown[growth.first[seed] : growth.first[seed + 1]]
        point, exits, load, waiting, reached, size = grown[0], 0.0, 0.0, 0, 0, 0
        for step in range(len(grown)):
            exits, load = exits + loads.leaving[point] - pull[point], load + loads.share[point]
            grown[step], pull[point], size = point, -np.inf, step + 1
            for edge in range(graph.start[point], graph.start[point + 1]):
                other = graph.other[edge]
                if other < n:
                    if pull[other] == 0:
                        frontier[waiting], waiting = other, waiting + 1
                    pull[other] += graph.flow[edge] + graph.flow[graph.back[edge]]
                elif graph.flow[edge] > 0:
                    if growth.unloaded[other - n] == 0:
                        growth.reached[reached], reached = other - n, reached + 1
                    growth.unloaded[other - n] += graph.flow[edge]
            violation, opening = max(1.0, np.ceil(load)) - exits, opening_of(loads, load)
            for facility in growth.reached[:reached]:
                violation += max(0.0, growth.unloaded[facility] - opening * loads.openness[facility])
            if violation > growth.violation[seed, growth.scale[step]] + 1e-9:
                growth.violation[seed, growth.scale[step]], growth.size[seed, growth.scale[step]] = violation, size
            if waiting == 0:
                break
            best, strongest = 0, 0.0
            for at in range(waiting):
                if pull[np.uint64(frontier[at])] > strongest:
                    best, strongest = at, pull[frontier[at]]
            point, waiting = frontier[best], waiting - 1
            frontier[best] = frontier[waiting]
        pull[point] = 0.0  # It may have left the frontier without joining the set.
        for other in grown[:size]:
            pull[other] = 0.0
        for other in frontier[:waiting]:
            pull[other] = 0.0
        for facility in growth.reached[:reached]:
            growth.unloaded[facility] = 0.0


@kernel
def _choose(growth: _Growing, order: Ints, similar: float, chosen: Bools, sizes: Ints) -> int:
    """In this order, but none that is much like an earlier one. Return their number."""
    count = 0
    for candidate in order:
        seed, kind = divmod(candidate, growth.size.shape[1])
        members, is_new = growth.grown[growth.first[seed] : growth.first[seed] + growth.size[seed, kind]], True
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
