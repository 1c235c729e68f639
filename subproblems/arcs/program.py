"""The rows and columns of the arc LP at a fractional design.

Its columns are arcs, and the route's start and end at each facility. An arc at a facility is used no more than that is
open. Where the sites are unlike, a further column for each is the load that it receives, in full trips, at its unit
cost and within its room. Its rows are:

    into i, out of i   a point has one arc in and one out
    balance j          departures - arrivals = (the route starts at j) - (it ends at j)
    ends               the route has one start and one end
    arrival j          an open facility ends a trip, if the stream's rule says so
    inflow j           a facility has an arrival for each full trip that it receives
    demand             the facilities receive the whole demand
    sets               see ``sets.py``
"""

from itertools import accumulate
from typing import NamedTuple

import numpy as np

from subproblems.arcs.sets import ExitRows, as_bits
from subproblems.lp.matrix import SparseColumns
from swiftcore.arrays import Floats, Ints
from swiftcore.compiled import inlined, kernel
from swiftcore.problem import Stream
from swiftcore.vectors import lowest_bit


class ArcLayout(NamedTuple):
    """The first row of each family. Those into points come first, and the rows before ``arrival`` are equations."""

    out: int
    balance: int
    ends: int
    arrival: int
    inflow: int
    demand: int
    sets: int

    @classmethod
    def of(cls, stream: Stream) -> "ArcLayout":
        return cls(*accumulate((stream.n, stream.n, stream.m, 2, stream.m, stream.m, 1)))


class SetBits(NamedTuple):
    """An arc counts for the sets that its tail has here, and its head has not."""

    tail: Ints  # [node, word]
    head: Ints
    row_of: Ints  # [bit]

    @classmethod
    def of(cls, rows: ExitRows, points: int) -> "SetBits":
        """One more node stands for the route's start and end, and is in no set."""
        head = np.pad(as_bits(rows.members), ((0, 1), (0, 0)))
        tail = head.copy()
        tail[points:-1] = as_bits(rows.left_from(points))
        return cls(tail, head, rows.row_of)


def rhs_of(stream: Stream, rows: ExitRows, openness: Floats) -> Floats:
    layout = ArcLayout.of(stream)
    rhs = np.append(np.zeros(layout.sets), rows.rhs - rows.of_opening(layout.out) @ openness)
    rhs[: layout.balance] = 1.0
    rhs[layout.ends : layout.arrival] = not stream.is_closed
    rhs[layout.arrival : layout.inflow] = openness * stream.needs_trip
    rhs[layout.demand] = stream.has_unlike_sites * stream.demand.sum() / stream.trip_load
    return rhs


def load_columns(stream: Stream, plant: int) -> SparseColumns:
    """For each site, whether or not they are unlike."""
    layout, sites = ArcLayout.of(stream), np.arange(stream.m, dtype=np.uint32)
    rows = np.column_stack([layout.inflow + sites, np.full(stream.m, layout.demand, np.uint32)]).ravel()
    values = np.tile(np.array([-1, 1], np.float32), stream.m)
    start = 2 * np.arange(stream.m + 1, dtype=np.uint32)
    return SparseColumns(start, rows, values, stream.extra_unit_cost(plant) * stream.trip_load)


def columns_of(stream: Stream, tails: Ints, heads: Ints, bits: SetBits) -> SparseColumns:
    sizes = 4 + np.bitwise_count((bits.tail[tails] & ~bits.head[heads]).view(np.uint64)).sum(axis=1, dtype=int)
    is_driven = np.maximum(tails, heads) < len(stream.small)
    cost = np.zeros(len(tails))
    cost[is_driven] = stream.small[tails[is_driven], heads[is_driven]]
    room = int(sizes.sum())
    columns = SparseColumns(
        np.zeros(len(tails) + 1, np.uint32), np.empty(room, np.uint32), np.ones(room, np.float32), cost
    )
    _fill(tails, heads, ArcLayout.of(stream), bits, columns)
    return columns._replace(row=columns.row[: columns.start[-1]], value=columns.value[: columns.start[-1]])


@kernel
def _fill(tails: Ints, heads: Ints, layout: ArcLayout, bits: SetBits, columns: SparseColumns) -> None:
    n, outside, count = layout.out, len(bits.tail) - 1, 0
    for column in range(len(tails)):
        tail, head = tails[column], heads[column]
        leaving = layout.out + tail if tail < n else layout.ends if tail == outside else layout.balance + tail - n
        count = _enter(columns, count, leaving)
        if n <= head < outside:
            columns.value[count] = -1.0
            count = _enter(columns, count, layout.balance + head - n)
            if tail < n:
                count = _enter(columns, count, layout.arrival + head - n)
                count = _enter(columns, count, layout.inflow + head - n)
        else:
            count = _enter(columns, count, head if head < n else layout.ends + 1)
        for word in range(bits.tail.shape[1]):
            left = bits.tail[tail, word] & ~bits.head[head, word]
            while left:
                count = _enter(columns, count, layout.sets + bits.row_of[64 * word + lowest_bit(left)])
                left &= left - 1
        columns.start[column + 1] = count


@inlined
def _enter(columns: SparseColumns, count: int, row: int) -> int:
    columns.row[count] = row
    return count + 1
