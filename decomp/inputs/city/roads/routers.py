"""The JSON answers of OSRM's table service and Valhalla's matrix service. openrouteservice answers as OSRM does."""

import logging
from typing import Any, NamedTuple

import numpy as np

from decomp.inputs.city.project import Roads
from decomp.inputs.city.roads.pairs import no_road_numbers
from decomp.inputs.city.roads.sites import RoadSites, RoadTable
from decomp.inputs.city.roads.units import TIMES
from decomp.inputs.city.vocabulary import UNITS
from decomp.inputs.files import naming
from decomp.inputs.streets.driving import FAR_KM, nearest_places
from decomp.inputs.tables.numbers import loose_value
from swiftcore.arrays import Floats, Ints
from swiftcore.errors import InputError, listing
from swiftcore.schema import LARGEST_NUMBER

_MOVED_KM = 2.0  # A router moves each place to a street, but not this far.
_SAME_PLACE_KM = 0.025
_TIME_UNITS = {"s": ("second", 1.0), "m": ("minute", 60.0), "h": ("hour", 3600.0)}  # Routers answer in seconds.

_log = logging.getLogger(__name__)


class _Answer(NamedTuple):
    distances: Any
    durations: Any
    unit: Any  # Of the distances.
    sources: Any
    targets: Any


def is_answer(data: Any) -> bool:
    match data:
        case {"sources_to_targets": _} | {"distances": [list(), *_]} | {"durations": [list(), *_]}:
            return True
        case {"code": str(), "message": _} | {"error_code": _}:
            return True
    return False


def read_answer(data: dict[str, Any], place: str, sites: RoadSites, source: Roads) -> RoadTable:
    """Its distances, unless it has only durations or the project file asks for those."""
    with naming(place):
        answer = _valhalla(data) if "sources_to_targets" in data else _osrm(data)
        asked, unit = source.columns.get("value", ""), (source.unit or str(answer.unit)).strip().lower()
        if unit not in UNITS:
            raise InputError(f"its unit {answer.unit!r} is not known; set `unit` in a project file")
        is_time = bool(TIMES.search(asked)) or UNITS[unit] is None or (answer.distances is None and not asked)
        name = "durations" if is_time else "distances"
        given = _matrix(name, getattr(answer, name), no_road_numbers(source))
        ends = [_places(answer.sources, given.shape[0]), _places(answer.targets, given.shape[1])]
    if is_time:
        word, seconds = _TIME_UNITS.get(unit[0], _TIME_UNITS["s"]) if UNITS[unit] is None else _TIME_UNITS["s"]
        _log.info("%s: its durations are used, so costs are per %s", place, word)
        given = given / seconds
    if estimated := data.get("fallback_speed_cells"):
        _log.warning("%s: the router found no road for some pairs, and gives straight lines: %.60s", place, estimated)
    if source.order or sites.coordinates != "lonlat" or any(places is None for places in ends):
        if given.shape[0] != given.shape[1]:
            raise InputError(
                f"{place}: its {name} are not square, so both it and the sites need latitude and longitude"
            )
        rows = columns = np.full(len(sites), -1)
        rows[sites.numbers(sites.in_order(len(given), source, place), place)] = np.arange(len(given))
    else:
        rows, columns = (_matched(places, sites, place) for places in ends if places is not None)
    values = given[np.ix_(rows, columns)]
    values[rows < 0], values[:, columns < 0] = np.nan, np.nan
    return RoadTable(place, values, None if is_time else UNITS[unit])


def _osrm(data: dict[str, Any]) -> _Answer:
    if not data.keys() & {"distances", "durations"}:
        cause = data.get("message") or data.get("error") or data.get("code")
        raise InputError(f"holds the router's error, not its table: {cause!s:.100}")
    unit = "m"
    match data:
        case {"metadata": {"query": {"units": str(asked)}}}:
            unit = asked
    return _Answer(data.get("distances"), data.get("durations"), unit, data.get("sources"), data.get("destinations"))


