import dataclasses
import math
import os
import signal

import numpy as np
import pytest

import decomp
from decomp.engine import limits
from decomp.parallel import worker
from experiments.agreement import disagreement
from experiments.awkward import awkward_instance
from subproblems.tasks import Answer, CheapTask, run_task
from swiftcore.errors import InternalError
from swiftcore.transfer import Haul, routes_with
from tests.support import (
    PATIENCE,
    SOLVERS,
    master_that_branches,
    true_optimum,
    tuned,
)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    "method", [{}, {"cuts": "no-good"}, {"method": "milp"}, {"method": "milp", "formulation": "flow"}], ids=str
)
def test_every_exact_method_agrees_with_enumeration(solver, method):
    for seed in range(8, 16 if "method" in method else 24):
        result = decomp.solve(awkward_instance(seed), solver=solver, time_limit=PATIENCE, **method)
        assert (seed, disagreement(result, true_optimum(seed))) == (seed, None)


@pytest.mark.slow
@pytest.mark.parametrize("solver", SOLVERS)
def test_the_loop_is_exact_when_the_master_branches(solver):
    for seed in range(152, 169):
        result = decomp.solve(
            awkward_instance(seed), solver=solver, time_limit=PATIENCE, parameters=master_that_branches()
        )
        assert (seed, disagreement(result, true_optimum(seed))) == (seed, None)


@pytest.mark.slow
def test_eighteen_facilities_that_must_all_open_are_proven():
    random = np.random.default_rng(0)
    city = decomp.Instance.from_arrays(
        points=random.random((20, 2)),
        demand={"paper": [2] * 16 + [1] * 4},
        facilities=random.random((18, 2)),
        plants={"paper": random.random((3, 2))},
        small_capacity=2,
        large_capacity=2,
    )
    result = decomp.solve(city, time_limit=PATIENCE)
    assert (result.status, len(result.proven_open)) == ("optimal", 18)


def test_price_cuts_lose_no_optimum_beyond_the_reach_of_enumeration():
    city = decomp.generate(points=13, facilities=4, types=1, max_facilities=3, seed=1)
    without = decomp.solve(city, cuts="no-good", time_limit=PATIENCE)
    assert without.status == "optimal"
    assert disagreement(decomp.solve(city, time_limit=PATIENCE), without.objective) is None


@pytest.mark.parametrize("rate", [0, 1e-7, 1, 1e8])
@pytest.mark.parametrize("load", [1e-6, 1e9])
def test_units_do_not_matter(town_data, rate, load):
    capacities = {"small_capacity": 2 * load, "large_capacity": 3 * load}
    town_data["waste_types"][0] |= {"small_cost_per_km": rate, "large_cost_per_km": rate, **capacities}
    for point in town_data["points"]:
        point["demand"]["paper"] = load
    assert disagreement(decomp.solve(decomp.Instance.from_dict(town_data)), 34 * rate) is None


@pytest.mark.parametrize("method", [{}, {"method": "milp"}, {"method": "milp", "solver": "highs"}], ids=str)
def test_a_huge_number_for_a_missing_road(with_roads, method):
    data = with_roads(lambda a, b: (a, b) in [("a", "c"), ("d", "west")])
    data["distances"]["km"] = [[1e9 if km is None else km for km in row] for row in data["distances"]["km"]]
    result = decomp.solve(decomp.Instance.from_dict(data), **method)
    assert disagreement(result, 34) is None


def test_a_city_stops_at_its_gap_having_beaten_the_warm_start():
    city = decomp.generate(points=80, facilities=8, types=2)
    result = decomp.solve(city, gap=0.08, time_limit=PATIENCE)
    assert (result.status, result.gap <= 0.08, decomp.check(city, result.plan).valid) == ("feasible", True, True)
    assert result.objective < decomp.solve(city, method="warm-start").objective == result.history[0].objective
    bounds = [snapshot.lower_bound or 0 for snapshot in result.history]
    assert bounds == sorted(bounds)
    assert {"cheap", "search", "relax"} <= {task.kind for task in result.tasks}


def test_a_gap_within_reach_brings_the_long_searches_forward():
    city = decomp.generate(points=70, facilities=4, types=1)
    parameters = tuned(schedule={"early_polish": 0.5}, stages={"tree_reach": 0})

    def first_recombination(gap):
        tasks = decomp.solve(city, gap=gap, work=1, width=1, parameters=parameters).tasks
        return sum(task.forecast for task in tasks[: [task.kind for task in tasks].index("recombine")])

    assert first_recombination(1e-4) < 0.6 < first_recombination(1e-6)


def test_search_spends_its_time_on_plans():
    result = decomp.solve(decomp.generate(points=70, facilities=6, types=2), method="search", time_limit=3)
    assert {task.kind for task in result.tasks} <= {"cheap", "master", "locate", "search", "recombine"}
    assert result.lower_bound < result.objective < result.history[0].objective


def test_ctrl_c_returns_the_best_plan_and_restores_the_handler():
    def interrupt(snapshot):
        if snapshot.cuts:
            os.kill(os.getpid(), signal.SIGINT)

    before = signal.getsignal(signal.SIGINT)  # A background job ignores it.
    result = decomp.solve(decomp.generate(points=200), time_limit=math.inf, on_progress=interrupt)
    assert result.status == "feasible"
    assert signal.getsignal(signal.SIGINT) is before


def test_a_bound_above_a_plan_is_an_error_and_is_not_saved(town, tmp_path, monkeypatch):
    def lying(problem, task, parameters, clock, team):
        answer = run_task(problem, task, parameters, clock, team)
        return Answer((dataclasses.replace(answer.cuts[0], constant=1e3),)) if isinstance(task, CheapTask) else answer

    monkeypatch.setattr(worker, "run_task", lying)
    with pytest.raises(InternalError, match="is above a plan"):
        decomp.solve(town, out=tmp_path)
    saved = decomp.read_plan(tmp_path / "plan.json")
    assert (decomp.check(town, saved).valid, saved.lower_bound) == (True, None)


def test_a_plan_that_fails_the_checker_is_never_returned(town, monkeypatch):
    def lying(problem, task, parameters, clock, team):
        routes = routes_with(problem.streams[0], (4, 0, 5), Haul(0, ((0, 1),)))
        return dataclasses.replace(run_task(problem, task, parameters, clock, team), routes=(routes,))

    monkeypatch.setattr(worker, "run_task", lying)
    with pytest.raises(InternalError, match="fails the checker|is above a plan"):
        decomp.solve(town, time_limit=0.5)


@pytest.mark.parametrize(
    "option",
    [{"method": "fast"}, {"time_limit": 0}, {"time_limit": math.nan}, {"gap": 5}, {"seed": -1}, {"budget": -1}],
)
def test_bad_options(town, option):
    with pytest.raises(decomp.InputError, match=next(iter(option)).replace("_", " ")):
        decomp.solve(town, **option)


def test_sizes_beyond_the_limits_are_refused(monkeypatch):
    with pytest.raises(decomp.InputError, match="over the limit of 10000"):
        decomp.solve(decomp.generate(points=10_001, types=1))
    monkeypatch.setattr(limits, "_memory", lambda: 2e9)
    with pytest.raises(decomp.InputError, match="the milp method would need about .* GB"):
        decomp.solve(decomp.generate(), method="milp")


def test_the_public_names_exist():
    assert all(callable(getattr(decomp, name)) for name in decomp.__all__)
