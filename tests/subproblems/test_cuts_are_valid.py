"""Every kind of cut, at every design, against enumeration."""

import math
from itertools import pairwise, permutations, product

import numpy as np
import pytest

from decomp.engine import diagnosis
from experiments.enumeration import optimum
from subproblems import cuts_for_all_plants
from subproblems.branching.run import TreeTask, branch_and_price
from subproblems.branching.tree import SharedTree, new_tree
from subproblems.cuts.capacity import entry_rows
from subproblems.lp import TripProgram
from subproblems.pricing.pricer import Pricer
from subproblems.relaxation.cheap import degree_cut, radial_cut
from subproblems.relaxation.cut import price_cut
from swiftcore.clock import Clock
from swiftcore.cut_checker import check_cut
from swiftcore.cuts import DesignCut
from swiftcore.errors import InfeasibleError
from swiftcore.problem import Problem
from swiftcore.rows import Row
from swiftcore.transfer import transfer_of
from tests.support import (
    SOLVERS,
    cut_at,
    enumerated,
    forever,
    open_sets,
    price_cut_value,
    random_subsets,
    tuned,
    whole_tour_bounds,
)

SEEDS = range(40)


@pytest.fixture(params=["usual", "weak bounds", "coarse"])
def pricing(request):
    """Tiny instances would otherwise never meet the forms that large ones take."""
    return {
        "usual": {},
        "weak bounds": {"slow_labels": 1, "greedy_labels": 4, "explored_starts": 1, "bound_range": 0.1},
        "coarse": {"memory": 2, "bound_memory": 1, "most_levels": 4, "repair_labels": 0},
    }[request.param]


def streams(seed):
    _, problem, costs = enumerated(seed)
    return [(problem, index, stream, costs[index]) for index, stream in enumerate(problem.streams)]


def assert_valid(problem, cut, costs):
    """With its own tolls, and with whole tours. The checker of cuts must agree wherever there is a witness."""
    stream = problem.streams[cut.stream]
    if cut.is_cheap or cut.witness:
        assert check_cut(stream, cut).fault is None
    for (facilities, plant), cost in costs.items():
        assert price_cut_value(stream, cut, facilities, plant) <= cost + 1e-9
        assert whole_tour_bounds(stream, [cut], facilities)[plant] <= cost + 1e-9


def test_the_instances_have_every_awkward_feature():
    cases = [(stream, costs) for seed in SEEDS for _, _, stream, costs in streams(seed) if costs]
    arcs = [stream.small[: stream.n, : stream.n] for stream, _ in cases]
    assert sum((each != each.T).any() for each in arcs) > 10
    assert sum(((each[:, :, None] + each[None]).min(axis=1) < each)[np.isfinite(each)].any() for each in arcs) > 10
    assert sum(np.isinf(each).sum() > len(each) for each in arcs) > 10
    assert sum((stream.demand == 0).any() for stream, _ in cases) > 5
    assert sum(len(costs) for _, costs in cases) > 200


@pytest.mark.parametrize("seed", SEEDS)
def test_cheap_cuts(seed):
    for problem, index, stream, costs in streams(seed):
        assert_valid(problem, radial_cut(stream, index, forever()), costs)
        assert_valid(problem, radial_cut(stream, index, Clock(0)), costs)
        assert_valid(problem, degree_cut(stream, index), costs)


