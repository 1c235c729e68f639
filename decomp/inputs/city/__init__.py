"""From a city's own files to an instance: a folder of tables, a workbook, or a project file that names them."""

from pathlib import Path

import numpy as np

from decomp.inputs import streets
from decomp.inputs.city import vocabulary
from decomp.inputs.city.candidates import read_facilities, read_plants
from decomp.inputs.city.demand import read_demand
from decomp.inputs.city.fields import Fields, Names
from decomp.inputs.city.finder import WORKBOOKS, TableFinder, files_in
from decomp.inputs.city.project import Project, read_project
from decomp.inputs.city.roads import read_roads
from decomp.inputs.city.settings import read_settings
from decomp.inputs.city.sites import SiteTable, common_system, separate_ids
from decomp.inputs.city.travel import Data, site_rows, with_road_table, with_streets
from swiftcore.errors import InputError
from swiftcore.instance import Instance

PROJECT = "project.toml"


def read_city(path: Path) -> Instance:
    finder = _finder(path)
    project, settings, wastes = finder.project, read_settings(finder), _waste_types(finder.required("waste_types"))
    types = Names(waste["id"] for waste in wastes)
    amounts = [name for waste in types.ids for name in vocabulary.demand_columns(waste)]
    amounts += [rule.column for rule in project.points.demand.values() if rule.column]
    points, facilities, plants = tables = [
        SiteTable.read(word, finder.required(kind, more), getattr(project, kind), settings.coordinates)
        for word, kind, more in (("point", "points", amounts), ("facility", "facilities", ()), ("plant", "plants", ()))
    ]
    road_file = finder.path("roads")
    network = road_file if road_file and road_file.suffix.lower() in streets.SUFFIXES else None
    has_road_table = bool(project.roads.rows or (road_file and not network))
    for table in () if has_road_table else tables:
        table.require_places()
    separate_ids(tables, may_rename=not has_road_table)
    data: Data = {
        **settings.model_dump(exclude_none=True),
        "name": settings.name or _default_name(path),
        "coordinates": common_system(tables),
        "waste_types": wastes,
        "points": _points(points, finder.optional("demand", amounts), project, types),
        "facilities": read_facilities(facilities),
        "plants": read_plants(plants, types),
    }
    for table in tables:
        table.fields.note_unused()
    if network:
        data = with_streets(data, network)
    elif has_road_table and (roads := read_roads(finder, Names(site["id"] for site in site_rows(data, path)))):
        data = with_road_table(data, roads, project.roads.drop_cut_off)
    finder.note_unused()
    try:
        return Instance.from_dict(data)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _finder(path: Path) -> TableFinder:
    if path.is_dir():
        files = files_in(path, (".toml", ".csv", ".geojson", *WORKBOOKS))
        named = next((file for file in files if file.name.lower() == PROJECT), None)
        if named or (len(files) == 1 and files[0].suffix.lower() in WORKBOOKS):
            return _finder(named or files[0])
        return TableFinder(Project(), path, path)
    is_workbook = path.suffix.lower() in WORKBOOKS
    return TableFinder(Project(workbook=path.name) if is_workbook else read_project(path), path, path.parent)


def _default_name(path: Path) -> str:
    path = path.resolve()
    return path.name if path.is_dir() else path.parent.name if path.name.lower() == PROJECT else path.stem


def _waste_types(fields: Fields) -> list[Data]:
    wastes: list[Data] = [{"id": name} for name in fields.texts("id", required=True)]
    for at, waste in enumerate(wastes):
        if waste in wastes[:at]:
            raise fields.error(at, "id", f"the type {waste['id']!r} is listed twice")
    for field in vocabulary.VEHICLE_FIELDS:
        values = fields.numbers(field, required=field.endswith("capacity"))
        if field.endswith("capacity") and not values.all():
            raise fields.error(int(values.argmin()), field, "should be above 0")
        for at in np.flatnonzero(~np.isnan(values)).tolist():
            wastes[at][field] = float(values[at])
    fields.note_unused(is_strict=True)
    return wastes


def _points(points: SiteTable, apart: Fields | None, project: Project, types: Names) -> list[Data]:
    rows, amounts = read_demand(points, apart, project.points, types)
    if apart is not None:
        apart.note_unused()
    return [
        points.rows[at] | {"demand": {waste: amount for waste, amount in zip(types.ids, own) if amount}}
        for at, own in zip(rows, amounts.tolist())
    ]
