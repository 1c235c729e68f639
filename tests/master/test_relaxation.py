"""The bound at the master's nodes, against enumeration."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from decomp.inputs.generator import generate
from experiments.awkward import awkward_instance
from experiments.enumeration import partitions, stream_costs
from master.lagrangian.relaxation import Effort, NodeRelaxation
from master.node import Mix, Node
from subproblems.tasks import CheapTask, run_task
from swiftcore.cuts import OpeningCut
from swiftcore.problem import Design, Problem
from swiftcore.transfer import transfer_of
from tests.support import DEFAULTS, cut_at, driving, forever, open_sets, tuned, value_without_driving


def random_node(problem, opening, random):
    root, draws = Node.root(problem, opening), random.random(problem.m)
    node = root.deciding(np.flatnonzero(draws < 0.15), np.flatnonzero(draws > 0.85))
    return node._replace(plants=random.random(len(root.plants)) < 0.85)


def assert_valid(problem, opening, cuts, costs, random, **changes):
    """Return the bound at each node, as a share of its least cost. ``costs`` are by stream, then open set and plant."""
    wild = {"rounds": 3, "first_step": 1, "last_step": 0.5}
    relaxation = NodeRelaxation(problem, opening, dict(enumerate(cuts)), {}, tuned(master=changes).master)
    diverging = NodeRelaxation(problem, opening, dict(enumerate(cuts)), {}, tuned(master=changes | wild).master)
    reached = []
    designs = {
        Design(facilities, plants): sum(own.get((facilities, plant), math.inf) for own, plant in zip(costs, plants))
        for facilities in [(), *open_sets(problem.m)]
        for plants in product(*(range(len(stream.plant_ids)) for stream in problem.streams))
        if opening.least <= len(facilities) <= opening.most and problem.affords(Design(facilities, plants))
    }
    for _ in range(4):
        drawn = random_node(problem, opening, random)
        within = {
            design: cost
            for design, cost in designs.items()
            if set(drawn.facilities) <= set(design.facilities) <= set(np.flatnonzero(drawn.may_open))
            and drawn.plants[relaxation.first[:-1] + design.plants].all()
        }
        if not (node := drawn.within_limits(problem, opening)):
            assert all(map(math.isinf, within.values()))
            continue
        relaxation.multipliers.clear()
        for each, effort in ((relaxation, Effort.ROOT), (relaxation, Effort.ROOT), (diverging, Effort.NODE)):
            node, if_facility, if_plant = each.relax(node, effort, math.inf, forever())
            for (facilities, plants), cost in within.items():
                is_open, rows = np.isin(np.arange(problem.m), facilities), relaxation.first[:-1] + plants
                assert ((node.is_open <= is_open) & (is_open <= node.may_open)).all()
                assert max(node.bound, *if_facility[np.arange(problem.m), 1 * is_open], *if_plant[rows]) <= cost
                assert node.start.constant[rows].sum() + node.start.slopes[rows][:, is_open].sum() <= cost
        if 0 < (least := min(within.values(), default=0)) < math.inf:
            reached.append(node.bound / least)
    return reached


def test_no_design_of_an_awkward_instance_is_below_its_node():
    reached = []
    for seed in range(30):
        instance, random = awkward_instance(seed, 5, 5), np.random.default_rng(seed)
        problem, costs = Problem.of(instance), [stream_costs(instance, waste) for waste in instance.waste_types]
        cuts = [
            cut
            for at in range(len(problem.streams))
            for cut in run_task(problem, CheapTask(at), DEFAULTS, forever()).cuts
        ]
        for at, stream in enumerate(problem.streams):
            cuts += [cut_at(stream, at, [design])[0] for design in list(costs[at])[::12]]
        reached += assert_valid(problem, OpeningCut(1, min(problem.m, problem.max_facilities)), cuts, costs, random)
    assert len(reached) > 40
    assert np.median(reached) > 0.6


def with_whole_tours(stream, cut, sizes):
    transfer, costs = transfer_of(stream), {}
    for facilities in (each for each in open_sets(stream.m) if len(each) in sizes):
        totals = [
            value_without_driving(stream, cut, tuple(map(tuple, tours)))
            + sum(driving(stream, tuple(tour)) for tour in tours)
            for tours in partitions(list(facilities))
            if len(tours) >= transfer.least_tours
        ]
        costs.update({(facilities, plant): cost for plant, cost in enumerate(np.min(totals, axis=0))})
    return costs


@pytest.mark.parametrize("expansions", [0, 1000])
@pytest.mark.parametrize("seed", range(4))
def test_the_bound_is_just_below_the_cuts_with_whole_tours(seed, expansions):
    """The best plan leaves slack in which a small error could hide. One cut for each stream leaves none."""
    random, city = np.random.default_rng(seed), generate(points=30, facilities=7, max_facilities=5, seed=seed)
    plants = [plant.replace(cost=random.uniform(0, 3)) for plant in city.plants if plant.id[-1] in "12"]
    problem = Problem.of(city.replace(plants=plants, budget=12.0 if seed % 2 else None))
    problem = replace(problem, streams=problem.streams[1:])
    cuts = [
        cut_at(stream, at, [((0, 1, 2, 3, 4), 0), ((2, 3, 4, 5, 6), 1)])[0] for at, stream in enumerate(problem.streams)
    ]
    costs = [with_whole_tours(stream, cut, (4, 5)) for stream, cut in zip(problem.streams, cuts)]
    assert np.median(assert_valid(problem, OpeningCut(4, 5), cuts, costs, random, expansions=expansions)) > 0.96


def test_designs_are_drawn_with_the_probabilities_of_the_mix():
    opened, random = np.array([0.9, 0.25, 0.75, 0.6, 0.4, 0.1]), np.random.default_rng(0)
    node = Node(0.0, np.zeros(6, bool), np.ones(6, bool), np.ones(1, bool), mix=Mix(opened, np.ones(1))).deciding(0, 5)
    drawn = np.array([np.isin(np.arange(6), node.draw(random)) for _ in range(2000)])
    assert set(drawn.sum(axis=1)) == {3}
    assert drawn.mean(axis=0) == pytest.approx([1, *opened[1:5], 0], abs=0.04)
