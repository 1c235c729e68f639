"""A proximal step on the dual of an LP, by coordinate descent on its columns (Hildreth's method).

It finds the duals that maximise  rhs . duals - sum((duals - centre)^2 / (2 stride))  among those that no column
violates. The duals stay near the centre, which is the stabilisation that column generation on long trips needs,
and thousands of idle linking rows cost next to nothing. It only proposes duals: pricing proves what they are worth.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array

from swiftcore.arrays import Floats, Ints
from swiftcore.compiled import inlined, kernel

_SWEEPS_PER_SELECTION = 5  # Between looks at all columns, only those in use or violated are visited.


class _Columns(NamedTuple):
    start: Ints
    row: Ints
    value: Floats
    cost: Floats
    curvature: Floats


class _Duals(NamedTuple):
    raw: Floats  # centre + stride * (rhs - activity). A dual is its raw value, raised to its floor.
    floor: Floats
    stride: Floats


class Choices(NamedTuple):
    """Free columns too many to list: each group spreads a fixed weight over some rows, adding to their left sides."""

    rows: Ints  # [group, option]
    weights: Floats  # Updated in place.
    most: float  # For one option.


def proximal_step(
    matrix: csc_array,
    cost: Floats,
    rhs: Floats,
    floor: Floats,
    centre: Floats,
    stride: Floats,
    values: Floats,
    choices: Sequence[Choices],
    sweeps: int,
) -> Floats:
    """Return the new duals, and update the columns' ``values`` in place. ``floor`` is 0 for a row that reads >=."""
    curvature = matrix.power(2).T @ stride
    columns = _Columns(matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data, cost, curvature)
    chosen = sum(np.bincount(each.rows.ravel(), each.weights.ravel(), len(rhs)) for each in choices)
    duals, active = (
        _Duals(centre + stride * (rhs - matrix @ values - chosen), floor, stride),
        np.empty(len(cost), np.int64),
    )
    for batch in range(sweeps // _SWEEPS_PER_SELECTION):
        for each in choices:
            _rebalance(each, duals)
        _descend(columns, duals, values, active, batch)
    return np.maximum(duals.raw, floor)


@inlined
def _visit(columns: _Columns, duals: _Duals, values: Floats, column: int) -> None:
    reduced = columns.cost[column]
    for k in range(columns.start[column], columns.start[column + 1]):
        row = columns.row[k]
        raw, floor = duals.raw[row], duals.floor[row]
        reduced -= columns.value[k] * (raw if raw > floor else floor)
    change = max(-values[column], -reduced / columns.curvature[column])
    if change != 0:
        values[column] += change
        for k in range(columns.start[column], columns.start[column + 1]):
            row = columns.row[k]
            duals.raw[row] -= change * columns.value[k] * duals.stride[row]


@kernel
def _descend(columns: _Columns, duals: _Duals, values: Floats, active: Ints, seed: int) -> None:
    np.random.seed(seed)
    count = 0
    for column in range(len(values)):
        _visit(columns, duals, values, column)
        if values[column] > 0:
            at = int(np.random.random() * (count + 1))  # A shuffled order converges much faster.
            active[count] = active[at]
            active[at] = column
            count += 1
    for _ in range(_SWEEPS_PER_SELECTION):
        for k in range(count):
            _visit(columns, duals, values, active[k])


@kernel
def _rebalance(choices: Choices, duals: _Duals) -> None:
    """In each group, move weight from the row with the lowest dual to the row with the highest."""
    rows, weights, raw = choices.rows, choices.weights, duals.raw
    for group in range(len(rows)):
        high, low, highest, lowest = 0, 0, -np.inf, np.inf
        for option in range(rows.shape[1]):
            value = raw[rows[group, option]]
            if value > highest and weights[group, option] < choices.most:
                high, highest = option, value
            if value < lowest and weights[group, option] > 0:
                low, lowest = option, value
        if highest > lowest:
            into, out_of = rows[group, high], rows[group, low]
            level = (highest - lowest) / (duals.stride[into] + duals.stride[out_of])
            moved = min(weights[group, low], choices.most - weights[group, high], level)
            weights[group, low] -= moved
            weights[group, high] += moved
            raw[into] -= moved * duals.stride[into]
            raw[out_of] += moved * duals.stride[out_of]
