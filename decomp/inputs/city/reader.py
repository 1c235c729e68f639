"""Reads a city's tables from whatever kind of file holds each, and gathers their bad rows."""

import logging
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from decomp.inputs.city.fields import Fields, Names
from decomp.inputs.city.finder import TableFinder, names_table
from decomp.inputs.city.further_columns import FurtherColumns
from decomp.inputs.city.vocabulary import COLUMNS, TABLES
from decomp.inputs.files import InputFile
from decomp.inputs.tables import layers, records, workbook
from decomp.inputs.tables.delimited import delimited_sheet, read_delimited_text
from decomp.inputs.tables.layers.base import LayerFile
from decomp.inputs.tables.sheet import Sheet, key_of
from decomp.inputs.tables.table import Table
from swiftcore.errors import InputError, listing

MOST_ROWS, MOST_ROAD_ROWS = 500_000, 5_000_000

_log = logging.getLogger(__name__)


class TableReader:
    def __init__(self, finder: TableFinder) -> None:
        self.finder, self.project = finder, finder.project
        self.expected: set[str] = set()  # Words of the tables read so far, which reveal a later file's code page.
        self.applied: dict[str, set[str]] = defaultdict(set)  # The keys of each table's section that took effect.
        self.fields: dict[str, Fields] = {}
        self.types: list[str] = []  # The waste types, once they are read.
        self.takes_further_columns = False  # The setting `further_columns`.
        self._tables: list[Table] = []

    @contextmanager
    def listing_faults(self) -> Iterator[None]:
        """Raise the bad rows of all tables at the end, or instead of another error, which they may have caused."""
        try:
            yield
        except InputError:
            if not any(table.faults for table in self._tables):
                raise
        if faults := [str(table.faults) for table in self._tables if table.faults]:
            raise InputError("\n".join(faults))

    def wanted(self, kind: str, more: Iterable[str] = ()) -> set[str]:
        """The names that mark the table's header."""
        usual = (name for names in COLUMNS[kind].values() for name in names)
        return set(map(key_of, (*usual, *self.finder.source(kind).columns.values(), *more))) - {""}

    def _words(self, kind: str, wanted: set[str]) -> set[str]:
        source = self.finder.source(kind)
        values = (str(value) for rule in (source.only, source.skip) for name in rule for value in (name, *rule[name]))
        return {*wanted, *self.expected, *source.columns.values(), *values}

    def json(self, kind: str, wanted: set[str], file: InputFile | None = None) -> Any:
        """The content of the table's file, or of another of its files, if that is JSON."""
        file = file or self.finder.file(kind)
        if file is None or file.suffix not in records.SUFFIXES:
            return None
        self.applied[kind].add("encoding")
        data = records.load_json(file, self.finder.source(kind).encoding, self._words(kind, wanted))
        return [] if data is None else data

    def sheet(self, kind: str, wanted: set[str], json: Any = None) -> Sheet | None:
        """``json`` is the file's content, if it has been loaded."""
        source, most_rows = self.finder.source(kind), MOST_ROAD_ROWS if kind == "roads" else MOST_ROWS
        if source.rows:
            header = list(dict.fromkeys(name for row in source.rows for name in row))
            rows = [(number, [row.get(name) for name in header]) for number, row in enumerate(source.rows, start=1)]
            return Sheet(f"{self.finder.origin}, {kind}", list(rows), row_word="entry", header=header)
        if (file := self.finder.file(kind)) is None:
            return None
        applied = self.applied[kind]
        applied.add("file")
        if file.suffix in records.SUFFIXES:
            return records.json_sheet(self.json(kind, wanted) if json is None else json, str(file), most_rows)
        words = self._words(kind, wanted)
        if file.suffix not in (*workbook.SUFFIXES, *layers.SUFFIXES):
            applied |= {"encoding", "delimiter", "header"}
            text = read_delimited_text(file, source.encoding, words)
            return delimited_sheet(text, str(file), wanted, most_rows, source.delimiter, source.header)
        book = self.finder.book(file, source.encoding)
        if isinstance(book, LayerFile):
            applied.add("layer" if source.layer else "sheet")
            if file.suffix != ".gpkg":
                applied.add("encoding")
            return book.sheet(_layers(book, kind, source.layer or source.sheet, file), most_rows, words)
        applied |= {"sheet", "header"}
        usual = [name for name in book.names if names_table(name, kind)] or book.names[:1] * (len(book.names) == 1)
        return replace(book.sheet(source.sheet or next(iter(usual), kind), most_rows), header=source.header)

    def fields_of(self, kind: str, sheet: Sheet, wanted: set[str], sites: Names | None = None) -> Fields:
        source = self.finder.source(kind)
        self._tables.append(table := Table(sheet, wanted, source.decimal))
        section = f"{self.finder.origin}: {kind}"
        self.applied[kind] |= {"decimal", "columns", "defaults", "only", "skip", "skip_rows", "totals"}
        further = FurtherColumns(kind, self.types)
        names = COLUMNS[kind] | dict.fromkeys(further.names, ())
        self.fields[kind] = fields = Fields(table, source, names, section, self.applied[kind], sites)
        if self._asks_for_further_columns(kind):
            further.take(fields)
        return fields

    def _asks_for_further_columns(self, kind: str) -> bool:
        """Rows that stand in the project file name their keys there."""
        return self.takes_further_columns or bool(self.finder.source(kind).rows)

    def note_unused_columns(self, kind: str, is_strict: bool = False) -> None:
        """Call it when the table is read."""
        fields = self.fields[kind]
        fields.note_unused(is_strict)
        further = FurtherColumns(kind, self.types)
        if self._asks_for_further_columns(kind):
            further.check_others(fields)
        else:
            further.note_unasked(fields)

    def optional(self, kind: str, more: Iterable[str] = (), sites: Names | None = None) -> Fields | None:
        wanted = self.wanted(kind, more)
        sheet = self.sheet(kind, wanted)
        return None if sheet is None else self.fields_of(kind, sheet, wanted, sites)

    def required(self, kind: str, more: Iterable[str] = ()) -> Fields:
        if (fields := self.optional(kind, more)) is None:
            is_workbook = str(self.project.workbook).lower().endswith(workbook.SUFFIXES)
            raise InputError(
                f"{self.finder.origin}: has no table of {kind.replace('_', ' ')}; add "
                f"{f'a sheet {kind}' if is_workbook else f'a file {kind}.csv'}, or name one in a project file "
                f"(`swift-decomp template` writes an example)"
            )
        return fields


def _layers(book: LayerFile, kind: str, asked: str | None, file: InputFile) -> list[str]:
    """The layer that is asked for or has the table's name, or else the only one, or all folders of a KML file."""
    if asked and file.member and (asked == file.member or key_of(asked) == key_of(file.stem)):
        asked = None  # It chose the file in its archive.
    found = [name for name in book.names if (key_of(name) == key_of(asked) if asked else names_table(name, kind))]
    if found or (not asked and len(book.names) == 1):
        return found[:1] or book.names
    names = listing(book.names, 30)
    if asked or file.suffix != ".kml" or any(names_table(name, other) for name in book.names for other in TABLES):
        raise InputError(f"{file}: has no layer {asked or kind!r}; set `layer` in a project file to one of {names}")
    _log.warning("%s: all its folders are read as %s (`layer` in a project file picks one): %s", file, kind, names)
    return book.names
