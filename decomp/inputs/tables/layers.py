"""GIS layers as tables, through GDAL: Shapefile, GeoPackage, KML and Esri JSON."""

import html
import json
import re
import warnings
from collections.abc import Iterator, Mapping, Sequence, Set
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import numpy as np

from decomp.inputs.encoding import text_in, xml_in_utf8
from decomp.inputs.files import InputFile, naming
from decomp.inputs.tables.sheet import GEOMETRY, LARGEST_TABLE, MOST_CELLS, Cell, Sheet, Unreadable, key_of
from swiftcore.errors import InputError, optional

# GDAL opens a file by its content, whatever its name, so the content must be what the name says.
_FORMATS = {
    ".shp": ("a Shapefile", rb"\0\0\x27\x0a"),
    ".gpkg": ("a GeoPackage", rb"SQLite format 3\0"),
    ".kml": ("a KML file", rb"(?s)(?:\s|<!--.*?-->|<\?.*?\?>)*+<(\w+:)?kml\b"),
    ".json": ("an Esri JSON file", rb"\{"),
}
SUFFIXES = (".shp", ".gpkg", ".kml")
_SHAPEFILE_NAME_LENGTH = 10
_DBF_CODE_PAGE, _UNSTATED = 29, (b"\0", b"\x57")  # The byte that names it; none, and "that of Windows".
_KML_FIELD = re.compile(
    rb"""<((?:\w+:)?(?:SimpleField|SimpleData|Data))\b[^>]*?\bname\s*=\s*(["'])(.*?)\2[^>]*?(/?)>"""
)


class _Layer(NamedTuple):
    columns: dict[str, list[Cell]]
    crs: str | None


