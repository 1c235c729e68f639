"""The keys of real stations in a city's tables: read on request, and otherwise left alone."""

import re

import openpyxl
import pytest

import decomp
from decomp.inputs.city.template import write_template

ASKED = "further_columns = true"
FACILITIES = (
    "id,lat,lon,cost,fixed,capacity,capacity (paper),running_cost,glass_cost_per_unit\n"
    "west,48.2,16.35,10,,8,2000,3,0.5\neast,48.2,16.39,12.5,open,,0,,\n"
)
PLANTS = (
    "id,lat,lon,waste,cost,fixed,running cost,cost_per_unit\n"
    "mill,48.25,16.4,paper,5,Open,7,0.25\nworks,48.15,16.3,glass,0,-,,\n"
)
WASTE_TYPES = (
    "id,small_capacity,large_capacity,small_cost_per_km,frequency,transfer,direct,trips\n"
    "paper,1500,3000,1.25,2,Shuttle,yes,closed\nglass,5,9,,,,no,\n"
)


@pytest.fixture
def stations(tables):
    header, *rows = tables["points"].splitlines()
    points = "\n".join([f"{header},Group", f"{rows[0]},01", f"{rows[1]},", f"{rows[2]},Old Town"])
    return tables | {"points": points, "facilities": FACILITIES, "plants": PLANTS, "waste_types": WASTE_TYPES}


def later_keys(parts):
    return [part.later_keys() for part in parts]


def test_columns_that_are_not_asked_for_change_nothing(read, stations, clean, warnings_of, caplog):
    assert read(stations) == clean
    assert '`columns = { group = "Group" }` under [points]' in caplog.text
    assert '`columns = { "capacity paper" = "capacity (paper)" }` under [facilities]' in caplog.text
    assert '`columns = { transfer = "transfer" }` under [waste_types]' in caplog.text
    assert warnings_of() == ""


def test_they_may_hold_anything_and_come_twice(read, tables, clean):
    facilities = tables["facilities"].replace("\n", ",big,small\n").replace("big,small", "capacity,capacity", 1)
    wastes = tables["waste_types"].replace("\n", ",weekly,9\n").replace("weekly,9", "frequency,trip", 1)
    assert read(tables, facilities=facilities, waste_types=wastes) == clean


def test_one_setting_asks_for_all(read, stations, warnings_of):
    city = read(stations, settings="further_columns,yes\nperiods_per_year,52\ncurrency,€")
    assert [point.group for point in city.points] == ["01", None, "Old Town"]
    assert later_keys(city.facilities) == [
        {"capacity": {"paper": 2000, "glass": 8}, "running_cost": 3, "cost_per_unit": {"glass": 0.5}},
        {"capacity": {"paper": 0}},
    ]
    assert later_keys(city.plants) == [{"fixed": "open", "running_cost": 7, "cost_per_unit": 0.25}, {}]
    assert later_keys(city.waste_types) == [
        {"frequency": 2, "transfer": "shuttle", "direct": True, "trips": "closed"},
        {},
    ]
    assert (city.later_keys(), warnings_of()) == ({"periods_per_year": 52, "currency": "€"}, "")


def test_only_the_named_columns_are_used(read, stations):
    city = read(stations, project='facilities.columns.capacity = "capacity"\nplants.defaults.running_cost = 4')
    assert later_keys(city.facilities) == [{"capacity": 8}, {}]
    assert later_keys(city.plants) == [{"running_cost": 4}] * 2


def test_a_column_can_be_left_out_of_the_setting(read, stations):
    city = read(stations, project=f'{ASKED}\npoints.columns.group = ""')
    assert ({point.group for point in city.points}, city.plants[0].fixed) == ({None}, "open")


def test_rows_in_the_project_file_name_their_keys(read, tables):
    project = '[[facilities]]\nid = "yard"\nlat = 48.2\nlon = 16.35\nrunning_cost = 2\ncapacity = { glass = 0 }'
    city = read(tables, facilities=None, project=project)
    assert later_keys(city.facilities) == [{"capacity": {"glass": 0}, "running_cost": 2}]


