"""The solver's parameters, from a TOML file or from data of its shape."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from decomp.inputs.files import naming
from swiftcore import jsonfile
from swiftcore.errors import InputError
from swiftcore.parameters import Parameters
from swiftcore.textfile import write_text

FORMAT = "swift-parameters/1"

GivenParameters = Parameters | Mapping[str, Any] | str | os.PathLike[str] | None


def parameters_from(given: GivenParameters) -> Parameters:
    """What is left out keeps its default."""
    if isinstance(given, Parameters):
        return given
    if isinstance(given, str | os.PathLike):
        from decomp.inputs.city.project import read_toml  # Its package takes a while to import.

        with naming(Path(given)):
            return parameters_from(read_toml(Path(given)))
    if not isinstance(given, Mapping | None):
        raise InputError(f"parameters: should be Parameters, a dictionary or a path, not {type(given).__name__}")
    data = jsonfile.in_format(dict(given or {}), FORMAT)
    return Parameters.from_dict({name: table for name, table in data.items() if name != "format"})


def write_parameters(tables: Mapping[str, Mapping[str, float]], path: Path) -> None:
    lines = (f"{name}.{key} = {value!r}\n" for name, table in tables.items() for key, value in table.items())
    write_text(path, f'format = "{FORMAT}"\n{"".join(lines)}')
