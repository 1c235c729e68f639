"""The table of points that have a stop time of their own."""

import math
from collections.abc import Collection
from pathlib import Path

from decomp.inputs.files import InputFile
from decomp.inputs.tables import workbook
from decomp.inputs.tables.delimited import delimited_sheet, read_delimited_text
from decomp.inputs.tables.faults import Faults
from decomp.inputs.tables.sheet import Sheet, key_of
from decomp.inputs.tables.table import Table
from decomp.scheduling.settings import require_id
from swiftcore.errors import InputError

_ID_COLUMN = ("id", "point", "point_id")
_MINUTES_COLUMN = ("minutes", "stop_minutes")
_HEADER = frozenset(map(key_of, (*_ID_COLUMN, *_MINUTES_COLUMN)))
_MOST_ROWS = 500_000


def read_point_minutes(path: Path, points: Collection[str]) -> dict[str, float]:
    """From a CSV file or a workbook's first sheet. A point whose minutes are empty keeps the usual time."""
    table = Table(_sheet(InputFile(path), points), _HEADER)
    table.faults = Faults(table.place, table.sheet.row_word, set)  # No project file can leave rows out.
    table.require_shape()
    id_column = table.require(_ID_COLUMN)
    names = table.texts(id_column)
    minutes = table.numbers(table.require(_MINUTES_COLUMN)).tolist()
    table.faults.check()
    row_of: dict[str, int] = {}
    for at, name in enumerate(names):
        require_id(name, points, table.where(at, id_column))
        if name in row_of:
            raise InputError(f"{table.where(at, id_column)}: {name!r} is also in {table.row_name(row_of[name])}")
        row_of[name] = at
    return {name: own for name, own in zip(names, minutes) if not math.isnan(own)}


def _sheet(file: InputFile, points: Collection[str]) -> Sheet:
    if file.suffix in workbook.SUFFIXES:
        book = workbook.open_workbook(file)
        return book.sheet(next(iter(book.names), "minutes"), _MOST_ROWS)
    text = read_delimited_text(file, None, {*_HEADER, *points})
    return delimited_sheet(text, str(file), _HEADER, _MOST_ROWS, None, None)
