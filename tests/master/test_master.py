import math
from itertools import product

import numpy as np
import pytest

import decomp
from decomp.inputs.generator import generate
from experiments.awkward import awkward_instance
from experiments.enumeration import optimum
from master import Master, Memory, Proposal, run_master_task
from master.plants import PlantChooser
from subproblems.relaxation.cheap import radial_cut
from swiftcore.cuts import CutKind, DesignCut, OpeningCut, PriceCut
from swiftcore.problem import Problem
from swiftcore.transfer import transfer_of
from tests.support import (
    DEFAULTS,
    PATIENCE,
    enumerated,
    forever,
    master_that_branches,
    open_sets,
    price_cut_value,
    true_optimum,
)


@pytest.fixture(params=["listed", "branching"])
def parameters(request):
    return master_that_branches(request.param == "branching")


def solve(master, problem, cutoff=math.inf):
    """Until the master has nothing more to do."""
    master.propose(cutoff, None)
    while due := master.next_task(forever(), 1, is_free=True):
        master.finished(due[0], run_master_task(problem, due[0], DEFAULTS.master, forever()), 1.0)
        master.propose(cutoff, None)
    assert not master.backlog
    return master.propose(cutoff, None)


@pytest.mark.parametrize("seed", range(15))
def test_with_enumeration_as_the_subproblem_it_rises_to_the_optimum(seed, parameters):
    _, problem, costs = enumerated(seed)
    cuts = tuple(radial_cut(stream, index, forever()) for index, stream in enumerate(problem.streams))
    master, cut_off = Master(problem, OpeningCut(1, problem.max_facilities), Memory(cuts), parameters.master), set()
    while (proposal := solve(master, problem)).designs and proposal.designs[0].design not in cut_off:
        assert proposal.bound <= true_optimum(seed) * (1 + 1e-9)
        facilities, plants = design = proposal.designs[0].design
        cut_off.add(design)
        for index, plant in enumerate(plants):
            master.add(DesignCut(index, facilities, plant, costs[index].get((facilities, plant), math.inf)))
    assert proposal.bound == pytest.approx(true_optimum(seed), rel=1e-6)


def test_the_table_evaluates_a_cut_at_every_design():
    problem, random = Problem.of(generate(points=9, facilities=6, types=1, max_facilities=2)), np.random.default_rng(0)
    stream, master = problem.streams[0], Master(problem, OpeningCut(2, 4, barred=(1,)), Memory(), DEFAULTS.master)
    tables = *random.random((2, 6, 9)), -random.random((6, 9))
    cut = PriceCut(
        0,
        CutKind.TRIP_LP,
        tuple(range(6)),
        10.0,
        *tables,
        random.random((6, 2)),
        random.random(6),
        random.random(6) / transfer_of(stream).load,
    )
    master.add(cut)
    task, _ = master.next_task(forever(), 1, is_free=False)
    master.finished(task, run_master_task(problem, task, DEFAULTS.master, forever()), 0.0)
    expected = {
        facilities: min(price_cut_value(stream, cut, facilities, plant) for plant in range(len(stream.plant_ids)))
        for facilities in open_sets(6)
        if 2 <= len(facilities) <= 4 and 1 not in facilities
    }
    proposal = master.propose(math.inf, None)
    assert {rated.design.facilities: rated.total for rated in proposal.designs} == pytest.approx(expected)
    assert solve(master, problem, proposal.bound / 2) == Proposal(proposal.bound, [], is_complete=True)


def test_branching_drops_no_design_that_listing_keeps():
    problem = Problem.of(generate(points=40, facilities=10, types=2, max_facilities=4))
    memory = Memory(tuple(radial_cut(stream, index, forever()) for index, stream in enumerate(problem.streams)))
    listed = solve(Master(problem, OpeningCut(4, 4), memory, DEFAULTS.master), problem)
    cutoff, best = listed.designs[5].total * 1.1, listed.designs[0].design.facilities
    branched = solve(Master(problem, OpeningCut(4, 4), memory, master_that_branches().master), problem, cutoff)
    assert 0 < len(branched.designs) < 100
    assert best in {rated.design.facilities for rated in branched.designs}


@pytest.mark.slow
def test_sites_are_proven_only_where_every_optimal_design_agrees(parameters):
    proven = 0
    for seed in range(20):
        city = awkward_instance(seed, 4, 5, least_facilities=4)
        result = decomp.solve(city, time_limit=PATIENCE, parameters=parameters)
        for ids, opposite in ((result.proven_open, "closed"), (result.proven_closed, "open")):
            for site in (site for site in city.facilities if site.id in ids and not site.fixed):
                others = [each.replace(fixed=opposite) if each is site else each for each in city.facilities]
                assert optimum(city.replace(facilities=others)) > result.objective
                proven += 1
    assert proven > 30


@pytest.mark.slow
def test_a_tree_over_more_sites_than_a_word_has_bits_resumes(tmp_path):
    city = generate(points=5, facilities=70, types=1, max_facilities=2)
    results = [decomp.solve(city, out=tmp_path, resume=True, work=0.05, width=1)]
    while results[-1].status != "optimal":
        results.append(decomp.solve(city, out=tmp_path, resume=True, work=0.05 * 2 ** len(results), width=1))
    bounds = [result.lower_bound or 0 for result in results]
    assert (len(results) > 2, bounds) == (True, sorted(bounds))
    assert results[-1].objective == pytest.approx(optimum(city))


def test_plants_are_the_best_that_the_money_buys():
    random, instance = np.random.default_rng(0), generate(points=16, facilities=2)
    plants = [plant.replace(cost=random.uniform(1, 9)) for plant in instance.plants]
    chooser = PlantChooser(Problem.of(instance.replace(plants=plants)))
    price, shape = np.array([plant.cost for plant in plants]), (200, len(plants))
    costs = np.where(random.random(shape) < 0.1, np.inf, 10 - price + random.random(shape))
    money = random.uniform(5, 35, 200)
    chooser._room = 2
    totals, chosen = chooser.choose(costs, money)
    choices = np.array(list(product(*(range(each.start, each.stop) for each in chooser.columns))))
    affordable = price[choices].sum(axis=1) <= money[:, None]
    assert totals == pytest.approx(np.where(affordable, costs[:, choices].sum(axis=2), np.inf).min(axis=1))
    for row in np.flatnonzero(np.isfinite(totals)):
        assert chooser.choose(costs[[row]], money[[row]])[0] == totals[row]
        columns = chooser.first[:-1] + chosen[row]
        assert (costs[row, columns].sum(), price[columns].sum() <= money[row]) == (
            pytest.approx(totals[row]),
            True,
        )
