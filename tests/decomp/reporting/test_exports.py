import csv
import json

import openpyxl
import pyogrio
import pytest
import shapely

import decomp
from decomp.reporting.account import Account
from decomp.reporting.wording import at_least, figure, percent_at_most
from tests.support import run


@pytest.fixture
def plan(town_plan):
    return decomp.Plan.from_dict(town_plan)


def test_the_account_of_the_town(town_data, plan):
    town_data["waste_types"][0] |= {"small_co2_per_km": 2, "small_cost_per_km": 3, "large_unload_cost": 5}
    account = Account(decomp.Instance.from_dict(town_data), plan)
    small, large = account.drives
    assert (small.km, small.cost, small.co2, small.loads, small.received()) == (
        14,
        42,
        28,
        [2, 2],
        {"west": 2, "east": 2},
    )
    assert (large.km, large.cost, large.co2, large.loads) == (20, 30, None, [2, 2])
    assert (account.km, account.co2, account.spent) == (34, None, 25)


def test_exports_add_up_and_keep_text_as_text(town_data, town_plan, tmp_path):
    names = {'"a"': '"007"', '"b"': '"=1+1"', '"west"': '"$x$ @"'}
    for old, new in names.items():
        town_data, town_plan = (json.loads(json.dumps(data).replace(old, new)) for data in (town_data, town_plan))
    town_data["name"], town_data["points"][2]["name"] = r"$\broken$", "bell\x07"
    written = decomp.report(
        decomp.Instance.from_dict(town_data), decomp.Plan.from_dict(town_plan), tmp_path, figures="pdf"
    )
    assert [path.name for path in written] == [
        "report.html",
        "plan.geojson",
        "routes.csv",
        "routes.xlsx",
        "collection.pdf",
        "transfer.pdf",
        "plan.gpkg",
    ]
    assert written[5].read_bytes().startswith(b"%PDF")

    rows = list(csv.DictReader(written[2].read_text("utf-8-sig").splitlines()))
    assert ([row["site"] for row in rows[1:3]], sum(float(row["cost"]) for row in rows)) == (["007", "'=1+1"], 34)
    cells = openpyxl.load_workbook(written[3])["routes"]["E"][2:4]
    assert [(cell.value, cell.data_type) for cell in cells] == [("007", "s"), ("=1+1", "s")]

    features = json.loads(written[1].read_text())["features"]
    trips = [each for each in features if each["geometry"]["type"] == "LineString"]
    assert (len(features) - len(trips), sum(each["properties"]["cost"] for each in trips)) == (7, 34)
    assert trips[1]["geometry"]["coordinates"] == [[0, 0], [8, 0], [9, 0], [10, 0]]


@pytest.mark.parametrize(("coordinates", "crs"), [("planar", None), ("lonlat", "EPSG:4326")])
def test_the_geopackage_has_a_layer_for_each_kind(town_data, plan, tmp_path, coordinates, crs):
    town_data["points"][0]["name"], town_data["coordinates"] = "007 Süd", coordinates
    town = decomp.Instance.from_dict(town_data)
    cost = decomp.check(town, plan).cost
    path = decomp.report(town, plan.replace(objective=cost), tmp_path, figures="none")[-1]
    layers = {}
    for name, _ in pyogrio.list_layers(path):
        meta, _, shapes, columns = pyogrio.raw.read(path, layer=name)
        layers[name] = dict(zip(meta["fields"], columns), shapes=shapely.from_wkb(shapes))
        assert meta["crs"] == crs
    assert list(layers) == ["points", "facilities", "plants", "collection", "transfer"]
    assert (list(layers["points"]["name"][:2]), list(layers["facilities"]["chosen"])) == (["007 Süd", None], [1, 1])
    assert layers["collection"]["shapes"][1].wkt == "LINESTRING (0 0, 8 0, 9 0, 10 0)"
    assert sum(layers["collection"]["cost"]) + sum(layers["transfer"]["cost"]) == pytest.approx(cost)


def test_a_plan_of_another_instance_gets_no_report(town, plan, tmp_path):
    with pytest.raises(decomp.InputError, match="does not fit the instance: spends 25"):
        decomp.report(town.replace(budget=1), plan, tmp_path)
    assert not list(tmp_path.iterdir())


def test_without_a_plan_or_coordinates_the_page_says_so(town, with_roads, plan, tmp_path):
    poor = town.replace(budget=1)
    assert "the budget of 1 is too small" in decomp.report(poor, decomp.solve(poor), tmp_path)[0].read_text()
    data = with_roads(lambda a, b: False)
    for site in (*data["points"], *data["facilities"], *data["plants"]):
        del site["x"], site["y"]
    assert "there is no map" in decomp.report(decomp.Instance.from_dict(data), plan, tmp_path)[0].read_text()


def test_rounding_never_overstates_a_proof():
    assert [at_least(bound) for bound in (1039.499, 428.609, 34)] == ["1,039.4", "428.60", "34.00"]
    assert [percent_at_most(gap) for gap in (0.02991, 0.03, 1e-9, None)] == ["3.00%", "3.00%", "0.00%", "–"]
    assert [figure(value) for value in (1234567.8, 12.3456, 0.00012345678, 0, 20)] == [
        "1,234,568",
        "12.35",
        "0.0001235",
        "0",
        "20",
    ]


def test_the_template_solves_in_both_forms_and_is_not_overwritten(tmp_path):
    for name in ("town", "town.xlsx"):
        assert run("template", "--out", tmp_path / name).returncode == 0
    assert decomp.read(tmp_path / "town") == decomp.read(tmp_path / "town.xlsx")
    assert decomp.solve(decomp.read(tmp_path / "town")).status == "optimal"
    assert "already exists" in run("template", "--out", tmp_path / "town").stderr
