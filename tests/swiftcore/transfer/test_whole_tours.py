"""The bound with whole tours, against every partition and an LP solver."""

import dataclasses
from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

from decomp.inputs.generator import generate
from experiments.enumeration import partitions
from subproblems.relaxation.cheap import radial_cut
from swiftcore.clock import Clock
from swiftcore.cuts import CutKind, PriceCut
from swiftcore.problem import Problem
from swiftcore.transfer import Query, transfer_of
from swiftcore.transfer.tours import lowest
from tests.support import (
    driving,
    forever,
    price_cut_value,
    value_without_driving,
    whole_tour_bounds,
)

OPENED = (0, 2, 3, 4, 6)


def case(seed):
    random, stream = (
        np.random.default_rng(seed),
        Problem.of(generate(points=14, facilities=7, types=1, seed=seed)).streams[0],
    )
    large = stream.large * random.uniform(0.5, 1.5, stream.large.shape)
    large[random.random(large.shape) < 0.1] = np.inf
    stream = dataclasses.replace(stream, large=large, large_capacity=stream.demand.sum() / random.uniform(1.5, 3.9))

    def cut():
        leave, reach, touch = -random.random((3, 7, 14)) * [[[0.2]], [[1.0]], [[0.2]]]
        return PriceCut(
            0,
            CutKind.TRIP_LP,
            tuple(range(7)),
            40.0,
            leave,
            reach,
            touch,
            random.random((7, 2)) / 9,
            random.random(7) / 9,
            random.random(7) / 900,
        )

    return stream, [cut() for _ in range(3)]


def all_tours(stream):
    found = (tuple(tuple(sorted(tour)) for tour in tours) for tours in partitions(list(OPENED)))
    return [tours for tours in found if len(tours) >= transfer_of(stream).least_tours]


@pytest.mark.parametrize("seed", range(10))
def test_a_cut_at_given_tours_is_a_transportation_problem(seed):
    stream, (cut, *_) = case(seed)
    pairs = list(product(OPENED, OPENED))
    prices = [
        cut.leave[a] + cut.reach[b] + cut.touch[list({a, b})].sum(axis=0) - cut.inflow[b] * stream.demand
        for a, b in pairs
    ]
    fixed = cut.constant + cut.ends[list(OPENED)].min(axis=0).sum() + cut.arrival[list(OPENED)].sum()
    for tours in all_tours(stream)[::5]:
        loads = [np.outer([b in tour for _, b in pairs], stream.demand).ravel() for tour in tours]
        served = np.tile(np.eye(stream.n), len(pairs))
        best = linprog(np.ravel(prices), loads, [transfer_of(stream).load] * len(tours), served, np.ones(stream.n)).fun
        assert value_without_driving(stream, cut, tours) == pytest.approx(fixed + best, abs=1e-6)


@pytest.mark.parametrize("room", [40_000, 12])
@pytest.mark.parametrize("seed", range(15))
def test_the_bound_is_the_lowest_partition_under_the_highest_cut(seed, room, monkeypatch):
    monkeypatch.setattr(lowest, "_MOST_LISTED", room)
    stream, cuts = case(seed)
    values = {
        tours: max(value_without_driving(stream, cut, tours) for cut in cuts)
        + sum(driving(stream, tour) for tour in tours)
        for tours in all_tours(stream)
    }
    truth = np.min(list(values.values()), axis=0)
    valued = transfer_of(stream).value(cuts, [Query(OPENED, np.zeros(len(truth)))], forever())[0]
    assert (valued.bounds <= truth + 1e-9).all()
    if room > 12:
        assert valued.bounds.min() == pytest.approx(truth.min())
        assert min(values[tours].min() for tours in values if set(tours) == set(valued.partitions[0])) == pytest.approx(
            truth.min()
        )


def test_whole_tours_beat_each_cut_by_itself():
    gains = []
    for stream, cuts in map(case, range(15)):
        plants = range(len(stream.plant_ids))
        apart = min(max(price_cut_value(stream, cut, OPENED, plant) for cut in cuts) for plant in plants)
        gains.append(whole_tour_bounds(stream, cuts, OPENED).min() - apart)
    assert (min(gains) > -1e-9, np.median(gains) > 0.01) == (True, True)


def test_listing_counts_its_work_where_all_partitions_tie():
    """Free driving fills the listing again and again, with a few steps for each row. That takes about 0.3 s."""
    city = generate(points=60, facilities=12, max_facilities=12, types=2, cost_per_km=(1, 0))
    stream, clock = Problem.of(city).streams[1], Clock.of_work(1e9, forever().halt)
    cut = radial_cut(stream, 0, forever())
    transfer_of(stream).value([cut], [Query(tuple(range(12)), np.zeros(12))], clock)
    assert 0.1 < clock.elapsed < 1
