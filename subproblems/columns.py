"""Trips as LP columns."""

from collections.abc import Sequence
from itertools import chain

import numpy as np
from scipy.sparse import csc_array

from subproblems.chain import Trip
from swiftcore.arrays import Floats, Ints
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
        self.tails, self.heads = np.delete(nodes, lasts), np.delete(nodes, firsts)
        self.arc_trip = np.repeat(np.arange(self.count), lengths - 1)
        self.points = nodes[nodes < stream.n]
        self.point_trip = np.repeat(np.arange(self.count), lengths - 2)
        self.cost = np.bincount(self.arc_trip, stream.small[self.tails, self.heads], self.count)
        self.load = np.bincount(self.point_trip, stream.demand[self.points], self.count)


def sparse_columns(rows: int, columns: int, *entries: tuple[Ints | int, Ints, Floats | float]) -> csc_array:
    """Assemble (rows, columns, values) triples, broadcast within each. Repeated entries add up."""
    row, column, value = (np.concatenate(part) for part in zip(*(np.broadcast_arrays(*each) for each in entries)))
    matrix = csc_array((value.astype(float), (row.astype(np.int32), column.astype(np.int32))), shape=(rows, columns))
    matrix.eliminate_zeros()
    return matrix
