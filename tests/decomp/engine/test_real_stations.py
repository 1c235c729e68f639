"""Whole runs under the rules of real stations, against enumeration."""

import math

import pytest

import decomp
from decomp.engine import diagnosis
from decomp.study.robust.demands import weighted
from examples.plugins import BusiestSites, TwoCycles, TwoOpt
from experiments.agreement import MODES, Trial, disagreement, falsehood, judge
from experiments.enumeration import optimum, robust_optimum
from swiftcore.errors import InfeasibleError
from swiftcore.problem import Problem
from tests.station_cases import case_of, over_seeds
from tests.support import PATIENCE, forever, master_that_branches


@pytest.fixture
def stations(town_data):
    """The west station pays for paper, and is too small for all of it. Glass does not use it."""
    paper = town_data["waste_types"][0] | {"transfer": "shuttle", "direct": True, "large_capacity": 20}
    town_data["waste_types"] = [paper | {"small_capacity": 1}, paper | {"id": "glass", "trips": "closed"}]
    town_data["plants"].append({"id": "kiln", "x": 5, "y": 1, "waste": "glass", "cost_per_unit": 0.5})
    for point in town_data["points"]:
        point["demand"]["glass"] = 0.5
    town_data["facilities"][0] |= {"capacity": {"paper": 2, "glass": 0}, "running_cost": 3}
    town_data["facilities"][1] |= {"running_cost": 2}
    return decomp.Instance.from_dict(town_data)


def assert_proven(instance, **options):
    result = decomp.solve(instance, time_limit=PATIENCE, **options)
    assert disagreement(result, optimum(instance)) is None
    return result


@over_seeds(12, 70)
def test_the_opening_cut_keeps_every_feasible_design(seeds):
    tight = 0
    for instance, _, costs in map(case_of, seeds):
        problem = Problem.of(instance.replace(budget=None, max_facilities=None))
        feasible = set.intersection(*({facilities for facilities, _ in each} for each in costs))
        feasible = [each for each in feasible if problem.forced[list(each)].sum() == problem.forced.sum()]
        try:
            cut, _ = diagnosis.examine(problem, "highs", forever())
        except InfeasibleError:
            assert not feasible
            continue
        assert all(cut.least <= len(each) <= cut.most and not set(each) & set(cut.barred) for each in feasible)
        tight += cut.least in map(len, feasible)
    assert tight > len(seeds) / 3


@over_seeds(12, 70)
def test_the_warm_start_passes_the_checker_and_never_contradicts_enumeration(seeds):
    planned = 0
    for instance, _, _ in map(case_of, seeds):
        result = decomp.solve(instance, method="warm-start")
        assert falsehood(result, optimum(instance)) is None
        if result.objective is not None:
            assert decomp.check(instance, result.plan).broken == ()
            planned += 1
    assert planned > len(seeds) / 3


@pytest.mark.parametrize("transfer", ["tours", "shuttle"])
@pytest.mark.parametrize(
    ("capacities", "limit", "words"),
    [
        ((1.5, 2), None, "paper has 4 to unload, but all facilities together take only 3.5 of it, which is 0.5 short"),
        ((0, 0), None, "paper has 4 to unload, but all facilities together take only 0 of it, which is 4 short"),
        ((2, 2.75), 1, "that max_facilities allows take only 2.75 of it, which is 1.25 short"),
        ((1.5, 2.5), None, "can be routed for paper"),
    ],
)
def test_too_little_capacity_names_the_type_and_the_shortfall(town_data, transfer, capacities, limit, words):
    town_data["waste_types"][0]["transfer"] = transfer
    for facility, capacity in zip(town_data["facilities"], capacities):
        facility["capacity"] = capacity
    result = assert_proven(decomp.Instance.from_dict(town_data | {"max_facilities": limit}))
    assert result.status == "infeasible"
    assert words in result.reason


