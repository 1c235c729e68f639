import pytest

import decomp


def reason(data, **limits):
    result = decomp.solve(decomp.Instance.from_dict(data), **limits)
    assert (result.status, result.objective, result.lower_bound) == ("infeasible", None, None)
    return result.reason


def test_a_point_that_exceeds_a_vehicle(town_data):
    town_data["points"][2]["demand"]["paper"] = 2.5
    assert "point c has 2.5 of paper, more than the small vehicle's capacity of 2" in reason(town_data)


def test_a_type_that_needs_more_facilities(town_data):
    assert "paper needs at least 2 facilities" in reason(town_data, max_facilities=1)
    for point in town_data["points"]:
        point["demand"]["paper"] = 0 if point["id"] == "d" else 1.6  # Two loads in total, but no two fit together.
    assert "paper needs at least 3 facilities" in reason(town_data)


def test_the_least_budget_would_do(town_data, town):
    assert reason(town_data, budget=24).endswith("a budget of at least 25")
    assert decomp.solve(town, budget=25).status == "optimal"


def test_a_rounded_budget_would_do(town_data):
    town_data["plants"][0]["cost"] = 1_234_547.123456
    assert reason(town_data, budget=1e6 / 3).startswith("the budget of 333,333 is too small")
    assert reason(town_data).endswith("a budget of at least 1,234,568")
    assert decomp.solve(decomp.Instance.from_dict(town_data), budget=1_234_568).status == "optimal"


def test_the_error_of_a_sum_is_not_rounded_up(town_data):
    for site in (*town_data["facilities"], *town_data["plants"]):
        site["cost"] = 0.1
    assert reason(town_data, budget=0).endswith("a budget of at least 0.3")


def test_rounding_keeps_an_amount_apart_from_its_limit(town_data):
    town_data["waste_types"][0] |= {"small_capacity": 2000.001, "large_capacity": 3000}
    town_data["points"][2]["demand"]["paper"] = 2000.012
    assert "has 2,000.1 of paper, more than the small vehicle's capacity of 2,000;" in reason(town_data)


def test_more_fixed_facilities_than_points(town_data):
    town_data["points"] = town_data["points"][:1]
    for facility in town_data["facilities"]:
        facility["fixed"] = "open"
    assert "2 facilities are fixed open, but paper has waste at only 1" in reason(town_data)


def test_all_closed(town_data):
    for facility in town_data["facilities"]:
        facility["fixed"] = "closed"
    assert "every facility is fixed closed" in reason(town_data)


@pytest.mark.parametrize(
    ("missing", "message"),
    [
        (lambda a, b: b == "c", "no road leads from any facility to point c"),
        (lambda a, b: a in "cd" and b not in "cd", "no road leads to any facility from point c"),
        (lambda a, b: b == "west" and a in "abcd", "facility west has no road from any paper point"),
        (lambda a, b: a == "west" and b in ("mill", "east"), "facility west has no road to any paper plant"),
        (lambda a, b: len({"a", "b", "west"} & {a, b}) == 1 and "mill" not in (a, b), "can be routed for paper"),
    ],
)
def test_sites_with_no_road(with_roads, missing, message):
    assert message in reason(with_roads(missing))
