"""The files that hand out shifts. How their pages look in a browser is in ``test_page``."""

import re
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest

import decomp
from decomp.inputs.streets.driving import street_distances
from decomp.reporting.wording import duration, time_of_day
from swiftcore.driving import great_circle
from swiftcore.streets import Streets

GPX = {"": "http://www.topografix.com/GPX/1/1"}
NAME, WASTE = "=1+1 <b>&\x07", "../Papír"
DAY = {"hours": 8, "speed": 20, "stop_minutes": 30, "start": "23:00"}


@pytest.fixture
def ring(town_data, town_plan):
    """The town on a one-way ring road of 12 nodes, and its plan."""
    angles, nodes = np.arange(12) * np.pi / 6, np.arange(12)
    x, y, heads = 10 + 0.02 * np.cos(angles), 50 + 0.01 * np.sin(angles), (nodes + 1) % 12
    streets = Streets(x=x, y=y, tails=nodes, heads=heads, km=great_circle(x, y, x[heads], y[heads]))
    sites = [site for kind in ("points", "facilities", "plants") for site in town_data[kind]]
    ids, at = [site["id"] for site in sites], [site["x"] for site in sites]
    for site, node in zip(sites, at):
        site.update(x=x[node], y=y[node], name=NAME)
    for point in town_data["points"]:
        point["demand"] = {WASTE: 1}
    town_data["waste_types"][0]["id"] = town_data["plants"][0]["waste"] = WASTE
    distances = {"ids": ids, "km": street_distances(streets, ids, x[at], y[at])[1]}
    city = decomp.Instance.from_dict(town_data | {"coordinates": "lonlat", "streets": streets, "distances": distances})
    return city, decomp.Plan(facilities=("west", "east"), streams={WASTE: town_plan["streams"]["paper"]})


def test_gpx_follows_one_way_streets_from_a_garage_of_its_own(ring, tmp_path):
    streets = ring[0].streets
    schedule = decomp.shifts(*ring, tmp_path, garage=(streets.x[5], streets.y[5]), **DAY)
    files = sorted((tmp_path / "shifts-gpx").iterdir())
    assert [file.name for file in files] == ["1-papir-collection.gpx", "2-papir-transfer.gpx"]
    for file, shift in zip(files, schedule.shifts):
        gpx = ElementTree.parse(file)
        names = [name.text for name in gpx.findall("rte/rtept/name", GPX)]
        assert (len(names), names[1]) == (len(shift.stops), "1 =1+1 <b>& ")
        track = [(float(point.get("lon")), float(point.get("lat"))) for point in gpx.findall("trk/trkseg/trkpt", GPX)]
        nodes = [int(np.hypot(streets.x - x, streets.y - y).argmin()) for x, y in track]
        assert (nodes[0], nodes[-1], {(head - tail) % 12 for tail, head in pairwise(nodes)}) == (5, 5, {1})
        assert shift.km == pytest.approx(streets.km[nodes[:-1]].sum(), abs=1e-3)
    with pytest.raises(decomp.InputError, match="km from the nearest of the instance's streets"):
        decomp.shifts(*ring, garage=(11, 50), **DAY)


def test_the_workbook_keeps_text_and_adds_up(ring, tmp_path):
    schedule = decomp.shifts(*ring, tmp_path, garage="west", **DAY)
    book = openpyxl.load_workbook(tmp_path / "shifts.xlsx")
    fleets, shifts, stops = ([dict(zip(next(sheet.values), row)) for row in list(sheet.values)[1:]] for sheet in book)
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    assert (stops[0]["name"][:9], stops[0]["departure"], shifts[0]["end"][-2:]) == (NAME[:9], "23:00", "+1")
    assert [row["site"] for row in stops] == [stop for shift in schedule.shifts for stop in shift.stops]
    assert [sum(row["km"] for row in rows) for rows in (fleets, shifts, stops)] == [pytest.approx(schedule.km)] * 3
    assert [row["amount"] for row in shifts] == [4, 4]


