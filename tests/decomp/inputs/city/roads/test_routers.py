"""The JSON answers of routers."""

import json
import math

import numpy as np
import pytest

import decomp
from swiftcore.driving import great_circle
from tests.decomp.inputs.city.roads.six_sites import IDS, KM, LAT, LON, PAIRS, changed

SHUFFLED = [3, 5, 0, 2, 4, 1]
MIXED = KM[np.ix_(SHUFFLED, SHUFFLED)]
WAYPOINTS = [{"location": [LON[at] + 2e-4, LAT[at] - 1e-4], "name": ""} for at in SHUFFLED]
WITHOUT_ONE_DURATION = [[None if (a, b) == (0, 1) else 60 for b in range(6)] for a in range(6)]
LOCATIONS = [{"lon": LON[at], "lat": LAT[at]} for at in SHUFFLED]
OSRM = {"code": "Ok", "durations": (MIXED * 120).tolist(), "sources": WAYPOINTS, "destinations": WAYPOINTS}
ANSWERS = {
    "OSRM": OSRM | {"distances": (MIXED * 1000).tolist()},
    "OSRM without places": {"code": "Ok", "distances": (KM * 1000).tolist()},
    "openrouteservice": OSRM | {"distances": MIXED.tolist(), "metadata": {"query": {"units": "km"}}},
    "Valhalla": {
        "sources_to_targets": [[{"distance": km, "time": 60} for km in row[::-1]] for row in MIXED.tolist()],
        "sources": [LOCATIONS],
        "targets": LOCATIONS[::-1],
        "units": "kilometers",
    },
    "Valhalla, concise": {"sources_to_targets": {"distances": (KM / 1.609344).tolist()}, "units": "miles"},
    "GraphHopper": {"distances": (KM * 1000).tolist(), "times": (KM * 120).tolist()},
    "Google Distance Matrix": {
        "rows": [{"elements": [{"distance": {"value": km * 1000}, "status": "OK"} for km in row]} for row in KM]
    },
    "Google Routes": [
        {key: value for key, value in pair.items() if value}
        for pair in (
            {"originIndex": a, "destinationIndex": b, "distanceMeters": KM[a, b] * 1000, "duration": "60s"}
            for a, b in PAIRS[::-1]
        )
    ],
    "HERE": {"matrix": {"numOrigins": 6, "numDestinations": 6, "distances": (KM * 1000).ravel().tolist()}},
    "records": [{"from": IDS[a], "to": IDS[b], "km": KM[a, b]} for a, b in PAIRS],
    "rows": KM.tolist(),
}


@pytest.mark.parametrize("form", ANSWERS)
def test_json_tables(read, tables, form):
    assert read(tables, **{"roads.json": json.dumps(ANSWERS[form])}).distances.km == pytest.approx(KM)


def test_a_routers_durations_are_costs(read, tables):
    for answer, project, factor in ((OSRM, "", 120), (ANSWERS["OSRM"], 'roads.unit = "minutes"', 2)):
        city = read(tables, project=project or None, **{"roads.json": json.dumps(answer)})
        assert (city.distances, city.waste_types[0].small_costs.cost) == (None, pytest.approx(KM * factor))


def test_what_a_router_lacks_is_no_road(read, tables, warnings_of):
    answer = json.loads(json.dumps(ANSWERS["OSRM"]))
    answer["distances"][2][0] = None
    km = read(tables, points=tables["points"] + "new,47.002,11.0,1", **{"roads.json": json.dumps(answer)}).distances.km
    assert (km[0, 3], km[3, 0], km[4, 1]) == (math.inf, pytest.approx(KM[3, 0]), math.inf)
    assert "leaves them out): new" in warnings_of()


@pytest.mark.parametrize(
    ("form", "spoil"),
    [
        ("Valhalla, concise", lambda data: data["sources_to_targets"].update(durations=WITHOUT_ONE_DURATION)),
        ("Google Distance Matrix", lambda data: data["rows"][0]["elements"][1].pop("distance")),
        ("Google Routes", lambda data: data[-2].update(condition="ROUTE_NOT_FOUND")),
        ("HERE", lambda data: data["matrix"].update(errorCodes=[0, 1] + [0] * 34)),
    ],
)
def test_each_router_has_its_own_word_for_no_road(read, tables, form, spoil):
    answer = json.loads(json.dumps(ANSWERS[form]))
    spoil(answer)
    assert read(tables, **{"roads.json": json.dumps(answer)}).distances.km == pytest.approx(changed(math.inf, (0, 1)))


