import csv
import json
import signal
import subprocess
import time

import pytest
from typer.testing import CliRunner

import decomp
from decomp.bench import process
from decomp.bench.cli import app
from decomp.bench.panel import run as running
from tests.support import PATIENCE, command, run

BENCH = ("-m", "decomp.bench")


class StandIn:
    """For ``process.run``. It writes the town's optimal plan with the claims that are set for each seed."""

    def __init__(self, plan):
        self.plan = plan
        self.claims = {}
        self.failures = {}
        self.solved = []

    def __call__(self, name, *words, launcher=()):
        if name != "solve":
            return process.Ended(0, 0.0, None, "")
        seed = words[words.index("--seed") + 1]
        self.solved.append(seed)
        failure = self.failures.get(seed)
        if isinstance(failure, BaseException):
            raise failure
        plan = decomp.Plan.from_dict(self.plan).with_bound(17 + seed**2).replace(**self.claims.get(seed, {}))
        decomp.write(plan, words[words.index("--out") + 1] / "plan.json")
        code = {"infeasible": 3, "unknown": 4}.get(plan.status, 0)
        return failure or process.Ended(code, 10.0 + seed, 0.5, "")


def without_routes(status):
    return {"status": status, "streams": {}, "facilities": [], "objective": None, "lower_bound": None, "gap": None}


@pytest.fixture
def solver(town_plan, monkeypatch):
    stand_in = StandIn(town_plan)
    monkeypatch.setattr(process, "run", stand_in)
    return stand_in


@pytest.fixture
def panel(solver, town_file, tmp_path):
    def call(out="now", instances=town_file, figures="none", **options):
        return decomp.panel(instances, out=tmp_path / out, figures=figures, **options)

    return call


def sheet(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def edit_record(folder, change):
    record = json.loads((folder / "panel.json").read_text())
    change(record)
    (folder / "panel.json").write_text(json.dumps(record))


@pytest.mark.slow
def test_the_command_solves_for_real(town_file, tmp_path):
    done = run("panel", town_file, "--out", tmp_path / "out", "--time-limit", 60, "--figures", "none", program=BENCH)
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "out" / "panel.md").read_text() in done.stdout
    record = json.loads((tmp_path / "out" / "panel.json").read_text())
    assert record["format"] == "swift-panel/1"
    assert record["settings"] == {"method": "benders", "solver": "highs", "ranks": 1, "gap": 1e-6, "time_limit": 60}
    assert {"processor", "cores"} <= set(record["machine"])
    assert {"source", "python", "highspy"} <= set(record["versions"])
    (only,) = record["runs"]
    assert (only["instance"], only["status"], only["cost"]) == ("town", "optimal", 34)
    assert only["gigabytes"] > 0.01


