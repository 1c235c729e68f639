"""The pages in headless Chromium."""

import base64
import re

import pytest
from selenium.webdriver import ActionChains

import decomp
from tests.decomp.reporting.browsing import find, shown, view

HOSTILE = "<script>alert(1)</script>"


@pytest.fixture(scope="module")
def city():
    city = decomp.generate(points=12, facilities=3, types=2, max_facilities=2)
    facilities = [site.replace(name=HOSTILE, id=f'"{site.id}</title>') for site in city.facilities]
    points = [site.replace(name=HOSTILE) for site in city.points]
    return city.replace(name=HOSTILE, facilities=facilities, points=points, budget=5)


@pytest.fixture(scope="module")
def report(city, tmp_path_factory):
    return decomp.report(city, decomp.solve(city, gap=0.1), tmp_path_factory.mktemp("report"), figures="none")[0]


def test_names_are_text(visit, report):
    page = visit(report)
    assert (page.title, find(page, "h1").text) == (HOSTILE, HOSTILE)
    assert (HOSTILE in find(page, "#facilities").text, len(page.find_elements("tag name", "script"))) == (True, 3)
    ActionChains(page).move_to_element(find(page, ".chosen rect")).perform()
    assert find(page, "#tip").text == f"{HOSTILE}\nfacility, chosen"
    find(page, "#search").send_keys("alert")
    assert find(page, "#hits button").text.startswith(HOSTILE)
    find(page, "#hits li:last-child button").click()
    assert f"Unloads at: {HOSTILE}" in find(page, "#about").text
    assert all(find(page, selector).is_displayed() for selector in ("#costs", "#vehicles", "#progress"))


def test_switches_hide_and_show(visit, report):
    page = visit(report)

    def counts():
        return [shown(page, selector) for selector in (".round", ".tour", ".rejected", ".chosen")]

    assert counts() == [2, 2, 7, 4]
    find(page, "[name=transfer]").click()
    assert counts() == [2, 0, 7, 4]
    find(page, "[data-only=waste-1]").click()
    assert counts() == [1, 0, 4, 3]
    for name in ("collection", "transfer", "rejected", "waste-0"):
        find(page, f"[name={name}]").click()
    assert counts() == [0, 2, 0, 4]


def test_the_map_zooms_and_moves(visit, report):
    page = visit(report)

    home, pin = view(page), find(page, ".chosen rect").size
    find(page, "#zoom-in").click()
    assert (view(page)[2], find(page, ".chosen rect").size) == (pytest.approx(home[2] / 1.6), pytest.approx(pin, abs=1))
    zoomed = view(page)
    ActionChains(page).drag_and_drop_by_offset(find(page, "#map"), 80, 0).perform()
    assert (view(page)[0] < zoomed[0], view(page)[2]) == (True, zoomed[2])
    find(page, "#zoom-home").click()
    assert view(page) == home


def test_a_sweeps_page_leads_to_its_cells(visit, town, tmp_path):
    decomp.sweep(town.replace(name=HOSTILE), tmp_path, max_facilities=[1, 2], scenarios=["original"], figures="none")
    page = visit(tmp_path / "sweep.html")
    assert (find(page, "h1").text, "paper needs at least 2" in find(page, "#infeasible").text) == (HOSTILE, True)
    link = page.find_element("link text", "34.00").get_attribute("href")
    assert (link, (tmp_path / "original/p2/report.html").exists()) == (
        (tmp_path / "original/p2/report.html").as_uri(),
        True,
    )


@pytest.fixture(scope="module")
def depot(city, tmp_path_factory):
    """A schedule and its folder."""
    out, plan = tmp_path_factory.mktemp("shifts"), decomp.solve(city, method="warm-start")
    return decomp.shifts(city, plan, out, hours=4, speed=20, stop_minutes=20, unload_minutes=10, start="7:30"), out


def test_the_time_line_is_to_scale_and_picks_a_shift_on_the_map(visit, depot):
    schedule, out = depot
    page, shifts = visit(out / "shifts.html"), schedule.shifts
    assert (find(page, "h1").text, len(page.find_elements("tag name", "script"))) == (HOSTILE, 4)
    assert all(text in find(page, ".lead").text for text in (HOSTILE, "outside its proven bound", " km "))
    widths = [
        bar.rect["width"] / find(page, ".day").rect["width"] for bar in page.find_elements("class name", "driving")
    ]
    assert widths == pytest.approx([shift.hours / 4 for shift in shifts], abs=0.005)
    assert (find(page, ".axis span").text, HOSTILE in find(page, ".unloading").get_attribute("title")) == (
        "07:30",
        True,
    )
    assert (shown(page, ".link, .tour"), shown(page, "#map .garage")) == (len(shifts), 1)
    find(page, "[data-only=waste-1]").click()
    find(page, "#timeline [value='1']").click()
    assert (shown(page, ".link, .tour"), shown(page, ".link[data-label='1']")) == (1, 1)
    assert float(find(page, ".link").value_of_css_property("opacity")) < 1
    find(page, "#alone").click()
    assert shown(page, ".link, .tour") == len(shifts) > 4


def test_each_shift_prints_on_its_own_sheet(visit, depot):
    schedule, out = depot
    link = find(visit(out / "shifts.html"), "#timeline tr:has([value='2']) a").get_dom_attribute("href")
    page, shift = visit(out / "shift-sheets.html"), schedule.shifts[1]

    def printed_pages():
        return len(re.findall(rb"/Type\s*/Page\b", base64.b64decode(page.print_page())))

    assert (printed_pages(), len(page.find_elements("tag name", "script"))) == (len(schedule.shifts), 1)
    visit(out / link)
    assert (printed_pages(), shown(page, ".shift"), shown(page, "#shift-2 svg")) == (1, 1, 1)
    rows = [row.find_elements("tag name", "td") for row in page.find_elements("css selector", "#shift-2 tbody tr")]
    assert [row[2].text for row in rows] == [f"{HOSTILE} {stop}" for stop in shift.stops]
    hours, minutes = rows[-1][1].text.split(":")
    assert int(hours) + int(minutes) / 60 == pytest.approx(7.5 + shift.hours, abs=0.01)
    assert float(rows[1][5].text.replace(",", "")) == pytest.approx(shift.visits[1].on_board, rel=1e-2)


def test_the_page_of_a_robust_design_has_its_map_and_figures_and_keeps_text_as_text(visit, city, tmp_path):
    design = decomp.robust(city, tmp_path, scenarios=["original", "cost-inflation"], weights=[3, 1], gap=0.1)
    page = visit(tmp_path / "report.html")
    assert find(page, "h1").text == HOSTILE
    assert len(page.find_elements("css selector", "#map .chosen rect")) == len(design.facilities)
    rows = [row.text.split() for row in page.find_elements("css selector", "#scenarios tbody tr")]
    assert [row[:2] for row in rows] == [["original", "75.0%"], ["cost-inflation", "25.0%"]]
    assert float(rows[1][2]) == pytest.approx(design.scenarios["cost-inflation"].cost, rel=1e-3)
    assert "(cost-inflation)" in visit(tmp_path / find(page, "tr + tr a").get_dom_attribute("href")).title
