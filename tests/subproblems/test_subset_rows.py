"""Subset rows, neighbourhoods and lists of trips, against plain enumeration."""

import dataclasses
import math
from functools import cache
from itertools import combinations, pairwise

import numpy as np
import pytest

from decomp.inputs.generator import generate
from subproblems.chain import packed, unpacked
from subproblems.cuts import Flows, SubsetCuts
from subproblems.lp import PathList, TripProgram
from subproblems.paths import Paths
from subproblems.pricing.enumeration import new_listing
from subproblems.pricing.neighbourhoods import allows, grown, listed
from subproblems.pricing.pricer import Pricer, Prices
from subproblems.pricing.subset_rows import Penalties
from swiftcore.problem import Problem
from swiftcore.rows import Row, Subset
from tests.station_cases import over_seeds
from tests.subproblems.test_pricing import Charges, all_paths, reduced_costs
from tests.support import DEFAULTS, forever, random_subsets, tuned, wholes

N = 8  # So also the node of the only facility.


@cache
def town():
    return Problem.of(generate(points=N, facilities=1, types=1, max_facilities=1)).streams[0]


def stream_of(small, demand):
    np.fill_diagonal(small, np.inf)
    return dataclasses.replace(town(), small=small, demand=demand, small_capacity=1.0)


def prices_of(arcs, prize, charges):
    return Prices(arcs, prize, *np.zeros((3, 1, N)), charges.for_labelling(N))


def paths_of(trips):
    return Paths.of_trips(packed([(N, *trip, N) for trip in trips]), N)


def case(seed):
    """Trips have up to five points, and most of them count in several rows."""
    random = np.random.default_rng(seed)
    stream = stream_of(random.uniform(0.2, 1, (N + 1, N + 1)), random.uniform(0.17, 0.26, N))
    charges = Charges(random_subsets(N, 9, random), random.uniform(0, 0.4, 9))
    return stream, prices_of(stream.small.copy(), random.uniform(0.8, 1.4, N), charges), charges


def every_trip(stream, prices, charges):
    """With its reduced cost."""
    return {
        tuple(path): cost
        for paths in all_paths(stream)
        for path, cost in zip(paths.tolist(), reduced_costs(stream, prices, paths, 0, 0) + charges.on(paths))
    }


def list_of(stream, prices, gap):
    pricer = Pricer(stream, [0], None, DEFAULTS.pricing)
    nodes = pricer.list_below(prices, gap, new_listing(stream, 100.0, 10**5, 10**5), forever())
    return [tuple(trip[1:-1]) for trip in unpacked(Paths.of_trips(nodes, N).best_orders(stream).nodes, N)]


@pytest.mark.parametrize("slow_labels", [5000, 0], ids=["forward", "floor"])
@over_seeds(16, 300)
def test_exact_pricing_leaves_no_negative_trip(seeds, slow_labels):
    parameters = tuned(pricing={"slow_labels": slow_labels, "bound_memory": 2, "trips_per_pair": 1}).pricing
    for seed in seeds:
        stream, prices, charges = case(seed)
        trips = every_trip(stream, prices, charges)
        shift = min(trips.values()) + (1e-6, 0.3)[seed % 2]
        prices.arcs[N] -= shift
        neighbourhoods = np.random.default_rng(seed).integers(1 << N - 1, size=N) | (seed % 3 > 0) * ((1 << N - 1) - 1)
        shortfall = Pricer(stream, [0], neighbourhoods, parameters).prove(prices, forever()).shortfall[0].tolist()
        least = min(cost - shift + sum(shortfall[point] for point in trip) for trip, cost in trips.items())
        assert least >= -1e-12, seed


@over_seeds(10, 100)
def test_a_list_has_the_best_order_of_every_set_within_the_gap(seeds):
    for seed in seeds:
        stream, prices, charges = case(seed)
        trips = every_trip(stream, prices, charges)
        by_cost = sorted(trips, key=lambda trip: -sum(stream.small[arc] for arc in pairwise((N, *trip, N))))
        best = {frozenset(trip): trip for trip in by_cost}.values()
        gap = np.quantile([trips[trip] for trip in best], 0.3) + 1e-9
        found = list_of(stream, prices, gap)
        assert {trip for trip in best if trips[trip] < gap} <= set(found), seed
        assert len(found) == len({*map(frozenset, found)})
        assert max(trips[trip] for trip in found) < gap


def test_a_point_where_both_directions_meet_counts_once():
    """Both 0, 1 and 1, 2 make a whole, but the trip 0, 1, 2 makes only one."""
    small = np.full((N + 1, N + 1), 10.0)
    small[[N, 0, 1, 2], [0, 1, 2, N]] = 1.0
    stream, charges = stream_of(small, np.full(N, 0.3)), Charges([Subset((0, 1, 2), (0, 1, 2))], np.ones(1))
    assert list_of(stream, prices_of(small, np.ones(N), charges), 2.5) == [(0, 1, 2)]


