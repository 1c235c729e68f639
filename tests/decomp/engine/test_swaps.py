from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from decomp.engine.benders.swaps import Swaps
from decomp.engine.incumbents import Incumbents
from decomp.inputs.generator import generate
from subproblems.chain import trips_of
from subproblems.search.relocation import relocation_costs
from subproblems.search.run import SearchTask, search
from swiftcore.problem import Problem
from tests.support import forever

OPENED = (0, 1, 2, 3)


def searched(seed):
    problem = Problem.of(generate(points=40, facilities=30, types=2, max_facilities=4, seed=seed))
    task = SearchTask(0, OPENED, (0,), None, 3000, 1.0, seed)
    return problem, [search(stream, task, forever())[0][0] for stream in problem.streams]


def cost_with(stream, routes, facility, site):
    """By trying every rotation of a trip, and every place in the tour."""
    n, total = stream.n, 0.0
    for start, *points, end in trips_of(routes.collection, n):
        turns = range(len(points)) if start == end == n + facility else [0]
        start, end = (n + site if each == n + facility else each for each in (start, end))
        paths = ([start, *points[turn:], *points[:turn], end] for turn in turns)
        total += min(stream.small[path[:-1], path[1:]].sum() for path in paths)
    others = next(tuple(stop for stop in tour if stop != facility) for tour in routes.tours if facility in tour)
    paths = (stream.transfer(routes.plant, ((*others[:at], site, *others[at:]),)) for at in range(len(others) + 1))
    return total + min(stream.large[path[:-1], path[1:]].sum() for path in paths)


@pytest.mark.parametrize("seed", range(3))
def test_relocation_costs_are_those_of_the_moved_routes(seed):
    problem, found = searched(seed)
    for stream, routes in zip(problem.streams, found):
        costs = relocation_costs(stream, routes)
        for facility, site in product(OPENED, range(4, 12)):
            added = cost_with(stream, routes, facility, site) - cost_with(stream, routes, facility, facility)
            assert costs[facility, site] == pytest.approx(added)


def swaps_of(problem, found):
    incumbents = Incumbents(problem)
    for stream, routes in enumerate(found):
        incumbents.record(stream, (routes,))
    return [set(design.facilities) for design in iter(Swaps(incumbents).take, None)]


def test_swaps_come_once_each_and_the_cheapest_first():
    problem, found = searched(1)
    every, costs = swaps_of(problem, found), sum(map(relocation_costs, problem.streams, found))
    added = [costs[*(set(OPENED) - each), *(each - set(OPENED))] for each in every]
    assert len(added) == len(set(added)) > 1
    assert added == sorted(added)


def test_swaps_keep_fixed_facilities_and_the_budget():
    problem, found = searched(1)
    every, sites = swaps_of(problem, found), np.arange(problem.m)
    (leaving,), (entering,) = set(OPENED) - every[0], every[0] - set(OPENED)
    fixed = replace(problem, forced=sites == leaving)
    assert swaps_of(fixed, found) == [each for each in every if leaving in each]
    dear = replace(problem, facility_price=1e12 * (sites == entering), budget=1e11)
    assert swaps_of(dear, found) == [each for each in every if entering not in each]
