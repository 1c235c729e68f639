"""Using the report's map with a mouse, fingers and the keyboard. The town is that of ``town_data``."""

import re

import pytest
from selenium.webdriver import ActionChains, Keys
from selenium.webdriver.common.actions.wheel_input import ScrollOrigin
from selenium.webdriver.support.wait import WebDriverWait

import decomp
from decomp.inputs.splitting import split_large_points
from tests.decomp.reporting.browsing import (
    DESKTOP,
    PAPER,
    PHONE,
    at_both_widths,
    centre,
    find,
    shown,
    texts,
    touch,
    view,
)

pytestmark = pytest.mark.slow

TRIP_OF_C = "paper, trip 2\nStop 1 of 2, loads 1\nStarts at: west\nUnloads at: east\nPlant: mill, by tour 2"


@pytest.fixture
def report(town_data, town_plan, tmp_path):
    town_data["points"][2]["name"] = "Große Mühlgasse 7"
    town = decomp.Instance.from_dict(town_data)
    return decomp.report(town, decomp.Plan.from_dict(town_plan), tmp_path, figures="none")[0]


def until(page, condition):
    WebDriverWait(page, 5, poll_frequency=0.05).until(lambda _: condition())


def scrolled(page):
    return page.execute_script("return scrollY")


def place_of(page, km):
    """The window's pixel for this many km east of the western facility."""
    centre(page, "#map")
    script = "const box = arguments[0].getBoundingClientRect(); return [box.x + box.width / 2, box.y + box.height / 2]"
    west, y = page.execute_script(script, find(page, "[data-id=west] rect"))
    east, _ = page.execute_script(script, find(page, "[data-id=east] rect"))
    return west + (east - west) * km / 10, y


@pytest.mark.parametrize(("screen", "words"), [(DESKTOP, "c"), (PHONE, "muhl GROSSE")])
def test_a_search_tells_where_a_points_waste_goes(visit, report, screen, words):
    page = visit(report, screen)
    find(page, "#search").send_keys(words)
    assert texts(page, "#hits button") == ["Große Mühlgasse 7 c"]
    find(page, "#hits button").click()
    assert texts(page, "#about li") == [TRIP_OF_C]
    find(page, "#search").send_keys("x")
    assert find(page, "#hit-count").text == "0 sites found"


@pytest.mark.parametrize(("point", "directions"), [("c", {"east"}), ("a", {"east", "west"})])
def test_arrows_point_the_way_of_travel(visit, report, point, directions):
    page = visit(report)
    find(page, "#search").send_keys(point, Keys.ENTER)
    arrows = re.findall(r"M([^,]+),[^L]+L([^,]+),", find(page, "#traced .collection .arrows").get_dom_attribute("d"))
    assert {"east" if float(tip) > float(barb) else "west" for barb, tip in arrows} == directions


def test_a_click_selects_and_a_drag_does_not(visit, report):
    page = visit(report)
    x, y = map(round, place_of(page, 8))
    mouse = ActionChains(page, duration=0)
    mouse.w3c_actions.pointer_action.move_to_location(x, y)
    mouse.click_and_hold().move_by_offset(0, 40).release().perform()
    assert texts(page, "#about li") == []
    ActionChains(page).click().perform()
    assert texts(page, "#about li") == [TRIP_OF_C]


def test_a_tap_near_a_point_selects_it_and_a_pinch_zooms(visit, report):
    page = visit(report, PHONE)
    x, y = place_of(page, 8)
    touch(page, [(x, y + 16)])
    until(page, lambda: texts(page, "#about li") == [TRIP_OF_C])
    width = view(page)[2]
    touch(page, *([(200 - apart, y), (200 + apart, y)] for apart in (40, 60, 80)))
    until(page, lambda: view(page)[2] == pytest.approx(width / 2, rel=0.01))
    assert page.execute_script("return visualViewport.scale") == 1


