import re
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

import decomp
from experiments import check_cuts
from subproblems.relaxation.cheap import degree_cut, radial_cut
from swiftcore.cut_checker import check_cut
from swiftcore.cut_checker.labelling import Resource, TripCosts, least_trip
from swiftcore.problem import Problem
from swiftcore.rows import ArcSum, Comb, Entries, Row, Subset
from tests.support import cut_at, forever, random_subsets, wholes


@pytest.mark.parametrize("seed", range(20))
def test_labelling_with_full_memory_finds_the_cheapest_of_all_trips(seed):
    random, n = np.random.default_rng(seed), 6
    arcs = np.where(np.eye(n, dtype=bool), np.inf, random.random((n, n)))
    costs = TripCosts(random.random(n), arcs, random.random(n), -random.uniform(0, 0.5 + seed / 20, n))
    weight, triple = random.integers(1, 4, n), random.permutation(n)[:3].tolist()
    others = np.array([[other for other in range(n) if other != point] for point in range(n)])
    least = 0.0
    for trip in (list(trip) for size in range(n) for trip in permutations(range(n), size + 1)):
        if weight[trip].sum() <= 9:
            driven = costs.first[trip[0]] + arcs[trip[:-1], trip[1:]].sum() + costs.last[trip[-1]]
            least = min(least, driven + costs.visit[trip].sum() + 0.3 * (len(set(trip) & set(triple)) // 2))
    assert least_trip(costs, weight, 9, others, [Resource(triple, (1, 1, 1), 2, range(n), 0.3)]) == pytest.approx(least)


@pytest.mark.parametrize("seed", range(10))
def test_a_trip_counts_in_subset_rows_by_the_definition(seed):
    """The rows need more than one word."""
    random, n = np.random.default_rng(seed), 8
    subsets, penalties, trip = random_subsets(n, 36, random), random.random(36), random.permutation(n)
    roads = np.full((n + 1, n + 1), np.inf)
    roads[[n, *trip], [*trip, n]] = 0.0
    costs = TripCosts(roads[n, :n].copy(), roads[:n, :n].copy(), roads[:n, n].copy(), np.full(n, -10.0))
    resources = [Resource(*each.fractions, each.memory, own) for each, own in zip(subsets, penalties)]
    expected = penalties @ [wholes(each, trip[None])[0] for each in subsets] - 10 * n
    assert least_trip(costs, np.ones(n, int), n, np.arange(n)[:, None], resources) == pytest.approx(expected)


@pytest.fixture(scope="module")
def stream():
    return Problem.of(decomp.generate(points=60, facilities=3, types=1, max_facilities=3, stops_per_trip=8)).streams[0]


@pytest.fixture(scope="module")
def cut(stream):
    progress = cut_at(stream, 0, [((0, 1, 2), 0)], subset_rows=20)[1]
    return cut_at(stream, 0, [((0, 1, 2), 0)], progress, subset_rows=20)[0]


def test_cuts_of_each_kind_are_confirmed(stream, cut):
    assert {type(row.quantity) for row in cut.witness.rows} >= {Entries, Subset}
    assert all(check_cut(stream, each) for each in (cut, degree_cut(stream, 0), radial_cut(stream, 0, forever())))


def with_row(cut, row):
    witness = cut.witness
    return replace(cut, witness=witness._replace(rows=(*witness.rows, row), row_duals=np.append(witness.row_duals, 0)))


CHANGES = {
    "less than it is charged": lambda cut: check_cuts.with_price_raised(cut, 0.05),
    "to facility . costs": lambda cut: replace(cut, arrival=cut.arrival + 0.05),
    "constant is more": lambda cut: replace(cut, constant=cut.constant + 1e-6),
    "end of the route": lambda cut: replace(cut, ends=cut.ends + 1e-6),
    "wrong sign": lambda cut: replace(cut, touch=cut.touch + 1),
    "no witness": lambda cut: replace(cut, witness=None),
    "exclude a trip": lambda cut: replace(cut, witness=cut.witness._replace(levels=cut.witness.levels * 4 // 5)),
    "negative dual": lambda cut: replace(cut, witness=cut.witness._replace(row_duals=-cut.witness.row_duals)),
    "no capacity.*Entries": lambda cut: with_row(cut, Row.at_least(Entries((0, 1)), 2)),
    "no capacity.*nodes=.60,": lambda cut: with_row(cut, Row.at_least(Entries((60,)), 1)),
    "no capacity.*Subset": lambda cut: with_row(cut, Row.at_most(Subset((0, 1, 2), (0, 1, 2)), 0)),
    "no capacity.*Comb": lambda cut: with_row(cut, Row.at_least(Comb((0, 1), ((0, 2), (0, 2), (1, 3))), 5)),
    "no capacity.*ArcSum": lambda cut: with_row(cut, Row.at_most(ArcSum.of([(0, 1)]), 1)),
    "another instance": lambda cut: replace(cut, leave=cut.leave[:, 1:]),
}


@pytest.mark.parametrize("fault", CHANGES)
def test_each_part_of_the_proof_is_checked(stream, cut, fault):
    assert re.search(fault, check_cut(stream, CHANGES[fault](cut)).fault)


def test_a_cheap_cut_with_one_price_raised_is_rejected(stream):
    for cut in (degree_cut(stream, 0), radial_cut(stream, 0, forever())):
        cut.leave[1, 7] *= 1.000001
        assert check_cut(stream, cut).fault == "a price for leaving a facility is too high"


def test_a_run_keeps_its_cuts_only_if_asked(town):
    assert decomp.solve(town).cuts == ()
    verdicts = decomp.check_cuts(town, decomp.solve(town, keep_cuts=True).cuts)
    assert (len(verdicts) >= 2, all(verdicts)) == (True, True)
    with pytest.raises(decomp.InputError, match=r"cuts\[0\]: should be one of the cuts"):
        decomp.check_cuts(town, [town])


@pytest.mark.slow
def test_every_cut_of_a_run_on_150_points_is_confirmed(capsys):
    with pytest.raises(SystemExit) as ended:
        check_cuts.main(["--work", "10"])
    assert (ended.value.code, "less than it is charged" in capsys.readouterr().out) == (False, True)
