"""Completion bounds: the least that it can cost to go on from a point to one facility, for every load.

The recursion is dense, and works on 32 loads at once in short integers. Every cost is rounded down and sums stop at
the highest integer, which both only lower a bound. A sum that reaches the lowest integer is reported.
"""

import math
from typing import NamedTuple

import numpy as np

from subproblems.pricing.network import Network
from swiftcore.arrays import Bools, Floats, Ints
from swiftcore.compiled import inlined, kernel, subkernel
from swiftcore.errors import InputError
from swiftcore.vectors import (
    HIGHEST,
    LOWEST,
    WIDTH,
    add,
    below,
    filled,
    load,
    lowest_bit,
    maximum,
    minimum,
    prefetch,
    store,
)

_COARSE_ROWS = 100
_MOVE = np.dtype([("source", "u4"), ("target", "u2"), ("cost", "i2")])
MOST_ENTRIES = 1 << 32  # Of a table, which a move's source must be able to name.


class ReducedArcs(NamedTuple):
    """Reduced costs between points."""

    exact: Floats
    rounded: Ints  # In units, with rows padded to whole vectors.
    far: Ints  # The same without the close arcs.


class Bounds(NamedTuple):
    table: Ints  # [point, points that the path may remember, most load]. The point's own prize and weight count.
    coarse: Ints  # [most load >> shift, point]: no more than that, whatever the path remembers.
    shift: int
    floor: Ints  # [point, most load]: what the bounds are known to be at least.
    is_used: Bools  # The points that paths may visit.
    points: Ints  # Room to list them.
    known: Ints  # The loads below this are done, for each point.
    first_move: Ints  # For each point, among
    moves: np.ndarray  # the moves between the points in use.
    least: Ints  # Room for a vector for each memory.


def new_arcs(exact: Floats) -> ReducedArcs:
    """They have yet to be rounded."""
    return ReducedArcs(exact, *_aligned(2, len(exact), _padded(len(exact))))


