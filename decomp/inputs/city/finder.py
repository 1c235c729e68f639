"""Finds and opens a city's tables: where the project file says, or else by their usual names."""

import logging
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from decomp.inputs import streets
from decomp.inputs.city import vocabulary
from decomp.inputs.city.fields import Fields
from decomp.inputs.city.project import Project, Source
from decomp.inputs.tables.delimited import read_delimited
from decomp.inputs.tables.geojson import read_layer
from decomp.inputs.tables.sheet import Sheet, key_of
from decomp.inputs.tables.table import Table
from decomp.inputs.tables.workbook import Workbook
from swiftcore.errors import InputError, listing

MOST_ROWS, MOST_ROAD_ROWS = 500_000, 5_000_000
WORKBOOKS = (".xlsx", ".xlsm")
_LAYERS = (".geojson", ".json")
_FOUND = (".csv", ".tsv", ".txt", *_LAYERS, *WORKBOOKS, *streets.SUFFIXES)
_UNREADABLE = (".xls", ".ods", ".shp", ".gpkg", ".kml")

_log = logging.getLogger(__name__)


class TableFinder:
    def __init__(self, project: Project, origin: Path, folder: Path) -> None:
        """``origin`` is what the user named: the project file, the folder or the workbook."""
        self.project, self.origin, self._folder = project, origin, folder
        self._workbook = cache(Workbook)

    def source(self, kind: str) -> Source:
        return getattr(self.project, kind)

    def path(self, kind: str) -> Path | None:
        """The file that holds the table."""
        source, names = self.source(kind), set(map(key_of, vocabulary.TABLES[kind]))
        if source.rows is not None:
            return None
        if source.file:
            return self._folder / source.file
        if self.project.workbook:
            book = self._workbook(self._folder / self.project.workbook)
            if source.sheet or names & set(map(key_of, book.names)):
                return book.path
        if self.origin.suffix.lower() in WORKBOOKS:
            return None
        claimed = {self.source(other).file for other in vocabulary.TABLES}
        free = (path for path in files_in(self._folder, _FOUND) if path.name not in claimed)
        found = [path for path in free if key_of(path.name.partition(".")[0]) in names]
        if len(found) > 1:
            both = " and ".join(path.name for path in found)
            raise InputError(f"{self.origin}: {both} could each be the {kind}; keep one, or choose in a project file")
        return found[0] if found else None

    def sheet(self, kind: str, wanted: set[str]) -> Sheet | None:
        source, most_rows = self.source(kind), MOST_ROAD_ROWS if kind == "roads" else MOST_ROWS
        if source.rows:
            header = list(dict.fromkeys(name for row in source.rows for name in row))
            rows = [(number, [row.get(name) for name in header]) for number, row in enumerate(source.rows, start=1)]
            return Sheet(f"{self.origin}, {kind}", list(rows), row_word="entry", header=header)
        if (path := self.path(kind)) is None:
            return None
        if path.suffix.lower() in _UNREADABLE:
            raise InputError(f"{path}: cannot be read in this form; save it as .xlsx, CSV or GeoJSON")
        if path.suffix.lower() in _LAYERS:
            return read_layer(path, most_rows, source.encoding)
        if path.suffix.lower() not in WORKBOOKS:
            return read_delimited(path, wanted, most_rows, source.encoding, source.delimiter, source.header)
        book, names = self._workbook(path), set(map(key_of, vocabulary.TABLES[kind]))
        usual = next(
            (name for name in book.names if key_of(name) in names), book.names[0] if len(book.names) == 1 else kind
        )
        sheet = book.sheet(source.sheet or usual, most_rows)
        return Sheet(sheet.place, sheet.rows, header=source.header)

    def note_unused(self) -> None:
        """A sheet with an unusual name would otherwise be passed over in silence."""
        if self.project.workbook:
            book = self._workbook(self._folder / self.project.workbook)
            if unused := [name for name in book.names if name not in book.names_read]:
                _log.info("%s: sheets not used: %s", book.path, listing(unused))

    def wanted(self, kind: str, more: Iterable[str] = ()) -> set[str]:
        """The names that mark the table's header."""
        usual = (name for names in vocabulary.COLUMNS[kind].values() for name in names)
        return set(map(key_of, (*usual, *self.source(kind).columns.values(), *more))) - {""}

    def fields_of(self, kind: str, sheet: Sheet, wanted: set[str]) -> Fields:
        source = self.source(kind)
        return Fields(Table(sheet, wanted, source.decimal), source, vocabulary.COLUMNS[kind], f"{self.origin}: {kind}")

    def optional(self, kind: str, more: Iterable[str] = ()) -> Fields | None:
        wanted = self.wanted(kind, more)
        sheet = self.sheet(kind, wanted)
        return None if sheet is None else self.fields_of(kind, sheet, wanted)

    def required(self, kind: str, more: Iterable[str] = ()) -> Fields:
        if (fields := self.optional(kind, more)) is None:
            usual = f"a sheet {kind}" if self.project.workbook else f"a file {kind}.csv"
            raise InputError(
                f"{self.origin}: has no table of {kind.replace('_', ' ')}; add {usual}, or name one in a project file "
                f"(`swift-decomp template` writes an example)"
            )
        return fields


def files_in(folder: Path, suffixes: tuple[str, ...]) -> list[Path]:
    """Without hidden files and the lock files of spreadsheet programs."""
    try:
        return sorted(path for path in folder.iterdir() if path.suffix.lower() in suffixes and path.name[0] not in ".~")
    except OSError as error:
        raise InputError(f"{folder}: cannot be read ({error.strerror})") from None
