"""The decision paper: its claims, its workbook, and the tutorial that quotes it."""

import html
import re
from pathlib import Path

import openpyxl
import pytest

import decomp
from decomp.study.compare import claims
from decomp.study.compare.outcome import ComparedDesign
from tests.decomp.reporting.browsing import DESKTOP, PHONE, shown, texts
from tests.support import PATIENCE

ROOT = Path(__file__).parents[3]


@pytest.fixture(scope="module")
def fernvale(tmp_path_factory):
    """The tutorial's comparison, and its folder."""
    out, city = tmp_path_factory.mktemp("decision"), decomp.read(ROOT / "examples" / "fernvale.json")
    designs = {"today": ["gasworks", "quarry"], "direct": []}
    return decomp.compare(city, out, designs=designs, runners_up=1, time_limit=PATIENCE), out


def sheet(folder, name):
    return list(openpyxl.load_workbook(folder / "comparison.xlsx")[name].values)


def test_the_tutorial_quotes_the_page_and_is_right_about_the_station(fernvale):
    found, out = fernvale
    page = html.unescape(re.sub(r"<[^>]*>", "", (out / "comparison.html").read_text(encoding="utf-8")))
    tutorial = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8").replace("**", "")
    quotes = re.findall(r"(?m)^> (?:- )?(.+)", tutorial)
    assert (len(quotes), [quote for quote in quotes if quote not in page]) == (4, [])
    unloaded = [row[1:4] for row in sheet(out, "stations") if row[0] == "best"]
    assert unloaded == [("paper", "market", 28), ("glass", "direct to glassworks", 13)]
    assert found.designs["runner-up-1"].facilities == ("quarry",)


def test_a_named_designs_report_claims_nothing_about_other_sites(fernvale):
    _, out = fernvale
    page = (out / "today" / "report.html").read_text(encoding="utf-8")
    assert "no plan with the same limits and fixed sites costs less" in page


def test_the_workbook_has_money_for_a_year_that_adds_up_and_what_changes_for_each_group(fernvale):
    found, out = fernvale
    _, *columns = zip(*sheet(out, "money"))
    assert [column[0] for column in columns] == list(found.designs)
    for name, *kinds, total, bound, extra, proven in columns:
        design = found.designs[name]
        figures = design.objective, design.lower_bound, design.extra_cost, design.extra_cost_at_least
        assert [total, bound, extra, proven] == pytest.approx([52 * each for each in figures])
        assert sum(kinds) == pytest.approx(total)
    assert ("West", "direct", "mill (5), glassworks (5)", 0.5) in sheet(out, "groups")


@pytest.mark.parametrize(
    ("cost", "bound", "exceeds", "words"),
    [
        (120, None, (), "costs 20.00 a period more (20.0%). None of that is proven"),
        (120, 99, (), "None of that is proven"),
        (120, 105.5559, (), "at least 5.555 a period is proven"),
        (120, 120, (), "All of that is proven"),
        (95, 95, ("budget",), "5.000 a period less (5.0%). None of that is proven"),
        (80, 70, ("budget",), "at least 10.00 a period is proven. It does not keep to the budget."),
    ],
)
def test_a_difference_is_called_proven_only_as_far_as_the_bounds_go(town, cost, bound, exceeds, words):
    best = ComparedDesign(decomp.Plan(objective=100, facilities=["east"]).with_bound(90.0), town, (), 100)
    other = ComparedDesign(decomp.Plan(objective=cost, facilities=["west"]).with_bound(bound), town, exceeds, 100)
    assert words in claims.difference(other, best, claims.Span(town))
    assert "at most 10.00% could still be saved" in claims.certainty(best, claims.Span(town))


def test_users_text_stays_text_also_where_no_design_is_within_the_limits(town, tmp_path):
    points = [site.replace(group="=1+1") for site in town.points]
    facilities = [site.replace(name=f"<b>{site.id}") for site in town.facilities]
    city = town.replace(name="<script>x", points=points, facilities=facilities, budget=1)
    decomp.compare(city, tmp_path, designs={"both": ["west", "east"]}, runners_up=1)
    page = (tmp_path / "comparison.html").read_text(encoding="utf-8")
    assert ("<script>x" in page, "<b>west" in page, "&lt;b&gt;west" in page) == (False, False, True)
    assert "No design within the limits can work: the budget of 1 is too small" in page
    group = openpyxl.load_workbook(tmp_path / "comparison.xlsx")["groups"]["A2"]
    assert (group.value, group.data_type) == ("=1+1", "s")


@pytest.mark.slow
@pytest.mark.parametrize(("screen", "columns"), [(DESKTOP, 2), (PHONE, 1)], ids=["desktop", "phone"])
def test_the_maps_stand_side_by_side_where_there_is_room_and_link_to_the_reports(visit, fernvale, screen, columns):
    found, out = fernvale
    page = visit(out / "comparison.html", screen)
    maps = page.find_elements("css selector", ".maps svg")
    assert (len({each.rect["x"] for each in maps}), shown(page, ".maps rect")) == (columns, 4)
    assert texts(page, "figcaption a") == list(found.designs)
    assert all((out / link.get_dom_attribute("href")).exists() for link in page.find_elements("tag name", "a"))
