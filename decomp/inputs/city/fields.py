"""A table read by the fields that an instance needs, under the project file's names and defaults."""

import difflib
import logging
import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from decomp.inputs.city import extra_rows
from decomp.inputs.city.filters import matching
from decomp.inputs.city.project import Source
from decomp.inputs.tables.numbers import NOTHING
from decomp.inputs.tables.sheet import GEOMETRY, half_width, key_of, text_of
from decomp.inputs.tables.table import Table
from swiftcore.arrays import Floats
from swiftcore.errors import InputError, listing

_COORDINATES = ("lat", "lon", "x", "y")

Meaning = TypeVar("Meaning")

_log = logging.getLogger(__name__)


class Fields:
    def __init__(
        self,
        table: Table,
        source: Source,
        names: Mapping[str, Sequence[str]],
        section: str,
        applied: set[str],
        sites: "Names | None" = None,
    ) -> None:
        """``section`` names the table's part of the project file, and ``applied`` gathers the keys that take effect.

        Its rows may refer to ``sites``.
        """
        self.table, self.names, self.section, self.applied = table, names, section, applied
        self.source = source.model_copy(update={"columns": self._by_field("columns", source.columns)})
        self._defaults = self._by_field("defaults", source.defaults)
        self._taken: set[str] = set()  # The fields whose values were asked for.
        self._disregarded: set[str] = set()
        skipped = set(source.skip_rows)
        if absent := sorted(skipped - {number for number, _ in table.rows}):
            _log.warning("%s.skip_rows: %s has no such %s: %s", section, table.place, table.sheet.row_word, absent)
        table.keep(lambda at: table.rows[at][0] not in skipped)
        extra_rows.drop_units(table)
        if self._ends_in_totals(sites):
            extra_rows.drop_totals(table, is_stated=source.totals is not None)
        table.require_shape()
        self._filter()

    def _by_field(self, part: str, given: Mapping[str, Any]) -> dict[str, Any]:
        """A field may go by any usual name of its column, as `point` is the id in a table of demand."""
        fields = {key_of(field): field for field in self.names}
        fields |= {key_of(name): field for field, usual in self.names.items() for name in usual}
        by_field: dict[str, Any] = {}
        for name, value in given.items():
            field = name if name in self.names else fields.get(key_of(name))
            if field is None:
                known = ", ".join(self.names)
                raise InputError(f"{self.section}.{part}: unknown field {name!r}; the fields are {known}")
            if field in by_field:
                raise InputError(f"{self.section}.{part}: the field {field!r} is given twice")
            by_field[field] = value
        return by_field

    def _ends_in_totals(self, sites: "Names | None") -> bool:
        """A site may be called Total too."""
        if self.source.totals is not None:
            return self.source.totals and bool(self.table.rows)
        if (label := extra_rows.last_label(self.table)) is None:
            return False
        if "lat" not in self.names:
            return sites is None or sites.find(label) is None
        pairs = ([self.column(axis) for axis in axes] for axes in (("lon", "lat"), ("x", "y")))
        axes = next((pair for pair in pairs if None not in pair), [])
        return not extra_rows.is_last_a_site(self.table, [axis for axis in axes if axis is not None])

    def _filter(self) -> None:
        """Every rule is compared with all rows, so that none seems to miss the rows that another has dropped."""
        table = self.table
        only = [self._kept_by("only", name, values) for name, values in self.source.only.items()]
        skip = [self._kept_by("skip", name, values) for name, values in self.source.skip.items()]
        for column, kept in only + skip:
            table.texts(column)  # A cell that cannot be read is a fault, if its row is still there.
            table.rows = [row for row in table.rows if row[0] in kept]
        if not table.rows:
            raise InputError(f"{self.section}: `only` and `skip` leave no rows of {table.place}")

    def _kept_by(self, key: str, name: str, values: tuple[Any, ...]) -> tuple[int, set[int]]:
        """The column of one rule of `only` or `skip`, and the numbers of the rows that it keeps."""
        table, column = self.table, self._filtered_column(name, is_for_empty=values == ("",))
        texts = list(map(text_of, table.peek(column)))
        if name in _COORDINATES and "" in values:
            texts = ["" if text.casefold() in NOTHING else text for text in texts]
        matches = matching(texts, values, f"{self.section}.{key}: column {table.header[column]!r} of {table.place}")
        return column, {number for (number, _), is_match in zip(table.rows, matches) if is_match == (key == "only")}

    def _filtered_column(self, name: str, is_for_empty: bool) -> int:
        """The column of that name, or else that of the field. A row with no place at all has no latitude either."""
        column = self.table.find([name])
        if column is None and name in self.names:
            column = self.column(name)
        if column is None and name in _COORDINATES and name in self.names and is_for_empty:
            others = (self.table.find([GEOMETRY]), *map(self.column, ("wkt", "lat_lon", "lon_lat", "y", "lat")))
            column = next((other for other in others if other is not None), None)
        return self.table.require([name]) if column is None else column

    def __len__(self) -> int:
        return len(self.table)

    def column(self, field: str) -> int | None:
        if field in self._disregarded:
            return None
        if (named := self.source.columns.get(field)) is None:
            return self.table.find(self.names[field])
        return self.table.require([named]) if named else None

    def name_column(self, field: str, heading: str) -> None:
        """Read the field from this column, as if the project file said so."""
        self.source = self.source.model_copy(update={"columns": {**self.source.columns, field: heading}})

    def disregard(self, field: str) -> None:
        """The column that has the field's usual name holds something else."""
        self._disregarded.add(field)

    def has(self, field: str) -> bool:
        return self.column(field) is not None or field in self._defaults

    def has_default(self, field: str) -> bool:
        return field in self._defaults

    def fault(self, at: int, field: str, cause: str) -> None:
        self.table.fault(at, self.column(field), cause)

    def require(self, field: str) -> int:
        column = self.column(field)
        advice = f' (a project file can name it: `columns = {{ {field} = "..." }}`)'
        if column is None:
            raise self.table.absence(field, advice)
        return column

    def _require_filled(self, field: str, is_empty: Iterable[bool]) -> None:
        if not self.has(field):
            self.require(field)
        for at in np.flatnonzero(list(is_empty)).tolist():
            self.fault(at, field, "is empty")

    def texts(self, field: str, required: bool = False) -> list[str]:
        self._taken.add(field)
        column, default = self.column(field), text_of(self._defaults.get(field))
        texts = [default] * len(self) if column is None else [text or default for text in self.table.texts(column)]
        if required:
            self._require_filled(field, (not text for text in texts))
        return texts

    def choices(self, field: str, meanings: Mapping[str, Meaning], expected: str) -> list[Meaning | None]:
        """What each row's word means, whatever its case. Any other word is a fault. A dash or NA is an empty cell."""
        words = [text.casefold() for text in self.texts(field)]
        words = ["" if word in NOTHING else word for word in words]
        for at, word in enumerate(words):
            if word not in meanings:
                cause = f"should be {expected}, not {word!r}"
                if self.column(field) is None:
                    raise InputError(f"{self.section}.defaults.{field}: {cause}")
                self.fault(at, field, cause)
        return [meanings.get(word) for word in words]

    def numbers(self, field: str, required: bool = False) -> Floats:
        """NaN where there is none."""
        self._taken.add(field)
        column, default = self.column(field), self._defaults.get(field, np.nan)
        if isinstance(default, str):
            raise InputError(f"{self.section}.defaults.{field}: should be a number, not {default!r}")
        values = np.full(len(self), np.nan) if column is None else self.table.numbers(column)
        values[np.isnan(values)] = default
        if required:
            self._require_filled(field, np.isnan(values).tolist())
        return values

    def unused_keys(self) -> list[str]:
        """The entries of `columns` and `defaults` that nothing was read by."""
        unread = (None, *self.table.unread())
        columns = [field for field, name in self.source.columns.items() if name and self.table.find([name]) in unread]
        defaults = [field for field in self._defaults if field not in self._taken]
        return [*(f"columns.{field}" for field in columns), *(f"defaults.{field}" for field in defaults)]

    def note_unused(self, is_strict: bool = False) -> None:
        """A column that is nearly the name of a field that is absent is probably misspelt."""
        absent = {key_of(field): field for field in self.names if self.names[field] and not self.has(field)}
        unused = [self.table.header[at] for at in self.table.unread()]
        for name in unused:
            if close := difflib.get_close_matches(key_of(name), absent, n=1, cutoff=0.8):
                text = f"{self.table.place}: column {name!r} is not used; is it meant to be {absent[close[0]]!r}?"
                if is_strict:
                    raise InputError(text)
                _log.warning("%s", text)
        if unused:
            _log.info("%s: columns not used: %s", self.table.place, listing(unused))


class Names:
    """Finds the id that another table means: as written, or else the only one but for case and leading zeros."""

    def __init__(self, ids: Iterable[str]) -> None:
        self.ids = list(ids)
        self._exact = {name: at for at, name in enumerate(self.ids)}

    @cached_property
    def _loose(self) -> dict[str, int | None]:
        loose: dict[str, int | None] = {}
        for name, at in self._exact.items():
            key = loosely(name)
            loose[key] = None if key in loose else at
        return loose

    def find(self, text: str) -> int | None:
        return self._exact[text] if text in self._exact else self._loose.get(loosely(text))


def loosely(text: str) -> str:
    """Without its case, leading zeros and doubled spaces."""
    text = half_width(text)
    if re.fullmatch(r"\d(\.\d+)?[eE]\+\d\d", text):  # R writes the id 100000 as 1e+05.
        text = text_of(float(text))
    number = re.fullmatch(r"0*(\d+?)(\.0+)?", text)
    return number[1] if number else " ".join(text.casefold().split())