def test_every_file_shows_when_a_transfer_really_leaves(ring, tmp_path):
    collection, transfer = decomp.shifts(*ring, tmp_path, garage="west", **DAY).shifts
    start = transfer.start
    assert (collection.day, collection.start, transfer.day, "00:00" < start < "03:00") == (1, "23:00", 2, True)
    book = openpyxl.load_workbook(tmp_path / "shifts.xlsx")
    _, shifts, stops = ([dict(zip(next(sheet.values), row)) for row in list(sheet.values)[1:]] for sheet in book)
    assert [(row["truck"], row["day"], row["start"]) for row in shifts] == [(1, 1, "23:00"), (2, 2, start)]
    assert next((row["truck"], row["day"], row["departure"]) for row in stops if row["shift"] == 2) == (2, 2, start)
    gpx = ElementTree.parse(tmp_path / "shifts-gpx" / "2-papir-transfer.gpx")
    assert gpx.findtext("rte/rtept/desc", namespaces=GPX) == f"Day 2, {start} start at west"
    overview = (tmp_path / "shifts.html").read_text(encoding="utf-8")
    assert (f"day 2, {start} to " in overview, f"{start}</span>" in overview) == (True, True)
    for name in ("shift-sheets.html", "shift-sheets/2.html"):
        sheet = (tmp_path / name).read_text(encoding="utf-8").partition('id="shift-2"')[2]
        assert (f"Truck 2 leaves on day 2 at {start}" in sheet, "23:00" in sheet) == (True, False)


def test_each_shift_has_a_page_with_its_own_title_and_a_way_back(ring, tmp_path):
    schedule = decomp.shifts(ring[0].replace(name="<b>"), ring[1], tmp_path, garage="west", **DAY)
    overview = (tmp_path / "shifts.html").read_text(encoding="utf-8")
    for shift, link in zip(schedule.shifts, re.findall(r'href="([^"]*)">sheet<', overview), strict=True):
        page = (tmp_path / link).read_text(encoding="utf-8")
        title = f"Shift {shift.number}: {WASTE} {shift.echelon}, truck {shift.truck}, day {shift.day}, {shift.start}"
        assert f"<title>{title} · &lt;b&gt;</title>" in page
        assert re.findall(r'id="shift-(\d+)"', page) == [str(shift.number)]
        assert 'href="../shifts.html"' in page
        assert re.search(r'id="streets"[^>]* d="m', page)


def test_earlier_shifts_are_kept_and_a_planar_town_gets_no_gpx(town, ring, town_plan, tmp_path, caplog):
    decomp.shifts(*ring, tmp_path, **DAY)
    before = {path.name for path in tmp_path.iterdir()}
    decomp.shifts(town, decomp.Plan.from_dict(town_plan), tmp_path, **DAY)
    assert {path.name for path in (tmp_path / "earlier-1").iterdir()} == before
    assert ({path.name for path in tmp_path.iterdir()} ^ before, "no GPX" in caplog.text) == (
        {"earlier-1", "shifts-gpx"},
        True,
    )


def test_sites_without_coordinates_get_pages_without_maps(with_roads, town_plan, tmp_path):
    data = with_roads(lambda *_: False)
    for site in (*data["points"], *data["facilities"], *data["plants"]):
        del site["x"], site["y"]
    decomp.shifts(decomp.Instance.from_dict(data), decomp.Plan.from_dict(town_plan), tmp_path, **DAY)
    assert "there is no map" in (tmp_path / "shifts.html").read_text(encoding="utf-8")
    assert "Map of shift" not in (tmp_path / "shift-sheets.html").read_text(encoding="utf-8")


def test_times_round_to_the_minute():
    assert (duration(7.999), time_of_day(0.999, 6 * 60), time_of_day(2.5, 23 * 60)) == ("8:00", "07:00", "01:30 +1")
