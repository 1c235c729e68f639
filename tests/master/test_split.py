"""The split bound and its planes, against enumeration."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from decomp.engine import diagnosis
from decomp.inputs.generator import generate
from experiments.awkward import awkward_instance
from experiments.enumeration import partitions
from master import DesignMix
from master.plants import PlantChooser
from master.split.run import SplitTask, raise_split
from master.split.tours import TourPlanes, star_plane
from subproblems.relaxation.cheap import radial_cut
from subproblems.relaxation.rough_tours import RoughTours
from swiftcore.clock import Clock
from swiftcore.cuts import OpeningCut
from swiftcore.problem import Problem
from swiftcore.transfer.stars import star_bounds
from swiftcore.transfer.subsets import Subsets, TourTable
from tests.support import cut_at, enumerated, forever, open_sets, price_cut_value, true_optimum


def settled(problem, opening, cuts):
    """The bounds of tasks that each go on from the last."""
    bounds, states = [], ()
    for _ in range(4):
        split = raise_split(problem, SplitTask(opening, tuple(cuts), states), forever())
        bounds, states = [*bounds, split.bound], split.states
    return bounds


def all_transfers(stream):
    """(1, y, h) and the cost of all tours from the first plant, with each tour's load at any one of its facilities."""
    cost, points, costs = TourTable(stream, range(stream.m), [0], Subsets(stream.m, stream.m)).cost[:, 0], [], []
    for facilities in open_sets(stream.m):
        for tours in partitions(list(facilities)):
            for heads in product(*tours):
                points.append([1, *np.isin(range(stream.m), facilities), *np.isin(range(stream.m), heads)])
                costs.append(sum(cost[sum(1 << stop for stop in tour)] for tour in tours))
    return np.array(points, dtype=float), np.array(costs)


@pytest.mark.parametrize("seed", range(25))
def test_no_transfer_costs_less_than_a_plane(seed):
    stream, random = Problem.of(awkward_instance(seed, most_facilities=6)).streams[0], np.random.default_rng(seed)
    (points, costs), tours = all_transfers(stream), TourPlanes(stream, 0, np.zeros((0, stream.m), dtype=bool), 0.01)
    mixes = random.dirichlet(np.full(len(points), 2 / len(points)), 12) @ points
    planes = [star_plane(stream, 0), *(tours.plane(*np.split(mix[1:], 2), forever()) for mix in mixes)]
    assert (np.array(planes) @ points.T <= costs + 1e-9).all()


def test_planes_come_close_to_tours_and_keep_the_unloading_cost():
    city = generate(points=12, facilities=6, types=1)
    stream = Problem.of(city.replace(waste_types=[city.waste_types[0].replace(large_unload_cost=3.0)])).streams[0]
    (points, costs), tours = all_transfers(stream), TourPlanes(stream, 0, np.zeros((0, 6), dtype=bool), 1.0)
    for point in np.unique(points, axis=0)[::25]:
        height = max(tours.plane(*np.split(point[1:], 2), forever()) @ point for _ in range(2))
        assert height >= 0.95 * costs[(points == point).all(axis=1)].min()


def test_the_bound_holds_on_awkward_instances():
    reached = []
    for seed in filter(lambda seed: 0 < true_optimum(seed) < math.inf, range(40)):
        _, problem, costs = enumerated(seed)
        cuts = [radial_cut(stream, index) for index, stream in enumerate(problem.streams)]
        for index, stream in enumerate(problem.streams):
            for facilities, plant in list(costs[index])[::3]:
                cuts.append(cut_at(stream, index, [(facilities, plant)])[0])
        bounds = settled(problem, diagnosis.examine(problem, "highs", forever())[0], cuts)
        reached.append(max(bounds) / true_optimum(seed))
    assert max(reached) <= 1 + 1e-9
    assert np.median(reached) > 0.85


@pytest.mark.parametrize("seed", range(4))
def test_the_bound_is_just_below_the_cuts_with_exact_tours(seed):
    """The best plan leaves slack in which a small error could hide. One cut for each stream leaves none."""
    random, city = np.random.default_rng(seed), generate(points=24, facilities=7, types=2, max_facilities=4, seed=seed)
    plants = [plant.replace(cost=random.uniform(0, 3)) for plant in city.plants]
    problem = Problem.of(city.replace(plants=plants, budget=7.0 if seed % 2 else None))
    designs = [facilities for facilities in open_sets(7) if len(facilities) == 4 and 2 not in facilities]
    cuts = [
        replace(radial_cut(stream, index), constant=50.0, inflow=2 * random.random(7) / stream.large_load)
        for index, stream in enumerate(problem.streams)
    ]
    columns = [(stream, cut, at) for stream, cut in zip(problem.streams, cuts) for at in range(len(stream.plant_ids))]
    values = np.array([[price_cut_value(stream, cut, each, at) for stream, cut, at in columns] for each in designs])
    least = PlantChooser(problem).choose(values, np.full(len(designs), problem.budget - 4))[0].min()
    assert least * 0.995 <= max(settled(problem, OpeningCut(4, 4, barred=(2,)), cuts)) <= least


def test_a_task_without_time_claims_nothing():
    problem = Problem.of(generate(points=24, facilities=7, types=1))
    task = SplitTask(OpeningCut(3, 3), (radial_cut(problem.streams[0], 0),), ())
    assert raise_split(problem, task, Clock(0.0)) is None


def test_designs_are_drawn_with_the_probabilities_of_the_mix():
    opened = np.array([[0.25, 0.25, 0.0, 0.0], [0.0] * 4, [0.0, 0.75, 0.6, 0.15]])
    drawn = DesignMix(np.array([0.25, 0.0, 0.75]), opened).draw(2000, np.random.default_rng(0))
    counted = np.zeros_like(opened)
    for facilities, plant in drawn:
        counted[plant, list(facilities)] += 1 / len(drawn)
    assert {len(facilities) for facilities, _ in drawn} == {2}
    assert counted == pytest.approx(opened, abs=0.03)


def test_rough_tours_are_nearly_the_cheapest():
    stream, opened = Problem.of(generate(points=60, facilities=18, types=2)).streams[1], tuple(range(9))
    inflow = 3 * np.random.default_rng(0).random(18) / stream.large_load
    rough, exact = RoughTours(stream, opened, 0), TourTable(stream, opened, [0], Subsets(9, 9)).cover(inflow)[-1, 0]
    found = [rough.cheapest(inflow) for _ in range(5)]
    net = min(cost - stream.large_load * sum(inflow[list(tour)].max() for tour in tours) for cost, tours in found)
    assert all(len(tours) >= stream.least_tours for _, tours in found)
    assert -1e-9 <= net - exact < 0.1 * (exact - star_bounds(stream, opened, inflow)[0])
