import math
import re

import numpy as np
import pytest

from swiftcore.errors import InputError
from swiftcore.instance import Instance
from swiftcore.problem import Problem


def put(data, path, value):
    *parents, key = (int(step) if step.isdigit() else step for step in path.split("."))
    for step in parents:
        data = data[step]
    data[key] = value


@pytest.mark.parametrize(
    ("path", "value", "message"),
    [
        ("budgett", 3, "budgett: unknown key (did you mean 'budget'?)"),
        ("points.1.weight", 3, "points[1].weight (id 'b'): unknown key"),
        ("points.1.id", "west", "facilities[0] (id 'west'): duplicate id, already used by points[1]"),
        ("points.1.id", 7, "points[1].id: should be a valid string, not 7"),
        ("points.2.demand.paper", -1, "points[2].demand.paper (id 'c'): should be greater than or equal to 0, not -1"),
        ("points.2.demand.paper", "1", "should be a valid number, not '1'"),
        ("points.2.demand.paper", True, "should be a valid number, not True"),
        ("points.2.demand.papr", 1, "points[2] (id 'c'): unknown waste type 'papr'"),
        ("points.0.x", math.nan, "points[0].x (id 'a'): should be a finite number"),
        ("points.0.x", None, "points[0] (id 'a'): needs x and y"),
        ("budget", math.inf, "budget: should be a finite number"),
        ("max_facilities", 1.5, "max_facilities: should be a valid integer"),
        ("coordinates", None, "coordinates: this key is required"),
        ("waste_types.0.small_capacity", 0, "waste_types[0].small_capacity (id 'paper'): should be greater than 0"),
        ("facilities.0.fixed", "yes", "should be 'open' or 'closed'"),
        ("facilities", [], "facilities: the list is empty"),
        ("plants", [], "waste_types[0] (id 'paper'): no plant treats this type"),
        ("points", [{"id": "a", "x": 0, "y": 0, "demand": {}}], "no point has waste of this type"),
        ("distances.km.2", [1, 2], "distances.km: row 2 (from 'c') has 2 entries for 7 ids"),
        ("distances.km.0.1", -3, "row 0, column 1 (from 'a' to 'b') is -3"),
        ("distances.km.0.1", math.inf, "or null where there is no road"),
        ("distances.km.0.1", "3", "row 0, column 1 (from 'a' to 'b') is '3'"),
        ("distances.ids.1", "a", "the id 'a' is listed twice"),
        ("distances.ids.1", "z", "distances.ids: lacks 'b'"),
    ],
)
def test_bad_input_names_place_and_cause(town_data, with_roads, path, value, message):
    if path.startswith("distances"):
        with_roads(lambda a, b: False)
    put(town_data, path, value)
    with pytest.raises(InputError, match=re.escape(message)):
        Instance.from_dict(town_data)


def test_a_plant_is_listed_once_for_each_type(town_data):
    town_data["plants"].append(dict(town_data["plants"][0]))
    with pytest.raises(InputError, match="duplicate id"):
        Instance.from_dict(town_data)
    town_data["waste_types"].append({"id": "glass", "small_capacity": 1, "large_capacity": 1})
    town_data["points"][0]["demand"]["glass"] = 1
    town_data["plants"][1]["waste"] = "glass"
    assert [stream.plant_ids for stream in Problem.of(Instance.from_dict(town_data)).streams] == [("mill",), ("mill",)]


def test_lonlat_is_great_circle_and_range_checked(town_data):
    town_data["coordinates"] = "lonlat"
    assert Problem.of(Instance.from_dict(town_data)).streams[0].small[0, 1] == pytest.approx(6371.0088 * math.pi / 180)
    town_data["points"][0]["y"] = 120
    with pytest.raises(InputError, match="swapped"):
        Instance.from_dict(town_data)


def test_own_costs_replace_the_rate_but_not_unloading(town_data):
    own = {"ids": ["mill", "east", "west"], "cost": [[0, 1, 2], [3, 0, 4], [5, None, 0]]}
    town_data["waste_types"][0] |= {"large_costs": own, "large_cost_per_km": 100, "large_unload_cost": 10}
    large = Problem.of(Instance.from_dict(town_data)).streams[0].large
    assert large.tolist() == [[math.inf, math.inf, 15], [4, math.inf, 13], [2, 1, math.inf]]


