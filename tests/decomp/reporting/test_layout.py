"""Every page on a desktop, on a phone and on paper, and under the accessibility checker axe-core."""

from importlib.resources import files

import pytest
from selenium.webdriver import Keys

import decomp
from tests.decomp.reporting.browsing import DESKTOP, PAPER, PHONE, at_both_widths, find, on_screens_and_paper

pytestmark = pytest.mark.slow

PAGES = [
    "sweep/sweep.html",
    "sweep/original/budget-1250000/report.html",
    "robust/report.html",
    "shifts/shifts.html",
    "shifts/shift-sheets.html",
    "compare/comparison.html",
]

OVERFLOWING = """
    const sections = [...document.querySelectorAll("section")].filter((each) => each.scrollWidth > each.clientWidth);
    const wide = sections.map((section) => section.textContent.trim().slice(0, 30));
    return document.documentElement.scrollWidth > arguments[0] ? ["the page", ...wide] : wide;
"""
SMALL_TARGETS = """
    const targets = document.querySelectorAll("button, summary, #search, #switches label, nav a, table a");
    const isSmall = ({ width, height }) => width > 0 && Math.min(width, height) < 43.5;
    return [...targets].filter((each) => isSmall(each.getBoundingClientRect())).map((each) => each.outerHTML);
"""
FAULTY_LABELS = """
    const frame = document.querySelector(".chart").getBoundingClientRect();
    const labels = [...document.querySelectorAll(".chart text")].filter((each) => each.getBoundingClientRect().width);
    const overlap = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
    const isFaulty = (label) => {
        const box = label.getBoundingClientRect();
        const isCovered = labels.some((other) => other != label && overlap(box, other.getBoundingClientRect()));
        return isCovered || box.height < 12 || box.left < frame.left || box.right > frame.right;
    };
    return [labels.map((each) => each.textContent), labels.filter(isFaulty).map((each) => each.textContent)];
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Long names, many waste types and many limits make the tables wide."""
    out = tmp_path_factory.mktemp("pages")
    city = decomp.generate(points=5, facilities=3, types=4, max_facilities=3)
    points = [site.replace(name=f"Mariahilfer Straße {site.id}, Ecke Neubaugasse") for site in city.points]
    facilities = [site.replace(name=f"Abfallsammelzentrum {site.id}") for site in city.facilities]
    city = city.replace(points=points, facilities=facilities)
    budgets = [0, *range(250_000, 2_250_000, 250_000)]
    quick = {"method": "warm-start", "scenarios": ["original", "cost-inflation"]}
    decomp.sweep(city, out / "sweep", budget=budgets, baselines=False, figures="none", **quick)
    decomp.robust(city, out / "robust", compare=False, **quick)
    designs = {"Today with every yard": [site.id for site in facilities], "one": [facilities[0].id], "none": []}
    decomp.compare(city, out / "compare", designs=designs, method="warm-start")
    plan = decomp.solve(city, method="warm-start")
    decomp.shifts(city, plan, out / "shifts", hours=8, speed=20, stop_minutes=20)
    return out


@pytest.mark.parametrize("name", PAGES)
def test_a_page_is_whole_on_paper(visit, folder, name):
    assert visit(folder / name, PAPER).execute_script(OVERFLOWING, PAPER.width) == []


def test_printing_fits_a_wide_table_to_the_paper(visit, folder):
    page = visit(folder / PAGES[0], DESKTOP)
    table = find(page, "#costs")
    page.execute_script("addEventListener('beforeprint', () => window.printed = arguments[0].className)", table)
    page.print_page()
    assert (page.execute_script("return printed"), table.get_attribute("class")) == ("stacked", "")


def test_a_stacked_table_names_each_value(visit, folder):
    page = visit(folder / PAGES[1], PHONE)
    script = """
        const cells = document.querySelectorAll("#costs tbody tr:first-child td");
        return [...cells].map((cell) => getComputedStyle(cell, "::before").content.slice(1, -1));
    """
    headings = ["Treatment plant", "Amount", "Collection", "Transfer", "Total", "Share of all cost"]
    assert page.execute_script(script) == headings


@on_screens_and_paper
def test_a_charts_labels_are_whole_and_readable(visit, folder, screen):
    labels, faulty = visit(folder / PAGES[0], screen).execute_script(FAULTY_LABELS)
    assert ("2,000,000" in labels, faulty) == (True, [])


def test_a_driver_can_read_a_sheet_on_a_phone(visit, folder):
    page = visit(folder / "shifts/shift-sheets.html", PHONE)
    address = find(page, ".load .place")
    assert (address.text.startswith("Mariahilfer"), address.value_of_css_property("font-size")) == (True, "16px")
    assert address.rect["width"] > 200
    assert find(page, ".load .tick").rect["width"] >= 24


@pytest.mark.parametrize("screen", [PHONE, PAPER], ids=["phone", "paper"])
def test_the_time_line_stays_in_line_with_its_axis(visit, folder, screen):
    page = visit(folder / "shifts/shifts.html", screen)
    axis, day = find(page, ".axis div").rect, find(page, ".day").rect
    assert (day["x"], day["width"]) == pytest.approx((axis["x"], axis["width"]), abs=1)
    assert day["width"] > 260


@at_both_widths
@pytest.mark.parametrize("name", PAGES)
def test_a_page_fits_its_screen_and_axe_finds_nothing_serious(visit, folder, name, screen):
    page = visit(folder / name, screen)
    for search in page.find_elements("id", "search"):
        search.send_keys("m", Keys.ENTER)
        search.send_keys("a")
    assert page.execute_script(OVERFLOWING, screen.width) == []
    if screen.has_touch:
        assert page.execute_script(SMALL_TARGETS) == []
    page.execute_script((files("selenium_axe_python") / "axe-core/axe.min.js").read_text(encoding="utf-8"))
    found = page.execute_async_script("axe.run({resultTypes: ['violations']}).then(arguments[0])")
    serious = [rule for rule in found["violations"] if rule["impact"] in ("serious", "critical")]
    assert [(rule["id"], rule["nodes"][0]["html"]) for rule in serious] == []
    assert "color-contrast" in [rule["id"] for rule in found["passes"]]
