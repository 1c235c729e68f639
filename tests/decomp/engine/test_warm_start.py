import math
import os
import signal

import numpy as np
import pytest

import decomp
from decomp.engine import diagnosis, warm_start
from experiments.awkward import awkward_instance
from swiftcore.problem import Problem
from tests.stand_in_clock import StandInTime
from tests.support import forever, true_optimum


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


@pytest.mark.parametrize("seed", range(3))
def test_no_swap_improves_its_facilities(seed):
    problem = Problem.of(decomp.generate(points=60, facilities=14, types=2, max_facilities=5, seed=seed))
    chosen = set(warm_start.choose_facilities(problem, *diagnosis.examine(problem, "highs", forever()), forever()))
    costs = np.vstack([stream.small[: stream.n, stream.n :] for stream in problem.streams])
    swapped = [chosen ^ {leaving, entering} for leaving in chosen for entering in set(range(14)) - chosen]
    totals = [costs[:, list(facilities)].min(axis=1).sum() for facilities in (chosen, *swapped)]
    assert np.argmin(totals) == 0


@pytest.mark.parametrize("signalled", [False, True])
def test_it_hurries_to_a_plan_once_it_is_stopped(signalled, monkeypatch):
    """Each of its swaps takes ten seconds here."""
    city, time, swaps = decomp.generate(points=300, facilities=60, types=1), StandInTime(monkeypatch), []
    totals = warm_start._totals_after_swaps

    def slow(*arguments):
        swaps.append(time.now)
        time.now += 10
        if signalled:
            os.kill(os.getpid(), signal.SIGTERM)
        return totals(*arguments)

    patient = decomp.solve(city, method="warm-start")
    monkeypatch.setattr(warm_start, "_totals_after_swaps", slow)
    hurried = decomp.solve(city, method="warm-start", time_limit=1000 if signalled else 5)
    assert (len(swaps), hurried.status) == (1, "feasible")
    assert hurried.plan.facilities != patient.plan.facilities


def test_it_gives_up_many_scenarios_once_the_time_is_up(monkeypatch):
    time = StandInTime(monkeypatch)
    time.charge(warm_start, "stream_routes", 1.0)
    design = decomp.robust(decomp.generate(points=20, facilities=4, types=1), sample=50, time_limit=5)
    assert (design.status, time.now <= 6) == ("unknown", True)
