import dataclasses
from functools import cache

import numpy as np
import pytest

import decomp
from subproblems import ArcTask, Target
from subproblems.arcs.run import relax_arcs
from subproblems.cuts.combs import comb_row, violated_combs
from subproblems.cuts.graph import Graph
from swiftcore.cut_checker import check_cut
from swiftcore.cut_checker.combs import is_valid_comb
from swiftcore.problem import Problem
from swiftcore.rows import Comb, entered_sets
from swiftcore.transfer import Haul, value_at
from tests.support import DEFAULTS, forever, tuned


def stream_with(demand, facilities=2):
    stream = Problem.of(decomp.generate(points=len(demand), facilities=facilities, types=1)).streams[0]
    return dataclasses.replace(stream, demand=np.array(demand, float), small_capacity=1.0)


def fewest_entries(stream, comb):
    """Among all routes, of any design."""
    n, sites, sets = stream.n, range(stream.n, stream.n + stream.m), [*map(set, entered_sets(comb))]

    def entered(tail, head):
        return sum(head in each and tail not in each for each in sets)

    @cache
    def onward(node, left, load):
        ways = [
            entered(node, point) + onward(point, left - {point}, round(load + stream.demand[point], 6))
            for point in left
            if load + stream.demand[point] <= 1 + 1e-9
        ]
        if node < n:
            ways += [entered(node, site) + onward(site, left, 0) for site in sites]
        return min(ways, default=0)

    return min(entered(None, site) + onward(site, frozenset(range(n)), 0) for site in sites)


def test_the_checker_accepts_only_combs_that_every_route_obeys():
    random, tight, refuted = np.random.default_rng(0), 0, 0
    for _ in range(150):
        stream = stream_with(random.choice([0, 0.1, 0.3, 0.6], 6))
        handle = (0, 1, 2, *(6 + np.flatnonzero(random.random(2) < 0.4)).tolist())
        sides = ((random.choice(3, random.integers(1, 3), replace=False) for _ in range(2)) for _ in range(3))
        teeth = [(*inner.tolist(), *(3 + outer).tolist()) for inner, outer in sides]
        comb = Comb(handle, ((0, 3), (1, 4), teeth[0]) if random.random() < 0.7 else tuple(teeth))
        rhs, fewest = comb_row(stream, comb).rhs, fewest_entries(stream, comb)
        is_valid = is_valid_comb(stream, comb.handle, comb.teeth, rhs)
        assert fewest >= rhs or not is_valid
        assert not is_valid_comb(stream, comb.handle, comb.teeth, rhs + 1)
        tight, refuted = tight + (is_valid and fewest == rhs), refuted + (fewest < rhs)
    assert min(tight, refuted) > 3


def two_triangles(paths):
    """Half an edge on each side, and whole paths between their corners. The last path passes the facility."""
    n = max(map(max, paths))
    halves = [(a + shift, b + shift) for a, b in ((0, 1), (1, 2), (2, 0)) for shift in (0, 3)]
    wholes = [edge for path in paths for edge in zip(path, path[1:])]
    tails, heads = np.array(halves + wholes).T
    values = np.repeat([0.25, 0.5], [len(halves), len(wholes)])
    graph = Graph.of(n, np.append(tails, heads), np.append(heads, tails), np.tile(values, 2), np.zeros(1))
    return stream_with(np.full(n, 0.01), facilities=1), graph


def test_a_blossom_is_found():
    stream, graph = two_triangles([(0, 3), (1, 4), (2, 6, 7, 5)])
    combs = violated_combs(stream, graph, DEFAULTS.separation, np.random.default_rng(0))
    assert Comb((0, 1, 2), ((0, 3), (1, 4), (2, 6))) in combs
    assert all(is_valid_comb(stream, each.handle, each.teeth, comb_row(stream, each).rhs) for each in combs)


@pytest.fixture(scope="module")
def stream():
    city = decomp.generate(points=150, facilities=3, types=1, max_facilities=3, stops_per_trip=60)
    return Problem.of(city).streams[0]


def arc_cut(stream, parameters=DEFAULTS):
    task = ArcTask(0, (Target.of_tours(((0, 1, 2),)),), (0, 1, 2), None, rounds=60, keeps_witness=True)
    return relax_arcs(stream, task, parameters, forever())[0]


def test_combs_raise_the_arc_lp(stream):
    cuts = arc_cut(stream, tuned(separation={"comb_graphs": 0})), arc_cut(stream)
    without, with_combs = (value_at(stream, cut, Haul(0, ((0,), (1,), (2,)))) for cut in cuts)
    assert with_combs > 1.0003 * without
    assert all(check_cut(stream, cut) for cut in cuts)


@pytest.mark.parametrize(("field", "change"), [("rhs", 1.0), ("row_duals", 1e-9), ("opening", 1.0)])
def test_a_tooth_with_a_number_of_its_own_is_rejected(stream, field, change):
    cut = arc_cut(stream)
    getattr(cut.witness, field)[cut.witness.is_tooth.argmax()] += change
    assert "no capacity, connectivity or comb" in check_cut(stream, cut).fault
