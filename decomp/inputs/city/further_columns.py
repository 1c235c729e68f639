"""The columns of the further keys, such as `capacity`. They are read only on request."""

import difflib
import logging
import re
from collections.abc import Sequence

from decomp.inputs.city.amount_units import unit_of
from decomp.inputs.city.fields import Fields
from decomp.inputs.city.vocabulary import FIELDS_BY_TYPE, FURTHER_FIELDS, field_for_type
from decomp.inputs.tables.sheet import bare_key_of, key_of, text_of
from swiftcore.errors import InputError

_LIKENESS = 0.8  # From which a heading is taken for a misspelt field.
_WORD_IN_BRACKETS = re.compile(r"[(\[][^\W\d]{4,}[)\]]$")  # Longer than a currency's code.

_log = logging.getLogger(__name__)


class FurtherColumns:
    def __init__(self, kind: str, types: Sequence[str]) -> None:
        """Those of one kind of table, in a city with these waste types."""
        self._kind = kind
        self._types = types
        self._by_key = {key_of(field): field for field in FURTHER_FIELDS.get(kind, ())}
        self.names = list(self._by_key.values())
        for field in FIELDS_BY_TYPE.get(kind, ()):
            for waste in types:
                own = field_for_type(field, waste)
                self.names.append(own)
                self._by_key[key_of(own)] = self._by_key[key_of(waste + field)] = own

    def _field_of(self, heading: str) -> str | None:
        """`capacity (paper)` is that of a type, and `capacity (kg)` that of all."""
        return self._by_key.get(key_of(heading)) or self._by_key.get(bare_key_of(heading))

    def take(self, fields: Fields) -> None:
        """Use the columns that have the fields' names, except for the fields that the project file settles."""
        taken: set[str] = set()
        for heading in fields.table.header:
            field = self._field_of(heading)
            if field in taken:
                raise InputError(f"{fields.table.place}: has more than one column {field!r}; rename one")
            if field and field not in fields.source.columns:
                fields.name_column(field, heading)
                taken.add(field)
                self._warn_of_unknown_type(fields, field, heading)

    def _warn_of_unknown_type(self, fields: Fields, field: str, heading: str) -> None:
        is_for_all = field in FIELDS_BY_TYPE.get(self._kind, ())
        if is_for_all and _WORD_IN_BRACKETS.search(heading) and not unit_of(fields.table, fields.column(field)):
            text = "%s: column %r names none of the waste types %s, so it holds for all"
            _log.warning(text, fields.table.place, heading, ", ".join(self._types))

    def check_others(self, fields: Fields) -> None:
        """Where all are asked for, a column whose name is nearly a field's must not be lost in silence."""
        for heading in _unread_headings(fields):
            if self._field_of(heading):
                continue
            key = bare_key_of(heading)
            subject = f"{fields.table.place}: column {heading!r}"
            for field in FIELDS_BY_TYPE.get(self._kind, ()):
                if key.startswith(key_of(field)):
                    types = ", ".join(self._types)
                    raise InputError(f"{subject} names none of the waste types {types}; rename or remove it")
            if close := difflib.get_close_matches(key, self._by_key, n=1, cutoff=_LIKENESS):
                _log.warning("%s is not used; is it meant to be %r?", subject, self._by_key[close[0]])

    def note_unasked(self, fields: Fields) -> None:
        """Say how to use each column that has a field's name."""
        for heading in _unread_headings(fields):
            field = self._field_of(heading)
            if field and field not in fields.source.columns:
                key = f'"{field}"' if " " in field else field
                setting = f'`columns = {{ {key} = "{heading}" }}` under [{self._kind}] in a project file'
                text = "%s: column %r is read only on request; to use it, set %s, or the setting `further_columns`"
                _log.info(text, fields.table.place, heading, setting)


def _unread_headings(fields: Fields) -> list[str]:
    """Of the columns that hold any value."""
    table = fields.table
    return [table.header[at] for at in table.unread() if any(map(text_of, table.peek(at)))]
