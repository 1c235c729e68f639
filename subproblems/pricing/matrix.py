"""The entries of trips in the rows that pricing knows: points, links, facilities, sets and subset rows."""

from typing import NamedTuple

from subproblems.pricing.subset_rows import Penalties, carried
from swiftcore.arrays import Floats, Ints
from swiftcore.compiled import inlined, int64, kernel
from swiftcore.vectors import lowest_bit

LEAVE, REACH, TOUCH = range(3)  # The three links between a point and a facility.


class Offsets(NamedTuple):
    """The first row of each family. Points come first."""

    link: int  # [point, facility, kind]
    balance: int
    arrival: int
    ends: int
    sets: int
    subsets: int
    size: int


class Columns(NamedTuple):
    """A sparse matrix by columns."""

    start: Ints
    row: Ints
    value: Floats
    cost: Floats


@kernel
def fill_columns(
    nodes: Ints, arcs: Floats, rows: Offsets, sets: Ints, penalties: Penalties, position: Ints, columns: Columns
) -> bool:
    """Write a column for each packed trip, and return whether there was room.

    ``sets[node]`` has a bit for each set that holds the node. ``position`` is all -1, and is left so.
    """
    n, m, at, count = rows.link, rows.arrival - rows.balance, 0, 0
    for column in range(len(columns.cost)):
        last = at + 1
        while nodes[last] < n:
            last += 1
        if count + 5 * (last - at) + rows.size - rows.sets + 3 > len(columns.row):
            return False
        start, end, cost, entered = nodes[at] - n, nodes[last] - n, 0.0, 0
        if start != end:
            count = _enter(columns, position, count, rows.balance + start, 1)
            count = _enter(columns, position, count, rows.balance + end, -1)
        count = _enter(columns, position, count, rows.arrival + end, 1)
        for stop in range(at + 1, last + 1):
            tail, head = int64(nodes[stop - 1]), int64(nodes[stop])
            cost += arcs[tail, head]
            for word in range(sets.shape[1]):
                bits = sets[head, word] & ~sets[tail, word]
                while bits:
                    count = _enter(columns, position, count, rows.sets + 64 * word + lowest_bit(bits), 1)
                    bits &= bits - 1
            if head >= n:
                break
            count, link = _enter(columns, position, count, head, 1), rows.link + 3 * m * head
            count = _enter(columns, position, count, link + 3 * start + LEAVE, -1)
            count = _enter(columns, position, count, link + 3 * end + REACH, -1)
            count = _enter(columns, position, count, link + 3 * end + TOUCH, -1)
            if start != end:
                count = _enter(columns, position, count, link + 3 * start + TOUCH, -1)
            entered = carried(penalties, tail, head, entered)
            again, entered = entered & penalties.members[head], entered ^ penalties.members[head]
            while again:
                count = _enter(columns, position, count, rows.subsets + penalties.row[head, lowest_bit(again)], -1)
                again &= again - 1
        for entry in range(columns.start[column], count):
            position[columns.row[entry]] = -1
        columns.start[column + 1], columns.cost[column], at = count, cost, last + 1
    return True


@inlined
def _enter(columns: Columns, position: Ints, count: int, row: int, value: int) -> int:
    if position[row] >= 0:
        columns.value[position[row]] += value
        return count
    position[row], columns.row[count], columns.value[count] = count, row, value
    return count + 1
