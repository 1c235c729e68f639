"""The rule of tours through its protocol, against all partitions in all orders."""

import dataclasses

import numpy as np
import pytest

from decomp.inputs.generator import generate
from experiments.enumeration import partitions
from swiftcore.problem import PLAN_FIT, Problem
from swiftcore.rows import TourArcs, Toured
from swiftcore.transfer import Haul, TransferDuals, transfer_of
from tests.support import driving, forever, open_sets

OPENED = (0, 2, 3, 5)


def case(seed):
    random = np.random.default_rng(seed)
    stream = Problem.of(generate(points=6, facilities=6, types=1)).streams[0]
    large = np.where(random.random(stream.large.shape) < 0.1, np.inf, random.uniform(0, 9, stream.large.shape))
    stream = dataclasses.replace(stream, large=large, large_capacity=stream.demand.sum() / (seed % 3 + 0.5))
    return stream, transfer_of(stream), random


def net_cost(stream, tours, tolls):
    """From each plant."""
    return sum(driving(stream, tuple(tour)) - transfer_of(stream).load * tolls[list(tour)].max() for tour in tours)


def least_net_cost(stream, facilities, tolls):
    enough = (tours for tours in partitions(list(facilities)) if len(tours) >= transfer_of(stream).least_tours)
    return np.min(
        [np.full(len(stream.plant_ids), np.inf), *(net_cost(stream, tours, tolls) for tours in enough)], axis=0
    )


@pytest.mark.parametrize("seed", range(6))
def test_net_costs_are_those_of_the_cheapest_partitions(seed):
    stream, transfer, random = case(seed)
    tolls, sets = random.uniform(0, 5, 6) / transfer.load, [each for each in open_sets(6) if len(each) <= 4]
    masks = np.array([sum(1 << facility for facility in facilities) for facilities in sets])
    expected = np.array([least_net_cost(stream, facilities, tolls)[:2] for facilities in sets])
    assert transfer.net_costs(tolls, masks, [0, 1], 4, forever()) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(6))
def test_columns_are_driven_in_their_best_order(seed):
    stream, transfer, _ = case(seed)
    columns = transfer.columns(OPENED, 1, lists_all=True)
    for tours in partitions(list(OPENED)):
        best = sum(driving(stream, tuple(tour))[1] for tour in tours)
        if len(tours) >= transfer.least_tours and np.isfinite(best) and max(map(len, tours)) <= 2:
            tour_of = np.array([next(at for at, tour in enumerate(tours) if stop in tour) for stop in OPENED])
            assert (columns.cost(tour_of), transfer.cost(columns.haul(tour_of))) == pytest.approx((best, best))


@pytest.mark.parametrize("seed", range(12))
def test_priced_tours_are_as_low_as_listed_ones_and_have_the_entries_that_they_were_priced_with(seed):
    """With six facilities a walk remembers all others, and so is a tour."""
    stream, transfer, random = case(seed)
    listed, priced = (transfer.columns(tuple(range(6)), 1, lists_all) for lists_all in (True, False))
    duals = TransferDuals(
        random.uniform(0, 7, 7), random.random(6) / transfer.load, [Toured(())], random.normal(size=1)
    )
    assert priced.price(duals).reduced.min() == pytest.approx(listed.price(duals).reduced.min())
    duals = duals._replace(
        quantities=[TourArcs((0,), (1, 4)), TourArcs((7,), (2,)), Toured(())], signed=random.normal(0, 5, 3)
    )
    prices = priced.price(duals)
    cost, own, hauled = priced.entries(prices.columns)
    earned = own @ duals.own + hauled @ duals.tolls + priced.in_rows(prices.columns, duals.quantities) @ duals.signed
    assert cost - earned == pytest.approx(prices.reduced)


def test_heuristic_hauls_fit_and_are_nearly_the_cheapest():
    stream, opened = Problem.of(generate(points=60, facilities=8, types=2)).streams[1], tuple(range(6))
    transfer, excess = transfer_of(stream), []
    for seed in range(10):
        stock = np.append(np.random.default_rng(seed).uniform(0.1, 0.6, 6) * transfer.capacity, [0, 0])
        fitting = (tours for tours in partitions(list(opened)) if transfer.fits(stock, tours, PLAN_FIT))
        best = min(sum(driving(stream, tuple(tour))[0] for tour in tours) for tours in fitting)
        first = transfer.first_haul(0, opened, stock)
        good = transfer.good_hauls([0], first.tours, stock, 1e6, 1)[0]
        assert [transfer.fits(stock, haul.tours, PLAN_FIT) for haul in (first, good)] == [True, True]
        assert best - 1e-9 <= transfer.cost(good) <= transfer.cost(first) + 1e-9
        excess.append(transfer.cost(good) / best - 1)
    assert np.mean(excess) < 0.02


def test_low_tours_are_nearly_the_cheapest():
    stream, opened = Problem.of(generate(points=60, facilities=18, types=2)).streams[1], tuple(range(9))
    transfer = transfer_of(stream)
    tolls = 3 * np.random.default_rng(0).random(18) / transfer.load
    found = [transfer.low_tours(0, opened, tolls, seed, forever()) for seed in range(5)]
    least = transfer.net_costs(tolls, np.array([(1 << 9) - 1]), [0], 9, forever())[0, 0]
    assert all(len(tours) >= transfer.least_tours for tours in found)
    excess = min(net_cost(stream, tours, tolls)[0] for tours in found) - least
    assert -1e-9 <= excess < 0.03 * transfer.cost(transfer.ordered(Haul(0, found[0])))
