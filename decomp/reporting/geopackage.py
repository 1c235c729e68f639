"""A plan as a GeoPackage, with a layer for each kind of site and for each echelon."""

import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from swiftcore.errors import optional

_LAYERS = {"point": "points", "facility": "facilities", "plant": "plants"}
_TEXTS = ("id", "name", "waste", "from", "to")


def geopackage(features: Sequence[dict[str, Any]], is_lonlat: bool) -> bytes:
    """The file's content, from the plan's GeoJSON features. Planar km get no coordinate system."""
    pyogrio, shapely = (optional(name, "gis", "writing a GeoPackage") for name in ("pyogrio", "shapely"))
    with TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):  # About the missing system.
        path = Path(folder, "plan.gpkg")
        for kind in dict.fromkeys(feature["properties"]["kind"] for feature in features):
            own = [feature for feature in features if feature["properties"]["kind"] == kind]
            shape, places = own[0]["geometry"]["type"], [feature["geometry"]["coordinates"] for feature in own]
            shapes = shapely.points(places) if shape == "Point" else list(map(shapely.linestrings, places))
            keys = [key for key in own[0]["properties"] if key != "kind"]
            columns = [_column(key, [feature["properties"][key] for feature in own]) for key in keys]
            pyogrio.raw.write(
                *(path, shapely.to_wkb(shapes), columns, _field_names(keys)),
                layer=_LAYERS.get(kind, kind),
                driver="GPKG",
                geometry_type=shape,
                crs="EPSG:4326" if is_lonlat else None,
                dataset_options={"VERSION": "1.2"},  # Older GIS programs warn of later versions.
            )
        return path.read_bytes()


def _column(key: str, values: list[Any]) -> np.ndarray:
    if key in _TEXTS or key.startswith("to_"):
        return np.array([text and _storable(text) for text in values], dtype=object)
    return np.array(values, dtype=float if None in values else None)


def _storable(text: str) -> str:
    return text.replace("\0", "\ufffd").encode(errors="backslashreplace").decode()


def _field_names(keys: Iterable[str]) -> list[str]:
    """SQLite ignores case in them, but two waste types may differ in nothing else."""
    names: dict[str, str] = {}
    for name in map(_storable, keys):
        while name.lower() in names:
            name += "_"
        names[name.lower()] = name
    return list(names.values())
