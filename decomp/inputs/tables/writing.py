"""Tables for spreadsheets, in which users' text stays text."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from swiftcore.textfile import write_bytes

Rows = Iterable[Sequence[object]]

_CONTROLS = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")  # XML cannot hold them.


def _rounded(cell: object) -> object:
    return float(f"{cell:.10g}") if isinstance(cell, float) else cell


def _guarded(cell: object) -> object:
    """A spreadsheet would run text that starts like a formula."""
    is_risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if is_risky else _rounded(cell)


def write_csv(path: Path, rows: Rows) -> None:
    """Text is quoted. The byte-order mark makes Excel read it as UTF-8."""
    file = io.StringIO()
    csv.writer(file, quoting=csv.QUOTE_NONNUMERIC).writerows(map(_guarded, row) for row in rows)
    write_bytes(path, file.getvalue().encode("utf-8-sig", errors="backslashreplace"))


def write_workbook(path: Path, sheets: Mapping[str, Rows]) -> None:
    import openpyxl
    from openpyxl.cell import WriteOnlyCell

    def typed(cell: object) -> object:
        if not isinstance(cell, str):
            return _rounded(cell)
        text = WriteOnlyCell(sheet, _CONTROLS.sub("\ufffd", cell))
        text.data_type, text.number_format = "s", "@"
        return text

    book, file = openpyxl.Workbook(write_only=True), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for row in rows:
            sheet.append(list(map(typed, row)))
    book.save(file)
    write_bytes(path, file.getvalue())
