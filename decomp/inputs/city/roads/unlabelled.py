"""A square matrix that lacks the ids on its top, on its side or on both."""

import re
from collections.abc import Sequence
from dataclasses import replace

from decomp.inputs.city.project import Roads
from decomp.inputs.city.roads.sites import RoadSites
from decomp.inputs.tables.numbers import loose_value
from decomp.inputs.tables.sheet import Cell, Sheet, text_of

_POSITION = re.compile(r"[VX]?(\d+)")  # As pandas and R label rows and columns.
_DASHES = ("-", "–")


def is_title(row: Sequence[str], sites: RoadSites) -> bool:
    """A title has words, and perhaps a year. The top row of a matrix may have a word in its corner."""
    if sites.count(row) >= 2:
        return False
    texts = [text for text in row if text and text not in _DASHES]
    is_data = [
        loose_value(text) is not None or sites.find(text) is not None or _POSITION.fullmatch(text) for text in texts
    ]
    return len(texts) < 2 or not all(is_data[1:]) or not (is_data[0] or len(texts) > 2)


def with_ids(sheet: Sheet, sites: RoadSites, source: Roads) -> Sheet | None:
    """The sheet, which has no title, with ids on both edges. ``None`` if it is no such matrix."""
    if len(sheet.rows) > 2 * max((len(row) for _, row in sheet.rows), default=-1):  # A list.
        return None
    margin = min(next(at for at, cell in enumerate(row) if text_of(cell)) for _, row in sheet.rows)
    end = max(next(at for at in range(len(row), 0, -1) if text_of(row[at - 1])) for _, row in sheet.rows)
    rows = [row[margin:end] for _, row in sheet.rows]
    for has_top, has_side in (False, False), (True, True), (True, False), (False, True):
        if len(rows) - has_top != end - margin - has_side or len(rows) - has_top < 2:
            continue
        body = [row[has_side:] for row in rows[has_top:]]
        if len({loose_value(row[at]) for at, row in enumerate(body) if at < len(row)} - {None}) > 1:
            continue  # A diagonal has one value.
        top = list(map(text_of, rows[0][has_side:])) if has_top else []
        side = [text_of(row[0]) for row in rows[has_top:]] if has_side else []
        if _are_positions(top, side, sites, source) if top or side else _is_bare(body, sites, source):
            ids = sites.in_order(len(body), source, sheet.place)
        elif bool(top) != bool(side) and sites.count(set(top or side)) == len(body):
            ids = top or side
        else:
            continue
        labelled = [(number, [name, *row]) for (number, _), name, row in zip(sheet.rows[has_top:], ids, body)]
        return replace(sheet, header=[text_of(rows[0][0]) if top and side else "", *ids], rows=list(labelled))
    return None


def _is_count(labels: Sequence[str]) -> bool:
    numbers = [int(found[1]) for found in map(_POSITION.fullmatch, labels) if found]
    return bool(numbers) and numbers == list(range(numbers[0], numbers[0] + len(labels)))


def _are_positions(top: list[str], side: list[str], sites: RoadSites, source: Roads) -> bool:
    """Labels that count the rows and cannot be the sites' ids. From 0, they would shift ids from 1 by one."""
    labels = top or side
    is_foreign = sites.count(labels) == 0 or (labels[0] == "0" and sites.find("0") is None)
    is_count = all(_is_count(edge) for edge in (top, side) if edge)
    return is_count and bool(source.order or (is_foreign and sites.fits(len(labels))))


def _is_bare(rows: Sequence[Sequence[Cell]], sites: RoadSites, source: Roads) -> bool:
    """Whether a square's first row is distances. Whole numbers could also be ids, or positions."""
    corner, *others = map(text_of, rows[0])
    is_numeric = [loose_value(text) is not None for text in others if text]
    if 2 * sum(is_numeric) < len(is_numeric) or (loose_value(corner) is None and corner not in ("", *_DASHES)):
        return False
    if not corner and _is_count([text for text in others if text]):
        return False
    if source.order or (corner and sites.fits(len(rows))):
        return True
    is_short_list = len(rows) == 3 and sites.count(rows[0][:2]) == 2
    return sites.count(others) < 2 and not is_short_list