@pytest.mark.slow
def test_sigterm_stops_the_ranks_and_their_run_does_not_count(tmp_path):
    words = command("panel", "skips", "--out", tmp_path, "--time-limit", 600, "--ranks", 2, program=BENCH)
    folder = tmp_path / "runs" / "skips" / "seed-0"
    with subprocess.Popen(words, stdin=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as study:
        deadline = time.monotonic() + PATIENCE
        while not (folder / "plan.json").exists() and time.monotonic() < deadline:
            time.sleep(0.05)
        study.send_signal(signal.SIGTERM)
        said = study.communicate(timeout=PATIENCE)[1]
    assert (study.returncode, "the same command goes on" in said) == (4, True)
    assert (folder / "tasks.jsonl").exists()  # The run has ended in good order.
    assert not (tmp_path / "panel.json").exists()


def test_median_and_spread_over_seeds(panel, tmp_path):
    (row,) = panel(seeds=[0, 1, 3]).rows
    assert (row.now.cost, row.now.bound, row.now.seconds) == ((34, 34, 34), (18, 17, 26), (11, 10, 13))
    (line,) = sheet(tmp_path / "now" / "panel.csv")
    assert (line["plans"], line["bound_median"], line["bound_most"], line["bound_change"]) == ("3", "18.0", "26.0", "")
    assert [line["seed"] for line in sheet(tmp_path / "now" / "runs.csv")] == ["0", "1", "3"]
    assert "| 17 to 26 |" in (tmp_path / "now" / "panel.md").read_text()


def test_a_name_stays_text(panel, town_file, tmp_path):
    panel(instances=town_file.rename(tmp_path / "=1|$_$.json"), figures="png")
    for name in ("panel.csv", "runs.csv"):
        assert sheet(tmp_path / "now" / name)[0]["instance"] == "'=1|$_$"
    assert "| =1\\|$_$ " in (tmp_path / "now" / "panel.md").read_text()
    assert (tmp_path / "now" / "panel.png").read_bytes().startswith(b"\x89PNG")


def test_an_instance_without_a_file_gets_one(panel, town, tmp_path):
    panel(instances=town)
    assert decomp.read(tmp_path / "now" / "runs" / "town" / "instance.json") == town


def test_failures_are_reported_lose_no_other_run_and_are_tried_again(panel, solver):
    solver.failures = {0: process.Ended(1, 2.0, None, "internal error: lost\n"), 3: process.Ended(4, 2.0, None, "")}
    solver.claims = {1: {"objective": 30}}
    found = panel(seeds=[0, 1, 2, 3])
    assert [run.status for run in found.runs] == ["failed", "failed", "feasible", "failed"]
    assert found.faults[0] == "town, seed 0: failed: exit code 1: internal error: lost"
    assert "plan.json: does not pass the checker" in found.faults[1]
    assert "exit code 4 does not go with a plan that is feasible" in found.faults[2]
    assert found.rows[0].now.seconds == (12, 12, 12)
    solver.failures, solver.claims, solver.solved = {}, {}, []
    assert panel(seeds=[0, 1, 2, 3]).faults == []
    assert solver.solved == [0, 1, 3]


def test_a_stopped_panel_goes_on(panel, solver):
    solver.failures = {1: KeyboardInterrupt()}
    with pytest.raises(KeyboardInterrupt):
        panel(seeds=[0, 1])
    solver.failures = {}
    assert [run.seed for run in panel(seeds=[0, 1, 2], time_limit=60).runs] == [0, 1, 2]
    assert solver.solved == [0, 1, 1, 2]


def test_other_settings_or_an_edited_instance_are_not_mixed_in(panel, solver, town, town_file):
    panel()
    with pytest.raises(decomp.InputError, match=r"panel.json: holds runs with other settings \(ranks 2, earlier 1\)"):
        panel(ranks=2)
    decomp.write(town.replace(budget=30), town_file)
    with pytest.raises(decomp.InputError, match=r"an instance that has changed since \(town\)"):
        panel(seeds=[1])
    assert solver.solved == [0]


@pytest.mark.parametrize(("facts", "message"), [("machine", "another machine"), ("versions", "other versions")])
def test_elsewhere_a_panel_is_shown_again_but_not_added_to(facts, message, panel, monkeypatch):
    first = panel()
    monkeypatch.setattr(running, facts, lambda: {"new": "1"})
    assert panel() == first
    with pytest.raises(decomp.InputError, match=message):
        panel(seeds=[0, 1])


def test_beside_an_earlier_panel(panel, tmp_path):
    panel("before", time_limit=30)
    edit_record(tmp_path / "before", lambda record: record["machine"].update(cores="999"))
    edit_record(tmp_path / "before", lambda record: record["runs"][0].update(cost=40))
    found = panel(against=tmp_path / "before", seeds=[1], figures="pdf")
    (row,) = found.rows
    assert row.change("cost") == pytest.approx(-0.15)
    assert row.change("gap") == pytest.approx(-1 / 34)
    settings, machines, seeds = found.notes
    assert settings == "The settings differ: time_limit 60.0, earlier 30.0"
    assert machines.endswith("earlier 999")
    assert seeds == "The seeds differ: town"
    text = (tmp_path / "now" / "panel.md").read_text()
    assert [part for part in ("40 (-15.00%)", "50.00% (-2.94 points)", settings) if part not in text] == []
    assert sheet(tmp_path / "now" / "panel.csv")[0]["cost_earlier"] == "40.0"


def test_unlike_instances_are_named_and_not_compared(panel, town, tmp_path):
    panel("before", [town, town.replace(name="gone")])
    edit_record(tmp_path / "before", lambda record: record["runs"][0].update(cost=1, bound=1, fingerprint="other"))
    found = panel(instances=[town, town.replace(name="new")], against=tmp_path / "before")
    assert [row.earlier for row in found.rows] == [None, None]
    assert found.faults == []
    assert found.notes == [
        "Not compared, because the instance has changed: town",
        "Only in this panel: new",
        "Only in the earlier panel: gone",
    ]


@pytest.mark.parametrize(
    ("earlier", "fault"),
    [
        (
            {"cost": 16, "bound": 9},
            "wrong bound: seed 0 claims 17, but the earlier panel's seed 0 has a plan that costs 16",
        ),
        (
            {"cost": 40, "bound": 35},
            "wrong bound: the earlier panel's seed 0 claims 35, but seed 0 has a plan that costs 34",
        ),
        (
            {"status": "infeasible", "cost": None, "bound": None},
            "wrong proof: the earlier panel's seed 0 claims that there is no plan, but seed 0 has a plan that costs 34",
        ),
    ],
)
def test_a_proof_that_contradicts_a_plan_is_a_fault(earlier, fault, panel, tmp_path):
    panel("before")
    edit_record(tmp_path / "before", lambda record: record["runs"][0].update(earlier))
    assert panel(against=tmp_path / "before").faults == [f"town: {fault}"]
    assert fault in (tmp_path / "now" / "panel.md").read_text()


@pytest.mark.parametrize(
    ("claims", "code", "shown"),
    [
        (without_routes("infeasible"), 0, "0 of 1 (infeasible)"),
        (without_routes("unknown"), 4, "0 of 1 (unknown)"),
        ({"objective": 30}, 1, "0 of 1 (failed)"),
    ],
)
def test_exit_codes(claims, code, shown, solver, town_file, tmp_path):
    solver.claims = {0: claims}
    done = CliRunner().invoke(app, ["panel", str(town_file), "--out", str(tmp_path / "out"), "--figures=none"])
    assert (done.exit_code, shown in done.stdout) == (code, True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"seeds": [1, 1]}, "seeds: should be one or more different numbers"),
        ({"seeds": [-1]}, "seed: should be a whole number"),
        ({"ranks": 0}, "ranks: should be greater than or equal to 1"),
        ({"time_limit": 0}, "time limit: should be a positive number"),
        ({"against": "absent"}, "panel.json: cannot be read"),
        ({"against": "now"}, "against: now is the output folder"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(options, message, panel, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(decomp.InputError, match=message):
        panel(**options)
    assert not (tmp_path / "now").exists()


def test_a_newer_record_is_left_alone(panel, tmp_path):
    panel()
    edit_record(tmp_path / "now", lambda record: record.update(format="swift-panel/2"))
    with pytest.raises(decomp.InputError, match="panel.json: format: .* a newer swift-decomp may read it"):
        panel()


def test_a_panel_is_not_run_under_a_launcher(panel, monkeypatch):
    monkeypatch.setenv("PMI_SIZE", "2")
    with pytest.raises(decomp.InputError, match="starts its own ranks"):
        panel()
