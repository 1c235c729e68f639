"""The project file: where a city's tables are, what their columns are called, and what they lack."""

import tomllib
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from decomp.inputs.city.vocabulary import TABLES, field_for_type
from decomp.inputs.files import naming
from decomp.inputs.streets.limits import ANY_LORRY, Vehicle
from swiftcore import jsonfile
from swiftcore.errors import InputError
from swiftcore.parts import Positive
from swiftcore.schema import Amount, Flag, Id, Real, Record, Text
from swiftcore.textfile import decode, read_bytes

LARGEST_PROJECT = 1 << 20  # Bytes.
# The keys of one table's section that may also stand among the settings.
_SECTION_OF = {"repeated": "points", **dict.fromkeys(("no_road", "two_way", "drop_cut_off", "vehicle"), "roads")}


def _plain(value: Any) -> Any:
    if not isinstance(value, str | int | float):
        raise ValueError(f"should be text or a number, not {value!r:.40}")
    return value


Value = Annotated[Any, BeforeValidator(_plain)]
Values = Annotated[tuple[Value, ...], BeforeValidator(lambda value: value if isinstance(value, list) else [value])]
System = Annotated[Id, BeforeValidator(lambda value: f"EPSG:{value}" if str(value).isdigit() else value)]


def _axes(value: Any) -> Any:
    return ", ".join(value.lower().replace(",", " ").split()) if isinstance(value, str) else value


Axes = Annotated[Literal["easting, northing", "northing, easting"], BeforeValidator(_axes)]


def _flattened(fields: Any) -> Any:
    """`capacity = { paper = … }` stands for the field `capacity paper`."""
    if not isinstance(fields, dict):
        return fields
    flat = {field: value for field, value in fields.items() if not isinstance(value, dict)}
    for field, by_type in fields.items():
        if field not in flat:
            flat |= {field_for_type(field, waste): value for waste, value in by_type.items()}
    return flat


_BY_TYPE = BeforeValidator(_flattened)


class Source(Record):
    """One table: a file, a sheet, or rows given in the project file."""

    file: Id | None = None
    sheet: Id | None = None
    layer: Id | None = None
    rows: tuple[Annotated[dict[str, Value], _BY_TYPE], ...] | None = None
    encoding: Id | None = None
    delimiter: Annotated[Text, Field(min_length=1, max_length=1, pattern='[^"\r\n]')] | None = None
    decimal: Literal[".", ","] | None = None
    header: tuple[Text, ...] | None = None
    columns: Annotated[dict[str, Text], _BY_TYPE] = {}  # An empty name says that no column holds the field.
    defaults: Annotated[dict[str, Value], _BY_TYPE] = {}
    only: dict[str, Values] = {}
    skip: dict[str, Values] = {}
    skip_rows: tuple[Annotated[int, Field(strict=True)], ...] = ()
    totals: Flag | None = None  # Whether the last row is one of totals. By default that is found out.


class Amounts(Source):
    repeated: Literal["sum"] | None = None


class Sites(Source):
    coordinates: System | None = None
    axes: Axes | None = None
    prefix: Text = ""


class Demand(Record):
    """A column times a factor. With no column, every point has ``missing``."""

    column: Id | None = None
    factor: Amount = 1.0
    missing: Amount | None = None


def _demand(value: Any) -> Any:
    return value if isinstance(value, dict) else {"column" if isinstance(value, str) else "missing": value}


class Points(Sites, Amounts):
    demand: dict[Id, Annotated[Demand, BeforeValidator(_demand)]] = {}


class Roads(Source):
    unit: Id | None = None
    two_way: Flag = False
    drop_cut_off: Flag = False
    no_road: Values | None = None  # An empty list says that every value is a road.
    order: Values | None = None  # Of a matrix without ids: the names of the site tables, or the sites' ids.
    vehicle: Vehicle = ANY_LORRY  # On a street network.


def _source(value: Any) -> Any:
    return {"rows": value} if isinstance(value, list) else {"file": value} if isinstance(value, str) else value


_SHORT = BeforeValidator(_source)


class Settings(Record):
    name: Text | None = None
    budget: Annotated[Real, Field(ge=0)] | None = None
    max_facilities: Annotated[Real, Field(ge=0, multiple_of=1)] | None = None
    visit_empty_points: Flag | None = None
    split_large_points: Flag | None = None
    further_columns: Flag | None = None  # Whether every column that is named like a further key is one.
    periods_per_year: Positive | None = None
    currency: Text | None = None
    coordinates: System | None = None
    axes: Axes | None = None


class Project(Settings):
    format: Literal["swift-project/1"] = "swift-project/1"
    workbook: Id | None = None
    points: Annotated[Points, _SHORT] = Points()
    facilities: Annotated[Sites, _SHORT] = Sites()
    plants: Annotated[Sites, _SHORT] = Sites()
    waste_types: Annotated[Source, _SHORT] = Source()
    demand: Annotated[Amounts, _SHORT] = Amounts()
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
    with naming(path):
        data = jsonfile.in_format(read_toml(path), Project.model_fields["format"].default)
        if isinstance(section := data.get("settings"), dict):  # The settings may also stand in that section.
            names = (*Settings.model_fields, *_SECTION_OF)
            data |= {name: section.pop(name) for name in names if name in section and name not in data}
        for kind, names in TABLES.items():
            for name in (name for name in names if name in data and name != kind):
                data[kind] = _joined(kind, data.get(kind, {}), data.pop(name))
        for name in (name for name in _SECTION_OF if name in data):
            data[_SECTION_OF[name]] = _joined(
                _SECTION_OF[name], data.get(_SECTION_OF[name], {}), {name: data.pop(name)}
            )
        return Project.from_dict(data)


def _joined(kind: str, *parts: Any) -> dict[str, Any]:
    """One section, from what several places of the file say about a table."""
    section: dict[str, Any] = {}
    for part in map(_source, parts):
        if not isinstance(part, dict):
            raise InputError(f"{kind}: should be a file's name or a section, not {part!r:.40}")
        if twice := section.keys() & part.keys():
            raise InputError(f"{kind}: `{min(twice)}` is given twice")
        section |= part
    return section
