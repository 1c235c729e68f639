"""The labels that are kept at each point, and whether one of them dominates a new one.

With subset rows, few labels dominate another, and thousands gather at a point. So they are stored in blocks of 32, and
a block is sifted at once in short integers. What passes is checked exactly, so rounding can only spare a label.
"""

from typing import NamedTuple

import numpy as np

from subproblems.pricing.bounds import in_units
from subproblems.pricing.subset_rows import BITS_AT_A_POINT, Penalties
from swiftcore.arrays import Floats, Ints
from swiftcore.compiled import inlined, int64
from swiftcore.vectors import HIGHEST, WIDTH, add_where, below, disjoint, filled, load, lowest_bit

NONE = -1
_BLOCK = np.dtype(
    [
        ("least", "f8"),  # Of the labels in this block and in those before it.
        ("before", "i4"),  # At the same point.
        ("size", "i4"),
    ]
)


class Kept(NamedTuple):
    """``label``, ``dearest`` and ``memory`` have an entry for each place in each block."""

    least: Floats  # [point]: the cost of its cheapest label.
    number: Ints  # [point]: of its labels.
    most: Ints  # [point]: its highest number, since the caller reset that.
    last_block: Ints  # [point]
    blocks: np.ndarray
    used: Ints  # The number of blocks.
    label: Ints
    dearest: Ints  # In units: its cost if it pays for every row of which it has gathered anything.
    memory: Ints
    having: Ints  # [block, bit of what is gathered]: a bit for each label. None has the last.
    shared: Ints  # Room for the rows of a new label: their first bits, the first bits that it lacks, their costs.


class Dominance(NamedTuple):
    unit: float
    caution: float  # The share of what a label may yet pay that counts against it.


def new_kept(n: int, labels: int) -> Kept:
    blocks = labels // WIDTH + n
    return Kept(
        least=np.zeros(n),
        number=np.zeros(n, np.int64),
        most=np.zeros(n, np.int64),
        last_block=np.zeros(n, np.int64),
        blocks=np.empty(blocks, _BLOCK),
        used=np.zeros(1, np.int64),
        label=np.empty(blocks * WIDTH, np.int32),
        dearest=np.empty(blocks * WIDTH, np.int16),
        memory=np.empty(blocks * WIDTH, np.uint16),
        having=np.empty((blocks, BITS_AT_A_POINT + 1), np.uint32),
        shared=np.zeros((BITS_AT_A_POINT, 3), np.int64),
    )


@inlined
def clear(kept: Kept) -> None:
    kept.least.fill(np.inf)
    kept.number.fill(0)
    kept.last_block.fill(NONE)
    kept.used[0] = 0


@inlined
def keep(kept: Kept, labels: np.ndarray, penalties: Penalties, rule: Dominance, at: int) -> None:
    new = labels[at]
    point, block = int64(new.point), kept.last_block[new.point]
    kept.least[point] = min(kept.least[point], new.cost)
    kept.number[point] += 1
    kept.most[point] = max(kept.most[point], kept.number[point])
    if block == NONE or kept.blocks[block].size == WIDTH:
        block, kept.used[0] = kept.used[0], kept.used[0] + 1
        kept.blocks[block].before, kept.blocks[block].size, kept.last_block[point] = kept.last_block[point], 0, block
        for bit in range(kept.having.shape[1]):
            kept.having[block, bit] = 0
    own, bits, unpaid = kept.blocks[block], new.gathered, 0.0
    while bits:
        bit, bits = lowest_bit(bits), bits & (bits - 1)
        kept.having[block, bit] |= 1 << own.size
        unpaid += penalties.cost[point, bit] * (bit == lowest_bit(penalties.field[point, bit]))
    place = block * WIDTH + own.size
    kept.label[place], kept.memory[place] = at, new.memory
    kept.dearest[place] = in_units(new.cost + rule.caution * unpaid, rule.unit)
    own.least, own.size = kept.least[point], own.size + 1


@inlined
def is_dominated(
    kept: Kept,
    labels: np.ndarray,
    penalties: Penalties,
    rule: Dominance,
    point: int,
    memory: int,
    gathered: int,
    cost: float,
) -> bool:
    """By a kept label. Those must all be as light."""
    if kept.least[point] > cost:
        return False
    rows, block = _list_rows(kept, penalties, rule, point, gathered), kept.last_block[point]
    limit = filled(min(in_units(cost, rule.unit) + 1, HIGHEST))
    while block != NONE and kept.blocks[block].least <= cost:
        dearest = load(kept.dearest, block * WIDTH)
        for row in range(rows):  # A label need not pay for a row of which it has no more.
            has_no_more = kept.having[block, kept.shared[row, 0]] & ~kept.having[block, kept.shared[row, 1]]
            dearest = add_where(dearest, filled(kept.shared[row, 2]), int64(has_no_more))
        likely = below(dearest, limit) & disjoint(load(kept.memory, block * WIDTH), filled(~memory))
        likely &= (1 << kept.blocks[block].size) - 1
        while likely:
            other, likely = labels[kept.label[block * WIDTH + lowest_bit(likely)]], likely & (likely - 1)
            if other.cost + rule.caution * _unpaid(penalties, point, other.gathered & ~gathered) <= cost:
                return True
        block = int64(kept.blocks[block].before)
    return False


@inlined
def _list_rows(kept: Kept, penalties: Penalties, rule: Dominance, point: int, gathered: int) -> int:
    rows, bits = 0, gathered
    while bits:
        bit = lowest_bit(bits)
        field = penalties.field[point, bit]
        kept.shared[rows, 0], kept.shared[rows, 1] = bit, lowest_bit(field & ~gathered | 1 << BITS_AT_A_POINT)
        kept.shared[rows, 2] = in_units(-rule.caution * penalties.cost[point, bit], rule.unit)
        rows, bits = rows + (penalties.cost[point, bit] > 0), bits & ~field
    return rows


@inlined
def _unpaid(penalties: Penalties, point: int, bits: int) -> float:
    """The costs of the rows that have any of these bits."""
    total = 0.0
    while bits:
        bit = lowest_bit(bits)
        total, bits = total + penalties.cost[point, bit], bits & ~penalties.field[point, bit]
    return total
