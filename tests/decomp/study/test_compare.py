import json
import shutil
from pathlib import Path

import pytest

import decomp
from decomp.study.compare.alternatives import named_alternatives
from decomp.study.compare.evidence import Evidence
from tests.support import run

STORED = Path(__file__).parents[2] / "stored" / "comparison-1"


@pytest.fixture
def roomy_town(town):
    """One facility is enough. East alone costs 22, west alone 42, and both 34."""
    return town.replace(waste_types=[town.waste_types[0].replace(large_capacity=4)], budget=15)


def plan_at(instance, *facilities):
    own = named_alternatives(instance, {"own": facilities})["own"].instance
    return decomp.solve(own).plan


def test_the_file_marks_designs_that_exceed_a_limit_or_cannot_work(roomy_town, tmp_path):
    designs = {"both": ["west", "east", "mill"], "none": []}
    found = decomp.compare(roomy_town, tmp_path, designs=designs, runners_up=2, report=False)
    saved = json.loads((tmp_path / "comparison.json").read_text())
    assert (saved, saved["format"]) == (found.to_dict(), "swift-comparison/1")
    best, both, none, second = saved["designs"].values()
    assert list(best) == ["status", "objective", "lower_bound", "facilities", "plants"]
    assert (best["objective"], best["facilities"], best["plants"]) == (22, ["east"], {"paper": "mill"})
    assert (both["within_limits"], both["exceeds"], both["extra_cost"]) == (False, ["budget"], 12)
    assert (none["status"], "closed" in none["reason"]) == ("infeasible", True)
    assert (second["facilities"], second["extra_cost_at_least"]) == (["west"], pytest.approx(20, abs=1e-3))
    assert not (tmp_path / "runner-up-2" / "plan.json").exists()


def test_a_named_design_that_beats_the_best_found_becomes_the_best_but_keeps_its_bound(roomy_town):
    evidence = Evidence(roomy_town, named_alternatives(roomy_town, {"today": ["east"]}))
    evidence.add_result("best", plan_at(roomy_town, "west").with_bound(10.0))
    evidence.add_result("today", plan_at(roomy_town, "east"))
    best, today, second = evidence.designs(runners_up=1).values()
    assert (best.objective, best.lower_bound, best.status) == (22, 10, "feasible")
    assert (today.status, today.extra_cost) == ("optimal", 0)
    assert (second.facilities, second.lower_bound, second.extra_cost_at_least) == (("west",), 10, 0)


def test_a_design_outside_the_limits_is_never_the_best_and_takes_no_bound_from_it(roomy_town):
    city = decomp.fix_sites(roomy_town, close="east")
    evidence = Evidence(city, named_alternatives(city, {"east": ["east"]}))
    evidence.add_result("best", plan_at(city, "west"))
    evidence.add_result("east", plan_at(city, "east").with_bound(5.0))
    best, east = evidence.designs(runners_up=1).values()
    assert (best.objective, east.exceeds, east.lower_bound, east.extra_cost) == (42, ("fixed",), 5, -20)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"designs": {"today": ["wets"]}},
            "design 'today': 'wets' is no facility or plant; the nearest ids are 'west'",
        ),
        ({"designs": {"a/b": []}}, "names a folder"),
        ({"designs": {"Best": []}}, "is taken"),
        ({"designs": {"a": [], "A": []}}, "is taken"),
        ({"designs": ["west"]}, "should map names"),
        ({"runners_up": -1}, "whole number"),
        ({"runners_up": 1, "method": "milp"}, "only the benders and search methods"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(town, tmp_path, options, message):
    with pytest.raises(decomp.InputError, match=message):
        decomp.compare(town, tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


def test_a_stored_comparison_resumes_with_its_plans_and_bounds(tmp_path):
    out = shutil.copytree(STORED, tmp_path / "out")
    options = {"designs": {"today": ["gasworks", "quarry"]}, "runners_up": 1, "report": False, "resume": True}
    found = decomp.compare(decomp.read(STORED / "instance.json"), out, time_limit=1e-6, **options).to_dict()
    saved = json.loads((STORED / "comparison.json").read_text())
    assert list(found["designs"]) == list(saved["designs"])
    for name, design in saved["designs"].items():
        for key, value in design.items():
            assert found["designs"][name][key] == (pytest.approx(value) if isinstance(value, float) else value)


def test_no_run_resumes_from_a_bound_for_other_designs(roomy_town, tmp_path):
    decomp.compare(roomy_town, tmp_path, designs={"today": ["west"]}, runners_up=1, report=False)
    changed = decomp.compare(roomy_town, tmp_path, designs={"today": ["east"]}, resume=True, report=False)
    assert changed.designs["today"].lower_bound == pytest.approx(22)
    with pytest.raises(decomp.InputError, match="belongs to another instance"):
        decomp.solve(roomy_town, out=tmp_path / "runner-up-1", resume=True)
    with pytest.raises(decomp.InputError, match="belongs to another instance"):
        decomp.compare(roomy_town, tmp_path, budget=25, resume=True)


def test_an_earlier_comparison_is_moved_aside(town, tmp_path):
    decomp.compare(town, tmp_path, designs={"old": ["west"]}, method="warm-start", report=False)
    decomp.compare(town, tmp_path, method="warm-start", report=False)
    assert sorted(path.name for path in (tmp_path / "earlier-1").iterdir()) == ["best", "comparison.json", "old"]


@pytest.mark.slow
def test_the_time_limit_is_for_all_designs_together(tmp_path):
    city = decomp.generate(points=80, facilities=5, types=2, max_facilities=3)
    everything = {"all": [site.id for site in city.facilities]}
    found = decomp.compare(city, tmp_path, designs=everything, runners_up=2, time_limit=5, report=False)
    assert (len(found.designs), found.seconds < 7) == (4, True)


@pytest.mark.slow
def test_the_command_runs_on_two_ranks_and_an_infeasible_design_leaves_the_exit_code(town_file, tmp_path):
    done = run("compare", town_file, "--out", tmp_path / "out", "--design", "one=west", "--ranks", 2)
    assert done.returncode == 0, done.stderr
    best, one = done.stdout.splitlines()[1:3]
    assert (best.split()[:2], "infeasible: paper needs at least 2" in one) == (["best", "34"], True)
