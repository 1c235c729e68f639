"""Every setting that docs/input.md shows, run on a small city."""

import json
import re
from pathlib import Path

import pytest

MANUAL = Path(__file__).parents[4] / "docs" / "input.md"
SHOWN = set(re.findall(r"`([a-z_]+ = [^`]+)`", MANUAL.read_text(encoding="utf-8")))

PLACES = {"a": (16.37, 48.2), "b": (16.38, 48.2), "yard": (16.37, 48.21), "mill": (16.39, 48.21)}
CITY = {
    "points": "id,lat,lon,glass\na,48.2,16.37,1\nb,48.2,16.38,2",
    "facilities": "id,lat,lon\nyard,48.21,16.37",
    "plants": "id,lat,lon\nmill,48.21,16.39",
    "waste_types": "id,small_capacity,large_capacity\nglass,9,9",
}


def roads(a_to_b, b_to_a=2):
    values = {("a", "b"): a_to_b, ("b", "a"): b_to_a}
    rows = [f"{tail},{head},{values.get((tail, head), 2)}" for tail in PLACES for head in PLACES if tail != head]
    return "\n".join(["from,to,value", *rows])


def answer(*origins):
    return json.dumps(
        {
            "distances": [[2000 * (origin != other) for other in PLACES] for origin in origins],
            "durations": [[180 * (origin != other) for other in PLACES] for origin in origins],
            "sources": [{"location": PLACES[origin]} for origin in origins],
            "destinations": [{"location": place} for place in PLACES.values()],
        }
    )


def streets():
    """A street from a to b under a low bridge, and a way round by the yard and the mill."""
    nodes = [f"<node id='{at}' lon='{x}' lat='{y}'/>" for at, (x, y) in enumerate(PLACES.values(), start=1)]
    road = "<tag k='highway' v='road'/>"
    low = f"<way id='1'><nd ref='1'/><nd ref='2'/>{road}<tag k='maxheight' v='3.2'/></way>"
    around = f"<way id='2'><nd ref='1'/><nd ref='3'/><nd ref='4'/><nd ref='2'/>{road}</way>"
    return f"<osm version='0.6'>{''.join(nodes)}{low}{around}</osm>"


def demands(city):
    return {point.id: point.demand["glass"] for point in city.points}


def first_place(city):
    return city.points[0].x, city.points[0].y


def a_to_b(city):
    return city.distances and round(float(city.distances.km[0, 1]), 2)


def capacity(city):
    return city.facilities[0].capacity


YARD = {"facilities": "id,lat,lon,MAX_LOAD,capacity\nyard,48.21,16.37,20,30"}
INF = float("inf")
BARE_MATRIX = "0,2,2,2\n2,0,1.5,2\n2,2,0,2\n2,2,2,0"
# For each: its section, the files that differ from the city's, what to look at, and what that should be.
EXAMPLES = {
    'repeated = "sum"': ("points", {"points": CITY["points"] + "\na,48.2,16.37,4"}, demands, {"a": 5, "b": 2}),
    'columns = { lat_lon = "GEO" }': ("points", {"points": "GEO;glass\n48.2, 16.37;1"}, first_place, PLACES["a"]),
    'columns = { lon_lat = "GEO" }': ("points", {"points": "GEO;glass\n16.37, 48.2;1"}, first_place, PLACES["a"]),
    'axes = "northing, easting"': ("points", {"points": "geo;glass\n48.2, 16.37;1"}, first_place, PLACES["a"]),
    'axes = "easting, northing"': ("points", {"points": "geo;glass\n16.37, 48.2;1"}, first_place, PLACES["a"]),
    'format = "swift-project/1"': ("", {}, demands, {"a": 1, "b": 2}),
    'points = "file.csv"': ("", {"file.csv": "id,lat,lon,glass\nc,48.2,16.37,7"}, demands, {"c": 7}),
    "roads = []": ("", {"roads": roads(1.5)}, a_to_b, None),
    'columns = { id = "FID", lat = "BREITE" }': (
        "points",
        {"points": "FID,BREITE,lon,glass\nc,48.2,16.37,7"},
        demands,
        {"c": 7},
    ),
    "defaults = { cost = 40000 }": ("facilities", {}, lambda city: city.facilities[0].cost, 40000),
    "only = { DISTRICT = [1, 2] }": (
        "points",
        {"points": "id,lat,lon,glass,DISTRICT\na,48.2,16.37,1,01\nb,48.2,16.38,2,2.0\nc,48.2,16.39,3,3"},
        demands,
        {"a": 1, "b": 2},
    ),
    'skip = { lat = "" }': ("points", {"points": "id,latitude,lon,glass\na,48.2,16.37,1\nb,,,2"}, demands, {"a": 1}),
    'order = ["facilities", "points", "plants"]': ("roads", {"roads": BARE_MATRIX}, a_to_b, 1.5),
    'unit = "minutes"': (
        "roads",
        {"roads.json": answer(*PLACES)},
        lambda city: city.waste_types[0].small_costs.cost[0, 1],
        3,
    ),
    'file = "answers/*.json"': (
        "roads",
        {"answers/1.json": answer("mill"), "answers/2.json": answer("a", "b", "yard")},
        a_to_b,
        2,
    ),
    "two_way = true": ("roads", {"roads": roads("", 1.5)}, a_to_b, 1.5),
    "drop_cut_off = true": (
        "roads",
        {"roads": roads(2), "points": CITY["points"] + "\nc,48.2,16.39,3"},
        demands,
        {"a": 1, "b": 2},
    ),
    "split_large_points = true": (
        "",
        {"points": "id,lat,lon,glass\na,48.2,16.37,1\nb,48.2,16.38,10"},
        lambda city: [point.id for point in city.points],
        ["a", "b", "b#2"],
    ),
    'columns = { capacity = "MAX_LOAD" }': ("facilities", YARD, capacity, 20),
    'columns = { capacity = { glass = "MAX_LOAD" } }': ("facilities", YARD, capacity, {"glass": 20}),
    'defaults = { transfer = "shuttle" }': ("waste_types", {}, lambda city: city.waste_types[0].transfer, "shuttle"),
    "further_columns = true": ("", YARD, capacity, 30),
    'columns = { capacity = "" }': ("facilities", YARD | {"settings": "further_columns,yes"}, capacity, None),
    "no_road = 0": ("roads", {"roads": roads(0)}, a_to_b, INF),
    "no_road = 9999": ("roads", {"roads": roads(9999)}, a_to_b, INF),
    'no_road = [-1, "x"]': ("roads", {"roads": roads("x", -1)}, a_to_b, INF),
    "no_road = []": ("roads", {"roads": roads(9999)}, a_to_b, 9999),
    'unit = "mi"': ("roads", {"roads": roads(1)}, a_to_b, 1.61),
    'roads = "file.csv"': ("", {"file.csv": roads(1.5)}, a_to_b, 1.5),
    "vehicle = { weight = 26, height = 3.6, width = 2.55 }": ("roads", {"roads.osm": streets()}, a_to_b, 3.93),
}


def test_no_example_is_left_out():
    assert set(EXAMPLES) == SHOWN


@pytest.mark.parametrize("setting", EXAMPLES)
def test_an_example_does_what_the_manual_says(read, warnings_of, setting):
    section, files, look, expected = EXAMPLES[setting]
    project = f"[{section}]\n{setting}" if section else setting
    assert look(read(CITY | files, project=project)) == expected
    assert "has no effect" not in warnings_of()
