import math
from itertools import product

import numpy as np
import pytest

from decomp.inputs.generator import generate
from master import Proposal, new_master, run_master_task
from master.milp import MilpMaster
from master.plants import PlantChooser
from master.table import TableMaster
from subproblems.relaxation.cheap import radial_cut
from swiftcore.cuts import DesignCut, OpeningCut, PriceCut
from swiftcore.problem import Problem
from tests.support import enumerated, forever, open_sets, price_cut_value, true_optimum

MASTERS = {
    "table": TableMaster,
    "highs": lambda problem, opening: MilpMaster(problem, opening, "highs"),
    "gurobi": lambda problem, opening: MilpMaster(problem, opening, "gurobi"),
}


def solve(master, problem, near=None):
    while due := master.next_task(forever(), 1, is_free=True):
        master.finished(due[0], run_master_task(problem, due[0], forever()), 0.0)
    assert not master.backlog
    return master.propose(math.inf, near)


@pytest.mark.parametrize("kind", MASTERS)
@pytest.mark.parametrize("seed", range(15))
def test_with_enumeration_as_the_subproblem_it_rises_to_the_optimum(kind, seed):
    _, problem, costs = enumerated(seed)
    master, cut_off = MASTERS[kind](problem, OpeningCut(1, problem.max_facilities)), set()
    for index, stream in enumerate(problem.streams):
        master.add(radial_cut(stream, index))
    while (proposal := solve(master, problem)).designs and proposal.designs[0].design not in cut_off:
        assert proposal.bound <= true_optimum(seed) * (1 + 1e-9)
        facilities, plants = design = proposal.designs[0].design
        cut_off.add(design)
        for index, plant in enumerate(plants):
            master.add(DesignCut(index, facilities, plant, costs[index].get((facilities, plant), math.inf)))
    assert proposal.bound == pytest.approx(true_optimum(seed), rel=1e-6)


def test_the_table_evaluates_a_cut_at_every_design():
    problem, random = Problem.of(generate(points=9, facilities=6, types=1, max_facilities=2)), np.random.default_rng(0)
    stream, master = problem.streams[0], TableMaster(problem, OpeningCut(2, 4, barred=(1,)))
    cut = PriceCut(
        0,
        100.0,
        *random.random((2, 6, 9)),
        -random.random((6, 9)),
        random.random((6, 2)),
        random.random(6),
        random.random(6) / stream.large_load,
    )
    master.add(cut)
    expected = {
        facilities: min(price_cut_value(stream, cut, facilities, plant) for plant in range(len(stream.plant_ids)))
        for facilities in open_sets(6)
        if 2 <= len(facilities) <= 4 and 1 not in facilities
    }
    proposal = solve(master, problem)
    assert {rated.design.facilities: rated.total for rated in proposal.designs} == pytest.approx(expected)
    assert master.propose(proposal.bound / 2, None) == solve(master, problem) == Proposal(proposal.bound, [])


@pytest.mark.slow
def test_many_candidates_get_a_milp_that_offers_neighbours():
    problem = Problem.of(generate(points=30, facilities=24, types=1, max_facilities=3))
    master, near = new_master(problem, OpeningCut(3, 3), "auto"), (0, 1, 2)
    master.add(radial_cut(problem.streams[0], 0))
    proposal = solve(master, problem, near)
    assert isinstance(master, MilpMaster)
    assert proposal.bound == pytest.approx(proposal.designs[0].total, rel=1e-5)
    assert sum(len(set(near) - set(rated.design.facilities)) == 1 for rated in proposal.designs) >= 10


def test_plants_are_the_best_that_the_money_buys():
    random, instance = np.random.default_rng(0), generate(points=16, facilities=2)
    plants = [plant.replace(cost=random.uniform(1, 9)) for plant in instance.plants]
    chooser = PlantChooser(Problem.of(instance.replace(plants=plants)))
    costs = np.where(
        random.random((200, len(plants))) < 0.1, np.inf, 10 - chooser.price + random.random((200, len(plants)))
    )
    money = random.uniform(5, 35, 200)
    chooser._room = 2
    totals, chosen = chooser.choose(costs, money)
    choices = np.array(list(product(*(range(each.start, each.stop) for each in chooser.columns))))
    affordable = chooser.price[choices].sum(axis=1) <= money[:, None]
    assert totals == pytest.approx(np.where(affordable, costs[:, choices].sum(axis=2), np.inf).min(axis=1))
    for row in np.flatnonzero(np.isfinite(totals)):
        assert chooser.choose(costs[[row]], money[[row]])[0] == totals[row]
        columns = chooser.first[:-1] + chosen[row]
        assert (costs[row, columns].sum(), chooser.price[columns].sum() <= money[row]) == (
            pytest.approx(totals[row]),
            True,
        )
