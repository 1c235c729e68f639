"""Reading and writing instances and plans."""

import os
from pathlib import Path

from decomp.inputs import cvrplib
from swiftcore import jsonfile
from swiftcore.errors import InputError
from swiftcore.instance import Instance
from swiftcore.plan import Plan
from swiftcore.textfile import read_text, write_text

PathLike = str | os.PathLike[str]


def read(path: PathLike) -> Instance:
    """Read an instance: ``swift-instance`` JSON, CVRPLIB ``.vrp``, a folder of tables, a workbook or a project file.

    What is worth knowing about a city's tables is logged to the logger ``decomp``.
    """
    suffix = Path(path).suffix.lower()
    if Path(path).is_dir() or suffix in (".toml", ".xlsx", ".xlsm"):
        from decomp.inputs.city import read_city  # It takes a while to import.

        return read_city(Path(path))
    if suffix in (".csv", ".tsv", ".geojson", ".xls", ".ods"):
        raise InputError(
            f"{path}: is not a whole city; give a folder of tables, an .xlsx workbook or a project file "
            f"(`swift-decomp template` writes an example)"
        )
    try:
        if suffix == ".vrp":
            return Instance.from_dict(cvrplib.parse(read_text(Path(path), lenient=True)))
        return Instance.from_dict(jsonfile.parse(read_text(Path(path)), Instance.model_fields["format"].default))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def read_plan(path: PathLike) -> Plan:
    """Read a ``swift-plan`` JSON file."""
    try:
        return Plan.from_dict(jsonfile.parse(read_text(Path(path)), Plan.model_fields["format"].default))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def write(item: Instance | Plan, path: PathLike) -> None:
    """Save an instance or a plan as JSON. The file is replaced in one step, or not at all."""
    write_text(Path(path), jsonfile.render(item.to_dict()))