def new_bounds(network: Network) -> Bounds:
    n, loads = len(network.weight), network.levels + 1 + WIDTH
    if n * network.memories * loads > MOST_ENTRIES:
        raise InputError(f"pricing.bound_memory: is too high for {n} points with {network.levels} levels of load")
    shift = (network.levels // _COARSE_ROWS).bit_length()
    return Bounds(
        table=_aligned(n, network.memories, loads),
        coarse=_aligned((network.levels >> shift) + 1, _padded(n)),
        shift=shift,
        floor=np.full((n, loads), LOWEST, np.int16),
        is_used=np.zeros(n, dtype=bool),
        points=np.zeros(n, dtype=np.int64),
        known=np.zeros(n, dtype=np.int64),
        first_move=np.zeros(n + 1, dtype=np.uint32),
        moves=np.zeros(len(network.moves), dtype=_MOVE),
        least=_aligned(network.memories * WIDTH),
    )


def _aligned(*shape: int) -> Ints:
    """Filled with the highest integer. A vector that straddles two cache lines takes several times as long."""
    room = np.full(math.prod(shape) + WIDTH, HIGHEST, dtype=np.int16)
    return room[-room.ctypes.data % (2 * WIDTH) // 2 :][: math.prod(shape)].reshape(shape)


def _padded(n: int) -> int:
    return -(-n // WIDTH) * WIDTH


@inlined
def in_units(cost: float, unit: float) -> int:
    """Rounded down."""
    return int(np.floor(max(min(cost / unit, float(HIGHEST)), float(LOWEST))))


@kernel
def round_arcs(network: Network, arcs: ReducedArcs, unit: float) -> None:
    n = len(network.weight)
    for tail in range(n):
        exact, rounded, far = arcs.exact[tail], arcs.rounded[tail], arcs.far[tail]
        for head in range(n):
            rounded[head] = far[head] = in_units(exact[head], unit)
        far[tail] = HIGHEST
        for arc in range(network.close_from[tail], network.close_from[tail + 1]):
            far[network.close_to[arc]] = HIGHEST


@kernel
def complete(
    network: Network, arcs: ReducedArcs, prize: Floats, last: Floats, unit: float, bounds: Bounds, is_due: Bools
) -> int:
    """Fill in the bounds of the points that are due. Return the vector steps taken, or -1 on underflow.

    Other points in use keep theirs, which must be complete. Arcs must not be negative, so that every sum is at
    least a bound already stored.
    """
    lightest, used = WIDTH, 0
    for point in network.clustered:
        if is_due[point]:
            bounds.points[used] = point
            bounds.known[point] = network.weight[point]
            used += 1
            lightest = min(lightest, network.weight[point])
            if in_units(-prize[point], unit) == LOWEST:
                return -1
    _list_moves(network, arcs, bounds, is_due)
    points, steps = bounds.points[:used], 0
    for done in range(lightest, network.levels + 1, lightest):  # All bounds are known for the loads below ``done``.
        _coarsen(bounds, points, done - lightest, done)
        for point in points:
            while bounds.known[point] < min(done + lightest, network.levels + 1):
                count = min(WIDTH, done + network.weight[point] - bounds.known[point])
                steps += _advance(
                    network, arcs, bounds, point, count, in_units(-prize[point], unit), in_units(last[point], unit)
                )
                bounds.known[point] += count
    least = _coarsen(bounds, points, network.levels - network.levels % lightest, network.levels + 1)
    return steps if least > LOWEST else -1


@subkernel
def _list_moves(network: Network, arcs: ReducedArcs, bounds: Bounds, is_due: Bools) -> None:
    count, (n, memories, loads) = 0, bounds.table.shape
    for tail in range(n):
        for arc in range(network.close_from[tail], network.close_from[tail + 1] if is_due[tail] else 0):
            head = network.close_to[arc]
            for at in range(network.move_from[arc], network.move_from[arc + 1] if bounds.is_used[head] else 0):
                move, count = bounds.moves[count], count + 1
                move.source, move.cost = (head * memories + network.moves[at, 1]) * loads, arcs.rounded[tail, head]
                move.target = network.moves[at, 0] * WIDTH
        bounds.first_move[tail + 1] = count


@inlined
def _coarsen(bounds: Bounds, points: Ints, first: int, stop: int) -> int:
    """Bring the coarse bounds up to these loads, and return the least. Bounds fall with the load."""
    least = HIGHEST
    for point in points:
        own = bounds.table[np.uint64(point), -1]
        for row in range(first >> bounds.shift, ((stop - 1) >> bounds.shift) + 1):
            bound = own[np.uint64(min((row + 1) << bounds.shift, stop) - 1)]
            bounds.coarse[np.uint64(row), np.uint64(point)], least = bound, min(least, bound)
    return least


@inlined
def _advance(network: Network, arcs: ReducedArcs, bounds: Bounds, point: int, count: int, gain: int, last: int) -> int:
    """Work out a point's next ``count`` loads. The rest of the vector comes out wrong, and is worked out again."""
    table, (n, memories, loads), stride = bounds.table, bounds.table.shape, arcs.far.shape[1]
    rest, steps = bounds.known[point] - network.weight[point], 0
    for memory in range(memories):
        prefetch(table, (point * memories + memory) * loads + bounds.known[point] + 2 * WIDTH - 1)
    store(bounds.least, 0, filled(last))
    for memory in range(1, memories):
        store(bounds.least, memory * WIDTH, filled(HIGHEST))
    for at in range(bounds.first_move[point], bounds.first_move[point + 1]):
        move = bounds.moves[np.uint64(at)]
        onward = add(load(table, move.source + rest), filled(move.cost))
        store(bounds.least, move.target, minimum(load(bounds.least, move.target), onward))
        steps += 1
    # A far arc wipes the memory. It is of use only if its head's bound at the last load beats ours at the first.
    least, coarse = load(bounds.least, 0), ((rest + count - 1) >> bounds.shift) * stride
    for first in range(0, n, WIDTH):
        heads = below(
            add(load(arcs.far, point * stride + first), load(bounds.coarse, coarse + first)), filled(bounds.least[0])
        )
        while heads:
            head, heads = np.uint64(first + lowest_bit(heads)), heads & (heads - 1)
            beyond = load(table, ((np.int64(head) + 1) * memories - 1) * loads + rest)
            least, steps = minimum(least, add(beyond, filled(arcs.far[np.uint64(point), head]))), steps + 1
        store(bounds.least, 0, least)
    floor = load(bounds.floor, point * loads + bounds.known[point])
    for memory in range(memories):  # A path that may remember more can do all that one with less can.
        least, bits = load(bounds.least, memory * WIDTH), memory
        while bits:
            least, bits = minimum(least, load(bounds.least, (memory ^ (bits & -bits)) * WIDTH)), bits & (bits - 1)
        store(bounds.least, memory * WIDTH, least)
        store(
            table, (point * memories + memory) * loads + bounds.known[point], maximum(add(least, filled(gain)), floor)
        )
    return steps + n // WIDTH + 4 * memories