class LayerFile:
    def __init__(self, file: InputFile, encoding: str | None = None) -> None:
        self.file, self._encoding, self._kml_fields = file, encoding, dict[bytes, int]()
        self.names_read: set[str] = set()
        with naming(file):
            self._parts = self._read_parts()
            with _dataset(self._parts) as (pyogrio, path):
                shapes = {name: shape for name, shape in pyogrio.list_layers(path) if name != "layer_styles"}
                if file.suffix == ".kml":  # A folder that holds only folders is an empty layer.
                    shapes = {name: shapes[name] for name in shapes if pyogrio.read_info(path, name)["features"]}
        self.names: list[str] = [file.stem] if file.suffix == ".shp" else list(shapes)
        self.plain_tables = [name for name, shape in shapes.items() if shape is None]
        if not self.names:
            raise InputError(f"{file}: has no features")

    def _read_parts(self) -> dict[str, bytes]:
        parts = {self.file.suffix: self.file.read(LARGEST_TABLE)}
        if self.file.suffix == ".kml":
            return {".kml": _KML_FIELD.sub(self._kml_field, xml_in_utf8(parts[".kml"], self.file, self._encoding))}
        wanted = (".shx", ".dbf", ".prj", ".cpg") if self.file.suffix == ".shp" else (".gpkg-wal",)
        parts |= {part.suffix: part.read(LARGEST_TABLE) for part in self.file.companions() if part.suffix in wanted}
        if self.file.suffix == ".shp" and (lost := [suffix for suffix in (".shx", ".dbf") if suffix not in parts]):
            raise InputError(f"needs its {' and its '.join(lost)} file beside it")
        return parts

    def _kml_field(self, tag: re.Match[bytes]) -> bytes:
        """Number the fields and make them text. GDAL would mangle some names, and read 1,5 as 1."""
        number = self._kml_fields.setdefault(tag[3], len(self._kml_fields))
        return b'<%s name="field%d"%s%s>' % (tag[1], number, b' type="string"' * tag[1].endswith(b"Field"), tag[4])

    def sheet(self, names: Sequence[str], most_rows: int, expected: Set[str]) -> Sheet:
        """The features of these layers, which share a coordinate system, in one table."""
        self.names_read.update(names)
        place = f"{self.file}, layer {names[0]}" if len(names) == 1 < len(self.names) else str(self.file)
        with naming(place), _dataset(self._parts) as (pyogrio, path):
            if self.file.suffix == ".shp":
                sheet = _sheet([self._shapefile(pyogrio, path, most_rows, expected)], place, most_rows)
                return replace(sheet, longest_name=_SHAPEFILE_NAME_LENGTH)
            layers = [_read(pyogrio, path, name, most_rows) for name in names]
            if self.file.suffix == ".kml":
                layers = list(map(self._placemarks, names, layers))
            return _sheet(layers, place, most_rows)

    def _shapefile(self, pyogrio: Any, path: Path, most_rows: int, expected: Set[str]) -> _Layer:
        """Where no code page is stated, the bytes are taken as they are and decoded like any table's."""
        is_stated = ".cpg" in self._parts or self._parts[".dbf"][_DBF_CODE_PAGE:][:1] not in _UNSTATED
        if is_stated and not self._encoding:
            return _read(pyogrio, path, None, most_rows)
        columns, crs = _read(pyogrio, path, None, most_rows, "ISO-8859-1")
        cells = [*columns, *(cell for name in columns if name != GEOMETRY for cell in columns[name])]
        texts = list(dict.fromkeys(cell for cell in cells if isinstance(cell, str) and not cell.isascii()))
        data = "\x1e".join(texts).encode("latin-1")
        decoded: dict[Any, Any] = {}
        if texts:
            decoded = dict(zip(texts, text_in(data, self.file, self._encoding, expected).split("\x1e")))
        renamed = {decoded.get(name, name): [decoded.get(cell, cell) for cell in own] for name, own in columns.items()}
        return _Layer(renamed, crs)

    def _placemarks(self, name: str, layer: _Layer) -> _Layer:
        """A placemark's own name and id count unless its data has such fields, or a program made the id up."""
        own = {f"field{number}": html.unescape(field.decode()) for field, number in self._kml_fields.items()}
        columns = {own[field]: cells for field, cells in layer.columns.items() if field in own}
        made_up = re.compile(rf"({re.escape(key_of(name))}|id|kml)[._]\d+")
        ids = [re.sub(r"[\W_](?!\d+$)", "", str(cell or "").casefold()) for cell in layer.columns.get("id", ())]
        for field in ("Name", "description", *(("id",) if all(ids) and not all(map(made_up.fullmatch, ids)) else ())):
            if any(layer.columns.get(field, ())) and field.lower() not in map(key_of, columns):
                columns[field.lower()] = layer.columns[field]
        geometry = layer.columns[GEOMETRY]
        return _Layer(columns | {"folder": columns.get("folder", [name] * len(geometry)), GEOMETRY: geometry}, "lonlat")


def read_esri_json(data: dict[str, Any], place: str, most_rows: int) -> Sheet:
    """Only the geometry needs GDAL. It would force the attributes into their declared types, and read "n/a" as 0."""
    features = data["features"]
    if strays := [at for at, each in enumerate(features, 1) if not isinstance(_attributes(each), dict)]:
        raise InputError(f"feature {strays[0]}: should be an object with `attributes`")
    names = dict.fromkeys(name for each in features for name in each["attributes"])
    if len(features) > most_rows or len(features) * len(names) > MOST_CELLS:
        raise InputError(f"has more than the limit of {most_rows:,} features or {MOST_CELLS:,} cells")
    columns = {name: [_cell(each["attributes"].get(name)) for each in features] for name in names}
    shapes = [each.get("geometry") for each in features]
    if not (first := next((shape for shape in shapes if isinstance(shape, dict)), None)):
        return _sheet([_Layer(columns, None)], place, most_rows)
    kinds = {"rings": "Polygon", "paths": "Polyline", "points": "Multipoint"}
    bare = {
        "geometryType": "esriGeometry" + next((kinds[key] for key in kinds if key in first), "Point"),
        "spatialReference": data.get("spatialReference") or first.get("spatialReference") or {},
        "fields": [{"name": "number", "type": "esriFieldTypeInteger"}],
        "features": [{"attributes": {"number": at}, "geometry": shape} for at, shape in enumerate(shapes)],
    }
    with _dataset({".json": json.dumps(bare).encode()}) as (pyogrio, path):
        layer = _read(pyogrio, f"ESRIJSON:{path}", None, most_rows)
    geometry = dict(zip(layer.columns["number"], layer.columns[GEOMETRY]))
    columns[GEOMETRY] = [geometry.get(at) for at in range(len(features))]
    return _sheet([_Layer(columns, layer.crs)], place, most_rows)


