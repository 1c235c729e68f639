import dataclasses

import numpy as np
import pytest

from decomp.inputs.generator import generate
from subproblems.chain import unpacked
from subproblems.pricing.network import rounded_loads
from subproblems.pricing.pricer import Pricer, Prices
from swiftcore.clock import Clock
from swiftcore.problem import Problem
from tests.support import forever, random_subsets, tuned


def case(seed, linked):
    """Enough points for far arcs and several vectors, with trips short enough to list."""
    random = np.random.default_rng(seed)
    stream = Problem.of(generate(points=36, facilities=3, types=1, seed=seed)).streams[0]
    small = stream.small * random.uniform(0.6, 1.6, stream.small.shape)
    small[random.random(small.shape) < 0.1] = np.inf
    demand = random.uniform(0.22, 0.5, 36)
    stream = dataclasses.replace(stream, small=small, demand=demand, small_capacity=1.0)
    leave, away, reach = random.uniform(0, 0.3, (3, 3, 36)) * (random.random((3, 3, 36)) < 0.4) * linked
    subsets = random_subsets(36, 40 * linked, random), random.uniform(0, 0.5, 40 * linked)
    return stream, Prices(small - 0.1, random.uniform(0.2, 0.9, 36), reach, leave, away, subsets)


def pricer_of(stream, **changes):
    return Pricer(stream, range(3), 12, tuned(pricing=changes).pricing)


def all_paths(stream):
    paths = np.arange(stream.n)[:, None]
    while len(paths):
        yield paths
        paths = np.column_stack([np.repeat(paths, stream.n, axis=0), np.tile(np.arange(stream.n), len(paths))])
        paths = paths[(paths[:, :-1] != paths[:, -1:]).all(axis=1) & (stream.demand[paths].sum(axis=1) <= 1)]


def reduced_costs(stream, prices, paths, a, b):
    (triples, memory), duals = prices.subsets
    members, entered, penalty = (triples[:, :, None] == np.arange(stream.n)).any(axis=1).T, False, 0.0
    for points in paths.T:
        entered = entered & memory.T[points]
        entered, penalty = entered ^ members[points], penalty + (entered & members[points]) @ duals
    prize = prices.prize - prices.reach[b] - prices.leave[a] - prices.away[a] * (a != b)
    ends = prices.arcs[stream.n + a, paths[:, 0]] + prices.arcs[paths[:, -1], stream.n + b]
    return prices.arcs[paths[:, :-1], paths[:, 1:]].sum(axis=1) + ends - prize[paths].sum(axis=1) + penalty


def least_reduced_cost(stream, prices):
    return min(
        reduced_costs(stream, prices, paths, *ends).min() for paths in all_paths(stream) for ends in np.ndindex(3, 3)
    )


def costs_of(stream, prices, trips):
    n = stream.n
    return [reduced_costs(stream, prices, np.array([t[1:-1]]), t[0] - n, t[-1] - n)[0] for t in unpacked(trips, n)]


@pytest.mark.parametrize("linked", [True, False])
@pytest.mark.parametrize("seed", range(9))
def test_the_shortfall_covers_every_trip_and_little_more(seed, linked):
    changes = [{}, {"quick_labels": 5, "bound_range": 0.2}, {"memory": 3, "bound_memory": 2}][seed % 3]
    stream, prices = case(seed, linked)
    trips, shortfall, _, _ = pricer_of(stream, **changes).prove(prices, forever())
    found = costs_of(stream, prices, trips)
    assert max(found) < 0
    assert -1e-12 <= least_reduced_cost(stream, prices._replace(reach=prices.reach + shortfall)) < 0.3 * -min(found)


@pytest.mark.parametrize("seed", range(4))
def test_a_single_trip_just_below_zero_is_found(seed):
    stream, prices = case(seed, True)
    arcs, least = prices.arcs.copy(), least_reduced_cost(stream, prices)
    arcs[stream.n :] -= least + 1e-9
    trips = pricer_of(stream).prove(prices._replace(arcs=arcs), forever()).trips
    assert min(costs_of(stream, prices, trips)) <= least + 1e-12


def test_heuristics_find_negative_trips():
    stream, prices = case(0, True)
    pricer = pricer_of(stream, greedy_labels=0, quick_labels=0, slow_labels=0, trips_per_pair=5)
    for trips in (
        pricer.explore(prices, forever()),
        pricer.guess(prices, forever(), {(1, 1): np.arange(36) < 30, (0, 0): np.arange(36) < 30}),
    ):
        assert max(costs_of(stream, prices, trips)) < 0
    assert not set(trips.tolist()) & set(range(30, 36))


def test_only_complete_pricing_proves_anything():
    stream, prices = case(0, True)
    assert pricer_of(stream).prove(prices, Clock(0)).shortfall is None
    assert pricer_of(stream).prove(prices._replace(prize=prices.prize * np.nan), forever()).shortfall is None
    assert pricer_of(stream, quick_labels=0, most_labels=0).prove(prices, forever()).shortfall is None


def test_heuristics_may_have_more_labels_than_exact_pricing():
    stream, prices = case(0, True)
    pricer = pricer_of(stream, most_labels=10, quick_labels=100_000, slow_labels=100_000, heuristic_margin=0)
    assert max(costs_of(stream, prices, pricer.explore(prices, forever()))) < 0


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
