import json
import signal
import subprocess
from itertools import pairwise

import numpy as np
import pytest

import decomp
from decomp import Scenario
from decomp.study.robust.comparison import mean_interval, share_interval
from decomp.study.robust.demands import Sampling, weighted
from experiments.agreement import disagreement
from experiments.awkward import awkward_instance
from experiments.enumeration import robust_optimum
from experiments.families import scenarios_of
from subproblems import carried
from subproblems.chain import unpacked
from swiftcore.problem import Problem
from tests.support import (
    PATIENCE,
    SOLVERS,
    command,
    cut_at,
    master_that_branches,
    run,
    true_optimum,
)

QUIET = Scenario(name="quiet", demand=0.5)
BUSY = Scenario(name="busy", demand=1.6)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("lists_designs", [True, pytest.param(False, marks=pytest.mark.slow)])
def test_the_optimum_is_that_of_enumeration(solver, lists_designs):
    options = {"solver": solver, "compare": False, "parameters": master_that_branches(not lists_designs)}
    for seed in range(8):
        instance = awkward_instance(seed)
        scenarios, weights = scenarios_of(instance, seed)
        named = weighted(instance, scenarios, weights)
        design = decomp.robust(instance, scenarios=scenarios, weights=weights, **options)
        assert (seed, disagreement(design, robust_optimum(named))) == (seed, None)
        for name, city, _ in named if design.facilities else ():
            plan = design.plans[name]
            assert decomp.check(city, plan).cost == pytest.approx(design.scenarios[name].cost)
            assert (plan.facilities, plan.lower_bound) == (design.facilities, None)
            assert {waste: own.plant for waste, own in plan.streams.items()} == design.plants


@pytest.mark.parametrize("seed", range(6))
def test_one_scenario_gives_the_optimum_of_solve(seed):
    assert disagreement(decomp.robust(awkward_instance(seed), scenarios="original"), true_optimum(seed)) is None


def test_a_plant_is_paid_for_once_and_scenarios_that_agree_share_a_stream(town):
    design = decomp.robust(town, scenarios=["original", "cost-inflation", Scenario(name="same")], weights=[1, 2, 1])
    assert (design.status, design.objective) == ("optimal", pytest.approx(34 * 1.1))
    named = weighted(town, [Scenario(name="a"), QUIET, Scenario(name="b")], [1, 2, 1])
    problem = Problem.of_scenarios(named)
    assert ([stream.weight for stream in problem.streams], problem.scenarios) == ([0.5, 0.5], ((0,), (1,), (0,)))


def test_samples_share_their_arc_costs_but_dearer_scenarios_do_not(town):
    named = weighted(town, [Scenario(name="a"), Scenario(name="dear", cost=2)], None)
    samples = tuple(Sampling(named, 4, 0.2, seed=0).drawn())
    usual, dear, usual_again, dear_again = Problem.of_scenarios(samples).streams
    assert (usual.small is usual_again.small, dear.small is dear_again.small) == (True, True)
    assert np.array_equal(4 * usual.small, Problem.of(town).streams[0].small)
    assert np.array_equal(dear.small, 2 * usual.small)
    assert not np.array_equal(usual.demand, usual_again.demand)


def test_the_design_for_the_first_scenario_alone_may_fail_or_cost_more(town):
    failing = decomp.robust(town, scenarios=[QUIET, "original"]).baseline
    assert (failing.facilities, failing.infeasible, failing.saving) == (("east",), ("original",), None)
    small_trips = Scenario(name="small-trips", demand=0.5, small_capacity=0.25)
    design = decomp.robust(town, scenarios=[QUIET, small_trips], weights=[1, 9])
    assert (design.facilities, design.baseline.facilities) == (("west", "east"), ("east",))
    assert design.baseline.costs == {"quiet": 18, "small-trips": 40}
    assert design.baseline.saving == pytest.approx(1 - design.objective / (0.1 * 18 + 0.9 * 40))


