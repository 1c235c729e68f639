"""JSON as a table: a row for each record or GeoJSON feature, and a column for each key."""

import json
import logging
import re
from collections.abc import Iterator, Set
from dataclasses import replace
from functools import lru_cache
from typing import Any

from decomp.inputs.encoding import text_in
from decomp.inputs.files import InputFile, naming
from decomp.inputs.tables.layers.esri import read_esri_json
from decomp.inputs.tables.sheet import (
    GEOMETRY,
    LARGEST_TABLE,
    Cell,
    Sheet,
    Unreadable,
    cell_of,
    key_of,
    numbered,
    sheet_of_records,
)
from swiftcore import jsonfile
from swiftcore.errors import InputError

SUFFIXES = (".geojson", ".json", ".esrijson", ".jsonl", ".ndjson")

_key_of_name = lru_cache(maxsize=1024)(key_of)  # Every feature repeats the names.
_log = logging.getLogger(__name__)


def load_json(file: InputFile, encoding: str | None, expected: Set[str]) -> Any:
    """A file with an object on each line gives the list of them."""
    with naming(file):
        text = text_in(file.read(LARGEST_TABLE), file, encoding, expected)
        if re.match(r"\s*\{[^\n]*\}[ \t\r]*\n\s*\{", text):
            text = "[" + re.sub(r"(?<=\})(?=[ \t\r]*\n\s*\{)", ",", text) + "]"
        return jsonfile.load(text)


def json_sheet(data: Any, place: str, most_rows: int) -> Sheet:
    match data:
        case {"exceededTransferLimit": True} | {"properties": {"exceededTransferLimit": True}}:
            _log.warning("%s: its server cut it short (exceededTransferLimit), so features are missing", place)
    with naming(place):
        match data:
            case {"type": "FeatureCollection", "features": list(features)}:
                return replace(_features(features, place, most_rows), crs=_declared_system(data))
            case {"type": "Feature"}:
                return replace(_features([data], place, most_rows), crs=_declared_system(data))
            case [{"type": "Feature"}, *_]:
                return _features(data, place, most_rows)
            case {"features": [{"attributes": _}, *_]}:
                return read_esri_json(data, place, most_rows)
            case [list(), *_] if all(isinstance(row, list) for row in data):
                return Sheet(place, numbered((list(map(cell_of, row)) for row in data), place, most_rows))
        records = [dict(_flattened(record)) for record in _records(data)]
        return replace(sheet_of_records(records, place, "record", most_rows), is_nested=True)


def _records(data: Any) -> list[dict[str, Any]]:
    """Portals wrap the list in an object, beside counts and a description of the fields."""
    lists = dict(_lists_of_objects(data, ""))
    usual = [key for key in lists if key.rpartition(".")[2] in ("records", "results", "data", "items", "elements")]
    if len(found := usual or list(lists)) != 1:
        cause = f"has several lists of records ({', '.join(found)})" if found else "has no list of records"
        raise InputError(f'{cause}; it should be GeoJSON, Esri JSON or one list such as [{{"id": "a", ...}}, ...]')
    return lists[found[0]]


def _lists_of_objects(data: Any, path: str) -> Iterator[tuple[str, list[dict[str, Any]]]]:
    if isinstance(data, dict):
        for key, value in data.items():
            yield from _lists_of_objects(value, f"{path}.{key}".removeprefix("."))
    elif isinstance(data, list) and data and isinstance(data[0], dict):
        if strays := [number for number, item in enumerate(data, start=1) if not isinstance(item, dict)]:
            raise InputError(f"record {strays[0]}: should be an object")
        yield path, data


def _flattened(record: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Cell]]:
    for key, value in record.items():
        match value:
            case {"type": str(), "coordinates": list()}:
                yield prefix + key, _geometry(value)
            case dict():
                yield from _flattened(value, f"{prefix}{key}.")
            case [int() | float(), int() | float()]:
                yield prefix + key, str(value)
            case _:
                yield prefix + key, cell_of(value)


def _features(features: list[Any], place: str, most_rows: int) -> Sheet:
    records = [_feature(number, feature) for number, feature in enumerate(features, start=1)]
    return replace(sheet_of_records(records, place, "feature", most_rows), prefers_lonlat=True)


def _feature(number: int, feature: Any) -> dict[str, Cell]:
    properties = (feature.get("properties") or {}) if isinstance(feature, dict) else None
    if not isinstance(properties, dict):
        raise InputError(f"feature {number}: should be an object with `properties` and a `geometry`")
    record = {name: cell_of(value) for name, value in properties.items()}
    if "id" in feature and "id" not in map(_key_of_name, record):
        record["id"] = cell_of(feature["id"])
    return record | {GEOMETRY: _geometry(feature.get("geometry"))}


def _declared_system(data: Any) -> str | None:
    """It is not in the standard any more, but GIS programs write it."""
    match data:
        case {"crs": {"properties": {"name": str(crs)}}}:
            return crs
    return None


def _geometry(geometry: Any) -> Cell:
    """Points become WKT, which is read without the extra `gis`."""
    match geometry:
        case None | {"coordinates": []}:
            return None
        case {"type": "Point", "coordinates": [x, y, *_]} | {"type": "MultiPoint", "coordinates": [[x, y, *_]]}:
            return f"POINT ({x} {y})"
        case {"type": str()}:
            return json.dumps(geometry)
    return Unreadable("is not a GeoJSON geometry")
