import dataclasses

import pytest

import decomp
from experiments import agreement
from experiments.agreement import MODES, Trial, judge
from experiments.enumeration import stream_costs
from experiments.families import FAMILIES, instance_of

SEEDS = range(70)


def test_the_seeds_cover_every_family_and_way_of_solving():
    trials = list(map(Trial.of, SEEDS))
    assert {trial.family for trial in trials} == set(FAMILIES)
    assert len({(trial.mode, trial.solver) for trial in trials}) == 2 * len(MODES)
    assert sum(trial.many_candidates for trial in trials) > 5


@pytest.mark.parametrize("seed", SEEDS)
def test_no_claim_is_false(seed):
    judged = judge(Trial.of(seed), 0.5)
    assert judged.verdict in ("proven", "unproven"), judged


@pytest.mark.parametrize("family", ["spread", "no-road", "few-roads", "stacked", "zero"])
@pytest.mark.slow
def test_costs_of_any_size_are_proven(family):
    for seed in range(100, 110):
        instance = instance_of(family, seed)
        result = decomp.solve(instance, time_limit=20)
        assert (seed, agreement.disagreement(result, agreement.optimum(instance))) == (seed, None)


@pytest.mark.parametrize(
    ("claim", "verdict"), [({"status": "infeasible"}, "wrong"), ({"lower_bound": 1e15}, "wrong"), (None, "crash")]
)
def test_a_false_claim_is_found(monkeypatch, claim, verdict):
    def lying(*arguments, solve=decomp.solve, **options):
        result = solve(*arguments, **options)
        return dataclasses.replace(result, plan=result.plan.replace(**claim))

    monkeypatch.setattr(decomp, "solve", lying, raising=False)
    assert judge(Trial.of(7), 5).verdict == verdict


def test_enumeration_by_open_sets_equals_the_whole():
    instance = instance_of("spread", 4)
    whole = stream_costs(instance, instance.waste_types[0])
    few = {design: cost for design, cost in whole.items() if len(design[0]) <= 2}
    assert (len(few) > 1, stream_costs(instance, instance.waste_types[0], 2)) == (True, few)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(24))
def test_no_claim_for_several_scenarios_is_false(seed):
    judged = judge(Trial.of(seed)._replace(is_robust=True, mode=MODES[seed % 3]), 0.5)
    assert judged.verdict in ("proven", "unproven"), judged
