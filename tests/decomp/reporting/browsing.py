"""Screens, fingers and look-ups for the tests of pages."""

from typing import NamedTuple

import pytest


class Screen(NamedTuple):
    width: int
    height: int
    has_touch: bool = False
    media: str = ""  # As the browser chooses: "screen", and "print" while it prints.


DESKTOP = Screen(1300, 1000)
PHONE = Screen(390, 844, has_touch=True)
PAPER = Screen(688, 1017, media="print")  # A4 between its margins.

at_both_widths = pytest.mark.parametrize("screen", [DESKTOP, PHONE], ids=["desktop", "phone"])
on_screens_and_paper = pytest.mark.parametrize("screen", [DESKTOP, PHONE, PAPER], ids=["desktop", "phone", "paper"])


def use_screen(page, screen):
    metrics = {"width": screen.width, "height": screen.height, "deviceScaleFactor": 1, "mobile": screen.has_touch}
    page.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", metrics)
    page.execute_cdp_cmd("Emulation.setTouchEmulationEnabled", {"enabled": screen.has_touch})
    page.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": screen.media})


def find(page, selector):
    return page.find_element("css selector", selector)


def shown(page, selector):
    return page.execute_script(
        "return [...document.querySelectorAll(arguments[0])].filter(e => e.getBoundingClientRect().width).length",
        selector,
    )


def texts(page, selector):
    return [element.text for element in page.find_elements("css selector", selector)]


def view(page):
    return [float(number) for number in find(page, "#map").get_dom_attribute("viewBox").split()]


def centre(page, selector):
    """In the window, after scrolling to it."""
    script = """
        arguments[0].scrollIntoView({block: "center"});
        const box = arguments[0].getBoundingClientRect();
        return [box.x + box.width / 2, box.y + box.height / 2];
    """
    return page.execute_script(script, find(page, selector))


def touch(page, *steps):
    """Each step gives the place of every finger."""
    for at, fingers in enumerate(steps):
        points = [{"x": x, "y": y, "id": finger} for finger, (x, y) in enumerate(fingers)]
        kind = "touchMove" if at else "touchStart"
        page.execute_cdp_cmd("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    page.execute_cdp_cmd("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})
