import math

import pytest

import decomp
from experiments.awkward import awkward_instance
from tests.support import true_optimum


def warm(data):
    return decomp.solve(decomp.Instance.from_dict(data), method="warm-start")


def test_the_town_by_hand(town_data):
    plan = warm(town_data).plan
    assert plan.streams["paper"].collection == ("west", "a", "b", "west", "c", "d", "east")
    assert (plan.status, plan.objective, plan.lower_bound) == ("feasible", 34, None)


def test_an_empty_cluster_gets_a_point(town_data):
    town_data["facilities"].append({"id": "far", "x": 99, "y": 0})
    assert "far" in warm(town_data).plan.streams["paper"].collection


def test_the_dearest_plant_is_not_reserved_when_that_starves_the_facilities(town_data):
    town_data["plants"].append({"id": "dear", "x": 5, "y": 0, "waste": "paper", "cost": 20})
    assert warm(town_data).plan.streams["paper"].plant == "mill"


def test_a_stalled_repair_falls_back_on_a_packing(town_data):
    town_data["waste_types"][0] |= {"small_capacity": 10, "large_capacity": 10}
    for point, load in zip(town_data["points"], (6, 6, 4, 4)):
        point["demand"]["paper"] = load
    assert warm(town_data).status == "feasible"


def test_it_says_when_it_fails(with_roads):
    result = warm(with_roads(lambda a, b: a == "west" and b in "abcd"))
    assert (result.status, "need a road that is missing" in result.reason) == ("unknown", True)


@pytest.mark.parametrize("seed", range(30))
def test_it_never_contradicts_enumeration(seed):
    result = decomp.solve(awkward_instance(seed), method="warm-start")
    assert (math.inf if result.objective is None else result.objective) >= true_optimum(seed) - 1e-9
    assert result.status != "infeasible" or true_optimum(seed) == math.inf


@pytest.mark.parametrize(("points", "facilities"), [(1, 1), (3, 16), (40, 5), (471, 16)])
def test_generated_cities_are_seeded_and_feasible(points, facilities):
    city = decomp.generate(points=points, facilities=facilities, seed=5)
    assert city == decomp.generate(points=points, facilities=facilities, seed=5)
    assert city.points != decomp.generate(points=points, facilities=facilities, seed=6).points
    assert decomp.solve(city, method="warm-start").status == "feasible"
