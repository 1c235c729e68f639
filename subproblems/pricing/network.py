"""The relaxation of trips that pricing searches. It contains every feasible trip, which is all that a proof needs.

Loads are rounded down to eighths of a level. A trip may return to a point once it has forgotten it, as in the
ng-routes of Baldacci, Mingozzi and Roberti (2011): it remembers a point while it stays among those that have it as a
neighbour. Labels remember only the neighbours in ``neighbourhoods.py``. Completion bounds remember only the first few,
and only along close arcs, and they count whole levels. So they relax this further.
"""

from typing import NamedTuple

import numpy as np

from subproblems.geometry import clustered, nearest_points
from swiftcore.arrays import Ints
from swiftcore.compiled import inlined, int64
from swiftcore.problem import Stream
from swiftcore.vectors import lowest_bit

FINER = 3  # The bits that a load has beyond its whole levels.
_MOST_LEVELS = (1 << 15) - 1
_NEIGHBOURS = 16  # A label holds what it remembers in so many bits.
_LEVELS_PER_POINT = 3  # Of a further grid, for trips so long that points would round to nothing.


class Network(NamedTuple):
    load: Ints  # Of each point.
    capacity: int  # No feasible trip has more load.
    weight: Ints  # The whole levels of each load: at least 1.
    levels: int  # Those of the capacity.
    neighbours: Ints  # [point, bit of its memory]
    bit_of: Ints  # [point, other point]: the other's bit in the memory at the point, or 0.
    close_from: Ints  # The close arcs out of point i are close_from[i] : close_from[i + 1].
    close_to: Ints
    move_from: Ints  # The moves along close arc a are move_from[a] : move_from[a + 1].
    moves: Ints  # What a path from the arc's tail may remember, and then what the rest of it may.
    memories: int  # The number of sets of neighbours that completion bounds tell apart.
    clustered: Ints  # The points, ordered so that neighbours lie together.


def build_network(stream: Stream, bound_memory: int, load: Ints, capacity: int) -> Network:
    """Bounds remember so many neighbours."""
    n = stream.n
    each = np.arange(n)[:, None]
    close_points = 2 * bound_memory  # Arcs to these keep the bounds' memory.
    nearest = nearest_points(stream, 1 + max(close_points, _NEIGHBOURS))[:, 1:]
    neighbours = np.ascontiguousarray(nearest[:, :_NEIGHBOURS])
    bit_of = np.zeros((n, n), dtype=np.uint16)
    bit_of[each, neighbours] = 1 << np.arange(neighbours.shape[1])
    is_close = np.zeros((n, n), dtype=bool)
    is_close[each, nearest[:, :close_points]] = True
    tails, heads = np.nonzero(is_close | is_close.T)
    slots = min(bound_memory, neighbours.shape[1])
    arcs, moves = _moves(tails, heads, neighbours[:, :slots], bit_of)
    return Network(
        load=load,
        capacity=capacity,
        weight=load >> FINER,
        levels=capacity >> FINER,
        neighbours=neighbours,
        bit_of=bit_of,
        close_from=np.searchsorted(tails, np.arange(n + 1)).astype(np.uint32),
        close_to=np.ascontiguousarray(heads, np.uint32),
        move_from=np.searchsorted(arcs, np.arange(len(tails) + 1)).astype(np.uint32),
        moves=np.ascontiguousarray(moves, np.uint32),
        memories=1 << slots,
        clustered=clustered(stream),
    )


@inlined
def remembered(network: Network, tail: int, head: int, before: int) -> int:
    """The neighbours of the head that a path has been to, if it remembers these at the tail."""
    memory, bits = int64(network.bit_of[head, tail]), int64(before)
    while bits:
        memory, bits = memory | network.bit_of[head, network.neighbours[tail, lowest_bit(bits)]], bits & (bits - 1)
    return memory


def _moves(tails: Ints, heads: Ints, neighbours: Ints, bit_of: Ints) -> tuple[Ints, Ints]:
    """Each one's arc, and its line of ``Network.moves``."""
    slots = neighbours.shape[1]
    memories = np.arange(1 << slots)
    barred = memories[::-1]  # The points that a path must not remember.
    onward = np.zeros((len(tails), len(memories)), dtype=np.int16)
    for slot, point in enumerate(neighbours[heads].T):
        onward |= ((point != tails)[:, None] & (bit_of[tails, point][:, None] & barred == 0)) << slot
    onward[bit_of[tails, heads][:, None] & barred != 0] = -1
    is_needed = onward >= 0  # A move that remembering less would allow too is left out.
    for slot in range(slots):
        is_needed &= (barred >> slot & 1 == 1) | (onward[:, memories & ~(1 << slot)] != onward)
    arcs, memory = np.nonzero(is_needed)
    return arcs, np.column_stack([memory, onward[is_needed]])


def rounded_loads(stream: Stream, most_levels: int, level_price: float) -> tuple[Ints, int]:
    """Each point's load and a trip's capacity, on the grid of levels that loses least for its size.

    The loads of a feasible trip sum to less than (grid + 1) levels. A point that has less than a level gets one, and
    the capacity grows by as many of those as a trip can hold. A grid that loses nothing keeps to whole levels.
    """
    share = stream.demand / (stream.trip_load * (1 + 1e-12))
    finest = min(_LEVELS_PER_POINT * stream.longest_trip, _MOST_LEVELS - stream.longest_trip)
    grids = np.array([*range(1, most_levels + 1), stream.longest_trip, finest])
    weights = np.outer(grids + 1, share).astype(np.int32)
    levels = grids + np.minimum((weights == 0).sum(axis=1), stream.longest_trip)
    weights = np.maximum(weights, 1)
    fill = weights.sum(axis=1, where=share > 0) / levels / share.sum()  # 1 if nothing is lost.
    best = np.argmax(np.minimum(fill, 1.0) - level_price * levels)
    load = weights[best].astype(np.int64) << FINER
    if fill[best] < 1:
        load = np.maximum(load, ((grids[best] + 1 << FINER) * share).astype(np.int64))
    return load, int(levels[best] + 1 << FINER) - 1
