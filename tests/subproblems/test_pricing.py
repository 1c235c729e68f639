import dataclasses
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np
import pytest

from decomp.inputs.generator import generate
from subproblems.chain import unpacked
from subproblems.pricing.network import rounded_loads
from subproblems.pricing.pricer import Pricer, Prices
from subproblems.pricing.subset_rows import Penalties
from swiftcore.clock import Clock
from swiftcore.problem import Problem
from swiftcore.team import ALONE, Team
from tests.support import forever, random_subsets, tuned, wholes


class Charges(NamedTuple):
    """Subset rows and their duals, as plain data."""

    subsets: list
    duals: np.ndarray

    def on(self, paths):
        return sum(dual * wholes(subset, paths) for subset, dual in zip(*self))

    def for_labelling(self, n):
        return Penalties.of(n, self.subsets).with_duals(self.duals)


def case(seed, linked):
    """Enough points for far arcs and several vectors, with trips short enough to list."""
    random = np.random.default_rng(seed)
    stream = Problem.of(generate(points=36, facilities=3, types=1, seed=seed)).streams[0]
    small = stream.small * random.uniform(0.6, 1.6, stream.small.shape)
    small[random.random(small.shape) < 0.1] = np.inf
    demand = random.uniform(0.22, 0.5, 36)
    stream = dataclasses.replace(stream, small=small, demand=demand, small_capacity=1.0)
    leave, away, reach = random.uniform(0, 0.3, (3, 3, 36)) * (random.random((3, 3, 36)) < 0.4) * linked
    charges = Charges(random_subsets(36, 27 * linked, random), random.uniform(0, 0.5, 27 * linked))
    prices = Prices(small - 0.1, random.uniform(0.2, 0.9, 36), reach, leave, away, charges.for_labelling(36))
    return stream, prices, charges


def pricer_of(stream, team=ALONE, **changes):
    neighbourhoods = np.full(stream.n, (1 << changes.get("memory", 12)) - 1)
    return Pricer(stream, range(3), neighbourhoods, tuned(pricing=changes).pricing, team)


def all_paths(stream):
    paths = np.arange(stream.n)[:, None]
    while len(paths):
        yield paths
        paths = np.column_stack([np.repeat(paths, stream.n, axis=0), np.tile(np.arange(stream.n), len(paths))])
        paths = paths[(paths[:, :-1] != paths[:, -1:]).all(axis=1) & (stream.demand[paths].sum(axis=1) <= 1)]


def reduced_costs(stream, prices, paths, a, b):
    """Without subset rows."""
    prize = prices.prize - prices.reach[b] - prices.leave[a] - prices.away[a] * (a != b)
    ends = prices.arcs[stream.n + a, paths[:, 0]] + prices.arcs[paths[:, -1], stream.n + b]
    return prices.arcs[paths[:, :-1], paths[:, 1:]].sum(axis=1) + ends - prize[paths].sum(axis=1)


def least_reduced_cost(stream, prices, charges):
    pairs = list(np.ndindex(3, 3))
    return min(
        (np.min([reduced_costs(stream, prices, paths, *ends) for ends in pairs], axis=0) + charges.on(paths)).min()
        for paths in all_paths(stream)
    )


def costs_of(stream, prices, charges, trips):
    n, trips, costs = stream.n, list(unpacked(trips, stream.n)), []
    for size in {*map(len, trips)}:
        alike = np.array([trip for trip in trips if len(trip) == size])
        driven = [reduced_costs(stream, prices, t[None, 1:-1], t[0] - n, t[-1] - n)[0] for t in alike]
        costs += list(np.array(driven) + charges.on(alike[:, 1:-1]))
    return costs


@pytest.mark.parametrize("linked", [True, False])
@pytest.mark.parametrize("seed", range(9))
def test_the_shortfall_covers_every_trip_and_little_more(seed, linked):
    changes = [
        {},
        {"slow_labels": 5, "bound_range": 0.2, "most_levels": 12},
        {"memory": 3, "bound_memory": 2, "repair_labels": 0},
    ][seed % 3]
    stream, prices, charges = case(seed, linked)
    with ThreadPoolExecutor(2) as helpers:
        trips, shortfall, _, _ = pricer_of(stream, Team(1 + seed // 3, helpers), **changes).prove(prices, forever())
    found = costs_of(stream, prices, charges, trips)
    assert max(found) < 0
    assert (
        -1e-12
        <= least_reduced_cost(stream, prices._replace(reach=prices.reach + shortfall), charges)
        < 0.3 * -min(found)
    )


@pytest.mark.parametrize("seed", range(4))
def test_a_single_trip_just_below_zero_is_found(seed):
    stream, prices, charges = case(seed, True)
    arcs, least = prices.arcs.copy(), least_reduced_cost(stream, prices, charges)
    arcs[stream.n :] -= least + 1e-9
    trips = pricer_of(stream).prove(prices._replace(arcs=arcs), forever()).trips
    assert min(costs_of(stream, prices, charges, trips)) <= least + 1e-12


def test_heuristics_find_negative_trips():
    stream, prices, charges = case(0, True)
    pricer = pricer_of(stream, greedy_labels=0, subset_labels=0, trips_per_pair=5)
    for trips in (
        pricer.explore(prices, forever()),
        pricer.guess(prices, forever(), {(1, 1): np.arange(36) < 30, (0, 0): np.arange(36) < 30}),
    ):
        assert max(costs_of(stream, prices, charges, trips)) < 0
    assert not set(trips.tolist()) & set(range(30, 36))


def test_only_complete_pricing_proves_anything():
    stream, prices, _ = case(0, True)
    assert pricer_of(stream).prove(prices, Clock(0)).shortfall is None
    assert pricer_of(stream).prove(prices._replace(prize=prices.prize * np.nan), forever()).shortfall is None
    assert pricer_of(stream, most_labels=0).prove(prices, forever()).shortfall is None


def test_heuristics_may_have_more_labels_than_exact_pricing():
    stream, prices, charges = case(0, True)
    pricer = pricer_of(stream, most_labels=10, subset_labels=100_000)
    assert max(costs_of(stream, prices, charges, pricer.explore(prices, forever()))) < 0


@pytest.mark.parametrize("seed", range(10))
def test_rounded_loads_admit_every_feasible_trip(seed):
    random = np.random.default_rng(seed)
    demand = random.choice([0, 1e-7, 0.1, 0.25, 1 / 3, 0.5, random.random()], 12)
    stream = Problem.of(generate(points=12, facilities=2, types=1)).streams[0]
    weight, levels = rounded_loads(
        dataclasses.replace(stream, demand=demand, small_capacity=1.0), 1200 // 6 ** (seed % 4), 1e-5
    )
    subsets = (np.arange(1 << 12)[:, None] >> np.arange(12)) & 1
    assert weight.min() >= 1
    assert (subsets @ weight)[subsets @ demand <= 1 + 1e-9].max() <= levels
