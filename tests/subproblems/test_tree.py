import math
import pickle

import pytest

from decomp.generator import generate
from subproblems.tree.run import TreeTask, branch_and_price, new_tree
from swiftcore.instance import Instance
from swiftcore.problem import Problem
from tests.support import SOLVERS, forever


def grow(stream, tree, routes=None, cutoff=math.inf, solves=10**6, solver="highs"):
    facilities = tuple(range(stream.m))
    return branch_and_price(stream, TreeTask(0, facilities, 0, cutoff, routes, tree, solver, solves), forever())


def test_a_tree_pauses_at_a_cutoff_and_resumes_elsewhere_to_the_same_optimum():
    stream = Problem.of(generate(points=16, facilities=3, types=1, max_facilities=3, seed=4)).streams[0]
    whole, best, tree = grow(stream, new_tree(0.0, []))
    assert tree.solved > 3
    assert whole.bound == pytest.approx(best.cost, rel=1e-6)

    paused, routes, tree = grow(stream, new_tree(0.0, []), cutoff=0.9 * best.cost)
    assert tree.nodes
    assert 0.9 * best.cost <= paused.bound < whole.bound
    bounds = [paused.bound]
    while tree.nodes:
        cut, routes, tree = grow(
            stream, pickle.loads(pickle.dumps(tree)), routes, solves=40, solver=SOLVERS[len(bounds) % 2]
        )
        bounds.append(cut.bound)
    assert bounds == sorted(bounds)
    assert (routes.cost, bounds[-1]) == pytest.approx((best.cost, best.cost), rel=1e-6)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("vehicle", ["small", "large"])
def test_an_overload_that_the_solver_cannot_see(town_data, solver, vehicle):
    """Taking a hair off a capacity must have the effect of taking a whole point off it."""
    results = []
    for less in (2e-8, 0.5):
        town_data["waste_types"][0] |= {"small_capacity": 2, "large_capacity": 4}
        town_data["waste_types"][0][f"{vehicle}_capacity"] -= less
        town_data["plants"][0]["x"] = 20
        cut, routes, _ = grow(Problem.of(Instance.from_dict(town_data)).streams[0], new_tree(0.0, []), solver=solver)
        results += [cut.bound, routes.cost]
    assert results == pytest.approx([results[-1]] * 4, rel=1e-6)
