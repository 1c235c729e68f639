import pytest

from swiftcore.checker import check
from swiftcore.instance import Instance
from swiftcore.plan import Plan


def broken(instance_data, plan_data):
    return "\n".join(check(Instance.from_dict(instance_data), Plan.from_dict(plan_data)).broken)


def test_cost_counts_rates_and_every_unloading(town_data, town_plan):
    assert check(Instance.from_dict(town_data), Plan.from_dict(town_plan)).cost == 34
    town_data["waste_types"][0] |= {"small_unload_cost": 100, "large_unload_cost": 1000, "large_cost_per_km": 2}
    verdict = check(Instance.from_dict(town_data), Plan.from_dict(town_plan | {"objective": None}))
    assert (verdict.valid, verdict.cost) == (True, 14 + 40 + 200 + 2000)


@pytest.mark.parametrize(
    ("vehicle", "route", "message"),
    [
        ("collection", "a b west c d east", "does not start at an open facility"),
        ("collection", "east a b west c east d", "does not end at an open facility"),
        ("collection", "west a b west c east", "misses d"),
        ("collection", "west a b west c d east a west", "visits a more than once"),
        ("collection", "west a b west c mill d east", "stops at mill"),
        ("collection", "west a b west east c d east", "drives from west to east without loading"),
        ("collection", "west a b c west d east", "brings 3 to west, over its capacity 2"),
        ("collection", "west a b east c d east", "no trip ends at the open facility west"),
        ("collection", "west a b east c d east", "east receives 4, over the capacity 3"),
        ("transfer", "mill west east mill", "brings 4 to mill, over its capacity 3"),
        ("transfer", "mill west mill", "misses east"),
        ("transfer", "mill west mill east", "does not end at its plant"),
        ("transfer", "", "does not start at its plant"),
    ],
)
def test_route_rules(town_data, town_plan, vehicle, route, message):
    town_plan["streams"]["paper"][vehicle] = route.split()
    assert message in broken(town_data, town_plan)


@pytest.mark.parametrize(
    ("instance", "plan", "message"),
    [
        ({"budget": 24.9}, {}, "spends 25, but the budget is 24.9"),
        ({"max_facilities": 1}, {}, "opens 2 facilities, but the limit is 1"),
        ({}, {"facilities": ["west", "east", "north"]}, "opens north"),
        ({}, {"objective": 33}, "states a cost of 33, but its routes cost 34"),
        ({}, {"lower_bound": 35}, "above its own cost"),
        ({}, {"status": "optimal", "lower_bound": 30}, "does not reach its cost"),
        ({}, {"status": "unknown", "streams": {}}, "has no routes"),
    ],
)
def test_design_rules_and_claims(town_data, town_plan, instance, plan, message):
    assert message in broken(town_data | instance, town_plan | plan)


def test_fixed_facility_and_wrong_plant(town_data, town_plan):
    town_data["facilities"][0]["fixed"] = "closed"
    town_plan["streams"]["paper"]["plant"] = "east"
    faults = broken(town_data, town_plan)
    assert "west is fixed closed" in faults
    assert "east is not a candidate plant" in faults


def test_roads_are_one_way(with_roads, town_plan):
    assert broken(with_roads(lambda a, b: (a, b) == ("b", "a")), town_plan) == ""
    assert "no road from a to b" in broken(with_roads(lambda a, b: (a, b) == ("a", "b")), town_plan)


@pytest.mark.parametrize(("excess", "fits"), [(1e-9, True), (3e-9, False)])
def test_load_tolerance(town_data, town_plan, excess, fits):
    town_data["points"][0]["demand"]["paper"] += excess
    assert (broken(town_data, town_plan) == "") == fits
