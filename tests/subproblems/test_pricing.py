import dataclasses
from itertools import pairwise

import numpy as np
import pytest

from decomp.inputs.generator import generate
from subproblems import tuning
from subproblems.pricing.network import network_of
from subproblems.pricing.pricer import Pricer, Prices
from swiftcore.clock import Clock
from swiftcore.problem import Problem
from tests.support import forever


def case(seed, linked):
    """Enough points for far arcs and several blocks, with trips short enough to list."""
    random = np.random.default_rng(seed)
    stream = Problem.of(generate(points=36, facilities=3, types=1, seed=seed)).streams[0]
    small = stream.small * random.uniform(0.6, 1.6, stream.small.shape)
    small[random.random(small.shape) < 0.1] = np.inf
    stream = dataclasses.replace(stream, small=small, demand=random.uniform(0.22, 0.5, 36), small_capacity=1.0)
    away, reach = random.uniform(0, 0.3, (2, 3, 36))
    return stream, Prices(small.copy(), random.uniform(0.2, 0.9, 36), away if linked else None, reach)


def all_paths(stream):
    paths = np.arange(stream.n)[:, None]
    while len(paths):
        yield paths
        paths = np.column_stack([np.repeat(paths, stream.n, axis=0), np.tile(np.arange(stream.n), len(paths))])
        paths = paths[(paths[:, :-1] != paths[:, -1:]).all(axis=1) & (stream.demand[paths].sum(axis=1) <= 1)]


def least_reduced_cost(stream, prices, extra):
    least, n = np.inf, stream.n
    for paths in all_paths(stream):
        inner = prices.arcs[paths[:, :-1], paths[:, 1:]].sum(axis=1)
        for a, b in np.ndindex(3, 3):
            prize = prices.prize - prices.reach[b] - extra[b] - (0 if prices.away is None or a == b else prices.away[a])
            ends = prices.arcs[n + a, paths[:, 0]] + prices.arcs[paths[:, -1], n + b]
            least = min(least, (inner + ends - prize[paths].sum(axis=1)).min())
    return least


@pytest.mark.parametrize("linked", [True, False])
@pytest.mark.parametrize("seed", range(8))
def test_the_shortfall_covers_every_trip(seed, linked, monkeypatch):
    if seed % 2:
        monkeypatch.setattr(tuning, "FIRST_LABELS", 64)
        monkeypatch.setattr(tuning, "TABLE_ROWS", 7)
        monkeypatch.setattr(tuning, "CLOSE_POINTS", 2)
        monkeypatch.setattr(tuning, "REMEMBERED", 2)
    stream, prices = case(seed, linked)
    trips, shortfall, _ = Pricer(stream, range(3), 50).price(prices, forever(), exact=True)
    least = least_reduced_cost(stream, prices, np.zeros_like(shortfall))
    assert least < 0
    assert least_reduced_cost(stream, prices, shortfall) >= -1e-12

    def reduced(trip):
        a, b, points = trip[0] - stream.n, trip[-1] - stream.n, list(trip[1:-1])
        prize = prices.prize - prices.reach[b] - (prices.away[a] if linked and a != b else 0)
        return sum(prices.arcs[arc] for arc in pairwise(trip)) - prize[points].sum()

    assert max(map(reduced, trips)) < 0
    assert min(map(reduced, trips)) <= least + 1e-12


def test_only_complete_exact_pricing_proves_anything(monkeypatch):
    stream, prices = case(0, True)
    heuristic = Pricer(stream, range(3), 5).price(prices, forever(), exact=False)
    assert (bool(heuristic.trips), heuristic.shortfall) == (True, None)
    assert Pricer(stream, range(3), 5).price(prices, Clock(0), exact=True).shortfall is None
    monkeypatch.setattr(tuning, "FIRST_LABELS", 100)
    monkeypatch.setattr(tuning, "MOST_LABELS", 100)
    assert Pricer(stream, range(3), 5).price(prices, forever(), exact=True).shortfall is None


@pytest.mark.parametrize("seed", range(10))
def test_rounded_loads_admit_every_feasible_trip(seed):
    random = np.random.default_rng(seed)
    demand = random.choice([0, 1e-7, 0.1, 0.25, 1 / 3, 0.5, random.random()], 12)
    stream = Problem.of(generate(points=12, facilities=2, types=1)).streams[0]
    network = network_of(dataclasses.replace(stream, demand=demand, small_capacity=1.0))
    subsets = (np.arange(1 << 12)[:, None] >> np.arange(12)) & 1
    assert network.weight.min() >= 1
    assert (subsets @ network.weight)[subsets @ demand <= 1 + 1e-9].max() <= network.levels
