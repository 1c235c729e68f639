import math

import numpy as np
import pytest

from decomp.engine.incumbents import Incumbent, to_plan
from decomp.inputs.generator import generate
from subproblems.search.recombine import Recombination
from subproblems.search.run import SearchTask, search
from swiftcore.checker import check
from swiftcore.clock import Clock
from swiftcore.problem import Problem
from tests.support import (
    DEFAULTS,
    SOLVERS,
    enumerated,
    forever,
    open_sets,
)


def found_by(stream, task, clock):
    return search(stream, task, DEFAULTS, clock)[0]


def test_search_finds_the_optimum_of_nearly_all_tiny_designs_and_never_less():
    hits = []
    for seed in range(30):
        _, problem, costs = enumerated(seed)
        for facilities in open_sets(problem.m):
            found = found_by(problem.streams[0], SearchTask(0, facilities, (0,), None, 3000, 1.0, seed), forever())
            cost = min((routes.cost for routes in found if routes.plant == 0), default=math.inf)
            truth = costs[0].get((facilities, 0), math.inf)
            assert cost >= truth - 1e-9
            hits += [cost <= truth + 1e-9] if truth < math.inf else []
    assert np.mean(hits) > 0.9


@pytest.mark.parametrize("reroute", [False, True])
def test_plans_carry_over_between_designs_and_pass_the_checker(reroute):
    instance = generate(points=90, facilities=6, types=1, max_facilities=4, seed=1).replace(max_facilities=None)
    problem, routes = Problem.of(instance), None
    for facilities in [(0, 1, 2, 3), (0, 1, 2, 5), (0, 1, 2, 3, 4, 5), (2, 3, 4, 5)]:
        task = SearchTask(0, facilities, (0, 1), routes, 20_000, 0.5, 0, reroute)
        found = found_by(problem.streams[0], task, forever())
        assert found == found_by(problem.streams[0], task, forever())
        for routes in found:
            assert check(instance, to_plan(problem, Incumbent(routes.cost, facilities, (routes,)))).broken == ()
        assert routes.cost < 1.5 * min(found).cost


def test_a_halted_search_returns_its_start(town):
    stream = Problem.of(town).streams[0]
    start = min(found_by(stream, SearchTask(0, (0, 1), (0,), None, 2000, 1.0, 1), forever()))
    assert start.cost == 34
    assert min(found_by(stream, SearchTask(0, (0, 1), (0,), start, 10**15, 1.0, 0), Clock(0))).cost == 34


@pytest.mark.parametrize("solver", SOLVERS)
def test_recombination_finds_a_better_route_among_pooled_trips(solver):
    instance = generate(points=40, facilities=3, types=1, max_facilities=3, seed=2).replace(max_facilities=None)
    problem, opened = Problem.of(instance), (0, 1, 2)
    stream = problem.streams[0]
    poor = min(found_by(stream, SearchTask(0, opened, (0,), None, 300, 30.0, 0), forever()))
    found, trip_pool = search(
        stream, SearchTask(0, opened, (0,), poor, 30_000, 1.0, 0, trip_pool=True), DEFAULTS, forever()
    )
    good = min(found)
    better = Recombination((trip_pool,), solver, 3.0).improve(stream, poor, forever())
    assert better.cost < (poor.cost + good.cost) / 2 < poor.cost
    assert check(instance, to_plan(problem, Incumbent(better.cost, opened, (better,)))).broken == ()
