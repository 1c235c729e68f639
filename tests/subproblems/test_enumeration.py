"""Enumerating plans from an LP's duals, with no plan to help it, against exhaustive search and branch-and-price."""

import math
import threading

import numpy as np
import pytest

from decomp.inputs.generator import generate
from experiments.enumeration import stream_costs
from experiments.families import FAMILIES, instance_of
from subproblems.branching.deepening import Enumerator
from subproblems.branching.node import NodeLP, NodeStart
from subproblems.branching.run import TreeTask, branch_and_price
from subproblems.branching.setting import TreeSetting
from subproblems.branching.tree import new_tree
from subproblems.paths import Paths
from swiftcore.checker import FIT
from swiftcore.clock import Clock
from swiftcore.problem import PROOF_FIT, Problem
from swiftcore.transfer import transfer_of
from tests.support import DEFAULTS, forever, tuned


def solved_root(stream, facilities, with_cuts, clock=None):
    transfer = transfer_of(stream).columns(facilities, 0, lists_all=True)
    lp = NodeLP(
        TreeSetting(stream, transfer, (), None, "highs", DEFAULTS, clock or forever()), (), 0.0, NodeStart(Paths.none())
    )
    limits = stream.ceiling, 10**6
    assert lp.solve(*limits, np.random.default_rng(0)) if with_cuts else lp.generate_columns(*limits)
    return lp


def assert_exact(stream, facilities, cost, with_cuts):
    """Return whether the LP had left a gap."""
    lp = solved_root(stream, facilities, with_cuts)
    enumerator, has_gap = Enumerator(lp.setting, math.inf), lp.bound < cost * (1 - 1e-5)
    if has_gap:
        assert enumerator.raise_bound(lp, below := cost * (1 - 1e-6), math.inf)
        assert (lp.bound, enumerator.routes) == (below, None)
    assert enumerator.raise_bound(lp, cost * (1 + 1e-9), math.inf)
    assert cost * (1 - 1e-7) <= lp.bound <= cost * (1 + 1e-12)
    assert enumerator.routes.cost == pytest.approx(cost, rel=1e-7)
    return has_gap


@pytest.mark.parametrize("family", FAMILIES)
def test_the_optimum_is_found_just_below_the_target_and_nothing_below_it(family, monkeypatch):
    monkeypatch.setattr("subproblems.branching.enumeration._BATCH_STEPS", 50)
    gaps = 0
    for seed in range(10):
        instance = instance_of(family, seed)
        stream, costs = Problem.of(instance).streams[0], stream_costs(instance, instance.waste_types[0])
        if any(int(load * PROOF_FIT) != int(load * FIT) for load in (stream.small_capacity, stream.large_capacity)):
            continue  # Whole loads that only proofs allow.
        for (facilities, plant), cost in costs.items():
            if plant == 0 and cost > 0:
                gaps += assert_exact(stream, facilities, cost, with_cuts=seed % 3 == 0)
    assert gaps


@pytest.mark.parametrize("seed", range(8))
def test_it_agrees_with_branching_where_there_are_several_tours(seed):
    stream, facilities = Problem.of(generate(points=11, facilities=8, seed=seed)).streams[seed % 3], (0, 1, 2, 3)
    task = TreeTask(0, facilities, 0, math.inf, None, new_tree(0.0), "highs", 10**4)
    routes, tree = branch_and_price(stream, task, tuned(size={"few_open": 0}), forever())
    assert (tree.nodes, len(routes.tours) > 1) == ([], True)
    assert_exact(stream, facilities, routes.cost, with_cuts=seed % 2)


def test_loads_that_barely_pack_are_proven_without_branching():
    """Branching alone is 2% short after thousands of nodes."""
    stream = Problem.of(generate(points=20, facilities=8, seed=1)).streams[0]
    tree, routes = new_tree(0.0), None
    while tree.nodes:
        routes, tree = branch_and_price(
            stream, TreeTask(0, (0, 5, 6), 0, math.inf, routes, tree, "highs", 100), DEFAULTS, forever()
        )
        assert tree.solved <= 1
    assert tree.bound == pytest.approx(routes.cost, rel=1e-6)


@pytest.mark.parametrize("is_halted", [False, True])
def test_an_enumeration_that_is_cut_short_proves_nothing(is_halted):
    stream, halt = Problem.of(generate(points=20, facilities=8, seed=1)).streams[0], threading.Event()
    lp = solved_root(stream, (0, 5, 6), with_cuts=False, clock=Clock(math.inf, halt))
    enumerator, before = Enumerator(lp.setting, math.inf), lp.bound
    if is_halted:
        halt.set()
    assert not enumerator.raise_bound(lp, 1.07 * before, math.inf if is_halted else 5e6)
    assert lp.bound == before
