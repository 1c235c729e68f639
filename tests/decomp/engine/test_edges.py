"""Limits that are met to the last digit, and claims that must not be believed."""

import dataclasses
import math

import numpy as np
import pytest

import decomp
from decomp.parallel import worker
from experiments.agreement import disagreement, falsehood
from experiments.enumeration import optimum
from subproblems.tasks import Answer, CheapTask, run_task
from swiftcore.checker import FIT
from swiftcore.errors import InternalError
from swiftcore.solvers.highs import HighsModel

METHODS = [{}, {"method": "milp", "solver": "highs"}, {"method": "milp", "formulation": "flow"}]


def least_limit(amount):
    limit = np.nextafter(amount / FIT, 0)
    while limit * FIT < amount:
        limit = np.nextafter(limit, math.inf)
    return float(limit)


@pytest.mark.parametrize("method", METHODS, ids=str)
@pytest.mark.parametrize(("key", "amount"), [("small_capacity", 2), ("large_capacity", 2), ("budget", 25)])
def test_what_the_checker_passes_is_not_excluded(town_data, method, key, amount):
    owner = town_data if key == "budget" else town_data["waste_types"][0]
    owner[key] = least_limit(amount)
    instance = decomp.Instance.from_dict(town_data)
    assert (optimum(instance), disagreement(decomp.solve(instance, **method), 34)) == (34, None)
    owner[key] *= 1 - 1e-14
    instance = decomp.Instance.from_dict(town_data)
    assert optimum(instance) > 34
    assert falsehood(decomp.solve(instance, time_limit=0.5, **method), optimum(instance)) is None


@pytest.mark.parametrize("constant", [math.nan, math.inf])
def test_a_cut_that_is_not_finite_is_an_error(town, monkeypatch, constant):
    def broken(problem, task, parameters, clock, team):
        answer = run_task(problem, task, parameters, clock, team)
        return (
            Answer((dataclasses.replace(answer.cuts[0], constant=constant),)) if isinstance(task, CheapTask) else answer
        )

    monkeypatch.setattr(worker, "run_task", broken)
    with pytest.raises(InternalError, match="a cut for paper is not finite"):
        decomp.solve(town)


@pytest.mark.parametrize(("claim", "reason"), [(math.inf, "above a checked plan"), (1e-3, "too large beside")])
def test_the_milp_withholds_a_bound_that_it_cannot_believe(town, monkeypatch, claim, reason):
    solve = HighsModel.solve
    monkeypatch.setattr(HighsModel, "solve", lambda *arguments: solve(*arguments)._replace(bound=claim))
    monkeypatch.setattr(HighsModel, "watch", lambda *_: None)
    result = decomp.solve(town, method="milp", solver="highs")
    assert (result.status, result.objective, result.lower_bound, reason in result.reason) == (
        "feasible",
        34,
        None,
        True,
    )


def test_many_candidates_do_not_rest_on_the_solver(monkeypatch):
    city = decomp.generate(points=3, facilities=23, types=1, max_facilities=1)
    solve = HighsModel.solve
    monkeypatch.setattr(HighsModel, "solve", lambda *a, **k: solve(*a, **k)._replace(bound=math.inf))
    result = decomp.solve(city, solver="highs", work=1)
    assert (result.lower_bound > 0, falsehood(result, optimum(city))) == (True, None)
