import json
import os
import pty
import subprocess

import pytest

import decomp
from decomp.cli import summaries
from decomp.reporting import wording
from tests.support import command, run


def test_solve_then_check(town_file, tmp_path):
    out = tmp_path / "out"
    solved = run("solve", town_file, "--out", out)
    plan = json.loads((out / "plan.json").read_text())
    assert (solved.returncode, plan["format"], plan["status"], plan["objective"]) == (0, "swift-plan/1", "optimal", 34)
    assert solved.stdout.split()[:4] == ["status", "optimal", "cost", "34"]
    assert "incumbent" in solved.stderr
    assert "\x1b" not in solved.stderr
    last = json.loads((out / "progress.jsonl").read_text().splitlines()[-1])
    assert (last["objective"], last["lower_bound"]) == (34, plan["lower_bound"])

    assert run("check", town_file, out / "plan.json").stdout == "valid, cost 34\n"
    refused = run("check", town_file, out / "plan.json", "--budget", 1)
    assert (refused.returncode, "the budget is 1" in refused.stdout) == (1, True)

    again = run("solve", town_file, "--out", out, "--max-facilities", 1)
    assert (again.returncode, "paper needs at least 2" in again.stdout) == (3, True)
    assert json.loads((out / "plan.json").read_text())["status"] == "infeasible"
    assert json.loads((out / "earlier-1" / "plan.json").read_text()) == plan


def test_no_plan_and_no_proof_is_exit_4(with_roads, tmp_path):
    (tmp_path / "in.json").write_text(json.dumps(with_roads(lambda a, b: a == "west" and b in "abcd")))
    assert run("solve", tmp_path / "in.json", "--out", tmp_path, "--method", "warm-start").returncode == 4
    assert decomp.read_plan(tmp_path / "plan.json").status == "unknown"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("solve nowhere.json --out out", "nowhere.json: cannot be read"),
        ("solve town.json --out town.json", "town.json: cannot be used as the output folder"),
        ("solve town.json --out out --gap 5", "0.05 is 5%"),
        ("solve town.json --out out --method fast", "'fast' is not one of"),
        ("check town.json town.json", "should be 'swift-plan/1'"),
        ("generate --out town.json", "already exists"),
        ("generate --out new.json --types 9", "types: should be a whole number from 1 to 4"),
        ("export town.json --out model.txt", "should end in .mps or .lp"),
    ],
)
def test_bad_input_is_exit_2_and_touches_nothing(town_file, arguments, message):
    before = town_file.read_bytes()
    failed = run(*arguments.split(), cwd=town_file.parent)
    assert (failed.returncode, message in failed.stderr, "Traceback" in failed.stderr) == (2, True, False)
    assert (list(town_file.parent.iterdir()), town_file.read_bytes()) == ([town_file], before)


def test_generate_and_convert(tmp_path):
    assert run("generate", "--out", tmp_path / "a.json", "--seed", 3).returncode == 0
    assert run("convert", tmp_path / "a.json", "--out", tmp_path / "b.json").returncode == 0
    city = decomp.read(tmp_path / "b.json")
    assert city == decomp.generate(seed=3)
    assert (len(city.points), len(city.facilities), len(city.plants), city.max_facilities) == (471, 16, 41, 8)


@pytest.mark.slow
def test_doctor():
    report = run("doctor", "--compile").stdout
    assert "started 2 ranks that see each other" in report
    cached, _, total = report.split("kernel cache")[1].split()[:3]
    assert cached == total != "0"


@pytest.mark.slow
def test_a_terminal_gets_a_live_line(town_file, tmp_path):
    ours, theirs = pty.openpty()
    words, env = command("solve", town_file, "--out", tmp_path), os.environ | {"TERM": "xterm"}
    with subprocess.Popen(words, stderr=theirs, stdout=subprocess.DEVNULL, env=env) as process:
        os.close(theirs)
        shown = b""
        while b"0.00%" not in shown:
            shown += os.read(ours, 4096)
    os.close(ours)
    assert (process.returncode, b"\x1b[" in shown, b"incumbent" in shown) == (0, True, True)


@pytest.mark.slow
def test_one_rank_needs_no_mpi_library(town_file, tmp_path):
    env = os.environ | {"MPI4PY_LIBMPI": str(tmp_path / "no-such-libmpi.so")}
    assert run("solve", town_file, "--out", tmp_path, env=env).returncode == 0
    assert "no MPI library can be loaded" in run("doctor", env=env).stdout
    refused = run("solve", town_file, "--out", tmp_path, "--ranks", 2, env=env)
    assert (refused.returncode, "pip install mpich" in refused.stderr) == (2, True)


@pytest.mark.parametrize(("value", "text"), [(0.037412, "3.75%"), (0.0375, "3.75%"), (2e-6, "0.01%"), (9e-7, "0.00%")])
def test_the_summary_and_the_report_round_a_gap_alike(value, text):
    assert (summaries.gap(value), wording.percent_at_most(value)) == (text, text)