def test_capacities_and_prices_take_the_unit_of_the_vehicles(read, tables, warnings_of):
    tables["waste_types"] = tables["waste_types"].replace("small_capacity", "small_capacity (kg)")
    facilities = "id,lat,lon,capacity (t),cost_per_unit (EUR/t)\nwest,48.2,16.35,2.5,40"
    city = read(tables, facilities=facilities, project=ASKED)
    assert later_keys(city.facilities) == [{"capacity": 2500, "cost_per_unit": 0.04}]
    read(tables, facilities=facilities.replace("EUR/t", "€ per m³"), project=ASKED)
    assert "is per m3, but is read as per kg" in warnings_of()


def test_a_point_with_several_rows_has_one_group(read, tables, warnings_of):
    points = "id,lat,lon,paper,glass,group\na,48.2,16.37,1,1,\na,48.2,16.37,1,1,north\na,48.2,16.37,1,1,south"
    assert read(tables, points=points, project=f'{ASKED}\nrepeated = "sum"').points[0].group == "north"
    assert "name several groups, of which the first is used: a" in warnings_of()


def test_a_misspelt_column_is_named(read, stations, warnings_of):
    read(stations, facilities=FACILITIES.replace("running_cost", "runing costs"), project=ASKED)
    assert "column 'runing costs' is not used; is it meant to be 'running_cost'?" in warnings_of()
    read(stations, facilities="id,lat,lon,capacity (papr)\nwest,48.2,16.35,9", project=ASKED)
    assert "column 'capacity (papr)' names none of the waste types paper, glass, so it holds for all" in warnings_of()


@pytest.mark.parametrize(
    ("table", "old", "new", "message"),
    [
        ("facilities", ",8,", ",-8,", "row 2, column 'capacity': '-8' should be at least 0"),
        ("facilities", "(paper)", "wood", "column 'capacity wood' names none of the waste types paper, glass"),
        ("facilities", "(paper)", "(wood)", "has more than one column 'capacity'"),
        ("plants", "glass,0,-", "all,0,open", "row 3, column 'fixed': row 2 is fixed open for paper too"),
        ("waste_types", "Shuttle", "train", "row 2, column 'transfer': should be tours, shuttle or empty, not 'train'"),
        ("waste_types", "Shuttle", "", "row 2, column 'direct': direct haul needs `transfer` to be shuttle"),
        ("waste_types", ",2,", ",0,", "row 2, column 'frequency': should be above 0"),
    ],
)
def test_a_fault_names_its_file_place_and_cause(read, stations, table, old, new, message):
    with pytest.raises(decomp.InputError, match=re.escape(f"{table}.csv: {message}")):
        read(stations | {table: stations[table].replace(old, new)}, project=ASKED)


@pytest.mark.parametrize(
    ("project", "message"),
    [
        ("facilities.defaults.capacity.wood = 1", "facilities.defaults: unknown field 'capacity wood'"),
        ('waste_types.defaults.trips = "round"', "waste_types.defaults.trips: should be chained, closed or empty"),
        ("periods_per_year = 0", "periods_per_year: should be greater than 0"),
    ],
)
def test_faults_in_the_project_file(read, tables, project, message):
    with pytest.raises(decomp.InputError, match=re.escape(f"project.toml: {message}")):
        read(tables, project=project)


def test_a_point_that_only_direct_haul_reaches_is_kept(read, tables):
    roads = "from,to,km\n007,west,2\n08,west,2\nwest,mill,7\nwest,works,7\neast,mill,6\nx9,mill,7"
    project = "two_way = true\ndrop_cut_off = true"
    assert len(read(tables, roads=roads, project=project).points) == 2
    direct = project + '\nwaste_types.defaults = { transfer = "shuttle", direct = true }'
    assert len(read(tables, roads=roads, project=direct).points) == 3


def test_the_templates_columns_need_only_be_filled_in(tmp_path, warnings_of):
    path = tmp_path / "town.xlsx"
    write_template(path)
    write_template(tmp_path / "town")
    assert decomp.read(path) == decomp.read(tmp_path / "town")
    assert (decomp.read(path).format, warnings_of()) == ("swift-instance/1", "")
    book = openpyxl.load_workbook(path)
    for sheet, heading, value in ("facilities", "capacity glass", 0), ("waste_types", "transfer", "shuttle"):
        headings = [cell.value for cell in book[sheet][1]]
        book[sheet].cell(2, 1 + headings.index(heading), value)
    book.save(path)
    city = decomp.read(path)
    assert (city.facilities[0].capacity, city.waste_types[0].transfer) == ({"glass": 0}, "shuttle")
