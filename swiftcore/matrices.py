"""Square tables of distances or costs between sites. A missing road is ``null`` in files and infinite in arrays."""

from collections import Counter
from collections.abc import Sequence
from typing import Annotated, Any

import numpy as np
from pydantic import PlainSerializer, PlainValidator, ValidationInfo

from swiftcore.arrays import Floats
from swiftcore.schema import LARGEST_NUMBER, ArrayRecord, Id


def _to_array(rows: Any, info: ValidationInfo) -> Floats:
    if not isinstance(rows, list | tuple | np.ndarray):
        raise ValueError("should be a list of rows")
    ids = info.data.get("ids")
    if ids is None:  # The ids have an error of their own.
        return np.empty((0, 0))
    if repeated := [name for name, count in Counter(ids).items() if count > 1]:
        raise ValueError(f"the id {repeated[0]!r} is listed twice")
    if len(rows) != len(ids):
        raise ValueError(f"has {len(rows)} rows for {len(ids)} ids")
    values = np.empty((len(ids), len(ids)))
    for i, row in enumerate(rows):
        values[i] = _to_row(row, i, ids)
    values.flags.writeable = False
    return values


def _to_row(row: Any, i: int, ids: Sequence[str]) -> Floats:
    if not isinstance(row, list | tuple | np.ndarray):
        raise ValueError(f"row {i} (from {ids[i]!r}) should be a list")
    if len(row) != len(ids):
        raise ValueError(f"row {i} (from {ids[i]!r}) has {len(row)} entries for {len(ids)} ids")
    if isinstance(row, np.ndarray):
        if row.dtype == float and row.ndim == 1 and ((row >= 0) & (row <= LARGEST_NUMBER) | (row == np.inf)).all():
            return row
        row = np.where(row == np.inf, np.array(None), row).tolist()
    for j, value in enumerate(row):
        if (
            value is None
            or (type(value) in (float, int) or isinstance(value, np.number))
            and 0 <= value <= LARGEST_NUMBER
        ):
            continue
        raise ValueError(
            f"row {i}, column {j} (from {ids[i]!r} to {ids[j]!r}) is {value!r:.40}; "
            f"it should be a number from 0 to {LARGEST_NUMBER:g}, or null where there is no road"
        )
    return np.nan_to_num(np.array(row, dtype=float), nan=np.inf)


def _to_rows(values: Floats) -> list[list[float | None]]:
    return np.where(np.isinf(values), np.array(None), values).tolist()


Matrix = Annotated[Floats, PlainValidator(_to_array), PlainSerializer(_to_rows, when_used="json")]


class _MatrixData(ArrayRecord):
    ids: tuple[Id, ...]


class Distances(_MatrixData):
    """Road lengths that replace geometry. The row is the origin."""

    km: Matrix


class Costs(_MatrixData):
    """One vehicle's arc costs, which replace distance times rate. The row is the origin."""

    cost: Matrix
