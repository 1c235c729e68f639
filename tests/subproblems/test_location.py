"""The location model and its search. They only propose designs, so the tests are of limits kept and designs found."""

import math
from dataclasses import replace
from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import linprog

from decomp.engine import diagnosis, warm_start
from decomp.inputs.generator import generate
from subproblems import run_task
from subproblems.location.run import Candidate, LocateTask
from subproblems.location.zones import model_of
from swiftcore.clock import Clock
from swiftcore.errors import InfeasibleError
from swiftcore.problem import Design, Problem
from swiftcore.transfer import Haul, transfer_of
from tests.support import DEFAULTS, enumerated, forever


def locate(problem, task, clock):
    return run_task(problem, task, DEFAULTS, clock).candidates


def task_for(problem, facilities=None, is_local=False, length=1.0):
    opening, packings = diagnosis.examine(problem, "highs", forever())
    facilities = facilities or warm_start.choose_facilities(problem, opening, packings, forever())
    count = len(problem.streams)
    return LocateTask(opening, Candidate(Design(facilities, (0,) * count), ((),) * count), is_local, length, seed=0)


def assert_within_limits(problem, opening, found):
    assert len({each.design.facilities for each in found}) == len(found)
    assert [each.estimate for each in found] == sorted(each.estimate for each in found)
    for design, tours, estimate in found:
        opened = set(design.facilities)
        assert math.isfinite(estimate)
        assert problem.affords(design)
        assert opening.least <= len(opened) <= opening.most
        assert opened >= set(np.flatnonzero(problem.forced))
        assert not opened & set(opening.barred)
        for stream, own in zip(problem.streams, tours):
            assert sorted(stop for tour in own for stop in tour) == list(design.facilities)
            assert len(own) >= transfer_of(stream).least_tours


def test_awkward_instances_get_designs_within_their_limits():
    answered = 0
    for seed in range(60):
        problem = enumerated(seed)[1]
        try:
            task = task_for(problem)
        except InfeasibleError:
            continue
        for is_local in (False, True):
            found = locate(problem, replace(task, is_local=is_local), forever())
            assert_within_limits(problem, task.opening, found)
            answered += bool(found)
    assert answered > 60


def test_a_budget_and_fixed_sites_are_kept():
    problem = Problem.of(generate(points=80, facilities=12, types=2, limited_by="budget", seed=3))
    problem = replace(problem, forced=np.arange(12) == problem.facility_price.argmax())
    task = task_for(problem)
    found = locate(problem, task, forever())
    assert len(found) > 5
    assert_within_limits(problem, task.opening, found)


def transported(model, tours):
    """The first type's loads to these tours, by an LP and without smoothing."""
    costs = np.array([-model.softness[0] * np.log(model.affinity[0, list(tour)].max(axis=0)) for tour in tours])
    count, zones = costs.shape
    limits = {"A_ub": np.kron(np.eye(count), np.ones(zones)), "b_ub": np.ones(count)}
    return linprog(costs.ravel(), A_eq=np.tile(np.eye(zones), count), b_eq=model.load[0], **limits).fun


@pytest.mark.parametrize("seed", range(3))
def test_an_estimate_is_its_tours_and_their_transportation_problem(seed):
    problem = Problem.of(generate(points=120, facilities=10, types=1, seed=seed))
    task, stream = task_for(problem), problem.streams[0]
    model = model_of(problem, task.opening, DEFAULTS.location)
    most_smoothed = model.softness[0] * model.load[0].sum() * math.log(task.opening.most)
    smoothed = []
    for design, (tours,), estimate in locate(problem, task, forever()):
        smoothed.append(transfer_of(stream).cost(Haul(design.plants[0], tours)) + transported(model, tours) - estimate)
    assert min(smoothed) > 0
    assert max(smoothed) < most_smoothed / 2


def test_a_wide_search_finds_the_cheapest_of_all_designs():
    problem = Problem.of(generate(points=120, facilities=8, types=2, seed=4))
    estimates = {}
    for facilities in combinations(range(8), 4):
        alone = replace(problem, forced=np.isin(np.arange(8), facilities))
        estimates[facilities] = locate(alone, task_for(alone, facilities, length=5), forever())[0].estimate
    worst = max(estimates, key=estimates.get)
    assert locate(problem, task_for(problem, worst), forever())[0].design.facilities == min(
        estimates, key=estimates.get
    )


def test_a_local_search_stays_near_and_may_close_two_facilities_for_one():
    shape = {"stops_per_trip": 60, "facilities_filled": 3.8, "unload_cost": (25, 40), "limited_by": "nothing"}
    problem, start = Problem.of(generate(points=300, facilities=9, types=1, seed=1, **shape)), {0, 1, 2, 3, 4}
    found = [set(each.design.facilities) for each in locate(problem, task_for(problem, (*start,), True, 5), forever())]
    changes = {(len(start - each), len(each - start)) for each in found}
    assert len(found) == DEFAULTS.location.kept
    assert (2, 1) in changes
    assert max(map(max, changes)) == 2


def test_a_search_ends_with_its_clock_and_repeats_its_result():
    problem = Problem.of(generate(points=100, facilities=30, types=2))
    task, clocks = task_for(problem, length=1e9), [Clock.of_work(0.1, forever().halt) for _ in range(2)]
    first, second = (locate(problem, task, clock) for clock in clocks)
    assert first == second != ()
    assert 0.05 < clocks[0].elapsed < 0.11
