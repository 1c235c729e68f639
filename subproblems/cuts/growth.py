"""Sets of points that a fractional route leaves too seldom, grown from seeds to every size."""

from typing import NamedTuple

import numpy as np

from subproblems.cuts.graph import Graph
from subproblems.cuts.tabu import Loads, opening_of
from swiftcore.arrays import Bools, Floats, Ints
from swiftcore.compiled import kernel
from swiftcore.parameters.bounds import SeparationParameters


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


def grown_sets(
    graph: Graph, loads: Loads, most: int, parameters: SeparationParameters, random: np.random.Generator
) -> Bools:
    """[set, point]: the most violated for their sizes, and unlike each other."""
    growth = _new_growth(len(loads.share), len(loads.openness), parameters.coverage, random)
    _grow(graph, loads, growth)
    candidates = np.flatnonzero(growth.violation > parameters.margin)
    merit = growth.violation.flat[candidates] / growth.size.flat[candidates] ** parameters.size_price
    order = candidates[np.argsort(-merit, kind="stable")]
    grown = np.zeros((most, len(loads.share)), dtype=bool)
    return grown[: _choose(growth, order, parameters.similar_sets, grown, np.zeros(most, np.int64))]


def _new_growth(n: int, m: int, coverage: float, random: np.random.Generator) -> _Growing:
    """The k-th seed grows to ``coverage / k`` of all points. So sets of each size cover the city equally often."""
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