@pytest.mark.parametrize("branches", [False, pytest.param(True, marks=pytest.mark.slow)])
@pytest.mark.parametrize(
    "change", [{"fixed": "closed"}, {"running_cost": 100}, {"capacity": 0}, {"cost": 100}], ids=str
)
def test_direct_haul_needs_no_facility(stations, change, branches):
    city = stations.replace(facilities=[each.replace(**change) for each in stations.facilities])
    assert assert_proven(city, parameters=master_that_branches(branches)).plan.facilities == ()


@pytest.mark.slow
@pytest.mark.parametrize("count", [62, 63, 64])
def test_more_sites_than_a_word_has_bits(stations, count, tmp_path):
    far = [stations.facilities[1].replace(id=f"far{at}", x=-1.0 - at) for at in range(count - 2)]
    city = stations.replace(facilities=[*far, *stations.facilities], max_facilities=1)
    assert falsehood(decomp.solve(city, out=tmp_path, work=0.05, width=1), optimum(city)) is None
    assert_proven(city, out=tmp_path, resume=True)


def test_a_run_resumes_but_not_after_a_capacity_was_edited(stations, tmp_path):
    stopped = decomp.solve(stations, out=tmp_path, work=0.01, width=1)
    assert (stopped.status, falsehood(stopped, optimum(stations))) == ("feasible", None)
    assert "west" in assert_proven(stations, out=tmp_path, resume=True).plan.facilities
    larger = stations.replace(facilities=[stations.facilities[0].replace(capacity=9), stations.facilities[1]])
    with pytest.raises(decomp.InputError, match="another instance"):
        decomp.solve(larger, out=tmp_path, resume=True)


@pytest.mark.slow
def test_a_sweep_is_proven_in_every_cell(stations, tmp_path):
    scenarios = ["original", "cost-inflation", "high-volume"]
    city = stations.replace(waste_types=[each.replace(small_capacity=1.3) for each in stations.waste_types])
    cells = decomp.sweep(city, tmp_path, max_facilities=[0, 1], scenarios=scenarios, figures="none").cells
    truths = [
        optimum(decomp.Scenario.named(each.scenario).apply(city).replace(max_facilities=each.limit)) for each in cells
    ]
    assert [disagreement(cell.plan, truth) for cell, truth in zip(cells, truths)] == [None] * 6
    assert len({round(truth, 6) for truth in truths if truth < math.inf}) == 6


def test_one_design_for_scenarios_that_differ_in_the_stations(stations):
    factors = {"small": {"facility_capacity": 0.5}, "dear": {"cost": 2.0, "demand": {"glass": 3.0}}, "original": {}}
    scenarios, weights = [decomp.Scenario.from_dict({"name": name, **own}) for name, own in factors.items()], [1, 2, 4]
    design = decomp.robust(stations, scenarios=scenarios, weights=weights, time_limit=PATIENCE, report=False)
    assert disagreement(design, robust_optimum(weighted(stations, scenarios, weights))) is None


@pytest.mark.parametrize("trips", [pytest.param("chained", marks=pytest.mark.slow), "closed"])
def test_the_example_plugins_work_with_direct_haul(trips):
    city = decomp.generate(points=70, facilities=3, types=1, stops_per_trip=20)
    city = city.replace(waste_types=[city.waste_types[0].replace(transfer="shuttle", direct=True, trips=trips)])
    plugins = decomp.Plugins(cuts=[TwoCycles()], heuristics=[TwoOpt()], designs=[BusiestSites()])
    result = decomp.solve(city, work=0.4, width=1, plugins=plugins)
    assert "two-opt" in {task.kind for task in result.tasks}
    assert decomp.check(city, result.plan).broken == ()


@pytest.mark.slow
@pytest.mark.parametrize("is_robust", [False, True])
def test_the_campaign_finds_no_false_claim(is_robust):
    trials = (Trial.of(seed)._replace(mode=MODES[seed % 3]) for seed in range(3 if is_robust else 24))
    judged = [judge(trial._replace(has_stations=True, is_robust=is_robust), 1.0) for trial in trials]
    assert [each for each in judged if each.verdict in ("wrong", "crash")] == []
    assert is_robust or sum(each.verdict == "proven" for each in judged) > len(judged) / 2
