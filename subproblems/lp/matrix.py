"""The entries of paths in the rows of the trip LP."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array

from subproblems.lp.subset_counts import SubsetCounts, wholes_at
from subproblems.paths import Paths
from swiftcore.arrays import Bools, Floats, Ints
from swiftcore.compiled import inlined, int64, kernel
from swiftcore.problem import Stream
from swiftcore.rows import ArcSum, Quantity, Subset, Unloaded, entered_sets
from swiftcore.vectors import lowest_bit

LEAVE, REACH, TOUCH = range(3)  # The three links between a point and a facility.


class Layout(NamedTuple):
    """The first row of each family. Points come first, and the rows before ``arrival`` are equations."""

    through: int  # [unloading facility, point]
    balance: int
    ends: int
    arrival: int
    inflow: int
    link: int  # [point, facility, kind]
    added: int
    size: int


class SparseColumns(NamedTuple):
    start: Ints
    row: Ints
    value: Floats
    cost: Floats

    def joined(self, other: "SparseColumns") -> "SparseColumns":
        start = np.append(self.start, self.start[-1] + other.start[1:])
        return SparseColumns(start, *map(np.append, self[1:], other[1:]))

    def matrix(self, rows: int) -> csc_array:
        indices = self.row.astype(np.int32), self.start.astype(np.int32)
        return csc_array((self.value, *indices), shape=(rows, len(self.cost)))


class AddedRows(NamedTuple):
    """The added rows by kind, as arrays. Each ``_row`` has positions among all of them."""

    sign: Floats
    set_row: Ints  # A comb has several sets.
    inside: Bools  # [set, node]
    set_bits: Ints  # [node, word]: the same.
    subset_row: Ints
    subsets: SubsetCounts
    arc_from: Ints  # The weighted arcs out of node i are arc_from[i] : arc_from[i + 1].
    arc_head: Ints
    arc_row: Ints
    arc_weight: Floats
    unloaded_row: Ints
    unloaded_at: Bools  # [row, facility]
    unloaded_weight: Floats  # [row, point]

    @classmethod
    def of(cls, stream: Stream, quantities: Sequence[Quantity], sign: Floats) -> "AddedRows":
        sets = [(at, nodes) for at, each in enumerate(quantities) for nodes in entered_sets(each)]
        subsets = {at: each for at, each in enumerate(quantities) if isinstance(each, Subset)}
        sums = {at: each for at, each in enumerate(quantities) if isinstance(each, ArcSum)}
        unloaded = {at: each for at, each in enumerate(quantities) if isinstance(each, Unloaded)}
        return cls._make(
            (
                sign,
                *_sets(stream, sets),
                np.fromiter(subsets, np.int64),
                SubsetCounts.of(stream.n, list(subsets.values())),
                *_arc_sums(stream, sums),
                *_unloaded(stream, unloaded),
            )
        )


def _sets(stream: Stream, sets: list[tuple[int, tuple[int, ...]]]) -> tuple[Ints, Bools, Ints]:
    inside = np.zeros((-(-len(sets) // 64) * 64, len(stream.small)), dtype=bool)
    for own, (_, nodes) in zip(inside, sets):
        own[list(nodes)] = True
    bits = np.ascontiguousarray(np.packbits(inside, axis=0, bitorder="little").T)
    return np.array([row for row, _ in sets], np.int64), inside[: len(sets)], bits.view("<i8")


def _arc_sums(stream: Stream, sums: dict[int, ArcSum]) -> tuple[Ints, Ints, Ints, Floats]:
    tails = np.array([tail for each in sums.values() for tail in each.tails], np.int64)
    heads = np.array([head for each in sums.values() for head in each.heads], np.int64)
    weights = np.array([weight for each in sums.values() for weight in each.weights], float)
    rows = np.array([row for row, each in sums.items() for _ in each.tails], np.int64)
    order = np.argsort(tails, kind="stable")
    return np.searchsorted(tails[order], np.arange(len(stream.small) + 1)), heads[order], rows[order], weights[order]


def _unloaded(stream: Stream, unloaded: dict[int, Unloaded]) -> tuple[Ints, Bools, Floats]:
    is_at = np.zeros((len(unloaded), stream.m), dtype=bool)
    weight = np.zeros((len(unloaded), stream.n))
    for at, each in enumerate(unloaded.values()):
        is_at[at, list(each.facilities)] = True
        weight[at, list(each.points)] = each.weights
    return np.fromiter(unloaded, np.int64), is_at, weight


class PathData(NamedTuple):
    arcs: Floats
    share: Floats  # Each point's, of a full trip.
    unit_cost: Floats  # [facility]: for a full trip.
    through: Ints  # [facility]: its first row of that family.
    position: Ints  # [row]: its entry in the column under way, or -1.


@kernel
def fill_columns(paths: Paths, data: PathData, layout: Layout, added: AddedRows, columns: SparseColumns) -> bool:
    """Write a column for each path, and return whether there was room."""
    count = 0
    added.subsets.last.fill(0)
    for column in range(len(columns.cost)):
        stops = paths.nodes[paths.first[column] : paths.first[column + 1]]
        if count + 6 * len(stops) + layout.size - layout.added > len(columns.row):
            return False
        count = _enter_ends(stops, paths.unloading[column], data, layout, columns, count)
        count = _enter_points(stops, paths.unloading[column], data, layout, columns, count)
        first_added = count
        count = _enter_added(stops, paths.unloading[column], data.position, layout, added, columns, count)
        for at in range(paths.first[column] + 1, paths.first[column + 1] - 1 if len(added.subset_row) else 0):
            for row in added.subsets.wholes[: wholes_at(added.subsets, paths.nodes, paths.first[column], at)]:
                count = _enter(columns, data.position, count, layout.added + added.subset_row[row], 1.0)
        for entry in range(first_added, count):
            columns.value[entry] *= added.sign[columns.row[entry] - layout.added]
        for entry in range(columns.start[column], count):
            data.position[columns.row[entry]] = -1
        columns.start[column + 1] = count
        driving = load = 0.0
        for at in range(1, len(stops)):
            driving += data.arcs[stops[at - 1], stops[at]]
            load += data.share[stops[at]] if stops[at] < len(data.share) else 0.0
        columns.cost[column] = driving + data.unit_cost[paths.unloading[column]] * load
    return True


@inlined
def _enter_ends(stops: Ints, end: int, data: PathData, layout: Layout, columns: SparseColumns, count: int) -> int:
    n, first, last = len(data.share), int64(stops[0]), int64(stops[-1])
    if first != last:
        leaving = layout.balance + first - n if first >= n else data.through[end] + first
        count = _enter(columns, data.position, count, leaving, 1.0 if first >= n else -1.0)
        arriving = layout.balance + last - n if last >= n else data.through[end] + last
        count = _enter(columns, data.position, count, arriving, -1.0 if last >= n else 1.0)
    if last >= n:
        count = _enter(columns, data.position, count, layout.arrival + last - n, 1.0)
    return count


@inlined
def _enter_points(stops: Ints, end: int, data: PathData, layout: Layout, columns: SparseColumns, count: int) -> int:
    n, m = len(data.share), len(data.through)
    start = stops[0] - n
    for at in range(1, len(stops) - (stops[-1] >= n)):
        point = int64(stops[at])
        count = _enter(columns, data.position, count, point, 1.0)
        if layout.inflow < layout.link:
            count = _enter(columns, data.position, count, layout.inflow + end, -data.share[point])
        if layout.link < layout.added:
            link = layout.link + 3 * m * point
            count = _enter(columns, data.position, count, link + 3 * start + LEAVE, -1.0)
            count = _enter(columns, data.position, count, link + 3 * end + REACH, -1.0)
            count = _enter(columns, data.position, count, link + 3 * end + TOUCH, -1.0)
            if start != end:
                count = _enter(columns, data.position, count, link + 3 * start + TOUCH, -1.0)
    return count


@inlined
def _enter_added(
    stops: Ints, end: int, position: Ints, layout: Layout, added: AddedRows, columns: SparseColumns, count: int
) -> int:
    """Without their signs."""
    for at in range(1, len(stops)):
        tail, head = int64(stops[at - 1]), int64(stops[at])
        for word in range(added.set_bits.shape[1]):
            bits = added.set_bits[head, word] & ~added.set_bits[tail, word]
            while bits:
                count = _enter(
                    columns, position, count, layout.added + added.set_row[64 * word + lowest_bit(bits)], 1.0
                )
                bits &= bits - 1
        for arc in range(added.arc_from[tail], added.arc_from[tail + 1]):
            if added.arc_head[arc] == head:
                count = _enter(columns, position, count, layout.added + added.arc_row[arc], added.arc_weight[arc])
        if head >= layout.through:
            break
        for row in range(len(added.unloaded_row)):
            weight = added.unloaded_weight[row, head]
            if weight and added.unloaded_at[row, end]:
                count = _enter(columns, position, count, layout.added + added.unloaded_row[row], weight)
    return count


@inlined
def _enter(columns: SparseColumns, position: Ints, count: int, row: int, value: float) -> int:
    if position[row] >= 0:
        columns.value[position[row]] += value
        return count
    position[row] = count
    columns.row[count] = row
    columns.value[count] = value
    return count + 1


@kernel
def charge_arcs(added: AddedRows, signed: Floats, arcs: Floats, earned: Floats, members: Ints) -> None:
    """Take the duals of sets and arc sums off the arcs, but for those that ``earned`` gets for each head.

    An arc enters a set if its head is inside, unless its tail is too.
    """
    for at in range(len(added.set_row)):
        dual = signed[added.set_row[at]]
        count = 0
        for node in range(len(members) if dual else 0):
            members[count] = node
            count += added.inside[at, node]
        for tail in members[:count]:
            earned[tail] += dual
            for head in members[:count]:
                arcs[tail, head] += dual
    for tail in range(len(arcs)):
        for arc in range(added.arc_from[tail], added.arc_from[tail + 1]):
            arcs[tail, added.arc_head[arc]] -= signed[added.arc_row[arc]] * added.arc_weight[arc]
