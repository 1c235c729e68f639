"""Trips as LP columns, and rows that count the arcs of trips."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np
from scipy.sparse import csc_array

from subproblems.chain import Trip
from swiftcore.arrays import Bools, Floats, Ints
from swiftcore.compiled import kernel
from swiftcore.problem import Stream


class TripArrays:
    """Trips laid out flat, for building sparse columns without a Python loop."""

    def __init__(self, stream: Stream, trips: Sequence[Trip]) -> None:
        self.count = len(trips)
        lengths = np.fromiter(map(len, trips), np.int64, self.count)
        nodes = np.fromiter(chain.from_iterable(trips), np.int64, lengths.sum())
        lasts = np.cumsum(lengths) - 1
        firsts = lasts - lengths + 1
        self.start, self.end = nodes[firsts] - stream.n, nodes[lasts] - stream.n
        self.first_point, self.last_point = nodes[firsts + 1], nodes[lasts - 1]
        self.tails, self.heads = np.delete(nodes, lasts), np.delete(nodes, firsts)
        self.arc_trip = np.repeat(np.arange(self.count), lengths - 1)
        self.points = nodes[nodes < stream.n]
        self.point_trip = np.repeat(np.arange(self.count), lengths - 2)
        self.cost = np.bincount(self.arc_trip, stream.small[self.tails, self.heads], self.count)
        self.load = np.bincount(self.point_trip, stream.demand[self.points], self.count)

    def extend(self, other: "TripArrays") -> None:
        for name, values in vars(other).items():
            if name != "count":
                shifted = values + self.count if name.endswith("_trip") else values
                setattr(self, name, np.concatenate([getattr(self, name), shifted]))
        self.count += other.count

    def flows(self, values: Floats, nodes: int) -> Floats:
        """How much of each arc is driven when the trips have these values."""
        flat = np.bincount(self.tails * nodes + self.heads, values[self.arc_trip], nodes * nodes)
        return flat.reshape(nodes, nodes)


def sparse_columns(rows: int, columns: int, *entries: tuple[Ints | int, Ints, Floats | float]) -> csc_array:
    """Assemble (rows, columns, values) triples, broadcast within each. Repeated entries add up."""
    row, column, value = (np.concatenate(part) for part in zip(*(np.broadcast_arrays(*each) for each in entries)))
    matrix = csc_array((value.astype(float), (row.astype(np.int32), column.astype(np.int32))), shape=(rows, columns))
    matrix.eliminate_zeros()
    return matrix


@dataclass(frozen=True, eq=False)
class Crossings:
    """Rows that each count the arcs from one set of nodes to another. Their duals only change arc costs."""

    tails: Bools  # [node, row]
    heads: Bools

    @classmethod
    def into(cls, inside: Bools) -> "Crossings":
        """One row for each column of ``inside``, counting the arcs that enter it."""
        return cls(~inside, inside)

    def __len__(self) -> int:
        return self.tails.shape[1]

    def counts(self, trips: TripArrays) -> Ints:
        """[trip, row]"""
        counts = np.zeros((trips.count, len(self)), dtype=np.int16)
        tails, heads = (np.ascontiguousarray(sets).view(np.uint8) for sets in (self.tails, self.heads))
        _count(tails, heads, trips.tails, trips.heads, trips.arc_trip, counts)
        return counts

    def on_arcs(self, duals: Floats) -> Floats:
        """What each arc earns from these rows."""
        active = np.flatnonzero(duals)
        return (self.tails[:, active] * duals[active]) @ self.heads[:, active].T.astype(float)


@kernel
def _count(tail_in: Ints, head_in: Ints, tails: Ints, heads: Ints, arc_trip: Ints, counts: Ints) -> None:
    for arc in range(len(tails)):
        leaves, enters, total = tail_in[tails[arc]], head_in[heads[arc]], counts[arc_trip[arc]]
        for row in range(len(total)):
            total[row] += leaves[row] & enters[row]
