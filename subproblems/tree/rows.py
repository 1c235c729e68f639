"""The rows that a tree adds to its LP: cuts and branching decisions. They are plain, hashable data."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from subproblems.pricing.subset_rows import SubsetRows
from subproblems.tree.paths import Paths
from swiftcore.arrays import Bools, Floats, Ints
from swiftcore.compiled import kernel
from swiftcore.problem import Stream

NOTHING = -1


class Count(NamedTuple):
    """A quantity that is a whole number in every plan: whichever of these is set."""

    tails: tuple[int, ...] = ()  # The arcs from these nodes
    heads: tuple[int, ...] = ()  # to these.
    entering: tuple[int, ...] = ()  # The arcs into this set of nodes, plus 1 if the route starts inside it.
    point: int = NOTHING  # 1 if this point
    facility: int = NOTHING  # is unloaded at this facility.
    toured: int = NOTHING  # The tours that visit all the open facilities of this bit mask.
    triple: tuple[int, ...] = ()  # The trips that serve two of these three points,
    memory: tuple[int, ...] = ()  # and stay among these in between.
    cover: tuple[int, ...] = ()  # For each point, what it counts if it is unloaded
    stops: tuple[int, ...] = ()  # at one of these facilities. With ``toured``,
    per_tour: int = 1  # each of those tours counts this much as well.


class Row(NamedTuple):
    """``sign * quantity >= rhs``."""

    quantity: Count
    sign: int
    rhs: int


def either_side(quantity: Count, floor: int) -> tuple[Row, Row]:
    """At most ``floor``, or more."""
    return Row(quantity, -1, -floor), Row(quantity, 1, floor + 1)


class Quantities(NamedTuple):
    """Some counts as arrays. The last axis of each runs over the counts."""

    tails: Bools  # [node]
    heads: Bools
    inside: Bools
    role: Ints  # [node]: 2 in the triple, 1 in the rest of its memory, and otherwise 0.
    coefficient: Ints  # [node]: what it counts if it is unloaded
    stops: Bools  # [facility]: at one of these.
    toured: Ints
    per_tour: Ints

    @classmethod
    def of(cls, stream: Stream, counts: Sequence[Count]) -> "Quantities":
        tails, heads, inside = np.zeros((3, len(stream.small), len(counts)), dtype=bool)
        role, coefficient = np.zeros(tails.shape, np.int8), np.zeros(tails.shape, np.int16)
        stops = np.zeros((stream.m, len(counts)), dtype=bool)
        for at, count in enumerate(counts):
            if count.entering:
                inside[count.entering, at] = True
            elif count.tails:
                tails[count.tails, at] = heads[count.heads, at] = True
            elif count.triple:
                role[count.memory, at], role[count.triple, at] = 1, 2
            elif count.cover:
                coefficient[: stream.n, at], stops[count.stops, at] = count.cover, True
            elif count.point != NOTHING:
                coefficient[count.point, at], stops[count.facility, at] = 1, True
        tours = np.array([(each.toured, each.per_tour) for each in counts], np.int64).reshape(-1, 2).T.copy()
        tails |= ~inside & inside.any(axis=0)
        return cls(tails, heads | inside, inside, role, coefficient, stops, *tours)

    def joined(self, other: "Quantities") -> "Quantities":
        return Quantities(*(np.concatenate(both, axis=-1) for both in zip(self, other)))

    def subset_rows(self, chosen: Ints, points: int) -> SubsetRows:
        """Of counts that have a triple."""
        role = self.role[:points, chosen].T
        return SubsetRows(np.nonzero(role == 2)[1].reshape(-1, 3).copy(), np.ascontiguousarray(role > 0))

    def on_paths(self, paths: Paths) -> Ints:
        """[path, count]"""
        counts = np.zeros((paths.size, len(self.toured)), np.int16)
        _count(self, paths, np.zeros(len(self.toured), np.int8), counts)
        return counts

    def on_tours(self, masks: Ints) -> Ints:
        return (masks[:, None] & self.toured == self.toured) * self.per_tour

    def on_arcs(self, duals: Floats) -> Floats:
        """What each arc earns from them."""
        active = np.flatnonzero(duals)
        return (self.tails[:, active] * duals[active]) @ self.heads[:, active].T.astype(float)


@kernel
def _count(quantities: Quantities, paths: Paths, entered: Ints, counts: Ints) -> None:
    for path in range(len(counts)):
        total, stops = counts[path], quantities.stops[paths.unloading[path]]
        entered.fill(0)
        for at in range(paths.first[path] + 1, paths.first[path + 1]):
            head = paths.nodes[at]
            leaves, enters, role = quantities.tails[paths.nodes[at - 1]], quantities.heads[head], quantities.role[head]
            coefficient = quantities.coefficient[head]
            for row in range(len(total)):
                unloads = coefficient[row] * stops[row]
                total[row] += (leaves[row] & enters[row]) + unloads + (entered[row] & (role[row] >> 1))
                entered[row] = (entered[row] & (role[row] > 0)) ^ (role[row] >> 1)
