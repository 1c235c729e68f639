"""Programs written against release 0.1.0. They use every public name, argument and flag, and must never be edited."""

import argparse
import importlib
import json
import shutil
from pathlib import Path

import pytest
from typer.testing import CliRunner

import decomp
from decomp.cli.app import app

EXAMPLE = Path(__file__).parents[2] / "examples" / "alderbrook"
NAMES = "InputError Instance Plan Result Scenario Sweep check generate read read_plan report solve sweep write"
SNAPSHOT = "seconds objective lower_bound gap designs cuts"
TASK = "kind stream rank started finished seconds number after forecast handling"
PLAN = "format status reason objective lower_bound gap seconds facilities streams"
EXPERIMENTS = {
    "agreement": "--count 1 --first-seed 1 --points 4 --facilities 3 --solver highs --method milp --formulation flow "
    "--no-table",
    "benchmark": "a.json --out o --generate 9,2,1 --references r --time-limits 1 2 --ranks 1 --method search --seed 1 "
    "--pyvrp",
    "carry_over": "a.json --out o --max-facilities 1 2 --gap 0.1 --time-limit 1 --ranks 1",
    "case_study": "a.json --out o --time-limit 1 --ranks 1 --figures none --resume",
    "compare": "a.json --out o --sizes 6 9 --methods benders paper --solver highs --time-limit 1 --ratio-sizes 6 9",
    "kills": "a.json --out o --count 1 --ranks 2 --between 1 2 --seed 1",
    "scaling": "a.json --out o --ranks 1 2 --work 1 --repeats 1 --project 4 --project-work 1 --width 2 --seed 1",
}


def has(item, names):
    return [name for name in names.split() if not hasattr(item, name)] == []


def town():
    return decomp.Instance.from_arrays(
        points=[(1, 0), (2, 0), (8, 0), (9, 0)],
        demand={"paper": [1, 1, 1, 1]},
        facilities=[(0, 0), (10, 0)],
        plants={"paper": [(10, 0)]},
        small_capacity=2,
        large_capacity={"paper": 3},
        facility_cost=10,
        plant_cost={"paper": [5]},
        coordinates="planar",
        name="town",
        small_cost_per_km=1,
    )


def test_instances_and_files(tmp_path):
    assert set(NAMES.split()) <= set(decomp.__all__)
    city = town()
    assert has(city, "format name coordinates budget max_facilities visit_empty_points distances streets sites")
    assert has(city.points[0], "id name x y demand")
    assert has(city.facilities[0], "id name x y cost fixed")
    assert has(city.plants[0], "id name x y waste cost")
    rates = ("capacity", "cost_per_km", "unload_cost", "co2_per_km", "costs")
    assert has(
        waste := city.waste_types[0], " ".join(f"{size}_{rate}" for size in ("small", "large") for rate in rates)
    )
    sites = city.points_of(waste=waste), city.plants_of(waste=waste), city.sites_of(waste=waste, vehicle="large")
    assert list(map(len, sites)) == [4, 1, 3]
    assert city.with_limits(budget=30, max_facilities=None) == city.replace(budget=30)
    decomp.write(item=city, path=tmp_path / "city.json")
    assert decomp.read(path=tmp_path / "city.json") == decomp.Instance.from_dict(data=city.to_dict()) == city
    made = decomp.generate(points=9, facilities=3, types=2, max_facilities=2, seed=1, streets=None)
    assert (len(made.points), len(made.facilities), len(made.waste_types), made.max_facilities) == (9, 3, 2, 2)
    with pytest.raises(decomp.InputError, match="absent.json"):
        decomp.read(tmp_path / "absent.json")
    assert issubclass(decomp.InputError, ValueError)


def test_solve_check_and_report(tmp_path):
    city, seen = town(), []
    result = decomp.solve(
        instance=city,
        method="benders",
        solver="highs",
        time_limit=60,
        gap=0,
        seed=1,
        work=5,
        width=2,
        formulation="flow",
        cuts="all",
        budget=25,
        max_facilities=2,
        scenario="original",
        out=tmp_path,
        resume=True,
        on_progress=seen.append,
        comm=None,
    )
    assert isinstance(result, decomp.Result)
    assert (result.status, result.objective, result.lower_bound) == ("optimal", 34, pytest.approx(34))
    assert has(result, "gap reason seconds solver ranks master_seconds")
    assert all([has(seen[-1], SNAPSHOT), has(result.history[0], SNAPSHOT), has(result.tasks[0], TASK)])
    plan = decomp.read_plan(path=tmp_path / "plan.json")
    assert all([has(plan, PLAN), has(plan.streams["paper"], "plant collection transfer")])
    assert decomp.Plan.from_dict(plan.to_dict()).with_bound(lower_bound=17).replace(seconds=0).gap == 0.5
    verdict = decomp.check(instance=city, plan=plan)
    assert (bool(verdict), verdict.valid, verdict.cost, verdict.broken) == (True, True, 34, ())
    for name, keys in (("progress.jsonl", SNAPSHOT), ("tasks.jsonl", TASK)):
        assert set(keys.split()) <= set(json.loads((tmp_path / name).read_text().splitlines()[0]))
    written = decomp.report(instance=city, plan=result, out=tmp_path / "report", figures="png")
    files = "report.html plan.geojson routes.csv routes.xlsx collection.png transfer.png"
    assert set(files.split()) <= {path.name for path in written}
    assert (tmp_path / "checkpoint.zip").exists()


