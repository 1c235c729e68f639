import csv
import json
import math
import os
import shutil
import signal

import pytest

import decomp
from decomp.study import sweep as module
from decomp.study.baselines import NamedDesign
from decomp.study.exchange import best_of
from decomp.study.grid import Grid
from experiments.agreement import disagreement
from experiments.awkward import awkward_instance
from experiments.enumeration import optimum
from tests.support import master_that_branches, run

QUICK = {"figures": "none", "baselines": False, "scenarios": ["original"]}
SEEDS = {
    "max_facilities": (3, 5, 40, 50, 55, 62, 66, 70, 77, 80),
    "budget": (0, 3, 5, 7, 13, 27, 39, 40, 41, 45),
}  # In each, a higher limit buys a cheaper plan.
SMALL = decomp.generate(points=5, facilities=4, types=2, max_facilities=2, seed=1)


@pytest.mark.parametrize("branches", [False, True])
@pytest.mark.parametrize("varied", ["max_facilities", "budget"])
@pytest.mark.slow
def test_what_is_carried_over_loses_no_optimum(tmp_path, varied, branches):
    options = QUICK | {"parameters": master_that_branches(branches)}
    improvements = 0
    for seed in SEEDS[varied][branches::2]:
        city = awkward_instance(seed).replace(budget=None, max_facilities=None)
        most = sum(site.cost for site in (*city.facilities, *city.plants))
        limits = [1, 2, 3] if varied == "max_facilities" else [most * share for share in (0.4, 0.55, 0.7, 1)]
        cells = decomp.sweep(city, tmp_path / str(seed), **{varied: limits}, **options).cells
        truths = [optimum(city.replace(**{varied: cell.limit})) for cell in cells]
        assert (seed, [disagreement(cell.plan, truth) for cell, truth in zip(cells, truths)]) == (
            seed,
            [None] * len(cells),
        )
        improvements += sum(math.inf > before > after for before, after in zip(truths, truths[1:]))
    assert improvements >= 4


def test_savings_are_against_the_smallest_limit_with_a_plan(town_data, tmp_path):
    """One yard collects at a cost of 4 + 18, and both at 4 + 10. The transfer is free."""
    town_data["waste_types"][0] |= {"large_capacity": 4, "large_cost_per_km": 0}
    cells = decomp.sweep(decomp.Instance.from_dict(town_data), tmp_path, max_facilities=[0, 1, 2], **QUICK).cells
    assert [(cell.collection, cell.saving) for cell in cells] == [(None, None), (22, 0), (14, pytest.approx(8 / 22))]
    assert [cell.total_saving for cell in cells] == [None, 0, pytest.approx(8 / 22)]


@pytest.mark.slow
def test_cells_baselines_and_summaries(tmp_path):
    found = decomp.sweep(SMALL, tmp_path, max_facilities=[1, 3], figures="none")
    cells = {(cell.scenario, cell.limit): cell for cell in found.cells}
    assert (len(cells), found.is_complete) == (12, True)
    for (name, limit), cell in cells.items():
        city = decomp.Scenario.named(name).apply(SMALL).replace(max_facilities=limit)
        assert disagreement(cell.plan, optimum(city)) is None
        assert decomp.read_plan(tmp_path / cell.folder / "plan.json") == cell.plan
        if name != "original" and limit == 3:
            kept = optimum(NamedDesign.of(cells["original", limit].plan).fixed_in(city))
            assert (cell.kept.objective or math.inf) == pytest.approx(kept)
    original = cells["original", 3]
    assert original.sequential.objective == pytest.approx(
        optimum(NamedDesign.of(original.sequential).fixed_in(SMALL.replace(max_facilities=3)))
    )
    assert original.extra_cost(original.sequential) > 0
    assert original.saving == 0
    assert original.collection + original.transfer == pytest.approx(original.plan.objective)
    assert "organic" in cells["skewed-mix", 1].plan.reason

    sites = list(csv.DictReader((tmp_path / "sites.csv").read_text("utf-8-sig").splitlines()))
    assert sum(int(row["chosen"]) for row in sites) == sum(
        len(c.plan.facilities) + len(c.plan.streams) for c in found.cells
    )
    assert len((tmp_path / "cells.csv").read_text().splitlines()) == 13


@pytest.mark.parametrize("method", ["search", "milp"])
def test_other_methods_give_valid_plans_and_bounds(tmp_path, method):
    cells = decomp.sweep(SMALL, tmp_path, max_facilities=[2, 3], method=method, time_limit=0.3, **QUICK).cells
    for cell in cells:
        truth = optimum(SMALL.replace(max_facilities=cell.limit))
        assert (cell.plan.lower_bound or 0) <= truth * (1 + 1e-9)
        assert cell.plan.objective >= truth * (1 - 1e-9)
        assert '"relax"' not in (tmp_path / cell.folder / "tasks.jsonl").read_text()
    assert len(cells) == 2


