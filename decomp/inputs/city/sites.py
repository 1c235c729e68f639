"""The sites of a table, and the checks that need all tables' sites together."""

import logging
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from decomp.inputs.city.fields import Fields
from decomp.inputs.city.places import read_places
from decomp.inputs.city.project import Sites
from swiftcore.driving import great_circle
from swiftcore.errors import InputError, listing

_NEAR_KM, _NEAR_SPREADS = 100.0, 10.0  # A site is far away beyond this, and beyond this many times the city's spread.
_IMPLAUSIBLE_KM = 2000.0

_log = logging.getLogger(__name__)


@dataclass
class SiteTable:
    word: str  # point, facility or plant
    fields: Fields
    coordinates: str | None
    rows: list[dict[str, Any]]  # For each row its id, and its name, x and y where it has them.

    @classmethod
    def read(cls, word: str, fields: Fields, source: Sites, shared: str | None) -> "SiteTable":
        names, places = fields.texts("name"), read_places(fields, source.coordinates, shared)
        if fields.has("id"):
            ids = fields.texts("id", required=True)
        elif all(names) and (word != "point" or len(set(names)) == len(names)):
            ids = names
        else:
            ids = [f"{'' if source.prefix else f'{word}-'}{number}" for number in range(1, len(fields) + 1)]
            _log.info("%s: has no column of ids, so its sites are numbered in order", fields.table.place)
        rows: list[dict[str, Any]] = [
            {"id": source.prefix + own, **({"name": name} if name and name != own else {})}
            for own, name in zip(ids, names)
        ]
        for row, x, y in zip(rows, places.x.tolist(), places.y.tolist()) if places else ():
            if not math.isnan(x):
                row.update(x=x, y=y)
        return cls(word, fields, places.coordinates if places else None, rows)

    def first_rows(self, may_repeat: bool) -> dict[str, int]:
        """For each id, the row that states the site. Rows that repeat it must agree with that one, or be silent."""
        first: dict[str, int] = {}
        for at, row in enumerate(self.rows):
            earlier = first.setdefault(row["id"], at)
            if earlier == at:
                continue
            also = f"the id {row['id']!r} is also in {self.fields.table.row_name(earlier)}"
            if not may_repeat:
                raise self.fields.error(at, "id", also)
            if "x" in row and any(self.rows[earlier].get(axis) != row[axis] for axis in "xy"):
                raise self.fields.error(at, "id", f"{also}, with other coordinates")
            row.update(self.rows[earlier])
        return first

    def require_places(self) -> None:
        table = self.fields.table
        if self.coordinates is None:
            raise InputError(
                f"{table.place}: has no coordinates: no columns lat and lon, x and y, or wkt (a project file can name "
                f"them); its columns are {listing(table.header, 30)}"
            )
        placed = {row["id"] for row in self.rows if "x" in row}
        if (at := next((at for at, row in enumerate(self.rows) if row["id"] not in placed), None)) is not None:
            raise table.error(at, None, "has no coordinates; add them, or list it under `skip_rows` in a project file")


def common_system(tables: Sequence[SiteTable]) -> str | None:
    placed = [table for table in tables if table.coordinates]
    for table in placed[1:]:
        if table.coordinates != placed[0].coordinates:
            raise InputError(
                f"{table.fields.table.place}: its coordinates are {table.coordinates}, but those of "
                f"{placed[0].fields.table.place} are {placed[0].coordinates}; set `coordinates` to say what x and y are"
            )
    if placed and placed[0].coordinates == "lonlat":
        _require_one_region(placed)
    return placed[0].coordinates if placed else None


def _require_one_region(tables: Sequence[SiteTable]) -> None:
    places = [np.array([(row.get("x", np.nan), row.get("y", np.nan)) for row in table.rows]).T for table in tables]
    centre = np.nanquantile(places[0], [0.5], axis=1, method="lower").T
    near = max(_NEAR_KM, _NEAR_SPREADS * np.nanquantile(great_circle(*places[0], *centre), 0.5, method="lower"))
    for table, (x, y) in zip(tables, places):
        away, if_swapped = great_circle(x, y, *centre), great_circle(y, x, *centre)
        for at in np.flatnonzero(away > near).tolist():
            text = f"latitude {y[at]:.10g}, longitude {x[at]:.10g} is {away[at]:,.0f} km from the {tables[0].word}s"
            if if_swapped[at] <= near:
                raise table.fields.table.error(at, None, f"{text}; latitude and longitude are swapped, here or there")
            if away[at] > _IMPLAUSIBLE_KM:
                raise table.fields.table.error(at, None, f"{text}; correct it, or list it under `skip_rows`")
        if far := [f"{table.rows[at]['id']} ({away[at]:,.0f} km)" for at in np.flatnonzero(away > near)]:
            _log.warning("%s: far from the middle of the city: %s", table.fields.table.place, listing(far))


def separate_ids(tables: Sequence[SiteTable], may_rename: bool) -> None:
    """Tables often each count from 1. Their ids get a word in front, unless a road table needs them as they are."""
    taken: set[str] = set()
    for table in tables:
        if (at := next((at for at, row in enumerate(table.rows) if row["id"] in taken), None)) is not None:
            clash = f"the id {table.rows[at]['id']!r} also names a site of another kind"
            if not may_rename:
                raise table.fields.error(at, "id", f"{clash}, so the road table could mean either")
            _log.warning(
                "%s: %s, so every id here gets '%s-' in front", table.fields.table.where(at), clash, table.word
            )
            for row in table.rows:
                row["id"] = f"{table.word}-{row['id']}"
        taken.update(row["id"] for row in table.rows)
