"""A proximal step on the dual of the trip LP, by coordinate descent on its columns (Hildreth's method).

It finds the duals that maximise  rhs . duals - sum((duals - centre)^2 / (2 step))  among those that no column
violates. It only proposes duals: pricing proves what they are worth.
"""

from typing import NamedTuple

import numpy as np

from subproblems.lp.matrix import LEAVE, REACH, TOUCH, SparseColumns
from swiftcore.arrays import Floats, Ints
from swiftcore.compiled import inlined, int64, kernel, subkernel

PAIRS = 3  # Of facilities, among which a design may split a point.
_SWEEPS = 2  # Over the columns in use, for each look at all.
_IDLE_CURVATURE = 0.3  # What a row at its floor counts for, since a move may lift it.


class Duals(NamedTuple):
    raw: Floats  # centre + step * (rhs - activity). A dual is its raw value, raised to its floor.
    floor: Floats
    step: Floats


class Assignments(NamedTuple):
    """Columns too many to list: each design serves each point from a start to an end, within its tours' capacity."""

    opened: Ints  # [design, position]
    sizes: Ints
    tour_row: Ints  # [design, position]: the row that limits the load of that facility's tour.
    site_row: Ints  # Likewise for its own load.
    load: Floats  # Of each point, in those rows.
    start: Ints  # [point, design, pair]: positions.
    end: Ints
    value: Floats
    highest_toll: float  # For the duals of those rows. At that price a tour may be overloaded.
    first_link: int
    facilities: int


NO_ASSIGNMENTS = Assignments(
    np.zeros((0, 0), int),
    np.zeros(0, int),
    np.zeros((0, 0), int),
    np.zeros((0, 0), int),
    np.zeros(0),
    np.zeros((0, 0, PAIRS), np.int16),
    np.zeros((0, 0, PAIRS), np.int16),
    np.zeros((0, 0, PAIRS)),
    0.0,
    0,
    0,
)


class DescentSpace(NamedTuple):
    active: Ints
    curvature: Floats
    reduced: Floats  # Of each column, when it was last looked at.
    upper: Floats  # The limit on its value.

    @classmethod
    def within(cls, upper: Floats) -> "DescentSpace":
        return cls(np.zeros(len(upper), np.int64), np.zeros(len(upper)), np.zeros(len(upper)), upper)


@kernel
def descend(
    columns: SparseColumns, values: Floats, assignments: Assignments, duals: Duals, space: DescentSpace, rounds: int
) -> int:
    """Each round looks at all assignments and all columns, then sweeps those in use. Return the entries visited."""
    entries, state = 0, np.uint64(len(values) + 1)
    for _ in range(rounds):
        for point in range(len(assignments.load)):
            for design in range(len(assignments.sizes)):
                _reassign(assignments, duals, point, design)
        count = used = 0
        for column in range(len(values)):
            space.reduced[column] = _reduced_cost(columns, duals, column)
            if values[column] > 0 or space.reduced[column] < 0:
                state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
                at = int64(state >> np.uint64(33)) % (count + 1)  # A shuffled order converges much faster.
                space.active[count] = space.active[at]
                space.active[at] = column
                space.curvature[column] = _curvature(columns, duals, column)
                count += 1
                used += columns.start[column + 1] - columns.start[column]
        for _ in range(_SWEEPS):
            for at in range(count):
                column = space.active[at]
                change = max(-values[column], -_reduced_cost(columns, duals, column) / space.curvature[column])
                change = min(change, space.upper[column] - values[column])
                if change != 0:
                    _change(columns, duals, values, column, change)
        entries += columns.start[len(values)] + 2 * _SWEEPS * used + 6 * len(assignments.load) * assignments.sizes.sum()
    return entries


@kernel
def take_activity(columns: SparseColumns, values: Floats, assignments: Assignments, duals: Duals) -> None:
    """Take the present activity off the raw duals."""
    for column in range(len(values)):
        if values[column] > 0:
            value, values[column] = values[column], 0.0
            _change(columns, duals, values, column, value)
    for point in range(len(assignments.load)):
        for design in range(len(assignments.sizes)):
            for pair in range(PAIRS):
                if assignments.value[point, design, pair] > 0:
                    _assign(assignments, duals, point, design, pair, assignments.value[point, design, pair])


@inlined
def _reduced_cost(columns: SparseColumns, duals: Duals, column: int) -> float:
    reduced = columns.cost[column]
    for k in range(columns.start[column], columns.start[column + 1]):
        row = columns.row[k]
        raw, floor = duals.raw[row], duals.floor[row]
        reduced -= columns.value[k] * (raw if raw > floor else floor)
    return reduced


@inlined
def _curvature(columns: SparseColumns, duals: Duals, column: int) -> float:
    total = 0.0
    for k in range(columns.start[column], columns.start[column + 1]):
        row = columns.row[k]
        total += (
            columns.value[k] ** 2 * duals.step[row] * (1.0 if duals.raw[row] > duals.floor[row] else _IDLE_CURVATURE)
        )
    return total