def test_dual_cuts_hold_everywhere_and_are_strong_where_targeted(pricing):
    reached, parameters = [], tuned(pricing=pricing)
    for seed in SEEDS:
        for problem, index, stream, costs in streams(seed):
            progress, designs = None, list(costs)
            for lead in designs[:: max(1, len(designs) // 2)]:
                targets = [lead, designs[-1]][: 1 + seed % 2]
                cut, progress = cut_at(stream, index, targets, progress, 9, seed % 3 == 0, parameters)
                assert_valid(problem, cut, costs)
                reached.append(whole_tour_bounds(stream, [cut], lead[0])[lead[1]] / costs[lead] if costs[lead] else 1)
    assert np.median(reached) > 0.7


def arbitrary_cut(stream, index, random, rows, prize, pricing):
    """From duals that no LP would return."""
    everywhere = tuple(range(stream.m))
    program = TripProgram(stream, everywhere, rows, 0, is_linked=True)
    duals = random.normal(0, stream.cost_scale, program.layout.size)
    duals[program.layout.arrival :] = duals[program.layout.arrival :].clip(0)
    duals[: stream.n] += prize * stream.cost_scale
    tolls = random.random(stream.m) * stream.cost_scale / transfer_of(stream).load
    pricer = Pricer(stream, everywhere, None, tuned(pricing=pricing).pricing)
    return price_cut(index, program, duals, tolls, pricer.prove(program.prices(duals), forever()).shortfall), duals


def test_any_duals_give_a_valid_cut(pricing):
    """Validity rests on pricing alone."""
    for seed in SEEDS:
        random = np.random.default_rng(seed)
        for problem, index, stream, costs in streams(seed):
            inside = random.random((4, stream.n + stream.m)) < 0.5
            inside[:2, stream.n :], inside[:, 0] = False, True
            subsets = random_subsets(stream.n, 9, random)
            rows = [*entry_rows(stream, inside), *(Row.at_most(each, each.most) for each in subsets)]
            assert_valid(problem, arbitrary_cut(stream, index, random, rows, 6, pricing)[0], costs)


def test_no_trip_costs_less_than_a_cut_charges_it(pricing):
    """Whole plans leave slack in which a small error could hide. The cheapest trip leaves none."""
    for seed in SEEDS[:15]:
        random, (_, index, stream, _) = np.random.default_rng(seed), streams(seed)[0]
        n = stream.n
        cut, duals = arbitrary_cut(stream, index, random, [], 10, pricing)
        paths = (list(path) for size in range(n) for path in permutations(range(n), size + 1))
        for path, a, b in product(paths, range(stream.m), range(stream.m)):
            if (load := stream.demand[path].sum()) <= stream.trip_load:
                prices = duals[:n] + cut.leave[a] + cut.reach[b] + cut.touch[list({a, b})].sum(axis=0)
                charge = prices[path].sum() + cut.ends[a, 0] + cut.ends[b, 1] + cut.arrival[b] - cut.inflow[b] * load
                assert charge <= sum(stream.small[arc] for arc in pairwise([n + a, *path, n + b])) + 1e-9


@pytest.fixture(params=["enumerated plans", "listed trips", "labelled trips", "arcs", "priced tours"])
def columns(request):
    return {
        "enumerated plans": {},
        "listed trips": {"size": {"few_open": 0}},
        "labelled trips": {"branching": {"most_listed": 0}},
        "arcs": {"size": {"long_trip": 0}},
        "priced tours": {"size": {"listed_open": 0}},
    }[request.param]


@pytest.mark.parametrize("solver", SOLVERS)
def test_design_cuts_hold_at_every_pause_and_end_exact(solver, pricing, columns):
    parameters = tuned(pricing=pricing, **columns)
    for seed in SEEDS[SOLVERS.index(solver) :: 4]:
        for problem, index, stream, costs in streams(seed):
            for facilities in open_sets(problem.m):
                cost, routes = costs.get((facilities, 0), math.inf), None
                tree = SharedTree(new_tree(0.0), stream.ceiling)
                for solves in 2 ** np.arange(1, 24):
                    for share in filter(None, [tree.lend(2, math.inf), tree.lend(2, math.inf)]):
                        task = TreeTask(index, facilities, 0, math.inf, routes, share, solver, solves)
                        routes, grown = branch_and_price(stream, task, parameters, forever())
                        tree.take_back(share, grown)
                        assert tree.bound <= cost + 1e-9
                assert tree.bound == pytest.approx(cost, rel=1e-6, abs=1e-9)
                assert (routes.cost if routes else math.inf) == pytest.approx(cost)


def test_a_design_cut_carries_to_other_plants():
    carried = 0
    for seed in SEEDS:
        for problem, index, stream, costs in streams(seed):
            for facilities, plant in product(open_sets(problem.m), range(len(stream.plant_ids))):
                own = DesignCut(index, facilities, plant, costs.get((facilities, plant), math.inf))
                for cut in cuts_for_all_plants(stream, own):
                    assert cut.bound <= costs.get((facilities, cut.plant), math.inf)
                    carried += cut.bound > 0.9 * costs.get((facilities, cut.plant), math.inf) and cut.plant != plant
    assert carried > 50


@pytest.mark.parametrize("seed", SEEDS)
def test_opening_cuts(seed):
    instance, _, costs = enumerated(seed)
    unlimited = instance.replace(budget=None, max_facilities=None)
    problem = Problem.of(unlimited)
    try:
        cut, _ = diagnosis.examine(problem, "highs", forever())
    except InfeasibleError:
        assert optimum(unlimited) == math.inf
        return
    for facilities in set.intersection(*({facilities for facilities, _ in each} for each in costs)):
        if problem.forced[list(facilities)].sum() == problem.forced.sum():
            assert cut.least <= len(facilities) <= cut.most
            assert not set(facilities) & set(cut.barred)