@pytest.mark.parametrize(
    "options",
    [{"method": "search", "time_limit": 0.3}, {"method": "milp"}, {"method": "warm-start"}, {"cuts": "no-good"}],
    ids=str,
)
def test_every_method(options):
    assert decomp.solve(town(), **options).objective >= 34


def test_scenarios_and_sweeps(tmp_path):
    dear = decomp.Scenario(name="dear", cost=2)
    fields = {"demand": 1, "small_capacity": {"paper": 1}, "large_capacity": 1, "dominant": 1, "dominant_type": "paper"}
    other = decomp.Scenario(name="other", concentration=1, core=0.5, centre="c0", **fields)
    assert other.apply(instance=town()).points == town().points
    assert dear.is_multiple_of(decomp.Scenario.named(name="original"))
    study = decomp.sweep(
        instance=town(),
        out=tmp_path,
        max_facilities=[1, 2],
        budget=None,
        scenarios=["original", dear],
        time_limit=20,
        gap=0,
        solver="highs",
        seed=1,
        resume=False,
        baselines=True,
        figures="none",
        comm=None,
    )
    assert isinstance(study, decomp.Sweep)
    assert (study.varied, study.is_complete, study.seconds > 0) == ("max_facilities", True, True)
    assert [cell.plan.objective for cell in study.cells] == [None, 34, None, 68]
    assert has(cell := study.cells[1], "scenario limit folder collection transfer collection_share saving kept")
    assert cell.extra_cost(baseline=cell.sequential) == 0
    files = "sweep.json sweep.html cells.csv sites.csv original/p2/plan.json original/p2/report.html"
    assert [name for name in files.split() if not (tmp_path / name).exists()] == []


def test_the_command_line(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    decomp.write(town(), "town.json")
    shutil.copy(EXAMPLE / "streets.graphml", "streets.graphml")
    Path("own.toml").write_text("[dear]\ncost = 2\n")
    limits = "--budget 25 --max-facilities 2 --scenario dear --scenario-file own.toml"
    run = "--solver highs --time-limit 20 --gap 0 --seed 1 --ranks 1 --resume"
    for line in (
        f"solve town.json --out a --method benders --work 5 --width 2 --formulation flow --cuts all {run} {limits}",
        "solve town.json --out b --no-report",
        f"sweep town.json --out c --no-baselines --figures none {run} {limits}",
        f"check town.json a/plan.json {limits}",
        f"report town.json a/plan.json --out d --figures pdf {limits}",
        "template --out e",
        "template --out e.xlsx",
        "generate --out f.json --points 9 --facilities 3 --types 1 --max-facilities 2 --seed 1 "
        "--streets streets.graphml --overwrite",
        f"convert f.json --out g.json --streets streets.graphml --overwrite {limits}",
        f"export town.json --out h.lp --formulation flow --overwrite {limits}",
        "doctor --compile",
    ):
        done = CliRunner().invoke(app, line.split())
        assert (line, done.exit_code) == (line, 0), done.exception
    assert decomp.read_plan("a/plan.json").objective == 68
    assert CliRunner().invoke(app, ["solve", "town.json", "--out", "i", "--budget", "1"]).exit_code == 3


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_the_experiments_take_their_flags(name, monkeypatch):
    """Their runs are long, and are tested elsewhere."""
    words, parse = EXPERIMENTS[name].split(), argparse.ArgumentParser.parse_args

    def parse_and_stop(parser, *_):
        parser.allow_abbrev = False
        raise StopIteration(parse(parser, words))

    monkeypatch.setattr(argparse.ArgumentParser, "parse_args", parse_and_stop)
    with pytest.raises(StopIteration):
        importlib.import_module(f"experiments.{name}").main()
