import math
import pickle

import pytest

from decomp.inputs.generator import generate
from experiments.enumeration import stream_costs
from subproblems import Tree, TreeNode, tree_from
from subproblems.branching.run import TreeTask, branch_and_price
from subproblems.branching.tree import SharedTree, new_tree
from subproblems.chain import packed
from subproblems.lp import Pricing
from subproblems.pricing.pricer import Priced
from swiftcore.clock import Clock
from swiftcore.instance import Instance
from swiftcore.problem import Problem
from swiftcore.rows import Row, Subset, Unloaded
from tests.support import DEFAULTS, SOLVERS, cut_at, forever, tuned


def grow(stream, tree, routes=None, cutoff=math.inf, solves=10**6, solver="highs", searched_nodes=6, **size):
    """Without subset rows, and by default without enumeration. With them these small trees would hardly branch."""
    parameters = tuned(
        size={"few_open": 0, **size}, branching={"subsets": 0, "listed_subsets": 0, "searched_nodes": searched_nodes}
    )
    task = TreeTask(0, tuple(range(stream.m)), 0, cutoff, routes, tree, solver, solves)
    return branch_and_price(stream, task, parameters, forever())


def test_a_tree_pauses_at_a_cutoff_and_resumes_elsewhere_to_the_same_optimum():
    stream = Problem.of(generate(points=16, facilities=3, types=1, max_facilities=3, seed=4)).streams[0]
    best, whole = grow(stream, new_tree(0.0))
    assert whole.solved > 3
    assert whole.bound == pytest.approx(best.cost, rel=1e-6)

    routes, tree = grow(stream, new_tree(0.0), cutoff=0.9 * best.cost)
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
    stream = Problem.of(generate(points=16, facilities=3, types=1, max_facilities=3, seed=6)).streams[0]
    optimum, shared = grow(stream, new_tree(0.0))[0].cost, SharedTree(new_tree(0.0), stream.ceiling)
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
def test_an_overload_that_the_solver_cannot_see(town_data, solver, vehicle, enumerated):
    """Taking a hair off a capacity must have the effect of taking a whole point off it."""
    results = []
    for less in (2e-8, 0.5):
        town_data["waste_types"][0] |= {"small_capacity": 2, "large_capacity": 4}
        town_data["waste_types"][0][f"{vehicle}_capacity"] -= less
        town_data["plants"][0]["x"] = 20
        routes, tree = grow(
            Problem.of(Instance.from_dict(town_data)).streams[0], new_tree(0.0), solver=solver, few_open=enumerated
        )
        results += [tree.bound, routes.cost]
    assert results == pytest.approx([results[-1]] * 4, rel=1e-6)


def test_a_tree_starts_where_the_relaxation_ended():
    stream = Problem.of(generate(points=40, facilities=3, types=1, max_facilities=3, stops_per_trip=8)).streams[0]
    opened = (0, 1, 2)
    progress = cut_at(stream, 0, [(opened, 0)], subset_rows=10, everywhere=False)[1]
    tree = tree_from(0.0, progress, stream, opened, DEFAULTS)
    assert tree.trips.tolist() == progress.trips.tolist()
    assert tree.neighbourhoods.tolist() == progress.neighbourhoods.tolist()
    assert set(tree.cuts) == {row for row, dual in zip(progress.rows, progress.row_duals) if dual > 0} != set()
    enough = 0.9 * grow(stream, tree, solves=30)[1].bound

    def effort(start):
        clock = Clock.of_work(1e9, forever().halt)
        task = TreeTask(0, opened, 0, enough, None, start, "highs", 10**6)
        assert branch_and_price(stream, task, DEFAULTS, clock)[1].bound >= enough
        return clock.elapsed

    assert effort(tree) < effort(new_tree(0.0)) / 2


def test_heuristic_pricing_in_a_tree_leaves_the_optimum_as_it_is():
    stream = Problem.of(generate(points=16, facilities=3, types=1, max_facilities=3, seed=4)).streams[0]
    parameters = tuned(size={"few_open": 0}, pricing={"slow_labels": 0}, branching={"listing_labels": 0})
    task = TreeTask(0, (0, 1, 2), 0, math.inf, None, new_tree(0.0), "highs", 10**6)
    routes, tree = branch_and_price(stream, task, parameters, forever())
    assert (routes.cost, tree.bound) == pytest.approx([grow(stream, new_tree(0.0))[0].cost] * 2, rel=1e-6)


@pytest.mark.parametrize(("spent", "keeps"), [(0.1, False), (0.9, True)])
def test_subset_rows_outlast_a_pause_unless_pricing_took_most_of_the_task(monkeypatch, spent, keeps):
    stream = Problem.of(generate(points=40, facilities=3, types=1, max_facilities=3, stops_per_trip=8)).streams[0]
    progress = cut_at(stream, 0, [((0, 1, 2), 0)], subset_rows=10, everywhere=False)[1]
    tree = tree_from(0.0, progress, stream, (0, 1, 2), DEFAULTS)
    task = TreeTask(0, (0, 1, 2), 0, math.inf, None, tree, "highs", 10**6)
    clock = Clock.of_work(100, forever().halt)
    clock.spend(100 * spent)

    def cut_short(*arguments, exactly=Pricing.exactly):
        if (priced := exactly(*arguments)).violation > 1e-6:
            return priced
        clock.spend(100)
        return Priced(packed([]), None, math.inf)

    monkeypatch.setattr(Pricing, "exactly", cut_short)
    paused = branch_and_price(stream, task, DEFAULTS, clock)[1]
    assert any(isinstance(row.quantity, Subset) for row in paused.cuts) == keeps


def test_arcs_tell_where_points_are_unloaded_once_a_decision_asks():
    """One tour takes all loads, so arcs would otherwise stand in for those to all facilities."""
    city = generate(points=5, facilities=2, types=1, max_facilities=2, facilities_filled=0.9)
    stream, unloaded = Problem.of(city).streams[0], Unloaded((1,), (0,), (1,))
    sides = [Tree([TreeNode(0.0, (row,))]) for row in (Row.at_most(unloaded, 0), Row.at_least(unloaded, 1))]
    by_arcs, by_trips = (
        [grow(stream, side, searched_nodes=0, long_trip=trip)[1].bound for side in sides] for trip in (0, 16)
    )
    assert min(by_arcs) == pytest.approx(stream_costs(city, city.waste_types[0])[(0, 1), 0], rel=1e-6)
    assert by_arcs == pytest.approx(by_trips, rel=1e-6)
    assert by_arcs[0] != pytest.approx(by_arcs[1], rel=1e-3)