def test_the_wheel_scrolls_the_page_and_zooms_only_with_ctrl(visit, report):
    page = visit(report, DESKTOP)
    home, over_map = view(page), ScrollOrigin.from_viewport(400, 500)
    ActionChains(page).scroll_from_origin(over_map, 0, 100).perform()
    until(page, lambda: scrolled(page) == 100)
    assert view(page) == home
    ActionChains(page).key_down(Keys.CONTROL).scroll_from_origin(over_map, 0, -100).key_up(Keys.CONTROL).perform()
    until(page, lambda: view(page)[2] < home[2])
    assert scrolled(page) == 100


def test_one_finger_scrolls_the_page(visit, report):
    page = visit(report, PHONE)
    x, y = centre(page, "#map")
    home, before = view(page), scrolled(page)
    touch(page, *([(x, y - moved)] for moved in (0, 40, 80, 120)))
    until(page, lambda: scrolled(page) > before + 50)
    assert view(page) == home


@at_both_widths
def test_the_keyboard_reaches_every_control_with_visible_focus(visit, report, screen):
    page = visit(report, screen)
    controls = page.find_elements("css selector", "#map, .chosen, button, input, summary")
    has_ring = """
        const ring = document.activeElement.querySelector(":scope > .pin > .focus");
        if (ring) return ring.getBoundingClientRect().width > 0;
        return getComputedStyle(document.activeElement).outlineStyle != "none";
    """
    for control in controls:
        ActionChains(page).send_keys(Keys.TAB).perform()
        assert (page.switch_to.active_element, page.execute_script(has_ring)) == (control, True)
    assert len(controls) > 12


@at_both_widths
def test_keys_select_a_facility_and_move_the_map(visit, report, screen):
    page = visit(report, screen)
    ActionChains(page).send_keys(Keys.TAB * 3, Keys.ENTER).perform()
    assert texts(page, "#about h2, #about li") == ["west", "paper\nReceives 1 trip\nPlant: mill, by tour 1"]
    home = view(page)
    ActionChains(page).send_keys(Keys.ESCAPE, Keys.ARROW_RIGHT).perform()
    assert (find(page, "#about").text, view(page)[0] > home[0]) == ("", True)


@at_both_widths
def test_the_scale_bar_is_true_on_screen_and_on_paper(visit, report, screen):
    """A browser lays out its printed pages without running scripts, so the map is resized and measured in one go."""
    page = visit(report, screen)
    script = """
        document.querySelector("main").style.width = arguments[0];
        const box = (selector) => document.querySelector(selector).getBoundingClientRect();
        const tenKm = box("[data-id=east] rect").x - box("[data-id=west] rect").x;
        return [10 * box("#scale path").width / tenKm, document.querySelector("#scale").textContent];
    """
    for width in ("", f"{PAPER.width}px"):
        km, label = page.execute_script(script, width)
        assert km == pytest.approx(float(label.removesuffix(" km")), rel=0.01)


@at_both_widths
def test_a_split_point_is_one_site_with_all_its_trips(visit, town_data, tmp_path, screen):
    town_data["waste_types"][0]["large_capacity"] = 10
    town_data["points"][2]["demand"]["paper"] = 5
    town = split_large_points(decomp.Instance.from_dict(town_data))
    plan = decomp.solve(town, method="warm-start")
    page = visit(decomp.report(town, plan, tmp_path, figures="none")[0], screen)
    assert (len(town.points), find(page, ".dots").get_dom_attribute("d").count("M")) == (6, 4)
    assert find(page, ".lead").text.startswith("4 collection points")
    find(page, "#search").send_keys("c")
    assert texts(page, "#hits button") == ["c collection point"]
    find(page, "#search").send_keys("#3", Keys.ENTER)
    about = find(page, "#about").text
    assert ("paper: 5" in about, sorted(re.findall(r"loads (\d)", about))) == (True, ["1", "2", "2"])
    assert shown(page, "#traced .collection") == 3
