"""The names under which tables and columns are found without a project file. Case and punctuation do not matter."""

from typing import Any

Data = dict[str, Any]  # In the shape of the JSON format.

TABLES = {
    "points": ("points", "collection points"),
    "facilities": ("facilities",),
    "plants": ("plants",),
    "waste_types": ("waste_types", "types"),
    "demand": ("demand", "demands"),
    "settings": ("settings",),
    "roads": ("roads", "distances", "streets"),
}
SITE_TABLES = ("points", "facilities", "plants")

_ID = ("id", "site", "site id", "code")
_WASTE = ("waste", "waste type", "type")
_AMOUNT = ("amount", "demand", "quantity")
_COST = ("cost", "fixed cost", "costs")
# Not the words that also mean a container's width or length, as Breite and Länge do.
_LATITUDES = (
    "latitude, latitud, latitudine, breitengrad, geographische breite, geografische breite, breedtegraad, breddegrad, "
    "leveysaste, szerokość geograficzna, zeměpisná šířka, enlem, широта, 緯度, 纬度, 위도"
)
_LONGITUDES = (
    "longitud, longitudine, längengrad, laengengrad, geographische länge, geografische länge, lengtegraad, "
    "længdegrad, lengdegrad, pituusaste, długość geograficzna, zeměpisná délka, boylam, долгота, 経度, 經度, 经度, 경도"
)
_PLACE: dict[str, tuple[str, ...]] = {
    "name": ("name",),
    "lat": ("lat", *_LATITUDES.split(", ")),
    "lon": ("lon", "longitude", "lng", "long", *_LONGITUDES.split(", ")),
    "x": ("x", "easting", "rechtswert", "ostwert"),
    "y": ("y", "northing", "hochwert", "nordwert"),
    "wkt": ("wkt", "geometry", "geom", "the geom", "shape"),
    "lat_lon": (),  # A pair in one column is found by its content, unless a project file names it.
    "lon_lat": (),
}
_OF_A_VEHICLE = ("capacity", "cost_per_km", "unload_cost", "co2_per_km")
VEHICLE_FIELDS = [f"{vehicle}_{name}" for name in _OF_A_VEHICLE for vehicle in ("small", "large")]

KM_PER_MILE = 1.609344
# The units that a road table's third column may be named after, in km. None is a cost rather than a length.
_COLUMN_UNITS: dict[str, float | None] = {
    **dict.fromkeys(("km", "kilometres", "kilometers"), 1.0),
    **dict.fromkeys(("m", "metres", "meters"), 1e-3),
    **dict.fromkeys(("mi", "miles"), KM_PER_MILE),
    **dict.fromkeys(("cost", "time", "duration", "minutes", "min", "seconds", "hours")),
}
UNITS = _COLUMN_UNITS | {
    **dict.fromkeys(("kilometre", "kilometer", "kms"), 1.0),
    **dict.fromkeys(("metre", "meter"), 1e-3),
    "mile": KM_PER_MILE,
    **dict.fromkeys(("ft", "feet"), 0.3048e-3),
    **dict.fromkeys(("mins", "s", "sec", "secs", "h", "hr", "hrs")),
}

COLUMNS: dict[str, dict[str, tuple[str, ...]]] = {
    "points": {"id": (*_ID, "point", "point id"), **_PLACE, "waste": _WASTE, "amount": _AMOUNT},
    "facilities": {"id": (*_ID, "facility", "facility id"), **_PLACE, "cost": _COST, "fixed": ("fixed",)},
    "plants": {"id": (*_ID, "plant", "plant id"), **_PLACE, "cost": _COST, "waste": (*_WASTE, "waste types")},
    "waste_types": {"id": ("id", *_WASTE, "name"), **{name: (name,) for name in VEHICLE_FIELDS}},
    "demand": {"id": ("point", "point id", *_ID), "waste": _WASTE, "amount": _AMOUNT},
    "settings": {},
    "roads": {
        "from": ("from", "origin", "source", "from id", "input id"),
        "to": ("to", "destination", "target", "to id", "target id"),
        "value": ("distance", "length", *_COLUMN_UNITS, *(f"distance {unit}" for unit in _COLUMN_UNITS), "value"),
    },
}
# A city's table may have such a column for a purpose of its own, so these are read only on request.
FURTHER_FIELDS = {
    "points": ("group",),
    "facilities": ("capacity", "running_cost", "cost_per_unit"),
    "plants": ("fixed", "running_cost", "cost_per_unit"),
    "waste_types": ("frequency", "transfer", "direct", "trips"),
}
FIELDS_BY_TYPE = {"facilities": ("capacity", "cost_per_unit")}  # These may also have a column for each waste type.

TOTALS = {"total", "totals", "grandtotal", "sum"}  # What a last row that is no data starts with.
YES, NO = {"1", "yes", "y", "true", "x"}, {"0", "no", "n", "false"}
TICKS = YES | {"oui", "ja", "sí", "si", "sì", "sim", "tak", "ano", "да", "wahr", "vrai", "✓", "✔", "×", "○"}
NO_TICKS = NO | {"non", "nein", "nee", "nej", "não", "nie", "ne", "нет", "falsch", "faux"}


def demand_columns(waste: str) -> tuple[str, ...]:
    return waste, f"demand {waste}", f"{waste} demand"


def field_for_type(field: str, waste: str) -> str:
    return f"{field} {waste}"