@pytest.mark.slow
def test_cells_without_a_bound_claim_none(town_file, tmp_path):
    options = "--max-facilities", "2,3", "--scenario", "original,cost-inflation", "--method", "warm-start"
    done = run("sweep", town_file, "--out", tmp_path, *options)
    assert (done.returncode, done.stderr.count("bound -, gap -")) == (0, 4)
    rows = csv.DictReader((tmp_path / "cells.csv").read_text("utf-8-sig").splitlines())
    assert [(row["status"], row["lower_bound"], row["gap"]) for row in rows] == [("feasible", "", "")] * 4
    page = (tmp_path / "sweep.html").read_text()
    assert (page.count("no bound"), "Dashed lines" in page) == (4, False)


def test_a_larger_limit_lends_its_bound_and_any_plan_that_fits(town, town_plan):
    best = decomp.Plan.from_dict(town_plan).with_bound(30)
    town_plan["streams"]["paper"]["collection"][4:6] = "d", "c"
    poor = decomp.Plan.from_dict(town_plan | {"objective": 36}).with_bound(20)
    upward, downward = best_of(town, 3, {2: best, 3: poor}), best_of(town, 2, {2: poor, 3: best})
    assert [(plan.objective, plan.lower_bound) for plan in (upward, downward)] == [(34, 20), (34, 30)]


def test_a_stopped_sweep_resumes_without_solving_finished_cells_again(tmp_path, monkeypatch):
    solved, real = [], module.run_and_save

    def counting(instance, *rest):
        solved.append(instance.max_facilities)
        if solved == [2, 3]:
            os.kill(os.getpid(), signal.SIGTERM)
        return real(instance, *rest)

    monkeypatch.setattr(module, "run_and_save", counting)
    first = decomp.sweep(SMALL, tmp_path, max_facilities=[2, 3, 4], **QUICK)
    second = decomp.sweep(SMALL, tmp_path, max_facilities=[2, 3, 4], resume=True, **QUICK)
    assert (first.is_complete, len(first.cells), second.is_complete, solved) == (False, 1, True, [2, 3, 3, 4])
    with pytest.raises(decomp.InputError, match="sweep.json: belongs to another sweep: it differs in its limits"):
        decomp.sweep(SMALL, tmp_path, max_facilities=[2, 3], resume=True, **QUICK)
    decomp.sweep(SMALL, tmp_path, max_facilities=2, **QUICK)
    assert (tmp_path / "earlier-1" / "original" / "p4" / "plan.json").exists()


@pytest.mark.parametrize("is_removed", [True, False])
@pytest.mark.parametrize(
    ("lost", "warning"), [("checkpoint.zip", "starts without its cuts"), ("plan.json", "is solved again")]
)
def test_a_sweep_resumes_when_a_finished_cell_has_lost_a_file(town, tmp_path, caplog, lost, warning, is_removed):
    decomp.sweep(town, tmp_path, max_facilities=[2, 3], **QUICK)
    shutil.rmtree(tmp_path / "original" / "p3")
    path = tmp_path / "original" / "p2" / lost
    path.write_text("damaged")
    if is_removed:
        path.unlink()
    resumed = decomp.sweep(town, tmp_path, max_facilities=[2, 3], resume=True, **QUICK)
    assert [(cell.plan.status, cell.plan.objective) for cell in resumed.cells] == [("optimal", 34)] * 2
    assert any(str(path) in line and warning in line for line in caplog.messages)
    assert json.loads((tmp_path / "sweep.json").read_text())["finished"] == ["original/p2", "original/p3"]


@pytest.mark.slow
def test_the_command_sweeps_on_real_ranks(tmp_path):
    decomp.write(SMALL, tmp_path / "city.json")
    options = "--budget", "1,3", "--scenario", "original,high-volume", "--max-facilities", 4, "--ranks", 2
    done = run("sweep", tmp_path / "city.json", "--out", tmp_path / "out", *options)
    assert (done.returncode, done.stdout.count("the budget of 1 is too small")) == (0, 2)
    cells = json.loads((tmp_path / "out" / "sweep.json").read_text())["cells"]
    assert [cell["status"] for cell in cells] == ["infeasible", "optimal"] * 2
    assert all((tmp_path / "out" / name).exists() for name in ("cost.png", "original/budget-3/transfer.png"))
    plan, limits = tmp_path / "out" / cells[3]["folder"] / "plan.json", ("--max-facilities", 4, "--budget", 3)
    assert run("check", tmp_path / "city.json", plan, *limits, "--scenario", "high-volume").returncode == 0


def test_default_limits_are_the_papers_and_bad_ones_are_refused(town):
    original = [decomp.Scenario.named("original")]
    assert Grid.of(decomp.generate(), [], [], original).limits == (8, 10, 12, 14)
    assert Grid.of(town, [], [], original).limits == (25, 31.25, 37.5, 43.75)
    for limits, budgets in (([1, 2], [3, 4]), ([1.5], []), ([], [-1]), ([None], [])):
        with pytest.raises(decomp.InputError):
            Grid.of(town, limits, budgets, original)
