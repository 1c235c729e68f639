"""A GeoJSON layer as a table: a row for each feature, and a column for each property."""

from pathlib import Path
from typing import Any

from decomp.inputs.tables.delimited import LARGEST_TABLE
from decomp.inputs.tables.sheet import MOST_CELLS, Cell, Sheet, Unreadable, key_of
from swiftcore import jsonfile
from swiftcore.errors import InputError
from swiftcore.textfile import decode, read_bytes

GEOMETRY = "feature geometry"  # The column that holds it, as a WKT point.


def read_layer(path: Path, most_rows: int, encoding: str | None) -> Sheet:
    try:
        data = jsonfile.load(decode(read_bytes(path, LARGEST_TABLE), encoding))
        features = _features(data)
        if len(features) > most_rows:
            raise InputError(f"has more than the limit of {most_rows:,} features")
        records = [_record(number, feature) for number, feature in enumerate(features, start=1)]
        header = list(dict.fromkeys(name for record in records for name in record))
        if len(header) * len(records) > MOST_CELLS:
            raise InputError(f"its features and properties pass the limit of {MOST_CELLS:,} cells")
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    rows = [(number, [record.get(name) for name in header]) for number, record in enumerate(records, start=1)]
    return Sheet(str(path), list(rows), row_word="feature", header=header, crs=_declared_system(data))


def _declared_system(data: Any) -> str | None:
    """It is not in the standard any more, but GIS programs write it."""
    match data:
        case {"crs": {"properties": {"name": str(crs)}}}:
            return crs
    return None


def _features(data: Any) -> list[Any]:
    match data:
        case {"type": "FeatureCollection", "features": list(features)}:
            return features
        case {"type": "Feature"}:
            return [data]
    raise InputError("should be a GeoJSON FeatureCollection")


def _record(number: int, feature: Any) -> dict[str, Cell]:
    properties = (feature.get("properties") or {}) if isinstance(feature, dict) else None
    if not isinstance(properties, dict):
        raise InputError(f"feature {number}: should be an object with `properties` and a `geometry`")
    record = {name: _cell(value) for name, value in properties.items()}
    if "id" in feature and "id" not in map(key_of, record):
        record["id"] = _cell(feature["id"])
    return record | {GEOMETRY: _point(feature.get("geometry"))}


def _cell(value: Any) -> Cell:
    return Unreadable("holds a list or an object") if isinstance(value, list | dict) else value


def _point(geometry: Any) -> Cell:
    match geometry:
        case None:
            return None
        case {"type": "Point", "coordinates": [x, y, *_]} | {"type": "MultiPoint", "coordinates": [[x, y, *_]]}:
            return f"POINT ({x} {y})"
        case {"type": str(kind)}:
            return Unreadable(f"is a {kind:.30} and not one point; export the layer's centroids")
    return Unreadable("is not a GeoJSON geometry")