def test_the_scenario_that_blocks_is_named(town, tmp_path):
    design = decomp.robust(town, tmp_path, scenarios=["original", QUIET, BUSY, "cost-inflation"])
    assert (design.status, design.blocking, design.lower_bound) == ("infeasible", ("busy",), None)
    assert design.reason.startswith("scenario busy has no design, even alone: paper needs at least 4 facilities")
    assert design.reason in (tmp_path / "report.html").read_text()


def test_scenarios_that_clash_are_named(with_roads):
    """One facility opens. From west, a and b must share a trip, and from east, c and d."""
    ways = "west a b west", "east a east b east", "east c d east", "west c west d west"
    roads = {road for way in ways for road in pairwise(way.split())}
    data = with_roads(lambda *road: "mill" not in road and road not in roads) | {"max_facilities": 1, "budget": None}
    data["waste_types"].append(data["waste_types"][0] | {"id": "glass"})
    data["plants"].append(data["plants"][0] | {"waste": "glass"})
    for point in data["points"][2:]:
        point["demand"] = {"glass": 1}
    small = [Scenario(name=waste, small_capacity={waste: 0.5}) for waste in ("paper", "glass")]
    design = decomp.robust(decomp.Instance.from_dict(data), scenarios=[small[0], "original", QUIET, small[1]])
    assert (design.status, design.blocking) == ("infeasible", ("paper", "glass"))
    assert design.reason.startswith("the scenarios paper, glass clash")


def test_samples_stay_within_the_spread_and_the_vehicles(town):
    named = weighted(town, [Scenario(name="a", demand=1.8), QUIET], [3, 1])
    samples = list((sampling := Sampling(named, 41, 0.3, seed=0)).drawn())
    busy, quiet = (np.array([[p.demand["paper"] for p in s.instance.points] for s in samples[at::2]]) for at in (0, 1))
    assert (busy.max(), 1.26 <= busy.min() < 1.4, 0.35 <= quiet.min() < 0.5 < quiet.max() <= 0.65) == (2, True, True)
    assert [sum(each.weight for each in samples[at::2]) for at in (0, 1)] == pytest.approx([0.75, 0.25])
    assert samples == list(sampling.drawn()) != list(Sampling(named, 41, 0.3, seed=1).drawn())
    assert next(sampling.fresh()).points not in [each.instance.points for each in samples]


def test_fresh_samples_give_the_share_that_the_design_cannot_serve(town, tmp_path):
    """One facility holds the four points about half of the time."""
    city = town.replace(waste_types=[town.waste_types[0].replace(large_capacity=4)], max_facilities=1)
    designs = (decomp.robust(city, tmp_path, sample=1, spread=0.3, seed=seed, time_limit=40) for seed in range(9))
    fresh = next(design for design in designs if design.facilities).fresh
    assert fresh.unserved_interval[0] < 0.5 < fresh.unserved_interval[1]
    assert 0 < fresh.infeasible == fresh.unserved < fresh.count
    assert fresh.mean_interval[0] < fresh.mean < fresh.mean_interval[1]
    assert "The proven bound is for this sample" in (tmp_path / "report.html").read_text()
    sample = tmp_path / "sample-1"
    assert decomp.check(decomp.read(sample / "instance.json"), decomp.read_plan(sample / "plan.json")).valid


def test_intervals_are_those_of_the_tables():
    assert mean_interval([1.0, 2.0, 3.0]) == pytest.approx((2 - 4.3027 / 3**0.5, 2 + 4.3027 / 3**0.5), abs=1e-3)
    assert [*share_interval(0, 10), *share_interval(5, 10)] == pytest.approx([0, 0.3085, 0.1871, 0.8129], abs=1e-3)


