"""The sheets of an xlsx workbook."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

from decomp.inputs.files import InputFile, naming
from decomp.inputs.tables.sheet import LARGEST_TABLE, Cell, Sheet, Unreadable, key_of, numbered
from swiftcore.errors import InputError

SUFFIXES = (".xlsx", ".xlsm")
_UNSAVED = Unreadable("holds a formula without a saved result; open the workbook in a spreadsheet program and save it")


class Workbook:
    def __init__(self, file: InputFile) -> None:
        self.file = file
        with self._reading():
            self._data = file.read(LARGEST_TABLE)
            if sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(self._data)).infolist()) > LARGEST_TABLE:
                raise InputError(f"unpacks to more than the limit of {LARGEST_TABLE >> 20} MB")
            self._formulas = self._open(data_only=False)
        self.names: list[str] = [sheet.title for sheet in self._formulas.worksheets]
        self.names_read: set[str] = set()

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            with naming(self.file), warnings.catch_warnings(action="ignore"):  # About styles, which hold no data.
                yield
        except InputError:
            raise
        except Exception as error:  # openpyxl lets whatever a damaged file causes through.
            cause = f"{type(error).__name__}: {error}"
            raise InputError(f"{self.file}: is not an xlsx workbook that can be read ({cause:.100})") from None

    def _open(self, data_only: bool) -> Any:
        import openpyxl

        return openpyxl.load_workbook(io.BytesIO(self._data), read_only=True, data_only=data_only, keep_links=False)

    @cached_property
    def _results(self) -> Any:
        return self._open(data_only=True)

    def sheet(self, name: str, most_rows: int) -> Sheet:
        title = next((each for each in self.names if key_of(each) == key_of(name)), None)
        if title is None:
            raise InputError(f"{self.file}: has no sheet {name!r}; its sheets are {', '.join(self.names)}")
        self.names_read.add(title)
        place = f"{self.file}, sheet {title}"
        with self._reading():
            rows = numbered((list(map(_value, row)) for row in _cells(self._formulas[title])), place, most_rows)
            if any(_UNSAVED in row for _, row in rows):
                pairs = zip(_cells(self._formulas[title]), _cells(self._results[title]))
                rows = numbered((list(map(_result, *pair)) for pair in pairs), place, most_rows)
        return Sheet(place, rows)


def _cells(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # Some programs state a wrong size, which would cut the table short.
    return sheet.iter_rows()


def _value(cell: Any) -> Cell:
    value = cell.value
    if cell.data_type == "f":
        return _UNSAVED
    if cell.data_type == "e":
        return Unreadable(f"holds the error {value}")
    if cell.data_type == "d":
        return Unreadable(f"holds the date or time {value}; the spreadsheet may have converted it")
    if type(value) is int and re.fullmatch("00+", cell.number_format):
        return f"{value:0{len(cell.number_format)}d}"  # The user sees 007.
    return value


def _result(formula: Any, result: Any) -> Cell:
    is_unsaved = formula.data_type == "f" and result.value is None and result.data_type == "n"
    return _UNSAVED if is_unsaved else _value(result)
