"""Headless Chromium, for the tests of pages."""

import json
import os
import shutil

import pytest
from selenium import webdriver
from selenium.webdriver.chrome.service import Service

from tests.decomp.reporting.browsing import DESKTOP, use_screen

QUIET = [f"--disable-{part}" for part in ("gpu", "quic", "background-networking", "component-update", "sync")]


@pytest.fixture(scope="session")
def browser():
    binary, driver = shutil.which("chromium") or shutil.which("chromium-browser"), shutil.which("chromedriver")
    if not (binary and driver):
        (pytest.fail if os.environ.get("REQUIRE_BROWSER") else pytest.skip)("needs chromium and chromedriver")
    options = webdriver.ChromeOptions()
    options.binary_location = binary
    for flag in (
        "--headless",
        "--window-size=1300,1100",
        "--no-first-run",
        *QUIET,
        *["--no-sandbox"] * (os.geteuid() == 0),
    ):
        options.add_argument(flag)
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, Service(driver)) as chromium:
        yield chromium


@pytest.fixture
def visit(browser):
    """Opens a page. Afterwards it must have logged no error and have asked for nothing but itself."""
    opened = set()

    def open_page(path, screen=DESKTOP):
        browser.get("about:blank")
        use_screen(browser, screen)
        if not opened:
            browser.get_log("performance")
        opened.add(path.as_uri())
        browser.get(path.as_uri())
        return browser

    yield open_page
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    asked = {each["params"]["request"]["url"] for each in events if each["method"] == "Network.requestWillBeSent"}
    assert ({url for url in asked if url.startswith(("http", "file", "ws"))}, browser.get_log("browser")) == (
        opened,
        [],
    )
