"""Every kind of price cut under the rules of real stations, at every design and plant, against enumeration."""

from collections import Counter
from dataclasses import replace

import numpy as np

from master.evaluation import EvaluateTask, evaluate
from master.store import mask_of
from subproblems import ArcTask, RelaxTask, Target
from subproblems.arcs.pricing import price_arcs, with_load_prices
from subproblems.arcs.program import ArcLayout
from subproblems.arcs.run import relax_arcs
from subproblems.arcs.sets import ExitRows
from subproblems.lp import TripProgram
from subproblems.pricing.pricer import Pricer
from subproblems.relaxation.cheap import degree_cut, radial_cut
from subproblems.relaxation.cut import price_cut, witness_of
from subproblems.relaxation.run import relax
from swiftcore.cut_checker import check_cut
from swiftcore.transfer import Query, transfer_of
from tests.station_cases import feasible_streams, over_seeds, share_reached
from tests.support import DEFAULTS, forever


def shares_reached(stream, cut, costs):
    """By design, with the best tolls. The checker must confirm it, and the table's evaluation must not be higher."""
    assert check_cut(stream, cut).fault is None
    plants, reached = tuple(range(len(stream.plant_ids))), {}
    if cut.is_broad:
        masks = sorted({mask_of(facilities) for facilities, _ in costs})
        table = evaluate(stream, EvaluateTask(0, (cut,), np.array(masks), plants, stream.candidates), forever())
    for (facilities, plant), cost in costs.items():
        query = Query(facilities, np.where(np.array(plants) == plant, 0.0, np.inf))
        bound = transfer_of(stream).value([cut], [query], forever())[0].bounds[plant]
        reached[facilities, plant] = share_reached(bound, cost)
        if cut.is_broad:
            evaluated = table[masks.index(mask_of(facilities)), plant]
            share_reached(evaluated, cost)
            assert evaluated <= bound + 1e-6 * stream.ceiling
            if not (stream.room < stream.demand.sum()).any() and not cut.inflow.any():
                assert evaluated >= bound - 1e-6 * stream.ceiling
    return reached


def lp_cut(kind, stream, index, design, is_broad):
    facilities, plant = design
    targets, like = (Target(facilities, (plant,), (), 0.0),), stream.like_plant(plant)
    scope = tuple(range(stream.candidates)) if is_broad else facilities
    if kind == "arcs":
        return relax_arcs(stream, ArcTask(index, targets, scope, None, 12, True, like), DEFAULTS, forever())[0]
    task = RelaxTask(index, targets, scope, scope if is_broad else (), None, 6, 9, keeps_witness=True, plant=like)
    return relax(stream, task, DEFAULTS, forever()).cut


def test_the_instances_have_every_rule():
    counts = Counter()
    for _, _, stream, costs in feasible_streams(range(24)):
        counts[stream.shuttles, stream.is_closed] += 1
        counts["direct"] += stream.is_direct
        counts["no facility"] += any(not facilities for facilities, _ in costs)
        counts["unused"] += not stream.is_used.all()
        counts["limited"] += ((stream.room > 0) & (stream.room < stream.large_capacity)).any()
        counts["running"] += stream.running_cost.any()
        counts["unit"] += stream.unit_cost.any() and not stream.shuttles
    assert (len(counts), min(counts.values()) >= 2) == (10, True), counts


@over_seeds(8, 60)
def test_cheap_cuts(seeds):
    reached = []
    for _, index, stream, costs in feasible_streams(seeds):
        for cut in (degree_cut(stream, index), radial_cut(stream, index, forever())):
            reached += shares_reached(stream, cut, costs).values()
            assert "too high" in check_cut(stream, replace(cut, reach=cut.reach + stream.ceiling)).fault
    assert np.quantile(reached, 0.9) > 0.9


@over_seeds(8, 40)
def test_the_cuts_of_both_lps_hold_everywhere_and_are_strong_where_targeted(seeds):
    reached = {"arcs": [], "trips": []}
    for seed, index, stream, costs in feasible_streams(seeds):
        design = list(costs)[np.random.default_rng(seed).integers(len(costs))]
        for kind, own in reached.items():
            cut = lp_cut(kind, stream, index, design, is_broad=seed % 2 == 0)
            own.append(shares_reached(stream, cut, costs)[design])
            assert_tampering_is_found(stream, cut)
    assert min(map(np.median, reached.values())) > 0.95


def assert_tampering_is_found(stream, cut):
    heaviest = np.arange(stream.n) == stream.demand.argmax()
    dearer = replace(cut, reach=cut.reach + stream.ceiling * heaviest)
    assert "less than it is charged" in check_cut(stream, dearer).fault
    assert "constant is more" in check_cut(stream, replace(cut, constant=cut.constant + 1e-3 * stream.ceiling)).fault
    if stream.is_closed:
        assert "closed trips do not form" in check_cut(stream, replace(cut, ends=cut.ends + 1e-6)).fault
    if needless := [site for site in cut.scope if not stream.needs_trip[site]]:
        extra = 1e-6 * np.isin(np.arange(stream.m), needless)
        raised = replace(cut, arrival=cut.arrival + extra)
        if hasattr(cut.witness, "arrival_duals"):
            raised = replace(raised, witness=cut.witness._replace(arrival_duals=cut.witness.arrival_duals + extra))
        assert "site that needs none" in check_cut(stream, raised).fault


@over_seeds(8, 60)
def test_any_duals_of_the_trip_lp_give_a_valid_cut(seeds):
    for seed, index, stream, costs in feasible_streams(seeds):
        random, sites = np.random.default_rng(seed), tuple(range(stream.m))
        program = TripProgram(stream, sites, (), int(random.integers(len(stream.plant_ids))), is_linked=True)
        duals = random.normal(0, stream.cost_scale, program.layout.size)
        duals[program.layout.arrival :] = duals[program.layout.arrival :].clip(0)
        duals[: stream.n] += 6 * stream.cost_scale
        tolls = random.random(stream.m) * stream.cost_scale / transfer_of(stream).load
        pricer = Pricer(stream, sites, None, DEFAULTS.pricing)
        cut = price_cut(index, program, duals, tolls, pricer.prove(program.prices(duals), forever()).shortfall)
        shares_reached(stream, replace(cut, witness=witness_of(program, duals, pricer)), costs)


@over_seeds(8, 60)
def test_any_duals_of_the_arc_lp_give_a_valid_cut(seeds):
    for seed, index, stream, costs in feasible_streams(seeds):
        random = np.random.default_rng(seed)
        members = random.random((6, stream.n + stream.m)) < 0.6
        members[:, random.integers(stream.n)] = True
        rows = ExitRows.of_capacity(stream, members[:4])
        rows = rows if stream.is_closed else rows.joined(ExitRows.of_connectivity(members[4:]))
        layout = ArcLayout.of(stream)
        duals = random.normal(0.3, 0.3, layout.sets + rows.size) * stream.cost_scale
        duals[layout.arrival :] = duals[layout.arrival :].clip(0)
        cut = price_arcs(stream, index, tuple(range(stream.m)), rows, duals).cut
        tolls = random.random(stream.m) * stream.cost_scale / stream.trip_load
        shares_reached(stream, with_load_prices(cut, stream, tolls), costs)
