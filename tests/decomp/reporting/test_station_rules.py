"""Accounts, exports and summaries under the rules of real stations."""

import csv
import json

import openpyxl
import pyogrio
import pytest
from selenium.webdriver import Keys

import decomp
from decomp.cli.summaries import design_summary, summary, sweep_summary
from decomp.reporting import write_report
from decomp.reporting.account import Account, CostByKind
from decomp.reporting.map_layout import MapLayout
from decomp.study import findings
from decomp.study.grid import Grid
from decomp.study.robust.page import write_pages
from swiftcore.scenarios import WeightedScenario
from tests.decomp.mixed_rules import mixed_case
from tests.decomp.reporting.browsing import at_both_widths, find, texts


@pytest.fixture
def stations(town_data):
    """Trips of 4 km from west and from the mill. West's load of 2 is two thirds of a run of 20 km. East is idle."""
    rules = {"transfer": "shuttle", "direct": True, "trips": "closed", "frequency": 2}
    rates = {"small_unload_cost": 1, "large_unload_cost": 10, "small_co2_per_km": 1, "large_co2_per_km": 3}
    town_data["waste_types"][0] |= rules | rates
    town_data["facilities"][0] |= {"capacity": 8, "running_cost": 100, "cost_per_unit": 0.5}
    town_data["plants"][0] |= {"running_cost": 7, "cost_per_unit": 2}
    city = decomp.Instance.from_dict(town_data | {"periods_per_year": 50, "currency": "=<b>EUR"})
    collection = ["west", "a", "b", "west", "mill", "c", "d", "mill"]
    routes = {"paper": {"plant": "mill", "collection": collection, "transfer": []}}
    return city, decomp.Plan.from_dict({"objective": 185, "facilities": ["west", "east"], "streams": routes})


def rows_of(path):
    return list(csv.DictReader(path.read_text("utf-8-sig").splitlines()))


def test_the_account_on_paper(stations):
    account = Account(*stations)
    (paper,) = account.streams
    assert account.costs == pytest.approx(CostByKind(driving=16, unloading=4, transfer=40, running=107, by_unit=18))
    assert (account.km, account.co2, account.yearly(185)) == pytest.approx((16 + 80 / 3, 16 + 80, 9250))
    assert (paper.transfer.runs, paper.hauled_directly) == pytest.approx((2 / 3, 2))
    assert paper.destinations == {"a": "west", "b": "west", "c": "mill", "d": "mill"}
    fills = {name: (intake.amount, intake.fill) for name, intake in paper.intakes.items()}
    assert fills == {"west": (2, 0.25), "east": (0, None), "mill": (4, None)}
    assert [account.is_idle(site) for site in account.facilities] == [False, True]


def test_no_line_is_drawn_between_closed_trips(stations):
    account = Account(*stations)
    lines = MapLayout(account).lines(account.drives[0])
    assert [line[:, 0].tolist() for line in lines] == [[0, 1], [1, 2], [2, 0], [10, 8], [8, 9], [9, 10]]


def test_the_kinds_of_cost_add_up_to_the_checkers():
    for seed in range(60):
        city, plan = mixed_case(seed)
        assert (seed, Account(city, plan).costs.total) == (seed, pytest.approx(plan.objective))


@pytest.mark.parametrize("seed", range(4))
def test_the_exports_add_up_to_the_checkers_cost(seed, tmp_path):
    city, plan = mixed_case(seed)
    decomp.report(city, plan, tmp_path, figures="none")
    routes, costs, loads = (rows_of(tmp_path / f"{name}.csv") for name in ("routes", "plan-costs", "plan-loads"))
    driven = sum(float(row["cost"]) * float(row["frequency"]) for row in routes)
    running = sum(float(row["running"]) for row in costs)
    by_unit = sum(float(row["by_unit"]) for row in loads)
    assert driven + running + by_unit == pytest.approx(plan.objective)
    assert sum(float(row["total"]) for row in costs) == pytest.approx(plan.objective)
    features = [each["properties"] for each in json.loads((tmp_path / "plan.geojson").read_text())["features"]]
    assert sum(each["cost"] * each["frequency"] for each in features if "trip" in each) == pytest.approx(driven)