def test_columns_carry_to_another_scenario_if_they_fit():
    named = weighted(decomp.generate(points=30, facilities=3, types=1), [QUIET, Scenario(name="usual")], None)
    source, stream = Problem.of_scenarios(named).streams
    progress = cut_at(source, 0, [((0, 1), 0)])[1]
    fitting = [
        trip for trip in unpacked(progress.trips, 30) if stream.demand[list(trip[1:-1])].sum() <= stream.trip_load
    ]
    assert unpacked(carried(progress, source, stream).trips, 30) == fitting != unpacked(progress.trips, 30)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"weights": [1]}, "weights: give one for each of the 2 in original, quiet, not 1"),
        ({"weights": [1, 0]}, "weights: that of quiet should be a positive number"),
        ({"weights": [float("nan"), 1]}, "weights: that of original should be a positive number"),
        ({"weights": [1, 1e-12]}, "weights: that of quiet is under 1e-09 of the largest"),
        ({"scenarios": ["orginal"]}, "'orginal' is not one of original"),
        ({"scenarios": ["original", "Original"]}, "original is named more than once"),
        ({"scenarios": []}, "at least one"),
        ({"sample": 1}, "sample: should be a whole number from 2"),
        ({"sample": 2, "spread": 20}, "spread: should be a fraction"),
        ({"spread": 0.1}, "spread: applies only to samples"),
        ({"method": "milp"}, "milp has no model for several scenarios"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(town, tmp_path, options, message):
    with pytest.raises(decomp.InputError, match=message):
        decomp.robust(town, tmp_path / "out", **{"scenarios": ["original", QUIET]} | options)
    assert not (tmp_path / "out").exists()


@pytest.mark.slow
def test_the_command_writes_the_design_and_moves_an_earlier_one_aside(town_file, tmp_path):
    (tmp_path / "own.toml").write_text("[quiet]\ndemand = 0.5\n")
    out, own = tmp_path / "out", ("--scenario-file", tmp_path / "own.toml")
    done = run(
        "robust", town_file, "--out", out, "--scenario", "original,quiet", *own, "--weights", "3,1", "--ranks", 2
    )
    design = json.loads((out / "design.json").read_text())
    assert (done.returncode, design["format"], design["status"]) == (0, "swift-design/1", "optimal")
    assert (design["facilities"], design["plants"]) == (["west", "east"], {"paper": "mill"})
    assert design["scenarios"] == {"original": {"weight": 0.75, "cost": 34}, "quiet": {"weight": 0.25, "cost": 32}}
    assert (design["objective"], design["lower_bound"]) == pytest.approx((33.5, 33.5))
    assert run("check", town_file, out / "quiet" / "plan.json", "--scenario", "quiet", *own).returncode == 0
    other = run("robust", town_file, "--out", out, *own, "--resume")
    assert (other.returncode, "belongs to another instance" in other.stderr) == (2, True)
    assert run("robust", town_file, "--out", out, *own, "--budget", 1).returncode == 3
    assert (out / "earlier-1" / "original" / "plan.json").exists()


@pytest.mark.slow
def test_a_killed_run_resumes_with_its_design_and_bound(tmp_path):
    decomp.write(city := decomp.generate(points=80, facilities=6, types=2), tmp_path / "city.json")
    words = command("robust", tmp_path / "city.json", "--out", tmp_path, "--sample", 3, "--time-limit", 3600)
    with subprocess.Popen(words, text=True, stderr=subprocess.PIPE) as process:
        reports = (line for line in process.stderr if "%" in line)
        next(line for line in reports if json.loads((tmp_path / "design.json").read_text())["lower_bound"])
        process.send_signal(signal.SIGKILL)
        process.wait(PATIENCE)
    saved = json.loads((tmp_path / "design.json").read_text())
    resumed = decomp.robust(city, tmp_path, sample=3, resume=True, time_limit=0.01)
    assert resumed.objective <= saved["objective"] * (1 + 1e-12)
    assert resumed.lower_bound >= saved["lower_bound"] > 0


@pytest.mark.slow
def test_work_gives_the_same_design_on_any_number_of_ranks(tmp_path):
    decomp.write(decomp.generate(points=70, facilities=5, types=2), tmp_path / "city.json")
    designs = []
    for ranks in (1, 2):
        options = "--scenario", "original,urban-concentration", "--work", 1.5, "--width", 2, "--no-report"
        run("robust", tmp_path / "city.json", "--out", tmp_path / str(ranks), *options, ranks=ranks)
        designs.append(json.loads((tmp_path / str(ranks) / "design.json").read_text()) | {"seconds": 0})
    assert designs[0] == designs[1]
