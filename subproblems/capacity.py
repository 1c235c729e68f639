"""Rounded capacity inequalities: a set of points is entered at least once for each trip that its demand needs.

They name no facility, so they hold for every design.
"""

import numpy as np

from subproblems import tuning
from swiftcore.arrays import Bools, Floats, Ints
from swiftcore.compiled import kernel
from swiftcore.problem import Stream


def trips_needed(stream: Stream, inside: Bools) -> Floats:
    """For each column of ``inside``. Even a set without waste is entered once, since trips start at facilities."""
    return np.maximum(1.0, np.ceil(stream.demand @ inside[: stream.n] / stream.trip_load))


def violated_sets(stream: Stream, flows: Floats, most: int, margin: float, random: np.random.Generator) -> Bools:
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
