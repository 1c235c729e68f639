"""Sets of nodes that a fractional route enters too seldom. Both kinds of inequality hold for every design.

Capacity: a set of points is entered once for each trip that its demand needs, since trips start at facilities.
Connectivity: the route is unbroken, so it starts in, or enters, every set of nodes that holds a point.
"""

from collections.abc import Iterable

import numpy as np
from scipy.sparse import csr_array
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


def cut_off_sets(flows: Floats, starts: Floats, targets: Iterable[int], margin: float) -> Bools:
    """Sets, as columns, that hold a target node and get less than 1 - ``margin`` from flows and starts together.

    ``starts`` is for the facilities, which are the last nodes. Each set is the smallest side of a minimum cut.
    """
    source = len(flows)
    tails, heads = np.nonzero(flows > 0)
    units = np.rint(_FLOW_UNITS * np.append(flows[tails, heads], starts).clip(0, 1)).astype(np.int32)
    arcs = np.append(tails, np.full(len(starts), source)), np.append(heads, np.arange(source - len(starts), source))
    graph, sets = csr_array((units, arcs), shape=(source + 1, source + 1)), []
    for target in targets:
        flow = maximum_flow(graph, source, target)
        if flow.flow_value < (1 - margin) * _FLOW_UNITS:
            feeding = breadth_first_order(((graph - flow.flow) > 0).T, target, return_predecessors=False)
            sets.append(np.isin(np.arange(source), feeding))
    return np.unique(np.array(sets, dtype=bool).reshape(-1, source), axis=0).T


def overloaded_sets(stream: Stream, flows: Floats, most: int, margin: float, random: np.random.Generator) -> Bools:
    """Up to ``most`` different sets, as columns over all nodes, that ``flows`` enter too seldom by ``margin``."""
    n = stream.n
    between, entering = flows[:n, :n] + flows[:n, :n].T, flows[:, :n].sum(axis=0)
    seeds = random.permutation(n)[: tuning.CAPACITY_SEEDS]
    grown = np.zeros((len(seeds), min(n, tuning.LARGEST_SET)), dtype=np.int64)
    violation, size = np.zeros(len(seeds)), np.zeros(len(seeds), dtype=np.int64)
    for k, seed in enumerate(seeds):
        grown[k, 0] = seed
        violation[k], size[k] = _grow(between, entering, stream.demand / stream.trip_load, grown[k], np.zeros(n))
    chosen: list[Bools] = []
    for k in np.argsort(-violation, kind="stable")[: np.count_nonzero(violation > margin)]:
        inside = np.zeros(len(flows), dtype=bool)
        inside[grown[k, : size[k]]] = True
        if all((inside & other).sum() < tuning.SIMILAR_SETS * (inside | other).sum() for other in chosen):
            chosen.append(inside)
        if len(chosen) == most:
            break
    return np.array(chosen, dtype=bool).reshape(-1, len(flows)).T


@kernel
def _grow(between: Floats, entering: Floats, share: Floats, grown: Ints, pull: Floats) -> tuple[float, int]:
    """Add the most strongly attached point again and again. Return the worst violation, and the size then."""
    entered = load = worst = 0.0
    size = 0
    for k in range(len(grown)):
        point = grown[k]
        entered += entering[point] - pull[point]
        load += share[point]
        violation = max(1.0, np.ceil(load)) - entered
        if violation > worst + 1e-9:
            worst, size = violation, k + 1
        pull[point], strongest = -np.inf, 1e-9
        following = -1
        for other in range(len(pull)):
            pull[other] += between[point, other]
            if pull[other] > strongest:
                strongest, following = pull[other], other
        if following < 0 or k + 1 == len(grown):
            break
        grown[k + 1] = following
    return worst, size
