"""The cuts of the arc LP, at every design, against enumeration."""

import re
from dataclasses import replace

import numpy as np
import pytest

import decomp
from subproblems import ArcTask, Target
from subproblems.arcs.pricing import price_arcs, with_load_prices
from subproblems.arcs.program import ArcLayout
from subproblems.arcs.run import relax_arcs
from subproblems.arcs.sets import ExitRows
from swiftcore.clock import Clock
from swiftcore.cut_checker import check_cut
from swiftcore.problem import Problem
from tests.subproblems.test_cuts_are_valid import SEEDS, assert_valid, streams
from tests.support import DEFAULTS, enumerated, forever, true_optimum, whole_tour_bounds


def arc_cut(stream, index, designs, progress=None, everywhere=True, clock=None):
    targets = tuple(Target(facilities, (plant,)) for facilities, plant in designs)
    scope = range(stream.m) if everywhere else sorted({stop for each, _ in designs for stop in each})
    task = ArcTask(index, targets, tuple(scope), progress, rounds=12, keeps_witness=True)
    return relax_arcs(stream, task, DEFAULTS, clock or forever())


def test_they_hold_everywhere_and_are_strong_where_targeted():
    reached = []
    for seed in SEEDS:
        for problem, index, stream, costs in streams(seed):
            progress, designs = None, list(costs)
            for lead in designs[:: max(1, len(designs) // 2)]:
                cut, progress = arc_cut(stream, index, [lead, designs[-1]][: 1 + seed % 2], progress, seed % 3 == 0)
                assert_valid(problem, cut, costs)
                reached.append(whole_tour_bounds(stream, [cut], lead[0])[lead[1]] / costs[lead] if costs[lead] else 1)
    assert np.median(reached) > 0.85


@pytest.mark.parametrize("size", [0.3, 3])
def test_any_duals_give_a_valid_cut(size):
    for seed in SEEDS:
        random = np.random.default_rng(seed)
        for problem, index, stream, costs in streams(seed):
            members = random.random((6, stream.n + stream.m)) < 0.6
            members[:, random.integers(stream.n)] = True
            rows = ExitRows.of_capacity(stream, members[:4]).joined(ExitRows.of_connectivity(members[4:]))
            layout = ArcLayout.of(stream)
            duals = random.normal(size, size, layout.sets + rows.size) * stream.cost_scale
            duals[layout.arrival :] = duals[layout.arrival :].clip(0)
            cut = price_arcs(stream, index, tuple(range(stream.m)), rows, duals).cut
            tolls = random.random(stream.m) * stream.cost_scale / stream.trip_load * (seed % 2)
            assert_valid(problem, with_load_prices(cut, stream, tolls), costs)


@pytest.mark.parametrize("seed", SEEDS[:12])
def test_a_run_that_starts_on_arcs_ends_at_the_optimum(seed):
    result = decomp.solve(enumerated(seed)[0], parameters={"stages": {"trip_promise": 0}})
    assert (np.inf if result.objective is None else result.objective) == pytest.approx(true_optimum(seed))
    assert result.status in ("optimal", "infeasible")


@pytest.fixture(scope="module")
def stream():
    city = decomp.generate(points=150, facilities=4, types=1, max_facilities=4, stops_per_trip=30)
    return Problem.of(city).streams[0]


@pytest.fixture(scope="module")
def cut(stream):
    return arc_cut(stream, 0, [((0, 1, 2), 0), ((1, 2, 3), 0)])[0]


def test_one_round_gives_a_cut_however_little_time_there_is(stream):
    assert check_cut(stream, arc_cut(stream, 0, [((0, 1, 2), 0)], clock=Clock(0))[0])


def with_witness(cut, **changes):
    return replace(cut, witness=cut.witness._replace(**changes))


def with_price_raised(cut):
    reach = cut.reach.copy()
    reach.flat[reach.argmin()] *= 0.99
    return replace(cut, reach=reach)


CHANGES = {
    "arc at a facility": with_price_raised,
    "between two points": lambda cut: with_witness(cut, out_duals=cut.witness.out_duals + 1e-6),
    "constant is more": lambda cut: replace(cut, constant=cut.constant + 1e-6),
    "end of the route": lambda cut: replace(cut, ends=cut.ends + 1e-6),
    "opening a facility": lambda cut: replace(cut, arrival=cut.arrival + 1e-6),
    "no capacity": lambda cut: with_witness(cut, rhs=cut.witness.rhs + 1),
    "negative dual": lambda cut: with_witness(cut, row_duals=-cut.witness.row_duals),
    "cannot give": lambda cut: replace(cut, touch=cut.touch - 1),
    "has a negative dual": lambda cut: with_witness(cut, load_duals=cut.witness.load_duals - 1e6),
}


@pytest.mark.parametrize("fault", CHANGES)
def test_the_checker_tries_each_part_of_the_proof(stream, cut, fault):
    assert check_cut(stream, cut)
    assert re.search(fault, check_cut(stream, CHANGES[fault](cut)).fault)
