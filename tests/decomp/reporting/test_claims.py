"""What the pages say about budgets, savings and reasons, and how a study's pages link to each other."""

import pytest

import decomp
from decomp.study.robust.design import Baseline
from decomp.study.robust.page import write_pages
from swiftcore.scenarios import WeightedScenario
from tests.decomp.reporting.browsing import at_both_widths, find, texts

pytestmark = [pytest.mark.slow, at_both_widths]

QUICK = {"scenarios": ["original"], "figures": "none", "baselines": False}


def test_the_budgets_parts_add_up(visit, town, town_plan, tmp_path, screen):
    report = decomp.report(town.replace(budget=1030), decomp.Plan.from_dict(town_plan), tmp_path, figures="none")[0]
    page = visit(report, screen)
    parts = dict(zip(texts(page, "#budget :is(tbody, tfoot) th"), texts(page, "#budget td:last-child")))
    assert parts == {"west": "10", "east": "10", "mill": "5", "Spent": "25", "Left": "1,005", "Budget": "1,030"}


def test_a_sweep_gives_the_total_saving_first(visit, town_data, tmp_path, screen):
    """One yard, in the east, collects for 22 and transfers for 0. Both collect for 14 and transfer for 2."""
    town_data["waste_types"][0] |= {"large_capacity": 4, "large_cost_per_km": 0.1}
    sweep = decomp.sweep(decomp.Instance.from_dict(town_data), tmp_path, max_facilities=[1, 2], **QUICK)
    page = visit(tmp_path / "sweep.html", screen)
    assert texts(page, "#total-savings td, #savings td") == ["0.00%", "27.27%", "0.00%", "36.36%"]
    assert (sweep.cells[1].total_saving, sweep.cells[1].saving) == pytest.approx((6 / 22, 8 / 22))


def test_a_cell_has_its_own_title_a_rounded_reason_and_a_link_back(visit, town_data, tmp_path, screen):
    town_data["plants"][0]["cost"] = 1e6 / 3
    decomp.sweep(decomp.Instance.from_dict(town_data), tmp_path, budget=[1000, 500_000], **QUICK)
    assert visit(tmp_path / "original/budget-500000/report.html", screen).title == "town (original), budget 500,000"
    assert "a budget of at least 333,354" in find(visit(tmp_path / "sweep.html", screen), "#infeasible").text
    page = visit(tmp_path / "original/budget-1000/report.html", screen)
    assert (page.title, find(page, "h1").text) == ("town (original), budget 1,000",) * 2
    assert "the budget of 1,000 is too small" in find(page, ".lead").text
    find(page, "nav a").click()
    assert page.title == "town: limits and scenarios"


def test_a_robust_design_claims_no_saving_as_proven(visit, town, tmp_path, screen):
    names = ["original", "cost-inflation"]
    design = decomp.robust(town, tmp_path, scenarios=names)
    page = visit(tmp_path / "original/report.html", screen)
    assert page.title == "town (original)"
    find(page, "nav a").click()
    assert "It is not proven that this is the best design for original alone" in find(page, "#saving").text
    assert ("costs nothing" in find(page, "main").text, "saved" in find(page, ".cards").text) == (False, False)

    costs = {"original": 40.0, "cost-inflation": 48.0}
    other = Baseline(scenario="original", facilities=("east",), plants=design.plants, costs=costs, saving=0.15)
    scenarios = tuple(WeightedScenario(name, decomp.Scenario.named(name).apply(town), 0.5) for name in names)
    write_pages(scenarios, design.replace(baseline=other), tmp_path)
    page = visit(tmp_path / "report.html", screen)
    assert "15.00% less" in find(page, "#saving").text
    assert all("not proven" in find(page, part).text for part in ("#saving", ".cards"))
