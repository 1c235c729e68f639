"""The coordinates of a table's sites: latitude and longitude, x and y in some system, or a column of places."""

import logging
from typing import NamedTuple

import numpy as np

from decomp.inputs.city.fields import Fields
from decomp.inputs.city.sites.geometry import holds_places, is_latitude_first, read_geometry
from decomp.inputs.streets.projection import is_lonlat, to_lonlat
from decomp.inputs.tables.sheet import GEOMETRY, key_of
from swiftcore.arrays import Floats
from swiftcore.errors import InputError
from swiftcore.schema import LARGEST_NUMBER

PLANAR_KM = {"planar": 1.0, "km": 1.0, "m": 1e-3, "metres": 1e-3, "meters": 1e-3}
_WIDEST_KM, _FARTHEST_KM = 1000, 40_000  # Planar coordinates beyond these are not km.
_SAY = "set `coordinates` to lonlat, planar (km), metres or an EPSG code"

_log = logging.getLogger(__name__)


class Places(NamedTuple):
    coordinates: str  # lonlat or planar
    x: Floats  # NaN where a row has none.
    y: Floats


def read_places(fields: Fields, own: str | None, shared: str | None, is_needed: bool) -> Places | None:
    """``own`` is the system that the project names for this table, and ``shared`` the one for all.

    Places that are needed are also sought in columns of any name.
    """
    table, named = fields.table, fields.source.columns
    is_projected = bool(own and not is_lonlat(own))
    forms = [("x", "y"), ("wkt",), ("lon", "lat")] if is_projected else [("lon", "lat"), ("wkt",), ("x", "y")]
    form = next((form for form in (*forms, ("lat_lon",), ("lon_lat",)) if any(map(named.get, form))), None)
    if form is None and (column := table.find([GEOMETRY])) is not None:
        return _from_features(fields, column, own, shared)
    form = form or next((form for form in forms if any(map(fields.has, form))), None)
    if form is None:
        column = next((at for at in table.unused() if is_needed and holds_places(table, at)), None)
        return None if column is None else _from_column(fields, table.use(column), None, own, shared)
    if len(form) == 1:
        return _from_column(fields, fields.require(form[0]), form[0], own, shared)
    columns = [fields.require(field) for field in form]
    stated = key_of(table.units.get(columns[0]))
    system = own or ("lonlat" if form == ("lon", "lat") else shared) or (stated if stated in PLANAR_KM else None)
    degrees = bool(system and is_lonlat(system))
    x, y = (table.numbers(column, least=-LARGEST_NUMBER, degrees=degrees) for column in columns)
    for at in np.flatnonzero(np.isnan(x) != np.isnan(y)).tolist():
        table.fault(at, columns[int(np.isnan(y[at]))], "has no value")
    return _placed(fields, np.where(np.isnan(y), np.nan, x), y, system)


def _from_features(fields: Fields, column: int, own: str | None, shared: str | None) -> Places | None:
    sheet, (x, y) = fields.table.sheet, read_geometry(fields.table, column).places.T
    system = own or sheet.crs or ("lonlat" if sheet.prefers_lonlat and not _beyond_degrees(x, y) else shared)
    if system is None and not _beyond_degrees(x, y):
        _log.warning(
            "%s: names no coordinate system, so it is read as degrees; if that is wrong, %s", sheet.place, _SAY
        )
    return _placed(fields, x, y, system or "lonlat")


def _from_column(fields: Fields, column: int, field: str | None, own: str | None, shared: str | None) -> Places | None:
    places, is_pair, declared = read_geometry(fields.table, column)
    is_named = field in ("lat_lon", "lon_lat")
    is_degrees = is_named or (is_pair.any() and str(shared).lower() not in PLANAR_KM and not _beyond_degrees(*places.T))
    system = own or declared or (None if is_degrees else shared) or "lonlat"
    may_swap = not is_named and is_pair.any() and is_lonlat(system)
    if field == "lat_lon" or (may_swap and is_latitude_first(fields.table, column, places[is_pair])):
        places[is_pair] = places[is_pair, ::-1]
    return _placed(fields, places[:, 0], places[:, 1], system)


def _beyond_degrees(x: Floats, y: Floats) -> bool:
    return bool(((np.abs(x) > 180) | (np.abs(y) > 180)).any())


def _placed(fields: Fields, x: Floats, y: Floats, system: str | None) -> Places | None:
    table, known = fields.table, ~np.isnan(x)
    if not known.any():
        return None
    if system is None or system.lower() in PLANAR_KM:
        scale = PLANAR_KM[(system or "km").lower()]
        _require_km(table.place, x[known] * scale, y[known] * scale, is_stated=system is not None)
        return Places("planar", x * scale, y * scale)
    try:
        lon, lat = to_lonlat(system, x, y)
    except InputError as error:
        raise InputError(f"{table.place}: its coordinates: {error}") from None
    outside = known & ~((np.abs(lon) <= 180) & (np.abs(lat) <= 90))
    for at in np.flatnonzero(outside).tolist():
        hint = "they are swapped" if abs(x[at]) <= 90 and abs(y[at]) <= 180 else f"if they are not degrees, {_SAY}"
        if is_lonlat(system):
            table.fault(at, None, f"latitude {y[at]:.10g} and longitude {x[at]:.10g} are out of range; {hint}")
        else:
            table.fault(at, None, f"({x[at]:.10g}, {y[at]:.10g}) lies far outside the area of {system:.60}")
    known &= ~outside
    return Places("lonlat", np.where(known, lon, np.nan), np.where(known, lat, np.nan))


def _require_km(place: str, x: Floats, y: Floats, is_stated: bool) -> None:
    width, farthest = max(np.ptp(x), np.ptp(y)), max(np.abs(x).max(), np.abs(y).max())
    if width > _WIDEST_KM or farthest > _FARTHEST_KM:
        raise InputError(
            f"{place}: as km, x and y would span {width:,.0f} km and reach {farthest:,.0f}, so they look like metres; "
            f"{_SAY}"
        )
    if not is_stated and not _beyond_degrees(x, y) and 0 < width < min(1.5, farthest / 5):
        raise InputError(f"{place}: x and y could be degrees or km; {_SAY}")
