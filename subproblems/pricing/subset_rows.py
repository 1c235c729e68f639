"""Subset rows on three points, with limited memory (Jepsen et al., 2008; Pecin et al., 2017).

Each point is on one trip, so at most one trip of a plan serves two of any three points. A row counts a trip only if it
stays within the row's memory between the two. That counts fewer trips, so it holds too, and in every design.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from swiftcore.arrays import Bools, Floats, Ints
from swiftcore.compiled import inlined
from swiftcore.rows import Subset
from swiftcore.vectors import lowest_bit

MOST_AT_A_POINT = 62  # Rows that have it in their memory. Each takes a bit.


class SubsetRows(NamedTuple):
    points: Ints  # [row, 3]
    memory: Bools  # [row, point]. It has the row's own points.

    @classmethod
    def of(cls, n: int, subsets: Sequence[Subset]) -> "SubsetRows":
        memory = np.zeros((len(subsets), n), dtype=bool)
        for own, subset in zip(memory, subsets):
            own[list(subset.memory)] = True
        return cls(np.array([subset.points for subset in subsets], np.int64).reshape(-1, 3), memory)

    def where(self, chosen: Bools | Ints) -> "SubsetRows":
        return SubsetRows(self.points[chosen], self.memory[chosen])

    def listed(self) -> list[Subset]:
        return [Subset(tuple(points.tolist()), tuple(np.flatnonzero(memory).tolist())) for points, memory in zip(*self)]


class Penalties(NamedTuple):
    """Rows as a path meets them. Each point numbers the rows that have it in their memory."""

    row: Ints  # [point, number]
    number: Ints  # [point, row], or -1.
    members: Ints  # The bits of the rows that each point belongs to.
    cost: Floats  # [point, number]

    @classmethod
    def of(cls, rows: SubsetRows, duals: Floats) -> "Penalties":
        n = rows.memory.shape[1]
        point, row = np.nonzero(rows.memory.T)
        rank = np.arange(len(point)) - np.searchsorted(point, point)
        own = np.zeros((n, MOST_AT_A_POINT), np.int32)
        own[point, rank] = row
        number = np.full((n, len(duals)), -1, np.int8)
        number[point, row] = rank
        cost = np.zeros((n, MOST_AT_A_POINT))
        cost[point, rank] = duals[row]
        members = np.zeros(n, np.int64)
        np.add.at(members, rows.points, 1 << number[rows.points, np.arange(len(duals))[:, None]].astype(np.int64))
        return cls(own, number, members, cost)


@inlined
def carried(penalties: Penalties, tail: int, head: int, entered: int) -> int:
    """The rows entered once that are still remembered on arriving at the head, in its numbering."""
    kept = 0
    while entered:
        number = penalties.number[head, penalties.row[tail, lowest_bit(entered)]]
        kept, entered = kept | (1 << number if number >= 0 else 0), entered & (entered - 1)
    return kept


@inlined
def visit(penalties: Penalties, tail: int, head: int, entered: int) -> tuple[int, float]:
    """The rows entered once after driving an arc, and the penalty for those entered again."""
    kept, penalty = carried(penalties, tail, head, entered), 0.0
    again = kept & penalties.members[head]
    while again:
        penalty, again = penalty + penalties.cost[head, lowest_bit(again)], again & (again - 1)
    return kept ^ penalties.members[head], penalty
