import json

import pytest

from swiftcore.instance import Instance


@pytest.fixture
def town_data():
    """Four points on a line, small enough to solve on paper.

        x:  0     1    2    ...    8    9    10
           west   a    b           c    d   east, and the plant

    A trip holds two points and a facility three, so both facilities open. The route west-a-b-west-c-d-east
    costs 4 + 10 and two tours cost 20 + 0: the optimum is 34.
    """
    return {
        "format": "swift-instance/1",
        "name": "town",
        "coordinates": "planar",
        "budget": 25,
        "waste_types": [{"id": "paper", "small_capacity": 2, "large_capacity": 3}],
        "points": [{"id": name, "x": x, "y": 0, "demand": {"paper": 1}} for name, x in zip("abcd", (1, 2, 8, 9))],
        "facilities": [{"id": "west", "x": 0, "y": 0, "cost": 10}, {"id": "east", "x": 10, "y": 0, "cost": 10}],
        "plants": [{"id": "mill", "x": 10, "y": 0, "waste": "paper", "cost": 5}],
    }


@pytest.fixture
def town(town_data):
    return Instance.from_dict(town_data)


@pytest.fixture
def town_file(town_data, tmp_path):
    path = tmp_path / "town.json"
    path.write_text(json.dumps(town_data))
    return path


@pytest.fixture
def town_plan():
    routes = {
        "plant": "mill",
        "collection": ["west", "a", "b", "west", "c", "d", "east"],
        "transfer": ["mill", "west", "mill", "east", "mill"],
    }
    return {"format": "swift-plan/1", "objective": 34, "facilities": ["west", "east"], "streams": {"paper": routes}}


@pytest.fixture
def with_roads(town_data):
    """Give the town a distance table that lacks the roads for which ``missing(tail, head)`` holds."""

    def build(missing):
        sites = [site for kind in ("points", "facilities", "plants") for site in town_data[kind]]
        km = [[None if missing(a["id"], b["id"]) else abs(a["x"] - b["x"]) for b in sites] for a in sites]
        town_data["distances"] = {"ids": [site["id"] for site in sites], "km": km}
        return town_data

    return build
