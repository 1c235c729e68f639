"""The coordinates of a table's sites: latitude and longitude, x and y in some system, or WKT points."""

import re
from typing import NamedTuple

import numpy as np

from decomp.inputs.city.fields import Fields
from decomp.inputs.streets.projection import is_lonlat, to_lonlat
from decomp.inputs.tables.geojson import GEOMETRY
from swiftcore.arrays import Floats
from swiftcore.errors import InputError
from swiftcore.schema import LARGEST_NUMBER

PLANAR_KM = {"planar": 1.0, "km": 1.0, "m": 1e-3, "metres": 1e-3, "meters": 1e-3}
_WIDEST_KM, _FARTHEST_KM = 1000, 40_000  # Planar coordinates beyond these are not km.
_SAY = "set `coordinates` to lonlat, planar (km), metres or an EPSG code"

_NUMBER = r"([-+]?(?:\d+[.,]?\d*|\.\d+)(?:e[-+]?\d+)?)"
_POINT = re.compile(
    rf"(?:srid=(\d+);\s*)?(?:multi)?point\s*(?:zm|z|m)?[\s(]+{_NUMBER}\s+{_NUMBER}(?:\s+[-+.\de]+)*[\s)]+",
    re.IGNORECASE,
)


class Places(NamedTuple):
    coordinates: str  # lonlat or planar
    x: Floats  # NaN where a row has none.
    y: Floats


def read_places(fields: Fields, own: str | None, shared: str | None) -> Places | None:
    """``own`` is the system that the project names for this table, and ``shared`` the one for all."""
    table, named = fields.table, fields.source.columns
    is_projected = bool(own and not is_lonlat(own))
    forms = [("x", "y"), ("wkt",), ("lon", "lat")] if is_projected else [("lon", "lat"), ("wkt",), ("x", "y")]
    form = next((form for form in forms if any(map(named.get, form))), None)
    if form is None and (column := table.find([GEOMETRY])) is not None:
        x, y, _ = _points(fields, column)
        return _placed(fields, x, y, own or table.sheet.crs or (shared if _beyond_degrees(x, y) else None) or "lonlat")
    form = form or next((form for form in forms if any(map(fields.has, form))), None)
    if form is None:
        return None
    if form == ("wkt",):
        x, y, declared = _points(fields, fields.require("wkt"))
        return _placed(fields, x, y, own or declared or shared or "lonlat")
    system = own or ("lonlat" if form == ("lon", "lat") else shared)
    degrees = bool(system and is_lonlat(system))
    x, y = (table.numbers(fields.require(field), least=-LARGEST_NUMBER, degrees=degrees) for field in form)
    if len(half := np.flatnonzero(np.isnan(x) != np.isnan(y))):
        raise fields.error(half[0], form[int(np.isnan(y[half[0]]))], "has no value")
    return _placed(fields, x, y, system)


def _points(fields: Fields, column: int) -> tuple[Floats, Floats, str | None]:
    places, declared = np.full((len(fields), 2), np.nan), None
    for at, text in enumerate(fields.table.texts(column)):
        if found := _POINT.fullmatch(text):
            places[at] = [float(number.replace(",", ".")) for number in found.groups()[1:]]
            declared = declared or (found[1] and f"EPSG:{found[1]}")
        elif text:
            raise fields.table.error(at, column, f"{text!r:.60} is not a point such as POINT (16.37 48.21)")
    return places[:, 0], places[:, 1], declared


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
    if len(outside := np.flatnonzero(known & ~((np.abs(lon) <= 180) & (np.abs(lat) <= 90)))):
        at = outside[0]
        if not is_lonlat(system):
            raise table.error(at, None, f"({x[at]:.10g}, {y[at]:.10g}) lies far outside the area of {system}")
        hint = "they are swapped" if abs(x[at]) <= 90 and abs(y[at]) <= 180 else f"if they are not degrees, {_SAY}"
        raise table.error(at, None, f"latitude {y[at]:.10g} and longitude {x[at]:.10g} are out of range; {hint}")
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