@inlined
def _change(columns: SparseColumns, duals: Duals, values: Floats, column: int, change: float) -> None:
    values[column] += change
    for k in range(columns.start[column], columns.start[column + 1]):
        row = columns.row[k]
        duals.raw[row] -= change * columns.value[k] * duals.step[row]


@inlined
def _dual(duals: Duals, row: int) -> float:
    raw, floor = duals.raw[np.uint64(row)], duals.floor[np.uint64(row)]
    return raw if raw > floor else floor


@inlined
def _end_gain(assignments: Assignments, duals: Duals, point: int, design: int, links: int, end: int) -> float:
    link = links + 3 * assignments.opened[design, np.uint64(end)]
    toll = _dual(duals, assignments.tour_row[design, np.uint64(end)])
    toll += _dual(duals, assignments.site_row[design, np.uint64(end)])
    return (
        _dual(duals, link + REACH)
        + _dual(duals, link + TOUCH)
        - assignments.load[point] * min(toll, assignments.highest_toll)
    )


@inlined
def _reassign(assignments: Assignments, duals: Duals, point: int, design: int) -> None:
    """Move weight from the point's worst pair of facilities in use to the best of all pairs."""
    links = assignments.first_link + 3 * assignments.facilities * point
    best = top_end = top_start = -np.inf
    start = end = best_end = best_start = 0
    for at in range(assignments.sizes[design]):
        link = links + 3 * assignments.opened[design, at]
        as_end, leave = _end_gain(assignments, duals, point, design, links, at), _dual(duals, link + LEAVE)
        as_start = leave + _dual(duals, link + TOUCH)
        if as_end + leave > best:
            best, start, end = as_end + leave, at, at
        if as_end + top_start > best:
            best, start, end = as_end + top_start, best_start, at
        if as_start + top_end > best:
            best, start, end = as_start + top_end, at, best_end
        if as_end > top_end:
            top_end, best_end = as_end, at
        if as_start > top_start:
            top_start, best_start = as_start, at
    worst, source, target = best, -1, -1
    for pair in range(PAIRS):
        a, b = int64(assignments.start[point, design, pair]), int64(assignments.end[point, design, pair])
        if assignments.value[point, design, pair] == 0:
            target = pair if target < 0 else target
        elif a == start and b == end:
            target = pair + PAIRS
        else:
            link = links + 3 * assignments.opened[design, a]
            gain = _end_gain(assignments, duals, point, design, links, b) + _dual(duals, link + LEAVE)
            gain += _dual(duals, link + TOUCH) if a != b else 0.0
            if gain < worst:
                worst, source = gain, pair
    if source >= 0:
        _move(
            assignments, duals, point, design, source, target % PAIRS if target >= 0 else -1, start, end, best - worst
        )


@subkernel
def _move(
    assignments: Assignments,
    duals: Duals,
    point: int,
    design: int,
    source: int,
    target: int,
    start: int,
    end: int,
    gain: float,
) -> None:
    """Without a free ``target``, the smallest pair gives up all its weight and its place."""
    values = assignments.value[point, design]
    a, b = assignments.start[point, design, source], assignments.end[point, design, source]
    touches = (a != start and a != end) + (b != a and b != start and b != end)
    touches += (start != a and start != b) + (end != start and end != a and end != b)
    curvature = duals.step[assignments.first_link] * (2 * (a != start) + 2 * (b != end) + touches)
    tour = assignments.tour_row[design, b]
    if tour != assignments.tour_row[design, end]:
        curvature += 2 * duals.step[tour] * assignments.load[point] ** 2
    if b != end:
        of_sites = duals.step[assignments.site_row[design, b]] + duals.step[assignments.site_row[design, end]]
        curvature += of_sites * assignments.load[point] ** 2
    moved = min(values[source], gain / curvature)
    if target < 0:
        source = target = int(np.argmin(values))
        moved = values[source]
    _assign(assignments, duals, point, design, source, -moved)
    values[source] -= moved
    assignments.start[point, design, target], assignments.end[point, design, target] = start, end
    _assign(assignments, duals, point, design, target, moved)
    values[target] += moved


@inlined
def _assign(assignments: Assignments, duals: Duals, point: int, design: int, pair: int, change: float) -> None:
    a, b = assignments.start[point, design, pair], assignments.end[point, design, pair]
    links = assignments.first_link + 3 * assignments.facilities * point
    shift = change * duals.step[assignments.first_link]
    start = links + 3 * assignments.opened[design, a]
    end = links + 3 * assignments.opened[design, b]
    duals.raw[start + LEAVE] -= shift
    duals.raw[end + REACH] -= shift
    duals.raw[end + TOUCH] -= shift
    duals.raw[start + TOUCH] -= shift if a != b else 0.0
    for row in (assignments.tour_row[design, b], assignments.site_row[design, b]):
        duals.raw[row] += change * assignments.load[point] * duals.step[row]
