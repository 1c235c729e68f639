"""Reading and writing instances and plans."""

import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import get_args

from decomp.inputs import cvrplib, location_routing
from decomp.inputs.cvrplib import Rounding
from decomp.inputs.files import InputFile, naming
from swiftcore import jsonfile
from swiftcore.errors import InputError
from swiftcore.instance import Instance
from swiftcore.parts import FORMATS
from swiftcore.plan import Plan
from swiftcore.textfile import LARGEST_FILE, decode, read_text, write_text

PathLike = str | os.PathLike[str]

_CITIES = (".toml", ".xlsx", ".xlsm", ".xls", ".ods", ".gpkg", ".kml", ".kmz")
_SINGLE_TABLES = (".csv", ".tsv", ".geojson", ".shp", ".zip")


def read(path: PathLike, *, rounding: Rounding | None = None) -> Instance:
    """Read an instance: ``swift-instance`` JSON, CVRPLIB ``.vrp``, a location-routing benchmark, or a city's tables.

    The tables are in a folder, a workbook or a GeoPackage, or a project file names them. ``rounding`` replaces a
    CVRPLIB file's rule for its distances. What is worth knowing about the files is logged to the logger ``decomp``.
    """
    file = InputFile(Path(path))
    if rounding not in (None, *get_args(Rounding)):
        raise InputError(f"rounding: should be one of {', '.join(get_args(Rounding))}, not {rounding!r}")
    if rounding and file.suffix != ".vrp":
        raise InputError(f"rounding: applies only to CVRPLIB .vrp files, and {path} is not one")
    if file.path.is_dir() or file.suffix in _CITIES:
        from decomp.inputs.city import read_city  # It takes a while to import.

        with _without_collecting_garbage():
            return read_city(file.path)
    with naming(path):
        if file.suffix in _SINGLE_TABLES:
            raise InputError(
                "is not a whole city; give a folder of tables, a workbook, a GeoPackage or a project file "
                "(`swift-decomp template` writes an example)"
            )
        data = file.read(LARGEST_FILE)
        if file.suffix == ".vrp":  # Its only free text is comments.
            return Instance.from_dict(cvrplib.parse(decode(data, errors="replace"), path, rounding))
        text = decode(data)
        if file.suffix in location_routing.SUFFIXES and not text.lstrip().startswith("{"):
            return Instance.from_dict(location_routing.parse(text, file.path.name, file.suffix))
        return Instance.from_dict(jsonfile.parse(text, *FORMATS))


@contextmanager
def _without_collecting_garbage() -> Iterator[None]:
    """A large table is millions of objects that all stay in use. Searching them again and again doubles the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def read_plan(path: PathLike) -> Plan:
    """Read a ``swift-plan`` JSON file."""
    with naming(path):
        return Plan.from_dict(jsonfile.parse(read_text(Path(path)), Plan.model_fields["format"].default))


def write(item: Instance | Plan, path: PathLike) -> None:
    """Save an instance or a plan as JSON. The file is replaced in one step, or not at all."""
    write_text(Path(path), jsonfile.render(item.to_dict()))