@over_seeds(10, 100)
def test_columns_lists_and_labels_count_a_trip_by_the_definition(seeds):
    for seed in seeds:
        random = np.random.default_rng(seed)
        subsets, trips = random_subsets(N, 9, random), [random.permutation(N)[: 5 + at] for at in range(4)]
        counts = np.array([[wholes(subset, trip[None])[0] for trip in trips] for subset in subsets])
        charges, trip = 3.0 ** np.arange(9), trips[-1]  # No row counts more than twice.

        program = TripProgram(town(), (0,), [Row.at_most(each, each.most) for each in subsets], 0, is_linked=True)
        duals, paths = np.zeros(program.layout.size), PathList.of(paths_of(trips), math.inf)
        assert (program.columns(paths.paths).matrix(program.layout.size).toarray()[-9:] == -counts).all()
        free, duals[-9:] = paths.price(program, duals)[0], charges
        assert paths.price(program, duals)[0] - free == pytest.approx(charges @ counts)

        small, expected = np.full((N + 1, N + 1), np.inf), charges @ counts[:, -1] - 1e5
        small[[N, *trip], [*trip, N]] = 0.0  # The only roads.
        prices = Prices(small, np.full(N, 1e5 / N), *np.zeros((3, 1, N)), Penalties.of(N, subsets).with_duals(charges))
        priced = Pricer(stream_of(small, np.full(N, 0.1)), [0], None, DEFAULTS.pricing).prove(prices, forever())
        assert -priced.shortfall.sum() == pytest.approx(expected, abs=0.01)


PLANTED = {  # By the points of a violated row: trips and their values. They violate no smaller row.
    3: dict.fromkeys(combinations(range(3), 2), 1 / 2),
    4: {(0, 1): 1 / 3, (0, 2): 1 / 3, (0, 3): 1 / 3, (1, 2, 3): 1 / 3, (1,): 1 / 3, (2,): 1 / 3, (3,): 1 / 3},
    5: dict.fromkeys(pairwise((0, 1, 2, 3, 4, 0)), 1 / 2),
}


def separated(trips, values, has_full_memory=False, **changes):
    """The rows, once they are known to be valid and violated."""
    flows = Flows(town(), paths_of(trips), np.array(values), np.ones(1), (), (), None)
    rows = SubsetCuts(tuned(separation=changes).separation, 100, has_full_memory).separate(flows)
    for subset, sign, rhs in rows:
        assert (sign, -rhs) == (-1, sum(subset.numerators) // subset.denominator)
        assert len(set(subset.points) & set(subset.memory)) == len(subset.numerators)
        assert sum(value * wholes(subset, np.array([trip]))[0] for trip, value in zip(trips, values)) > -rhs + 0.01
    return rows


@pytest.mark.parametrize("size", PLANTED)
def test_a_planted_row_is_found(size):
    trips, values = zip(*PLANTED[size].items())
    assert tuple(range(size)) in {row.quantity.points for row in separated(trips, values, subset_points=size)}
    assert size == 3 or not separated(trips, values, subset_points=size - 1)


@over_seeds(10, 200)
def test_separated_rows_are_valid_and_violated(seeds):
    found = 0
    for seed in seeds:
        random = np.random.default_rng(seed)
        order, size = random.permutation(N).tolist(), random.choice([3, 5])
        ring, others = pairwise([*order[:size], order[0]]), order[size:]
        trips = [(a, *random.permutation(others)[: random.integers(2)].tolist(), b) for a, b in ring]
        values = sorted(random.uniform(0.44, 0.5, size), reverse=True)
        rows = separated(trips, values, seed % 2 == 0, subset_memory=6)
        assert all(len(row.quantity.memory) in ([N] if seed % 2 == 0 else range(7)) for row in rows)
        found += len(rows)
    assert found > len(seeds) / 2


@over_seeds(20, 200)
def test_neighbourhoods_grow_against_a_cycle_within_their_cap(seeds):
    pricer = Pricer(town(), [0], None, tuned(pricing={"bound_memory": 1}).pricing)
    network, first = pricer.network, pricer.neighbourhoods

    def sets(neighbourhoods):
        return [set(line) - {point} for point, line in enumerate(listed(network, neighbourhoods).tolist())]

    for seed in seeds:
        random, now = np.random.default_rng(seed), first
        for _ in range(6):
            point, *between = random.permutation(N)[: random.integers(2, 5)].tolist()
            cycle, expected = paths_of([(point, *between, point)]), sets(now)
            fits = all(len(expected[stop] | {point}) <= 3 for stop in between)
            for stop in between if fits else ():
                expected[stop].add(point)
            now = grown(network, now, cycle, 3)
            assert (sets(now), allows(network, now, cycle)[0]) == (expected, not fits)
            assert allows(network, now, paths_of([random.permutation(N)])).all()
