"""A table of roads from a router's answer, or from several that each hold a block of it."""

import logging
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from decomp.inputs.city.project import Roads
from decomp.inputs.city.roads.pairs import no_road_numbers
from decomp.inputs.city.roads.routers.answers import RouterAnswer
from decomp.inputs.city.roads.routers.places import Places, matched, places_in
from decomp.inputs.city.roads.sites import RoadSites, RoadTable
from decomp.inputs.city.roads.units import TIMES
from decomp.inputs.city.vocabulary import UNITS
from decomp.inputs.files import naming
from swiftcore.arrays import Floats, Ints
from swiftcore.errors import InputError
from swiftcore.schema import LARGEST_NUMBER

_TIME_UNITS = {"s": "second", "m": "minute", "h": "hour"}
_SECONDS = {"second": 1.0, "minute": 60.0, "hour": 3600.0}

_log = logging.getLogger(__name__)


class Block(NamedTuple):
    """One answer, checked."""

    file: str
    values: Floats
    unit: str  # Among UNITS if they are distances, and among _SECONDS if they are durations.
    sources: Places | None
    targets: Places | None


def block_of(answer: RouterAnswer, file: str, source: Roads) -> Block:
    """Its distances, unless it has only durations or the project file asks for those."""
    asked = source.columns.get("value", "")
    unit = (source.unit or str(answer.unit)).strip().lower()
    with naming(file):
        if unit not in UNITS:
            raise InputError(f"its unit {answer.unit!r} is not known; set `unit` in a project file")
        if UNITS[unit] is None or TIMES.search(asked) or (answer.distances is None and not asked):
            unit = _TIME_UNITS.get(unit[0], "second") if UNITS[unit] is None else "second"
            values = _checked("durations", answer.durations, source) / _SECONDS[unit]
        else:
            values = _checked("distances", answer.distances, source)
            if answer.durations and (durations := _numbers("durations", answer.durations)).shape == values.shape:
                values[np.isnan(durations)] = np.nan  # Valhalla gives such a pair the distance 0.
        sources = places_in(answer.sources, values.shape[0])
        targets = places_in(answer.targets, values.shape[1])
    if answer.estimated:
        text = "%s: the router found no road for some pairs, and gives straight lines: %.60s"
        _log.warning(text, file, answer.estimated)
    return Block(file, values, unit, sources, targets)


def joined(blocks: Sequence[Block], place: str, sites: RoadSites, source: Roads) -> RoadTable:
    unit = blocks[0].unit
    if other := next((block for block in blocks if UNITS.get(block.unit) != UNITS.get(unit)), None):
        raise InputError(f"{other.file}: its unit is {other.unit}, but that of {blocks[0].file} is {unit}")
    if unit in _SECONDS:
        _log.info("%s: its durations are used, so costs are per %s", place, unit)
    values = np.full((len(sites),) * 2, np.nan)
    for block, rows, columns in zip(blocks, *_positions(blocks, place, sites, source)):
        pairs = np.ix_(rows >= 0, columns >= 0)
        given = block.values[np.ix_(rows[rows >= 0], columns[columns >= 0])]
        values[pairs] = np.fmin(values[pairs], given)
    return RoadTable(place, values, UNITS.get(unit))


def _positions(blocks: Sequence[Block], place: str, sites: RoadSites, source: Roads) -> tuple[list[Ints], list[Ints]]:
    """For each block the row of each site, and likewise the column, or -1."""
    unplaced = [block for block in blocks if not (block.sources and block.targets and sites.coordinates == "lonlat")]
    if len(blocks) == 1 and (unplaced or source.order):
        height, width = blocks[0].values.shape
        if height != width:
            raise InputError(f"{place}: its table is not square, so both it and the sites need latitude and longitude")
        rows = np.full(len(sites), -1)
        rows[sites.numbers(sites.in_order(height, source, place), place)] = np.arange(height)
        return [rows], [rows]
    if unplaced:
        cause = "several answers are joined by their places, so both it and the sites need latitude and longitude"
        raise InputError(f"{unplaced[0].file}: {cause}")
    sources = [block.sources or [] for block in blocks]
    targets = [block.targets or [] for block in blocks]
    origins = matched(sources, sites, place)
    return origins, origins if targets == sources else matched(targets, sites, place)


def _numbers(name: str, rows: Any) -> Floats:
    if rows is None:
        raise InputError(f"has no {name}; ask the router for them")
    try:
        values = np.array(rows, dtype=float)
    except (TypeError, ValueError, OverflowError):
        values = np.empty(0)
    if values.ndim != 2 or not values.size:
        raise InputError(f"{name}: should be rows of equal length, of numbers or null")
    return values


def _checked(name: str, rows: Any, source: Roads) -> Floats:
    values = _numbers(name, rows)
    values[np.isin(values, [np.inf, *no_road_numbers(source)])] = np.nan
    values[(values < 0) & (values > -1)] = 0.0  # Rounding, between two places on one street.
    if len(wrong := np.argwhere((values < 0) | (values > LARGEST_NUMBER))):
        row, column = wrong[0]
        advice = "if it means no road, list it under `no_road` in a project file"
        raise InputError(f"{name}[{row}][{column}]: {values[row, column]:g} is out of range; {advice}")
    return values
