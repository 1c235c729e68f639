"""The relaxation of trips that pricing searches. It contains every feasible trip, which is all that a proof needs.

Loads are rounded down to whole levels. A trip may return to a point once it has forgotten it, as in the
ng-routes of Baldacci, Mingozzi and Roberti (2011): it remembers a point while it stays among that point's
neighbours and drives only on close arcs.
"""

from typing import NamedTuple

import numpy as np
import scipy  # Its subpackages load when they are first used, which is after the first plan.

from subproblems import tuning
from subproblems.geometry import nearest_points
from swiftcore.arrays import Ints
from swiftcore.problem import Stream

BLOCK = 16  # Far arcs are skipped or relaxed in blocks of this many neighbouring points.
_MOST_LEVELS = (1 << 15) - 1  # A label holds its load in 16 bits.


class Network(NamedTuple):
    weight: Ints  # At least 1 for every point.
    levels: int  # No feasible trip weighs more.
    close_from: Ints  # The close arcs of point i are close_from[i] : close_from[i + 1]. They run both ways.
    close_to: Ints
    close_bit: Ints  # The bit of the tail's memory that stands for the head, or 0.
    close_memory: Ints  # [arc, memory at the tail]: the memory at the head.
    in_blocks: Ints  # The points, ordered so that those of a block lie together.


def network_of(stream: Stream) -> Network:
    n, nearest = stream.n, nearest_points(stream, max(tuning.CLOSE_POINTS, tuning.REMEMBERED) + 1)
    remembered = nearest[:, 1 : tuning.REMEMBERED + 1]
    is_close = np.zeros((n, n), dtype=bool)
    is_close[np.arange(n)[:, None], nearest[:, 1:]] = True
    tails, heads = np.nonzero(is_close | is_close.T)
    bits = 1 << np.arange(remembered.shape[1])

    def bit_at(holders: Ints, points: Ints) -> Ints:
        return (remembered[holders] == points[:, None]) @ bits

    memory = bit_at(heads, tails)[:, None]
    for slot in range(len(bits)):
        memory = np.hstack([memory, memory | bit_at(heads, remembered[tails, slot])[:, None]])
    close_from = np.searchsorted(tails, np.arange(n + 1))
    close = close_from, np.ascontiguousarray(heads), bit_at(tails, heads), memory.astype(np.int16)
    return Network(*_weights(stream), *close, _clustered(stream))


def _weights(stream: Stream) -> tuple[Ints, int]:
    """Round loads down, on the grid that loses least for its size.

    The rounded loads of a feasible trip sum to less than (grid + 1), hence to at most the grid. A point that
    rounds to nothing gets weight 1, and the limit grows by as many of those as a trip can hold.
    """
    share = stream.demand / (stream.trip_load * (1 + 1e-12))
    best = None
    finest = min(tuning.LEVELS_PER_POINT * stream.longest_trip, _MOST_LEVELS - stream.longest_trip)
    for grid in (*range(1, tuning.MOST_LEVELS + 1), stream.longest_trip, finest):
        weight = np.floor(share * (grid + 1)).astype(np.int64)
        levels = grid + min(int((weight == 0).sum()), stream.longest_trip)
        weight = np.maximum(weight, 1)
        fill = weight[share > 0].sum() / levels / share.sum()  # 1 if nothing is lost.
        merit = min(fill, 1.0) - tuning.LEVEL_PRICE * levels
        if best is None or merit > best[0]:
            best = merit, weight, levels
    assert best is not None
    return best[1:]


def _clustered(stream: Stream) -> Ints:
    n = stream.n
    if n <= BLOCK:
        return np.arange(n)
    apart = np.minimum(np.minimum(stream.small[:n, :n], stream.small[:n, :n].T), stream.ceiling)
    tree = scipy.cluster.hierarchy.linkage(scipy.spatial.distance.squareform(apart, checks=False), "average")
    return scipy.cluster.hierarchy.leaves_list(tree).astype(np.int64)