@pytest.mark.parametrize("says_how_far", [True, False])
def test_sites_that_face_each_other_keep_their_own_places(read, tables, warnings_of, says_how_far):
    """Points 1 and 2 are 30 m south and 4 m north of a street, and both are nearest to the place of point 2."""
    lon, lat = np.array([11.0, 11.0, *LON[2:]]), np.array([46.99973, 47.000036, *LAT[2:]])
    places = [(11.00001, 47.000001), (11.0, 47.0), *zip(LON[2:], LAT[2:])]
    moved = great_circle(lon, lat, *np.array(places).T) * 1000
    waypoints = [{"location": places[at], **({"distance": moved[at]} if says_how_far else {})} for at in SHUFFLED]
    answer = ANSWERS["OSRM"] | {"sources": waypoints, "destinations": waypoints}
    points = "id,lat,lon,glass\n" + "".join(f"{IDS[at]},{lat[at]},{lon[at]},1\n" for at in range(4))
    km = read(tables, points=points, **{"roads.json": json.dumps(answer)}).distances.km
    if says_how_far:
        assert km == pytest.approx(KM)
    assert sorted([km[0, 1], km[1, 0]]) == pytest.approx([KM[0, 1], KM[1, 0]])
    assert ("may have changed places with a neighbour" in warnings_of()) != says_how_far


def test_sites_at_one_address_may_share_a_place(read, tables):
    points = tables["points"] + "twin,47.0,11.0,1"
    km = read(tables, points=points, **{"roads.json": json.dumps(ANSWERS["OSRM"])}).distances.km
    assert (km[4, 0], km[4, 1], km[1, 4]) == pytest.approx((0, KM[0, 1], KM[1, 0]))


def test_answers_for_blocks_are_joined(read, tables, warnings_of, caplog):
    files = {
        f"part{rows.start}{columns.start}.json": json.dumps(
            {"distances": (MIXED[rows, columns] * 1000).tolist(), "sources": WAYPOINTS[rows]}
            | {"destinations": WAYPOINTS[columns]}
        )
        for rows in (slice(0, 4), slice(4, 6))
        for columns in (slice(0, 1), slice(1, 6))
    }
    project = 'roads = "part*.json"'
    assert read(tables, project=project, **files).distances.km == pytest.approx(KM)
    assert ("not used" in caplog.text, warnings_of()) == (False, "")
    for form, message in ("HERE", "several answers are joined by their places"), ("rows", "is no router's answer"):
        with pytest.raises(decomp.InputError, match=f"part9.json: {message}"):
            read(tables, project=project, **files, **{"part9.json": json.dumps(ANSWERS[form])})
    with pytest.raises(decomp.InputError, match="north.osm: is not JSON"):
        read(tables, project='roads = "*.osm"', **{"north.osm": "?", "south.osm": "?"})
    with pytest.raises(decomp.InputError, match="roads.file: no file fits 'part"):
        read(tables, project=project)


@pytest.mark.parametrize(
    "answer",
    [
        {"error": {"code": 6004, "message": "Too many"}},
        {"error": "Too many", "error_code": 150},
        {"rows": [], "status": "MAX_ELEMENTS_EXCEEDED", "error_message": "Too many"},
        [{"error": {"code": 400, "message": "Too many"}}],
        {"title": "Malformed request", "status": 400, "cause": "Too many"},
    ],
)
def test_a_routers_error_is_quoted(read, tables, answer):
    with pytest.raises(decomp.InputError, match="roads.json: holds the router's error, not its table: Too many"):
        read(tables, **{"roads.json": json.dumps(answer)})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"code": "TooBig", "message": "Too many", "durations": None},
            "holds the router's error, not its table: Too many",
        ),
        ({"distances": [[0, 1], [2]]}, "distances: should be rows of equal length"),
        ({"sources": WAYPOINTS[1:]}, "its lists of places do not fit"),
        ({"sources": [{"location": each["location"][::-1]} for each in WAYPOINTS]}, "none of its places is near"),
    ],
)
def test_faults_in_a_routers_answer(read, tables, change, message):
    with pytest.raises(decomp.InputError, match=f"roads.json: {message}"):
        read(tables, **{"roads.json": json.dumps({key: own for key, own in (OSRM | change).items() if own})})
