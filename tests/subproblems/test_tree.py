import math
import pickle

import pytest

from decomp.inputs.generator import generate
from subproblems.tree.run import TreeTask, branch_and_price, new_tree
from subproblems.tree.shared import SharedTree
from swiftcore.instance import Instance
from swiftcore.problem import Problem
from tests.support import SOLVERS, forever


@pytest.fixture(autouse=True)
def without_subset_rows_or_enumeration(monkeypatch):
    """With them these small trees would hardly branch."""
    monkeypatch.setattr("subproblems.tuning.MOST_OPEN_ENUMERATED", 0)
    monkeypatch.setattr("subproblems.tuning.TREE_SUBSETS", 0)
    monkeypatch.setattr("subproblems.tuning.POOL_SUBSETS", 0)


def grow(stream, tree, routes=None, cutoff=math.inf, solves=10**6, solver="highs"):
    facilities = tuple(range(stream.m))
    routes, tree = branch_and_price(stream, TreeTask(0, facilities, 0, cutoff, routes, tree, solver, solves), forever())
    return routes, tree


def test_a_tree_pauses_at_a_cutoff_and_resumes_elsewhere_to_the_same_optimum():
    stream = Problem.of(generate(points=16, facilities=3, types=1, max_facilities=3, seed=4)).streams[0]
    best, whole = grow(stream, new_tree(0.0, []))
    assert whole.solved > 3
    assert whole.bound == pytest.approx(best.cost, rel=1e-6)

    routes, tree = grow(stream, new_tree(0.0, []), cutoff=0.9 * best.cost)
    assert tree.nodes
    assert 0.9 * best.cost <= tree.bound < whole.bound
    bounds = [tree.bound]
    while tree.nodes:
        routes, tree = grow(
            stream, pickle.loads(pickle.dumps(tree)), routes, solves=40, solver=SOLVERS[len(bounds) % 2]
        )
        bounds.append(tree.bound)
    assert bounds == sorted(bounds)
    assert (routes.cost, bounds[-1]) == pytest.approx((best.cost, best.cost), rel=1e-6)


def test_a_tree_shared_among_tasks_never_passes_the_optimum_and_reaches_it():
    stream = Problem.of(generate(points=16, facilities=3, types=1, max_facilities=3, seed=4)).streams[0]
    optimum, shared = grow(stream, new_tree(0.0, []))[0].cost, SharedTree(new_tree(0.0, []), stream.ceiling)
    bounds, routes, most_lent = [], None, 0
    while shared.whole().nodes:
        while len(shared.lent) < 3 and shared.lend(3, math.inf):
            most_lent = max(most_lent, len(shared.lent))
        share = shared.lent[len(bounds) % len(shared.lent)]
        routes, grown = grow(stream, share, routes, solves=40)
        shared.take_back(share, grown)
        bounds.append(shared.bound)
        assert shared.bound == shared.whole().bound <= optimum * (1 + 1e-9)
    assert (most_lent, bounds, bounds[-1]) == (3, sorted(bounds), pytest.approx(optimum, rel=1e-6))


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("vehicle", ["small", "large"])
@pytest.mark.parametrize("enumerated", [0, 12])
def test_an_overload_that_the_solver_cannot_see(town_data, solver, vehicle, enumerated, monkeypatch):
    """Taking a hair off a capacity must have the effect of taking a whole point off it."""
    monkeypatch.setattr("subproblems.tuning.MOST_OPEN_ENUMERATED", enumerated)
    results = []
    for less in (2e-8, 0.5):
        town_data["waste_types"][0] |= {"small_capacity": 2, "large_capacity": 4}
        town_data["waste_types"][0][f"{vehicle}_capacity"] -= less
        town_data["plants"][0]["x"] = 20
        routes, tree = grow(Problem.of(Instance.from_dict(town_data)).streams[0], new_tree(0.0, []), solver=solver)
        results += [tree.bound, routes.cost]
    assert results == pytest.approx([results[-1]] * 4, rel=1e-6)
