"""Layers as GDAL reads them, through pyogrio."""

import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np

from decomp.inputs.tables.sheet import GEOMETRY, Cell, Sheet, Unreadable, cell_of, require_size
from swiftcore.errors import InputError, optional

# GDAL opens a file by its content, whatever its name, so the content must start as the name says.
_FORMATS = {
    ".shp": ("a Shapefile", b"\0\0\x27\x0a"),
    ".gpkg": ("a GeoPackage", b"SQLite format 3\0"),
    ".kml": ("a KML file", b"<kml"),
    ".json": ("an Esri JSON file", b"{"),
}

NO_SHAPE = Unreadable("is not a shape that can be read")

Parts = Mapping[str, bytes]  # The content of a dataset's files by their suffixes, the main file first.


class Layer(NamedTuple):
    columns: dict[str, list[Cell]]
    crs: str | None

    def sheet(self, place: str) -> Sheet:
        rows = list(enumerate(zip(*self.columns.values()), start=1))
        return Sheet(place, list(rows), row_word="feature", header=list(self.columns), crs=self.crs)


def list_layers(parts: Parts) -> dict[str, str | None]:
    """The type of each one's geometry, by its name."""
    with _dataset(parts) as (pyogrio, path):
        return dict(pyogrio.list_layers(path).tolist())


def read_layer(parts: Parts, name: str | None, most_rows: int, encoding: str | None = None) -> Layer:
    with _dataset(parts) as (pyogrio, path):
        facts = pyogrio.read_info(path, layer=name, encoding=encoding)
        require_size(facts["features"], len(facts["fields"]), most_rows, "feature")
        meta, keys, shapes, arrays = pyogrio.raw.read(
            path, layer=name, encoding=encoding, force_2d=True, datetime_as_string=True, return_fids=True
        )
    columns = dict(zip(meta["fields"], map(_cells, arrays)))
    if facts["fid_column"]:  # A GeoPackage may keep the ids as its key.
        columns.setdefault(facts["fid_column"], keys.tolist())
    if shapes is not None:
        columns[GEOMETRY] = [shape and shape.hex() for shape in shapes]
    return Layer(columns, _system(meta["crs"]))


def read_shapes(parts: Parts) -> tuple[dict[int, Cell], str | None]:
    """For a layer whose features have numbers as names: their geometry by number, and its coordinate system."""
    with _dataset(parts) as (pyogrio, path):
        meta, _, shapes, (names,) = pyogrio.raw.read(path, columns=["Name"], force_2d=True)
    return {int(name): shape.hex() for name, shape in zip(names, shapes) if shape}, _system(meta["crs"])


@contextmanager
def _dataset(parts: Parts) -> Iterator[tuple[Any, str]]:
    """A copy under a plain name, since GDAL reads meaning into paths and may write beside what it opens."""
    suffix = next(iter(parts))
    kind, start = _FORMATS[suffix]
    pyogrio = optional("pyogrio", "gis", f"reading {kind}")
    if not parts[suffix].startswith(start):
        raise InputError(f"is not {kind}")
    with TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        for part, data in parts.items():
            Path(folder, f"layer{part}").write_bytes(data)
        try:
            yield pyogrio, f"{'ESRIJSON:' * (suffix == '.json')}{Path(folder, f'layer{suffix}')}"
        except (RuntimeError, UnicodeError, LookupError) as error:
            cause = " ".join(str(error).replace(folder, "").split())
            raise InputError(f"is not {kind} that can be read ({cause:.150})") from None


def _system(crs: str | None) -> str | None:
    """A GeoPackage has stand-ins for a system that is not known."""
    return None if crs is None or "undefined" in crs.lower().partition(",")[0] else crs


def _cells(array: np.ndarray) -> list[Cell]:
    if array.dtype == np.float32:  # Or else 0.1 would be 0.10000000149.
        array = array.astype(str).astype(float)
    return list(map(cell_of, array.tolist()))
