"""A table of settings: a row for each, or one row under a header. The project file's own settings win."""

import math
from typing import Any

from decomp.inputs.city.project import Settings
from decomp.inputs.city.reader import TableReader
from decomp.inputs.city.vocabulary import NO, YES
from decomp.inputs.tables.sheet import Cell, Sheet, bare_key_of, best_header, text_of
from decomp.inputs.tables.table import Table
from swiftcore.errors import InputError

_KEYS = {bare_key_of(name): name for name in Settings.model_fields} | {"crs": "coordinates", "epsg": "coordinates"}
_HEADINGS = {"setting", "settings", "key", "parameter", "option", "value"}


def read_settings(reader: TableReader) -> Settings:
    sheet = reader.sheet("settings", set(_KEYS) | _HEADINGS)
    if sheet:
        reader.applied["settings"].add("decimal")
    own = {name: value for name in Settings.model_fields if (value := getattr(reader.project, name)) is not None}
    return Settings.from_dict((_values(sheet, reader.project.settings.decimal) if sheet else {}) | own)


def _values(sheet: Sheet, decimal: str | None) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for number, key, value in _entries(sheet):
        field = _KEYS.get(bare_key_of(key))
        cell = Table(Sheet(sheet.place, [(number, [value])], sheet.delimiter, header=[text_of(key)]), set(), decimal)
        if field is None or field in values:
            known = ", ".join(Settings.model_fields)
            raise InputError(f"{cell.where(0)}: {text_of(key)!r} is repeated, or is not one of the settings {known}")
        values[field] = _value(field, cell) if text_of(value) else None
        cell.faults.check()
        try:
            Settings.from_dict(values)
        except InputError as error:
            raise InputError(f"{cell.where(0)}: {error}") from None
    return values


def _entries(sheet: Sheet) -> list[tuple[int, Cell, Cell]]:
    margin = min((next(at for at, cell in enumerate(row) if text_of(cell)) for _, row in sheet.rows), default=0)
    rows = [(number, [*row[margin:], None]) for number, row in sheet.rows]
    score, at = best_header((row for _, row in rows), set(_KEYS))
    if score > 1 and len(rows) == at + 2:
        return [(rows[-1][0], key, value) for key, value in zip(rows[at][1], rows[-1][1]) if text_of(key)]
    headings = [at for at, (_, row) in enumerate(rows) if bare_key_of(row[1]) in _HEADINGS]
    first = headings[0] + 1 if headings else next((at for at, (_, row) in enumerate(rows) if text_of(row[1])), 0)
    width = sum(map(bool, map(text_of, rows[headings[0]][1]))) if headings else 2
    for number, row in rows[first:]:
        if sheet.delimiter and any(map(text_of, row[width:])):
            raise InputError(f"{sheet.place}: row {number}: has more than {width} cells; put its value in quotes")
    return [(number, row[0], row[1]) for number, row in rows[first:]]


def _value(field: str, cell: Table) -> Any:
    text = cell.texts(0)[0]
    if field in ("budget", "max_facilities", "periods_per_year"):
        number = float(cell.numbers(0)[0])
        return None if math.isnan(number) else number
    if field in ("visit_empty_points", "split_large_points", "further_columns") and text.casefold() in YES | NO:
        return text.casefold() in YES
    return text