def test_a_rate_of_zero_builds_no_road(with_roads):
    data = with_roads(lambda a, b: (a, b) == ("a", "b"))
    data["waste_types"][0]["small_cost_per_km"] = 0
    small = Problem.of(Instance.from_dict(data)).streams[0].small
    assert (small[0, 1], small[1, 0]) == (math.inf, 0)


def test_empty_points_are_visited_only_on_request(town_data):
    town_data["points"][0]["demand"] = {"paper": None}
    instance = Instance.from_dict(town_data)
    assert Problem.of(instance).streams[0].point_ids == ("b", "c", "d")
    assert Problem.of(instance.replace(visit_empty_points=True)).streams[0].n == 4


def test_from_arrays():
    arrays = {
        "points": np.array([[0, 0], [1, 1]]),
        "demand": {"paper": np.array([1, 2]), "glass": 3},
        "facilities": [(2, 2)],
        "plants": {"paper": [(3, 3)], "glass": [(4, 4), (5, 5)]},
        "small_capacity": 5,
        "large_capacity": {"paper": 10, "glass": np.int64(20)},
    }
    instance = Instance.from_arrays(**arrays, plant_cost={"glass": [1, 2]}, max_facilities=np.int64(1))
    assert instance.points[1].demand == {"paper": 2, "glass": 3}
    assert [(plant.id, plant.cost) for plant in instance.plants] == [("paper-0", 0), ("glass-0", 1), ("glass-1", 2)]
    assert [waste.large_capacity for waste in instance.waste_types] == [10, 20]
    with pytest.raises(InputError, match=r"demand\['paper'\]: should be one number or 2"):
        Instance.from_arrays(**arrays | {"demand": {"paper": [1, 2, 3]}})


TWO_OF_EACH = {
    "points": [(0, 0), (1, 1)],
    "demand": {"paper": 1, "glass": 3},
    "facilities": [(2, 2), (3, 2)],
    "plants": {"paper": [(3, 3)], "glass": [(4, 4), (5, 5)]},
    "small_capacity": 5,
    "large_capacity": 10,
}


def test_from_arrays_takes_real_stations():
    instance = Instance.from_arrays(
        **TWO_OF_EACH,
        point_group=np.array(["north", "south"]),
        facility_fixed=["open", None],
        facility_capacity={"paper": [0, None], "glass": [7, math.inf]},
        facility_running_cost=[3, 4],
        facility_cost_per_unit=[0.5, 0],
        plant_fixed={"glass": [None, "closed"]},
        plant_running_cost={"glass": [1, 2]},
        plant_cost_per_unit=0.25,
        transfer="shuttle",
        direct={"glass": True},
        trips={"paper": "closed"},
        frequency={"glass": 0.5},
        periods_per_year=52,
        currency="EUR",
    )
    assert [point.group for point in instance.points] == ["north", "south"]
    assert [facility.fixed for facility in instance.facilities] == ["open", None]
    assert [facility.later_keys() for facility in instance.facilities] == [
        {"capacity": {"paper": 0, "glass": 7}, "running_cost": 3, "cost_per_unit": 0.5},
        {"running_cost": 4},
    ]
    assert [plant.later_keys() for plant in instance.plants] == [
        {"cost_per_unit": 0.25},
        {"running_cost": 1, "cost_per_unit": 0.25},
        {"fixed": "closed", "running_cost": 2, "cost_per_unit": 0.25},
    ]
    assert [waste.later_keys() for waste in instance.waste_types] == [
        {"transfer": "shuttle", "trips": "closed"},
        {"frequency": 0.5, "transfer": "shuttle", "direct": True},
    ]
    assert instance.later_keys() == {"periods_per_year": 52, "currency": "EUR"}
    assert Instance.from_arrays(**TWO_OF_EACH).format == "swift-instance/1"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"facility_capacity": {"wood": None}}, "facility_capacity: unknown waste type 'wood'"),
        ({"plant_running_cost": {"wood": 1}}, "plant_running_cost: unknown waste type 'wood'"),
        ({"frequency": {"wood": 2}}, "frequency: unknown waste type 'wood'"),
        ({"facility_capacity": {"glass": [1, 2, 3]}}, "facility_capacity['glass']: should be one number or 2"),
        ({"facility_capacity": -math.inf}, "facilities[0].capacity (id 'f0')"),
        ({"point_group": ["north"]}, "point_group: should be one text or 2 of them, not 1"),
    ],
)
def test_from_arrays_names_a_bad_key(keys, message):
    with pytest.raises(InputError, match=re.escape(message)):
        Instance.from_arrays(**TWO_OF_EACH, **keys)