def _attributes(feature: Any) -> Any:
    return feature.get("attributes") if isinstance(feature, dict) else None


@contextmanager
def _dataset(parts: Mapping[str, bytes]) -> Iterator[tuple[Any, Path]]:
    """A copy under a plain name, since GDAL reads meaning into paths and may write beside what it opens."""
    suffix = next(iter(parts))
    kind, start = _FORMATS[suffix]
    pyogrio = optional("pyogrio", "gis", f"reading {kind}")
    if not re.match(start, parts[suffix]):
        raise InputError(f"is not {kind}")
    with TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        for part, data in parts.items():
            Path(folder, f"layer{part}").write_bytes(data)
        try:
            yield pyogrio, Path(folder, f"layer{suffix}")
        except (RuntimeError, UnicodeError, LookupError) as error:
            cause = " ".join(str(error).replace(f"{folder}/", "").split())
            raise InputError(f"is not {kind} that can be read ({cause:.150})") from None


def _read(pyogrio: Any, path: Path | str, name: str | None, most_rows: int, encoding: str | None = None) -> _Layer:
    options = {"layer": name, "encoding": encoding, "force_2d": True, "datetime_as_string": True, "return_fids": True}
    facts = pyogrio.read_info(path, layer=name, encoding=encoding)
    if facts["features"] > most_rows or facts["features"] * len(facts["fields"]) > MOST_CELLS:
        raise InputError(f"has more than the limit of {most_rows:,} features or {MOST_CELLS:,} cells")
    meta, numbers, shapes, arrays = pyogrio.raw.read(path, **options)
    columns = dict(zip(meta["fields"], map(_cells, arrays)))
    if facts["fid_column"] and facts["fid_column"] not in columns:  # A GeoPackage may keep the ids as its key.
        columns[facts["fid_column"]] = numbers.tolist()
    if shapes is not None:
        columns[GEOMETRY] = [shape and shape.hex() for shape in shapes]
    return _Layer(columns, None if "undefined" in (meta["crs"] or "").lower()[:40] else meta["crs"])


def _cells(array: np.ndarray) -> list[Cell]:
    if array.dtype == np.float32:  # Or else 0.1 would be 0.10000000149.
        array = array.astype(str).astype(float)
    return list(map(_cell, array.tolist()))


def _cell(value: Any) -> Cell:
    if value is None or isinstance(value, str | int | float):
        return value if value == value else None  # NaN is empty.
    return Unreadable("holds neither text nor a number")


def _sheet(layers: Sequence[_Layer], place: str, most_rows: int) -> Sheet:
    header, rows = list(dict.fromkeys(name for layer in layers for name in layer.columns)), list[Sequence[Cell]]()
    for columns, _ in layers:
        empty = [None] * max(map(len, columns.values()), default=0)
        rows += zip(*(columns.get(name, empty) for name in header))
    if len(rows) > most_rows:
        raise InputError(f"has more than the limit of {most_rows:,} features")
    return Sheet(place, list(enumerate(rows, start=1)), row_word="feature", header=header, crs=layers[0].crs)
