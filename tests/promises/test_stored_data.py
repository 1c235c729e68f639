"""What release 0.1.0 saved still opens whole. That release wrote every file in ``tests/stored/0.1.0``."""

import json
import shutil
from pathlib import Path

import pytest

import decomp
from experiments.enumeration import optimum
from tests.support import PATIENCE

STORED = Path(__file__).parents[1] / "stored" / "0.1.0"
RUNS = ["few-candidates", "many-candidates"]  # One for each master of that release.


@pytest.mark.parametrize("run", RUNS)
def test_instances_and_plans(run):
    instance, plan = decomp.read(STORED / run / "instance.json"), decomp.read_plan(STORED / run / "plan.json")
    assert instance.to_dict() == json.loads((STORED / run / "instance.json").read_text())
    assert plan.to_dict() == json.loads((STORED / run / "plan.json").read_text())
    assert decomp.check(instance, plan).valid


def test_a_project():
    assert decomp.read(STORED / "project" / "project.toml") == decomp.read(STORED / "project.json")


@pytest.mark.parametrize("run", RUNS)
def test_checkpoints_resume_with_their_plan_bound_and_history(run, tmp_path):
    instance, saved = decomp.read(STORED / run / "instance.json"), decomp.read_plan(STORED / run / "plan.json")
    shutil.copy(STORED / run / "checkpoint.zip", tmp_path)
    opened = decomp.solve(instance, out=tmp_path, resume=True, method="warm-start")
    assert (opened.objective, opened.lower_bound) == (saved.objective, saved.lower_bound)
    history = [json.loads(line) for line in (STORED / run / "progress.jsonl").read_text().splitlines()]
    assert [each.lower_bound for each in opened.history] == [each["lower_bound"] for each in history]
    shutil.copy(STORED / run / "checkpoint.zip", tmp_path)
    result = decomp.solve(instance, out=tmp_path, resume=True, time_limit=PATIENCE)
    assert (result.status, result.objective) == ("optimal", pytest.approx(saved.objective))


def test_a_sweep_resumes_with_its_cells(tmp_path):
    city, folder = decomp.read(STORED / "swept.json"), shutil.copytree(STORED / "sweep", tmp_path / "sweep")
    options = {"max_facilities": [1, 2], "scenarios": ["original", "cost-inflation"], "figures": "none"}
    study = decomp.sweep(city, folder, resume=True, baselines=False, **options)
    saved = json.loads((STORED / "sweep" / "sweep.json").read_text())["cells"]
    assert [(cell.plan.objective, cell.plan.seconds) for cell in study.cells] == [
        (cell["cost"], cell["seconds"]) for cell in saved
    ]
    assert study.cells[0].plan.objective == pytest.approx(optimum(city))
    assert set(saved[0]) <= set(json.loads((folder / "sweep.json").read_text())["cells"][0])
