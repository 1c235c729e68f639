"""The arc LP's inequalities. Each says how often the route leaves a set.

    capacity      For points U and facilities J: the arcs from U to other points or other facilities, plus ``opening``
                  for each open facility of J, are at least the trips that U needs. With t of J open, all of U's
                  demand but t times their largest capacity leaves by those arcs, each with at most one trip's load.
    connectivity  The route leaves, or ends in, each set of nodes that holds a point. Closed trips need not.
    comb          See ``cuts/combs.py``. Its handle counts as a connectivity row does, and its teeth follow it.

All hold in every design.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from subproblems.cuts.combs import comb_row
from swiftcore.arrays import Bools, Floats, Ints
from swiftcore.problem import PROOF_FIT, Stream
from swiftcore.rows import Comb, entered_sets


class ExitRows(NamedTuple):
    members: Bools  # [row, node]
    rhs: Floats
    opening: Floats  # It is positive for capacity rows alone.
    is_tooth: Bools  # Then its arcs count in its handle's row, and its own is empty.

    @classmethod
    def of_capacity(cls, stream: Stream, members: Bools) -> "ExitRows":
        loads = members[:, : stream.n] @ stream.demand
        rhs = np.maximum(1.0, np.ceil(loads / stream.trip_load))
        counts = members[:, stream.n :].sum(axis=1)
        opened = np.arange(1, counts.max(initial=1) + 1)
        room = (members[:, stream.n :] * stream.room.max(axis=0)).max(axis=1) * PROOF_FIT
        left = np.ceil((loads[:, None] - np.outer(room, opened)) / stream.trip_load).clip(0)
        opening = ((rhs[:, None] - left) / opened).max(axis=1, where=opened <= counts[:, None], initial=1.0)
        return cls(members, rhs, opening, np.zeros(len(members), bool))

    @classmethod
    def of_connectivity(cls, members: Bools) -> "ExitRows":
        return cls(members, np.ones(len(members)), np.zeros(len(members)), np.zeros(len(members), bool))

    @classmethod
    def of_combs(cls, stream: Stream, combs: Sequence[Comb]) -> "ExitRows":
        sets = [nodes for comb in combs for nodes in entered_sets(comb)]
        members = np.zeros((len(sets), len(stream.small)), bool)
        for own, nodes in zip(members, sets):
            own[list(nodes)] = True
        is_tooth = np.array([at > 0 for comb in combs for at in range(1 + len(comb.teeth))], bool)
        rhs = np.zeros(len(sets))
        rhs[~is_tooth] = [comb_row(stream, comb).rhs for comb in combs]
        return cls(members, rhs, np.zeros(len(sets)), is_tooth)

    @property
    def row_of(self) -> Ints:
        """[set]: the row that its arcs count in."""
        return np.maximum.accumulate(np.arange(self.size) * ~self.is_tooth)

    @property
    def needs_several_trips(self) -> Bools:
        return (self.opening > 0) & (self.rhs > 1)

    @property
    def size(self) -> int:
        return len(self.rhs)

    def take(self, chosen: Bools) -> "ExitRows":
        """Teeth must go with their handles."""
        return ExitRows._make(each[chosen] for each in self)

    def joined(self, other: "ExitRows") -> "ExitRows":
        return ExitRows._make(map(np.concatenate, zip(self, other)))

    def left_from(self, points: int) -> Bools:
        """[row, facility]: whether an arc from there can count."""
        return self.members[:, points:] & (self.opening == 0)[:, None]

    def of_opening(self, points: int) -> Floats:
        """[row, facility]: what it counts if it is open."""
        return self.members[:, points:] * self.opening[:, None]


def as_bits(marks: Bools) -> Ints:
    """[node, word] for ``marks[row, node]``."""
    bits = np.zeros((marks.shape[1], -(-len(marks) // 64) * 8), np.uint8)
    bits[:, : -(-len(marks) // 8)] = np.packbits(np.ascontiguousarray(marks.T), axis=1, bitorder="little")
    return bits.view("<i8")
