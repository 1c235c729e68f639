"""From a city's own files to an instance: a folder of tables, a file that holds them, or a project file."""

from pathlib import Path

from decomp.inputs import streets
from decomp.inputs.city import vocabulary
from decomp.inputs.city.fields import Fields, Names
from decomp.inputs.city.finder import TableFinder
from decomp.inputs.city.project import Project, Settings, read_project
from decomp.inputs.city.reader import TableReader
from decomp.inputs.city.roads import read_roads
from decomp.inputs.city.settings import read_settings
from decomp.inputs.city.sites.axes import settled
from decomp.inputs.city.sites.candidates import read_facilities, read_plants
from decomp.inputs.city.sites.demand import read_demand
from decomp.inputs.city.sites.groups import read_groups
from decomp.inputs.city.sites.places import written_places
from decomp.inputs.city.sites.table import SiteTable, common_system, separate_ids, shared_places
from decomp.inputs.city.travel import site_list, with_road_table, with_streets
from decomp.inputs.city.unused import note_unused
from decomp.inputs.city.unused_keys import warn_of_unused_keys, warn_of_unused_settings
from decomp.inputs.city.vocabulary import SITE_TABLES, Data
from decomp.inputs.city.waste_types import read_waste_types
from decomp.inputs.files import files_in
from decomp.inputs.splitting import split_large_points
from decomp.inputs.tables import records, workbook
from swiftcore.errors import InputError
from swiftcore.instance import Instance

PROJECT = "project.toml"


def read_city(path: Path) -> Instance:
    finder = _finder(path)
    reader, road_file = TableReader(finder), finder.file("roads")
    network = road_file if road_file and road_file.suffix in streets.SUFFIXES else None
    has_road_table = bool(finder.project.roads.rows or (road_file and not network))
    with reader.listing_faults():
        data, shared = _read_tables(reader, has_road_table)
    splits = data.pop("split_large_points", False)
    data["name"] = data.get("name") or _default_name(path)
    if network:
        data = with_streets(data, network, finder.project.roads.vehicle)
        reader.applied["roads"] |= {"file", "vehicle"}
    elif has_road_table:
        sites = site_list(data, path, shared)
        with reader.listing_faults():
            roads = read_roads(reader, sites)
        data = with_road_table(data, sites, roads, finder.project.roads)
    warn_of_unused_keys(reader)
    note_unused(finder, Names(site["id"] for kind in SITE_TABLES for site in data[kind]))
    try:
        instance = Instance.from_dict(data)
        return split_large_points(instance) if splits else instance
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _finder(path: Path) -> TableFinder:
    if path.is_dir():
        suffixes = (".toml", ".csv", ".geojson", *workbook.XLSX)
        files = [file for file in files_in(path) if file.suffix.lower() in suffixes]
        if named := next((file for file in files if file.name.lower() == PROJECT), None):
            return _finder(named)
        finder = TableFinder(Project(), path, path)
        if len(files) == 1 and files[0].suffix.lower() in workbook.SUFFIXES:
            whole = _finder(files[0])
            return whole if whole.file("points") or not finder.file("points") else finder
        others = [file for file in files_in(path) if file.suffix.lower() in workbook.OTHERS]
        if not files and len(others) == 1 and not finder.file("points"):
            return _finder(others[0])
        return finder
    project = read_project(path) if path.suffix.lower() == ".toml" else Project(workbook=path.name)
    return TableFinder(project, path, path.parent)


def _default_name(path: Path) -> str:
    path = path.resolve()
    return path.name if path.is_dir() else path.parent.name if path.name.lower() == PROJECT else path.stem


def _read_tables(reader: TableReader, has_road_table: bool) -> tuple[Data, dict[str, str]]:
    """All but the roads. Also which sites share a place, and so a row of the road table."""
    project, settings = reader.project, read_settings(reader)
    reader.takes_further_columns = bool(settings.further_columns)
    wastes, unit = read_waste_types(reader.required("waste_types"))
    reader.note_unused_columns("waste_types", is_strict=True)
    types = Names(waste["id"] for waste in wastes)
    reader.types = types.ids
    reader.expected.update(types.ids)
    amounts = [name for waste in types.ids for name in vocabulary.demand_columns(waste)]
    amounts += [rule.column for rule in project.points.demand.values() if rule.column]
    road_file = reader.finder.file("roads")
    needs_places = not has_road_table or bool(road_file and road_file.suffix in records.SUFFIXES)  # A router's answer.
    points, facilities, plants = tables = _site_tables(reader, settings, amounts, needs_places)
    coordinates, shared = common_system(tables), {}
    if has_road_table:
        shared = shared_places(tables)
    else:
        for table in tables:
            table.require_places()
        separate_ids(tables)
    apart = reader.optional("demand", amounts, Names(row["id"] for row in points.rows))
    data: Data = {
        **settings.model_dump(exclude_none=True, exclude={"axes", "further_columns"}),
        "coordinates": coordinates,
        "waste_types": wastes,
        "points": _points(points, apart, project, types, unit),
        "facilities": read_facilities(facilities, types, unit),
        "plants": read_plants(plants, types, unit),
    }
    for kind in SITE_TABLES:
        reader.note_unused_columns(kind)
    return data, shared


def _site_tables(reader: TableReader, settings: Settings, amounts: list[str], needs_places: bool) -> list[SiteTable]:
    sources = [getattr(reader.project, kind) for kind in SITE_TABLES]
    fields = [reader.required(kind, amounts if kind == "points" else ()) for kind in SITE_TABLES]
    written = settled([written_places(*table, settings, needs_places) for table in zip(fields, sources)])
    warn_of_unused_settings(reader, settings, [own.system for own in written if own and own.system])
    return [SiteTable.read(*table) for table in zip(("point", "facility", "plant"), fields, sources, written)]


def _points(points: SiteTable, apart: Fields | None, project: Project, types: Names, unit: str | None) -> list[Data]:
    rows, amounts = read_demand(points, apart, project, types, unit)
    if apart is not None:
        apart.note_unused()
    groups = read_groups(points)
    sites = []
    for at, own in zip(rows, amounts.tolist()):
        site = points.rows[at]
        demand = {waste: amount for waste, amount in zip(types.ids, own) if amount}
        sites.append(site | {"demand": demand, "group": groups.get(site["id"])})
    return sites
