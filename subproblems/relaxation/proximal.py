"""A proximal step on the dual of an LP, by coordinate descent on its columns (Hildreth's method).

It finds the duals that maximise  rhs . duals - sum((duals - centre)^2 / (2 stride))  among those that no column
violates. The duals stay near the centre, which is the stabilisation that column generation on long trips needs,
and thousands of idle linking rows cost next to nothing. It only proposes duals: pricing proves what they are worth.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array

from swiftcore.arrays import Floats, Ints
from swiftcore.compiled import kernel, subkernel

_SWEEPS_PER_SELECTION = 10  # Between looks at all columns, only those in use or violated are visited.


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


def proximal_step(
    matrix: csc_array,
    cost: Floats,
    rhs: Floats,
    floor: Floats,
    centre: Floats,
    stride: Floats,
    values: Floats,
    sweeps: int,
) -> Floats:
    """Return the new duals, and update the columns' ``values`` in place. ``floor`` is 0 for a row that reads >=."""
    curvature = matrix.power(2).T @ stride
    columns = _Columns(matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data, cost, curvature)
    duals = _Duals(centre + stride * (rhs - matrix @ values), floor, stride)
    _descend(columns, duals, values, np.empty(len(cost), dtype=np.int64), sweeps)
    return np.maximum(duals.raw, floor)


@subkernel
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
def _descend(columns: _Columns, duals: _Duals, values: Floats, active: Ints, sweeps: int) -> None:
    np.random.seed(len(values))
    count = 0
    for sweep in range(sweeps):
        if sweep % _SWEEPS_PER_SELECTION == 0:
            count = 0
            for column in range(len(values)):
                _visit(columns, duals, values, column)
                if values[column] > 0:
                    at = int(np.random.random() * (count + 1))  # A shuffled order converges much faster.
                    active[count] = active[at]
                    active[at] = column
                    count += 1
        for k in range(count):
            _visit(columns, duals, values, active[k])
