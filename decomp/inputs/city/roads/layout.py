"""Tells a matrix from a list, and finds or supplies its header."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from decomp.inputs.city.project import Roads
from decomp.inputs.city.roads.pairs import ends_by_name
from decomp.inputs.city.roads.sites import RoadSites
from decomp.inputs.tables.numbers import loose_value
from decomp.inputs.tables.sheet import HEADER_WITHIN, Cell, Sheet, text_of

_ROWS_SAMPLED = 200


class Layout(NamedTuple):
    sheet: Sheet  # With its header apart from its rows. A matrix has ids on its top and side.
    is_matrix: bool
    titles: list[str]  # What stood above the header.


def arranged(sheet: Sheet, sites: RoadSites, source: Roads) -> Layout:
    if sheet.header is not None:
        return Layout(sheet, _count(sheet.header, sites) >= 2, [])
    top = [list(map(text_of, row)) for _, row in sheet.rows[:HEADER_WITHIN]]

    def below(at: int, header: Sequence[str], is_matrix: bool, has_header: bool = True) -> Layout:
        titles = [" ".join(filter(None, row)) for row in top[:at]]
        return Layout(replace(sheet, header=header, rows=sheet.rows[at + has_header :]), is_matrix, titles)

    first = next((at for at, row in enumerate(top) if _count(row, sites) >= 2), len(top))
    filled = [at for at, row in enumerate(top) if sum(map(bool, row)) >= 3]
    for at in (at for at in filled if at < first):
        if None not in ends_by_name(top[at], source):
            return below(at, top[at], is_matrix=False)
    start = next((at for at, row in enumerate(top) if sum(map(bool, row)) > 1 and _has_data(row, sites)), 0)
    if sheet.rows and (labelled := _labelled(below(start, (), True, has_header=False).sheet, sites, source)):
        return below(start, (), True)._replace(sheet=labelled)
    if first == len(top):
        return below(filled[0], top[filled[0]], is_matrix=False) if filled else Layout(sheet, False, [])
    if not _is_list(sheet.rows[first:], sites):
        return below(first, top[first], is_matrix=True)
    if headers := [at for at in filled if at < first and all(loose_value(text) is None for text in top[at])]:
        return below(headers[0], top[headers[0]], is_matrix=False)
    return below(first, [f"column {at}" for at in range(1, len(top[first]) + 1)], is_matrix=False, has_header=False)


def _count(row: Sequence[Cell], sites: RoadSites) -> int:
    return sum(sites.find(text_of(cell)) is not None for cell in row)


def _has_data(row: Sequence[str], sites: RoadSites) -> bool:
    """A title has words, and perhaps a year."""
    is_data = [
        loose_value(text) is not None or sites.find(text) is not None or _is_count([text]) for text in row if text
    ]
    return all(is_data[1:]) and (is_data[0] or len(is_data) > 2)


def _is_list(rows: Sequence[tuple[int, Sequence[Cell]]], sites: RoadSites) -> bool:
    """The rows of a list each start with two sites, and repeat them. A matrix has each site once on its top and side."""
    sample = [[sites.find(text_of(cell)) for cell in row] for _, row in rows[:_ROWS_SAMPLED]]
    top = [site for site in sample[0] if site is not None]
    if len(sample[0]) == 3 and None not in sample[0][:2]:
        return True
    side = [next((site for site in row if site is not None), None) for row in sample[1:]]
    is_repeated = len(set(side) - {None}) < 0.75 * (len(side) - side.count(None))
    return is_repeated or (len(top) == 2 < len(sites) - len(sites.shared) and sample[0][0] is not None)


def _is_count(labels: Sequence[str]) -> bool:
    """Whether they are positions, such as 0, 1, 2 from pandas or V1, V2, V3 from R."""
    found = [re.fullmatch(r"[VX]?(\d+)", label) for label in labels]
    numbers = [int(each[1]) for each in found if each]
    return bool(numbers) and numbers == list(range(numbers[0], numbers[0] + len(labels)))


def _labelled(sheet: Sheet, sites: RoadSites, source: Roads) -> Sheet | None:
    """A square matrix that lacks ids on its top, its side or both, with them added. ``None`` for any other table."""
    margin = min(next(at for at, cell in enumerate(row) if text_of(cell)) for _, row in sheet.rows[:_ROWS_SAMPLED])
    if (
        len(sheet.rows)
        > max(len(row) for _, row in sheet.rows[:: 1 + len(sheet.rows) // _ROWS_SAMPLED]) + _ROWS_SAMPLED
    ):
        return None
    rows = [(number, row[margin:]) for number, row in sheet.rows]
    width = max(next((at for at in range(len(row), 0, -1) if text_of(row[at - 1])), 0) for _, row in rows)
    for has_top, has_side in (False, False), (True, True), (True, False), (False, True):
        body = [(number, row[has_side:width]) for number, row in rows[has_top:]]
        top = list(map(text_of, rows[0][1][has_side:width])) if has_top else []
        side = [text_of(row[0]) for _, row in rows[has_top:]] if has_side else []
        diagonal = {loose_value(row[at]) if at < len(row) else None for at, (_, row) in enumerate(body)}
        if len(body) != width - has_side or len(diagonal) > 1 or len(body) < 2:
            continue
        if labels := top or side:
            is_sites, is_same = _count(labels, sites) == len(labels), not (top and side) or _is_count(side)
            is_foreign = _count(labels, sites) == 0 or (labels[0] == "0" and sites.find("0") is None)
            if is_same and _is_count(labels) and (source.order or (is_foreign and sites.fits(len(body)))):
                labels = sites.in_order(len(body), source, sheet.place)
            elif not is_sites or (top and side) or len(set(labels)) < len(labels):
                continue
        elif _is_bare(body, sites, source):
            labels = sites.in_order(len(body), source, sheet.place)
        else:
            continue
        corner = text_of(rows[0][1][0]) if top and side else ""
        return replace(
            sheet, header=[corner, *labels], rows=[(n, [name, *row]) for name, (n, row) in zip(labels, body)]
        )
    return None


def _is_bare(rows: Sequence[tuple[int, Sequence[Cell]]], sites: RoadSites, source: Roads) -> bool:
    """Whether a square's first row is distances. Whole numbers could also be ids, or positions."""
    corner, *others = map(text_of, rows[0][1])
    is_numeric = [loose_value(text) is not None for text in others if text]
    if 2 * sum(is_numeric) < len(is_numeric) or (loose_value(corner) is None and corner.strip("-–") != ""):
        return False
    if not corner and _is_count([text for text in others if text]):
        return False
    if source.order or (corner and sites.fits(len(rows))):
        return True
    return _count(others, sites) < 2 and not (len(rows) == 3 and _count(rows[0][1][:2], sites) == 2)
