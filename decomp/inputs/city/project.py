"""The project file: where a city's tables are, what their columns are called, and what they lack."""

import tomllib
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from swiftcore import jsonfile
from swiftcore.errors import InputError
from swiftcore.schema import Amount, Flag, Id, Real, Record, Text
from swiftcore.textfile import decode, read_bytes

LARGEST_PROJECT = 1 << 20  # Bytes.


def _plain(value: Any) -> Any:
    if not isinstance(value, str | int | float):
        raise ValueError(f"should be text or a number, not {value!r:.40}")
    return value


Value = Annotated[Any, BeforeValidator(_plain)]
Values = Annotated[tuple[Value, ...], BeforeValidator(lambda value: value if isinstance(value, list) else [value])]
System = Annotated[Id, BeforeValidator(lambda value: f"EPSG:{value}" if str(value).isdigit() else value)]


class Source(Record):
    """One table: a file, a sheet, or rows given in the project file."""

    file: Id | None = None
    sheet: Id | None = None
    rows: tuple[dict[str, Value], ...] | None = None
    encoding: Id | None = None
    delimiter: Annotated[Text, Field(min_length=1, max_length=1, pattern='[^"\r\n]')] | None = None
    decimal: Literal[".", ","] | None = None
    header: tuple[Text, ...] | None = None
    columns: dict[str, Text] = {}  # An empty name says that no column holds the field.
    defaults: dict[str, Value] = {}
    only: dict[str, Values] = {}
    skip: dict[str, Values] = {}
    skip_rows: tuple[Annotated[int, Field(strict=True)], ...] = ()


class Sites(Source):
    coordinates: System | None = None
    prefix: Text = ""


class Demand(Record):
    """A column times a factor. With no column, every point has ``missing``."""

    column: Id | None = None
    factor: Amount = 1.0
    missing: Amount | None = None


def _demand(value: Any) -> Any:
    return value if isinstance(value, dict) else {"column" if isinstance(value, str) else "missing": value}


class Points(Sites):
    demand: dict[Id, Annotated[Demand, BeforeValidator(_demand)]] = {}


class Roads(Source):
    unit: Id | None = None
    two_way: Flag = False
    drop_cut_off: Flag = False


def _source(value: Any) -> Any:
    return {"rows": value} if isinstance(value, list) else {"file": value} if isinstance(value, str) else value


_SHORT = BeforeValidator(_source)


class Settings(Record):
    name: Text | None = None
    budget: Annotated[Real, Field(ge=0)] | None = None
    max_facilities: Annotated[Real, Field(ge=0, multiple_of=1)] | None = None
    visit_empty_points: Flag | None = None
    coordinates: System | None = None


class Project(Settings):
    format: Literal["swift-project/1"] = "swift-project/1"
    workbook: Id | None = None
    points: Annotated[Points, _SHORT] = Points()
    facilities: Annotated[Sites, _SHORT] = Sites()
    plants: Annotated[Sites, _SHORT] = Sites()
    waste_types: Annotated[Source, _SHORT] = Source()
    demand: Annotated[Source, _SHORT] = Source()
    settings: Annotated[Source, _SHORT] = Source()
    roads: Annotated[Roads, _SHORT] = Roads()


def read_toml(path: Path) -> dict[str, Any]:
    """Errors leave the file's name to the caller."""
    text = decode(read_bytes(path, LARGEST_PROJECT))
    jsonfile.require_shallow(text)
    try:
        return tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except (ValueError, RecursionError) as error:
        raise InputError(f"not valid TOML ({error}); text needs quotes, and a \\ in a path should be /") from None


def read_project(path: Path) -> Project:
    try:
        data = jsonfile.in_format(read_toml(path), Project.model_fields["format"].default)
        if isinstance(section := data.get("settings"), dict):  # The settings may also stand in that section.
            data |= {name: section.pop(name) for name in Settings.model_fields if name in section and name not in data}
        return Project.from_dict(data)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
