from itertools import product

import numpy as np
import pytest

from decomp.inputs.generator import generate
from experiments.enumeration import stream_costs
from subproblems.branching.run import TreeTask, branch_and_price
from subproblems.branching.tree import new_tree
from subproblems.cuts.covers import CoverCuts, lifted_cover
from swiftcore.problem import Problem
from tests.support import forever, tuned


def test_no_points_that_fit_break_a_cover_and_many_fractions_do():
    random, choices, broken = np.random.default_rng(0), np.array(list(product((0, 1), repeat=9))), 0
    for _ in range(400):
        demand, shares = random.integers(0, 20, 9) * 1.0, random.choice([0, 0, 0.3, 0.5, 0.9, 1, 1], 9)
        capacity = max(demand.max(), np.floor(demand @ shares))
        if cover := lifted_cover(demand, capacity, shares):
            assert (choices[choices @ demand <= capacity] @ cover.coefficients).max() == cover.most
            broken += cover.coefficients @ shares > cover.most
    assert broken > 100


@pytest.mark.slow
def test_trees_with_covers_reach_the_optimum_of_enumeration(monkeypatch):
    """Without the search, so that a wrong cover could not hide behind a known plan."""
    rows, real = [], CoverCuts.separate
    monkeypatch.setattr(CoverCuts, "separate", lambda *given: (found := real(*given), rows.extend(found))[0])
    parameters = tuned(branching={"searched_nodes": 0}, size={"few_open": 0})
    for seed in range(30):
        city = generate(points=6, facilities=3, types=1, max_facilities=3, seed=seed)
        waste = city.waste_types[0].replace(large_capacity=sum(p.demand["organic"] for p in city.points) / 1.85)
        city = city.replace(waste_types=[waste])
        task = TreeTask(0, (0, 1, 2), 0, np.inf, None, new_tree(0.0), "highs", 10**6)
        bound = branch_and_price(Problem.of(city).streams[0], task, parameters, forever())[1].bound
        assert bound == pytest.approx(stream_costs(city, waste)[(0, 1, 2), 0], rel=1e-6)
    assert {len(row.quantity.facilities) for row in rows} >= {1, 2}
