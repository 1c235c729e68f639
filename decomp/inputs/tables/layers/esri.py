"""The features of an ArcGIS server's answer.

GDAL is given only their coordinate system, lines and polygons. It would force the attributes into their declared
types, and so read "n/a" as 0.
"""

import json
from dataclasses import replace
from typing import Any

from decomp.inputs.tables.layers import gdal
from decomp.inputs.tables.numbers import loose_value
from decomp.inputs.tables.sheet import GEOMETRY, Sheet, cell_of, sheet_of_records
from swiftcore.errors import InputError

_SHAPES = {"rings": "Polygon", "paths": "Polyline", "points": "Multipoint", "x": "Point"}  # By the key that each has.


def read_esri_json(data: dict[str, Any], place: str, most_rows: int) -> Sheet:
    records, shapes, crs = [], [], None
    for number, feature in enumerate(data["features"], start=1):
        if not isinstance(feature, dict) or not isinstance(feature.get("attributes"), dict):
            raise InputError(f"feature {number}: should be an object with `attributes`")
        records.append({name: cell_of(value) for name, value in feature["attributes"].items()})
        shapes.append(_shape(feature.get("geometry")))
    if first := next(filter(None, shapes), None):
        for_gdal = {
            number: shape for number, shape in enumerate(shapes) if shape is first or (shape and "x" not in shape)
        }
        bare = {
            "geometryType": "esriGeometry" + next(_SHAPES[key] for key in _SHAPES if key in first),
            "spatialReference": data.get("spatialReference") or first.get("spatialReference") or {},
            "fields": [{"name": "Name", "type": "esriFieldTypeInteger"}],
            "features": [{"attributes": {"Name": number}, "geometry": shape} for number, shape in for_gdal.items()],
        }
        cells, crs = gdal.read_shapes({".json": json.dumps(bare).encode()})
        for number, (record, shape) in enumerate(zip(records, shapes)):
            point = shape and f"POINT ({shape.get('x')} {shape.get('y')})"
            record[GEOMETRY] = cells.get(number, gdal.NO_SHAPE) if number in for_gdal else point or None
    return replace(sheet_of_records(records, place, "feature", most_rows), crs=crs)


def _shape(geometry: Any) -> dict[str, Any] | None:
    """A point without a place has null or "NaN" for its x."""
    match geometry:
        case {"x": x, "y": y} if None not in (place := (loose_value(x), loose_value(y))):
            return geometry | dict(zip("xy", place))
        case {"rings": [_, *_]} | {"paths": [_, *_]} | {"points": [_, *_]}:
            return geometry
    return None