def test_the_workbook_and_the_geopackage(stations, tmp_path):
    decomp.report(*stations, tmp_path, figures="none")
    book = openpyxl.load_workbook(tmp_path / "routes.xlsx")
    assert book.sheetnames == ["routes", "costs", "loads"]
    assert (book["costs"]["I2"].value, book["costs"]["I2"].data_type) == ("=<b>EUR", "s")
    *_, (destinations,) = pyogrio.raw.read(tmp_path / "plan.gpkg", layer="points", columns=["to_paper"])
    assert destinations.tolist() == ["west", "west", "mill", "mill"]


@pytest.mark.slow
def test_a_design_without_facilities_has_both_figures(tmp_path):
    written = decomp.report(*mixed_case(0), tmp_path, figures="pdf")
    assert [path.name for path in written if path.suffix == ".pdf"] == ["collection.pdf", "transfer.pdf"]


def test_the_terminal_summary(stations):
    city, plan = stations
    lines = summary(city, decomp.Result(plan, "highs", 1, (), ())).splitlines()
    assert "by kind       driving 16, unloading 4, transfer 40, running 107, by the unit 18" in lines
    assert "cost a year   9,250.00 =<b>EUR" in lines
    assert "paper         plant mill, trips 2, shuttle runs 0.67, direct haul 50%" in lines


def test_a_sweep_counts_every_kind_of_cost(stations, tmp_path):
    city, plan = stations
    scenario = decomp.Scenario.named("original")
    grid = Grid.of(city, [2, 3], [], [scenario])
    routes = plan.streams["paper"].replace(collection=["mill", "a", "b", "mill", "mill", "c", "d", "mill"])
    direct = plan.replace(objective=71, facilities=[], streams={"paper": routes})
    assert decomp.check(city, direct).valid
    cells = findings.row(grid, scenario, city, {2: plan, 3: direct}, {}, tmp_path, "none")
    sweep = decomp.Sweep(grid.varied, tuple(cells), True, 0.0)
    findings.write_summary(grid, sweep, tmp_path, "none")
    assert "10.81% <small>21.62%</small>" in (tmp_path / "sweep.html").read_text()
    assert [float(row["running"]) for row in rows_of(tmp_path / "cells.csv")] == [107, 7]
    assert sweep_summary(sweep).splitlines()[2].split()[6:8] == ["61.62%", "-140.00%"]


def test_a_robust_design_may_have_no_facility(tmp_path):
    city, plan = mixed_case(0)
    scenarios = (WeightedScenario("original", city, 1.0),)
    design = decomp.RobustDesign.of(scenarios, [plan], None)
    write_pages(scenarios, design, tmp_path)
    assert "No facility opens" in (tmp_path / "report.html").read_text()
    assert "facilities    none" in design_summary(design, []).splitlines()


@pytest.mark.slow
@at_both_widths
def test_the_page(stations, visit, screen, tmp_path):
    page = visit(write_report(*stations, tmp_path)[0], screen)
    assert texts(page, "#kinds tfoot td")[:2] == ["185.00", "9,250.0"]
    assert "cost of a year, in =<b>EUR" in texts(page, ".card span")
    west, east = texts(page, "#facilities tbody tr")
    assert ("of 8" in west, "25%" in west, "receives nothing" in east) == (True, True, True)
    assert "0.667" in find(page, "#shuttles").text
    assert page.execute_script("return document.documentElement.scrollWidth") <= screen.width
    for point, onward in (("a", "by shuttle (runs: 0.667)"), ("c", "Direct haul")):
        find(page, "#search").clear()
        find(page, "#search").send_keys(point, Keys.ENTER)
        assert onward in find(page, "#about").text
