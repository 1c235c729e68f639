"""A table of roads between sites: a square matrix, or a list from, to, value. A pair that it lacks is no road."""

import logging
import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from decomp.inputs.city.fields import Fields, Names
from decomp.inputs.city.finder import TableFinder
from decomp.inputs.city.vocabulary import UNITS
from decomp.inputs.tables.sheet import HEADER_WITHIN, Sheet, text_of
from swiftcore.arrays import Floats
from swiftcore.errors import InputError, listing

_log = logging.getLogger(__name__)


class RoadTable(NamedTuple):
    place: str
    values: Floats  # Between the sites, in their order. Infinite where there is no road.
    is_km: bool  # Or else a cost, such as minutes.


def read_roads(finder: TableFinder, sites: Names) -> RoadTable | None:
    source, wanted = finder.project.roads, finder.wanted("roads", sites.ids)
    if (sheet := finder.sheet("roads", wanted)) is None:
        return None
    sheet = _with_header(sheet, sites)
    fields = finder.fields_of("roads", sheet, wanted)
    is_list = sum(sites.find(name) is not None for name in fields.table.header) < 2
    values, heading = _list(fields, sites) if is_list else (_matrix(fields, sites), fields.table.header[0])
    if source.two_way:
        values = np.where(np.isnan(values), values.T, values)
    np.fill_diagonal(values, 0.0)
    if source.unit and source.unit.lower() not in UNITS:
        raise InputError(f"{fields.section}.unit: should be one of {', '.join(UNITS)}, not {source.unit!r}")
    words = re.findall(r"[a-z]+", (source.unit or heading).lower())
    km = next((UNITS[word] for word in reversed(words) if word in UNITS), 1.0)
    return RoadTable(sheet.place, np.nan_to_num(values * (km or 1.0), nan=np.inf), km is not None)


def _with_header(sheet: Sheet, sites: Names) -> Sheet:
    """Find a matrix's header by its ids, as they may be written. A list of three columns needs none."""
    for at, (_, row) in enumerate([] if sheet.header else sheet.rows[:HEADER_WITHIN]):
        is_site = [sites.find(text_of(cell)) is not None for cell in row]
        if sum(is_site) >= 2:
            if len(row) == 3 and all(is_site[:2]) and len(sites.ids) >= 3 and at == 0:
                return replace(sheet, header=("from", "to", "value"))
            if len(row) > 3 and sum(is_site) > 2 and not is_site[0]:
                return replace(sheet, header=list(map(text_of, row)), rows=sheet.rows[at + 1 :])
            break
    return sheet


def _found(fields: Fields, texts: list[str], sites: Names) -> np.ndarray:
    """-1 for what is not a site."""
    found = {text: sites.find(text) for text in dict.fromkeys(texts)}
    if strangers := [text for text, at in found.items() if at is None and text]:
        _log.warning("%s: these are not sites, and are left out: %s", fields.table.place, listing(strangers))
    numbers = {text: -1 if at is None else at for text, at in found.items()}
    return np.array([numbers[text] for text in texts])


def _list(fields: Fields, sites: Names) -> tuple[Floats, str]:
    ends = _found(fields, fields.texts("from", required=True) + fields.texts("to", required=True), sites)
    (tails, heads), column = ends.reshape(2, -1), fields.require("value")
    given, values = fields.table.numbers(column), np.full((len(sites.ids),) * 2, np.nan)
    rows = np.flatnonzero((tails >= 0) & (heads >= 0) & ~np.isnan(given))
    values[tails[rows], heads[rows]] = given[rows]
    if len(differing := rows[values[tails[rows], heads[rows]] != given[rows]]):
        raise fields.table.error(differing[0], column, "a later row gives another value for the same two sites")
    return values, fields.table.header[column]


def _matrix(fields: Fields, sites: Names) -> Floats:
    table = fields.table
    labels = max(0, next(at for at, name in enumerate(table.header) if sites.find(name) is not None) - 1)
    while labels and not any(sites.find(text) is not None for text in table.texts(labels)[:HEADER_WITHIN]):
        labels -= 1
    ends = _found(fields, table.texts(labels) + table.header[labels + 1 :], sites)
    tails, heads = ends[: len(table)], ends[len(table) :]
    for listed, where in ((tails, "rows"), (heads, "columns")):
        if (counts := np.bincount(listed[listed >= 0], minlength=1)).max() > 1:
            raise InputError(f"{table.place}: has two {where} for the site {sites.ids[counts.argmax()]!r}")
    table.keep(lambda at: tails[at] >= 0)
    values = np.full((len(sites.ids),) * 2, np.nan)
    for at in np.flatnonzero(heads >= 0).tolist():
        values[tails[tails >= 0], heads[at]] = table.numbers(labels + 1 + at)
    return values
