"""Subset rows as a path meets them: rank-1 cuts with limited memory (Jepsen et al., 2008; Pecin et al., 2017).

Each point is on one trip, so the wholes that all trips gather are at most the sum of a row's fractions, rounded down.
With limited memory trips gather fewer, so the row holds too, and in every design.

What a path has gathered is one word. Each point gives a field of it to each row that has the point in its memory, and
so many low bits of the field are set as the path has parts of a whole. A path with a subset of another's bits can never
pay more from there on.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from swiftcore.arrays import Bools, Floats, Ints
from swiftcore.compiled import inlined
from swiftcore.rows import Subset
from swiftcore.vectors import lowest_bit

BITS_AT_A_POINT = 62


class Penalties(NamedTuple):
    """A *part* is one bit of one row, wherever that lies in a point's word. Most arrays are by point and bit."""

    part: Ints
    bit: Ints  # [point, part], or -1.
    row: Ints
    field: Ints  # All bits of that row.
    numerator: Ints
    denominator: Ints
    cost: Floats
    members: Ints  # [point]: the lowest bits of the rows that it belongs to, and that cost anything.

    @classmethod
    def of(cls, n: int, subsets: Sequence[Subset]) -> "Penalties":
        """They must leave no point short of bits."""
        widths = np.array([subset.denominator - 1 for subset in subsets], np.int64)
        numerators = np.full((len(subsets), n), -1, np.int8)  # Outside the memory.
        for own, subset in zip(numerators, subsets):
            own[list(subset.memory)] = 0
            own[list(subset.points)] = subset.numerators
        row_of = np.repeat(np.arange(len(subsets)), widths)
        level_of = np.arange(len(row_of)) - np.searchsorted(row_of, row_of)
        point, part = np.nonzero(numerators[row_of].T >= 0)
        bit, row, level = np.arange(len(point)) - np.searchsorted(point, point), row_of[part], level_of[part]

        def by_bit(values: Ints, kind: type = np.int64) -> Ints:
            table: Ints = np.zeros((n, BITS_AT_A_POINT), kind)
            table[point, bit] = values
            return table

        bits = np.full((n, len(row_of)), -1, np.int8)
        bits[point, part] = bit
        return cls(
            part=by_bit(part, np.int32),
            bit=bits,
            row=by_bit(row, np.int32),
            field=by_bit((1 << widths[row]) - 1 << bit - level),
            numerator=by_bit(numerators[row, point], np.int8),
            denominator=by_bit(widths[row] + 1, np.int8),
            cost=np.zeros((n, BITS_AT_A_POINT)),
            members=_words(by_bit((level == 0) & (numerators[row, point] > 0))),
        )

    def with_duals(self, duals: Floats) -> "Penalties":
        """What each row charges for a whole, which is not negative."""
        cost = np.append(duals, 0.0)[self.row]
        return self._replace(cost=cost, members=self.members & _words(cost > 0))


def fitting(n: int, subsets: Sequence[Subset]) -> list[bool]:
    """Whether there are bits for each, once the earlier ones that fit have theirs."""
    taken, fits = np.zeros(n, int), []
    for subset in subsets:
        memory, bits = list(subset.memory), subset.denominator - 1
        fits.append(bool(taken[memory].max() + bits <= BITS_AT_A_POINT))
        taken[memory] += bits * fits[-1]
    return fits


def _words(marks: Bools | Ints) -> Ints:
    return np.packbits(marks, axis=1, bitorder="little").view("<i8")[:, 0].copy()


NO_PENALTIES = Penalties.of(0, [])


@inlined
def carried(penalties: Penalties, tail: int, head: int, gathered: int) -> int:
    """What is still remembered on arriving at the head, in its own bits."""
    kept = 0
    while gathered:
        bit = penalties.bit[head, penalties.part[tail, lowest_bit(gathered)]]
        kept, gathered = kept | (1 << bit if bit >= 0 else 0), gathered & (gathered - 1)
    return kept


@inlined
def serve(penalties: Penalties, point: int, gathered: int) -> tuple[int, float]:
    """What a path that arrives with this has on leaving, and what it pays."""
    rows, penalty = penalties.members[point], 0.0
    while rows:
        bit, rows = lowest_bit(rows), rows & (rows - 1)
        field, denominator = penalties.field[point, bit], penalties.denominator[point, bit]
        power = ((gathered & field) >> bit) + 1 << penalties.numerator[point, bit]  # Of two, by the parts gathered.
        is_whole = power >> denominator > 0
        gathered = gathered & ~field | (power >> denominator * is_whole) - 1 << bit
        penalty += is_whole * penalties.cost[point, bit]
    return gathered, penalty


@inlined
def visit(penalties: Penalties, tail: int, head: int, gathered: int) -> tuple[int, float]:
    """Drive an arc, and serve its head."""
    return serve(penalties, head, carried(penalties, tail, head, gathered))
