"""The transportation problem with the sites' own capacities and unit costs, against an LP solver."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

from decomp.inputs.generator import generate
from experiments.enumeration import partitions
from swiftcore.cuts import CutKind, PriceCut
from swiftcore.problem import Problem
from swiftcore.transfer import transfer_of
from tests.support import driving, value_without_driving, whole_tour_bounds

OPENED = (0, 2, 3, 4)


def case(seed):
    random, stream = np.random.default_rng(seed), Problem.of(generate(points=12, facilities=5, types=1)).streams[0]
    total, plants = stream.demand.sum(), len(stream.plant_ids)
    stream = replace(
        stream,
        large_capacity=total / random.uniform(1.1, 2.5),
        site_capacity=np.tile(random.choice([0.15, 0.25, 0.35, np.inf], 5) * total, (plants, 1)),
        unit_cost=np.tile(random.random(5) / total, (plants, 1)),
    )
    tables = -random.random((3, 5, 12)) * [[[0.2]], [[1.0]], [[0.2]]]
    others = random.random((5, 2)) / 9, random.random(5) / 9, random.random(5) / total
    return stream, PriceCut(0, CutKind.TRIP_LP, tuple(range(5)), 40.0, *tables, *others)


def transported(stream, cut, tours):
    """Infinite if the loads do not fit."""
    pairs, net = list(product(OPENED, OPENED)), np.outer(stream.unit_cost[0] - cut.inflow, stream.demand)
    prices = [cut.leave[a] + cut.reach[b] + cut.touch[list({a, b})].sum(axis=0) + net[b] for a, b in pairs]
    groups = [*tours, *((site,) for site in OPENED)]
    loads = [np.outer([b in group for _, b in pairs], stream.demand).ravel() for group in groups]
    limits = [stream.large_capacity] * len(tours) + stream.room[0, list(OPENED)].tolist()
    best = linprog(np.ravel(prices), loads, limits, np.tile(np.eye(stream.n), len(pairs)), np.ones(stream.n))
    return cut.fixed_part(OPENED) + best.fun if best.success else np.inf


@pytest.mark.parametrize("seed", [*range(3), *(pytest.param(each, marks=pytest.mark.slow) for each in range(3, 24))])
def test_each_partition_is_a_transportation_problem_and_the_bound_is_the_lowest(seed):
    stream, cut = case(seed)
    totals = [np.full(len(stream.plant_ids), np.inf)]
    for tours in (tuple(tuple(sorted(tour)) for tour in each) for each in partitions(list(OPENED))):
        if len(tours) >= transfer_of(stream).least_tours:
            expected, value = transported(stream, cut, tours), value_without_driving(stream, cut, tours)
            assert value == pytest.approx(expected, abs=1e-6) if expected < np.inf else value > stream.ceiling
            totals.append(expected + sum(driving(stream, tour) for tour in tours))
    truth, bounds = np.min(totals, axis=0), whole_tour_bounds(stream, [cut], OPENED)
    assert (bounds <= truth + 1e-6).all()
    assert min(bounds.min(), stream.ceiling) == pytest.approx(min(truth.min(), stream.ceiling))
