"""Bounds are rounded up where every plan costs a whole number."""

import dataclasses
import math

import numpy as np
import pytest

from decomp.inputs.generator import generate
from subproblems.branching.run import TreeTask, branch_and_price
from subproblems.branching.tree import new_tree
from swiftcore.problem import Problem
from tests.station_cases import over_seeds
from tests.subproblems.test_pricing import all_paths
from tests.support import DEFAULTS, forever


def whole_stream(seed):
    stream = Problem.of(generate(points=7, facilities=1, types=1, max_facilities=1)).streams[0]
    random = np.random.default_rng(seed)
    small = np.where(np.eye(8, dtype=bool), np.inf, random.integers(1, 9, (8, 8)))
    loads = {"demand": random.uniform(0.2, 0.45, 7), "small_capacity": 1.0, "large_capacity": 10.0}
    return dataclasses.replace(stream, small=small, large=np.ceil(stream.large), **loads)


def optimum_of(stream):
    """By recursion over the sets of points served."""
    least = np.append(0.0, np.full(127, np.inf))
    for paths in all_paths(stream):
        stops = np.pad(paths, ((0, 0), (1, 1)), constant_values=7)
        np.minimum.at(least, (1 << paths).sum(axis=1), stream.small[stops[:, :-1], stops[:, 1:]].sum(axis=1))
    for served in range(128):
        parts = np.arange(128) & served
        least[served] = (least[parts] + least[served ^ parts]).min()
    return least[-1] + stream.large[0, 1] + stream.large[1, 0]


@over_seeds(6, 60)
def test_a_rounded_bound_never_passes_the_optimum_and_proves_it(seeds):
    for stream in map(whole_stream, seeds):
        optimum, routes, tree = optimum_of(stream), None, new_tree(0.0)
        for cutoff in (optimum - 1.5, optimum - 1, math.inf):
            task = TreeTask(0, (0,), 0, cutoff, routes, tree, "highs", 10**4)
            routes, tree = branch_and_price(stream, task, DEFAULTS, forever())
            assert min(cutoff, optimum) <= stream.rounded_up(tree.bound) <= optimum
        assert (tree.nodes, routes.cost) == ([], optimum)


def test_an_error_of_rounding_is_not_rounded_up():
    stream = whole_stream(0)
    assert [*map(stream.rounded_up, (6.01, 7.0, 7 + 1e-9, math.inf))] == [7, 7, 7 + 1e-9, math.inf]
    assert stream.enough_for(7.0) < 6.01
    assert stream.rounded_up(stream.enough_for(7.0)) == 7


@pytest.mark.parametrize("part", ["small", "large", "plant_cost", "running_cost", "unit_cost"])
def test_any_cost_that_is_not_whole_stops_rounding(part):
    stream = whole_stream(0)
    stream = dataclasses.replace(stream, **{part: getattr(stream, part) + 0.5})
    assert (stream.rounded_up(6.5), stream.enough_for(7.0)) == (6.5, 7.0)
