"""Scenarios and samples of a city with real stations."""

import pytest

import decomp
from decomp import Scenario
from decomp.study.robust.demands import Sampling
from swiftcore.scenarios import alone


def town(**changes):
    arrays = {
        "points": [(1, 0), (2, 0), (3, 0), (9, 0)],
        "demand": {"paper": 2, "glass": 1},
        "facilities": [(0, 0), (5, 0), (8, 0)],
        "plants": {"paper": [(10, 0)], "glass": [(10, 1)]},
        "small_capacity": 8,
        "large_capacity": 1,
        "transfer": "shuttle",
    }
    return decomp.Instance.from_arrays(**arrays | changes)


def capacities(city):
    return [facility.capacity for facility in city.facilities]


def test_a_factor_on_capacities_leaves_0_and_none():
    city = town(facility_capacity=[10, 0, None])
    assert capacities(Scenario(name="a", facility_capacity=0.5).apply(city)) == [5, 0, None]
    by_type = Scenario(name="a", facility_capacity={"glass": 2})
    assert capacities(by_type.apply(city)) == [{"paper": 10, "glass": 20}, 0, None]
    assert capacities(by_type.apply(town(facility_capacity={"glass": [3, 0, None]}))) == [
        {"glass": 6},
        {"glass": 0},
        None,
    ]
    assert not by_type.is_multiple_of(Scenario(name="b"))
    with pytest.raises(decomp.InputError, match="scenario a: unknown waste type 'wood'"):
        Scenario(name="a", facility_capacity={"wood": 2}).apply(city)


def test_the_cost_factor_scales_the_whole_objective_and_no_price_of_a_site():
    city = town(
        facility_cost=3,
        facility_running_cost=7,
        facility_cost_per_unit={"paper": 0.5},
        plant_running_cost=11,
        plant_cost_per_unit=0.25,
        frequency={"glass": 0.5},
        large_unload_cost=2,
    )
    routes = {"collection": ["f0", "c0", "c1", "c2", "c3", "f0"], "transfer": []}
    streams = {waste: {"plant": f"{waste}-0", **routes} for waste in ("paper", "glass")}
    plan = decomp.Plan.from_dict({"facilities": ["f0"], "streams": streams})
    dear = Scenario(name="dear", cost=3).apply(city)
    verdict = decomp.check(dear, plan)
    assert (verdict.valid, dear.facilities[0].cost) == (True, 3)
    assert verdict.cost == pytest.approx(3 * decomp.check(city, plan).cost)


@pytest.mark.parametrize(
    ("changes", "largest"),
    [
        ({}, 8),
        ({"transfer": "tours", "large_capacity": 3}, 3),
        ({"facility_capacity": [4, 5, 9], "facility_fixed": [None, None, "closed"]}, 5),
        ({"facility_capacity": 3, "direct": True}, 8),
    ],
)
def test_concentration_stops_at_what_one_visit_can_take(changes, largest):
    dense = Scenario(name="dense", concentration=1e6, centre="c0").apply(town(**changes))
    assert dense.points[0].demand["paper"] == pytest.approx(largest, rel=1e-4)


def test_samples_are_cut_back_to_the_stations_and_not_to_a_shuttles_trailer():
    samples = Sampling(alone(town(facility_capacity=2.2)), size=10, spread=0.2, seed=0).drawn()
    amounts = [point.demand["paper"] for sample in samples for point in sample.instance.points]
    assert (min(amounts) >= 1.6, max(amounts)) == (True, 2.2)