def _valhalla(data: dict[str, Any]) -> _Answer:
    table = data["sources_to_targets"]
    if not isinstance(table, dict):  # The verbose form, with an object for each pair.
        try:
            table = {
                name: [[pair.get(key) for pair in row] for row in table] if key in table[0][0] else None
                for name, key in (("distances", "distance"), ("durations", "time"))
            }
        except (AttributeError, LookupError, TypeError):
            raise InputError("sources_to_targets: should be rows of objects with a distance and a time") from None
    unit = data.get("units", "km")
    return _Answer(table.get("distances"), table.get("durations"), unit, data.get("sources"), data.get("targets"))


def _matrix(name: str, rows: Any, no_road: list[float]) -> Floats:
    if rows is None:
        raise InputError(f"has no {name}; ask the router for them")
    try:
        values = np.array(rows, dtype=float)
    except (TypeError, ValueError, OverflowError):
        values = np.empty(0)
    if values.ndim != 2 or not values.size:
        raise InputError(f"{name}: should be rows of equal length, of numbers or null")
    values[np.isin(values, [np.inf, *no_road])] = np.nan
    values[(values < 0) & (values > -1)] = 0.0  # Rounding, between two places on one street.
    if len(wrong := np.argwhere((values < 0) | (values > LARGEST_NUMBER))):
        row, column = wrong[0]
        advice = "if it means no road, list it under `no_road` in a project file"
        raise InputError(f"{name}[{row}][{column}]: {values[row, column]:g} is out of range; {advice}")
    return values


def _places(locations: Any, count: int) -> Floats | None:
    """Rows of longitude and latitude, with NaN for a place that the router could not find."""
    match locations:
        case None | []:
            return None
        case [list(inner)]:  # Older versions of Valhalla.
            locations = inner

    def place(location: Any) -> list[float | None]:
        match location:
            case {"location": [x, y, *_]} | {"lon": x, "lat": y}:
                return [loose_value(x), loose_value(y)]
        return [None, None]

    if not isinstance(locations, list) or len(locations) != count:
        raise InputError("its lists of places do not fit the size of its table")
    places = np.array(list(map(place, locations)), dtype=float)
    return places if np.isfinite(places).all(axis=1).any() else None


def _matched(places: Floats, sites: RoadSites, file: str) -> Ints:
    """For each site the number of its place, or -1.

    A site's own place is the nearest point of a street, so no other is nearer. But a site that the router was not
    asked about has a nearest place too. So each place serves only as many sites as it is listed for, nearest first.
    """
    known, placed = np.flatnonzero(np.isfinite(places).all(axis=1)), np.flatnonzero(np.isfinite(sites.x))
    spots, first, listed = np.unique(places[known], axis=0, return_index=True, return_counts=True)
    nearest, away = nearest_places(spots[:, 0], spots[:, 1], sites.x[placed], sites.y[placed])
    found, served = np.full(len(sites), -1), dict[int, list[int]]()
    for at in (at for at in np.argsort(away, kind="stable").tolist() if away[at] <= _MOVED_KM):
        others = served.setdefault(nearest[at], [])
        if not others or not (sites.straight(np.array(others), placed[[at]]) <= _SAME_PLACE_KM).any():
            if len(others) >= listed[nearest[at]]:
                continue
            others.append(placed[at])
        found[placed[at]] = known[first[nearest[at]]]
    if (found < 0).all():
        where = f"it has one at latitude {spots[0, 1]:.6g}, longitude {spots[0, 0]:.6g}"
        raise InputError(f"{file}: none of its places is near a site: {where}; were latitude and longitude swapped?")
    far = [
        f"{sites.ids[site]} ({km * 1000:,.0f} m)" for site, km in zip(placed, away) if km > FAR_KM and found[site] >= 0
    ]
    if far:
        _log.warning(
            "%s: far from the nearest of its places (`order` matches them by position): %s", file, listing(far)
        )
    return found
