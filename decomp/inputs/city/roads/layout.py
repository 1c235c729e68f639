"""Tells a matrix from a list, and finds or supplies its header."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from decomp.inputs.city.project import Roads
from decomp.inputs.city.roads.pairs import ends_by_name
from decomp.inputs.city.roads.sites import RoadSites
from decomp.inputs.city.roads.unlabelled import is_title, with_ids
from decomp.inputs.tables.numbers import loose_value
from decomp.inputs.tables.sheet import HEADER_WITHIN, Cell, Sheet, text_of
from swiftcore.errors import InputError

_ROWS_SAMPLED = 200
_MOST_SITES_IN_LIST = 6  # In one row: its ends, and its number, rank and values.


class RoadLayout(NamedTuple):
    sheet: Sheet  # With its header apart from its rows. A matrix has ids on its top and side.
    is_matrix: bool
    titles: list[str]  # What stood above the header.


def arranged(sheet: Sheet, sites: RoadSites, source: Roads) -> RoadLayout:
    if sheet.header is not None:
        return RoadLayout(sheet, sites.count(sheet.header) >= 2, [])
    top = [list(map(text_of, row)) for _, row in sheet.rows[:HEADER_WITHIN]]
    titles = [" ".join(filter(None, row)) for row in top]

    def below(at: int, header: Sequence[str], is_matrix: bool, has_header: bool = True) -> RoadLayout:
        return RoadLayout(replace(sheet, header=header, rows=sheet.rows[at + has_header :]), is_matrix, titles[:at])

    first = next((at for at, row in enumerate(top) if sites.count(row) >= 2), len(top))
    filled = [at for at, row in enumerate(top) if sum(map(bool, row)) >= 3]
    above = [at for at in reversed(filled) if at < first]
    width = _width(top[min(first, len(top) - 1)]) if top else 0
    named = next((at for at in above if _width(top[at]) >= width and None not in ends_by_name(top[at], source)), None)
    if named is not None:
        return below(named, top[named], is_matrix=False)
    start = next((at for at, row in enumerate(top) if not is_title(row, sites)), 0)
    if matrix := with_ids(replace(sheet, rows=sheet.rows[start:]), sites, source):
        return RoadLayout(matrix, True, titles[:start])
    if first == len(top):
        if filled and sum(loose_value(text) is not None for text in top[filled[0]]) > 3:
            raise InputError(f"{sheet.place}: has no ids of sites on its top and side, and is not a square of numbers")
        return below(filled[0], top[filled[0]], is_matrix=False) if filled else RoadLayout(sheet, False, [])
    if _is_matrix_top(top[first], len(sheet.rows) - first, sites) or not _is_list(sheet.rows[first:], sites):
        return below(first, top[first], is_matrix=True)
    if (header := next((at for at in above if _could_be_header(top[at])), None)) is not None:
        return below(header, top[header], is_matrix=False)
    return below(first, [f"column {at}" for at in range(1, len(top[first]) + 1)], is_matrix=False, has_header=False)


def _width(row: Sequence[str]) -> int:
    return max(at for at, text in enumerate(row, start=1) if text)


def _is_matrix_top(row: Sequence[str], height: int, sites: RoadSites) -> bool:
    """It names more sites than a row of a list could, even with whole numbers that look like ids."""
    count = sites.count(set(row))
    return count > _MOST_SITES_IN_LIST or (count > 2 and height <= 2 * len(row) and sites.find(row[0]) is None)


def _could_be_header(row: Sequence[str]) -> bool:
    """Names differ from each other, unlike the cells of a row of units."""
    names = [text for text in row if text]
    return len(set(names)) == len(names) and all(loose_value(name) is None for name in names)


def _is_list(rows: Sequence[tuple[int, Sequence[Cell]]], sites: RoadSites) -> bool:
    """The rows of a list start with two sites, and repeat them. A matrix has each site once on its top and side."""
    sample = [[sites.find(text_of(cell)) for cell in row] for _, row in rows[:_ROWS_SAMPLED]]
    top = [site for site in sample[0] if site is not None]
    if len(sample[0]) == 3 and None not in sample[0][:2]:
        return True
    side = [next((site for site in row if site is not None), None) for row in sample[1:]]
    is_repeated = len(set(side) - {None}) < 0.75 * (len(side) - side.count(None))
    return is_repeated or (len(top) == 2 < len(sites) - len(sites.shared) and sample[0][0] is not None)
