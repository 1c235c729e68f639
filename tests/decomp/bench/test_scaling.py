import csv
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

import decomp
from decomp.bench import process
from decomp.bench.cli import app
from decomp.bench.scaling.summary import ScalingRecord
from decomp.parallel.launcher import find_launcher
from swiftcore import solvers
from tests.support import PATIENCE, run

ROOT = Path(__file__).parents[3]


@pytest.fixture
def scaling(timed, town_file, tmp_path):
    def call(instances=town_file, **options):
        return decomp.scaling(instances, out=tmp_path / "out", **{"figures": "none", "repeats": 1, **options})

    return call


@pytest.mark.slow
def test_the_command_times_real_runs_under_the_users_launcher(town_file, tmp_path):
    options = "--ranks", "1,2", "--repeats", 1, "--launcher", f"{find_launcher()} -n {{ranks}}"
    done = run("scaling", town_file, "--out", tmp_path, *options, program=("-m", "decomp.bench"))
    assert done.returncode == 0, done.stderr
    runs = ScalingRecord.read(tmp_path).runs
    assert [(each.ranks, each.cost, each.gap <= 0.03) for each in runs] == [(1, 34, True), (2, 34, True)]
    assert all(0 < each.to_gap < each.seconds for each in runs)
    assert (tmp_path / "scaling.png").read_bytes().startswith(b"\x89PNG")


def test_the_speed_up_is_that_of_the_medians_against_one_rank(scaling, timed, tmp_path):
    timed.seconds = {"benders-on-1": [60, 80, 400], "benders-on-4": [25, None, 10]}
    alone, four = scaling(ranks=4, repeats=3).rows
    assert alone == ("town", 1, 3, 3, 80, 60, 400, 1, 1, False)
    assert four == ("town", 4, 3, 2, 25, 10, None, 3.2, 0.8, False)
    with (tmp_path / "out" / "scaling.csv").open(encoding="utf-8-sig", newline="") as file:
        assert [line["speed_up"] for line in csv.DictReader(file)] == ["1.0", "3.2"]
    assert (
        r"town & 4 & 2 of 3 & 25.0 & 10.0 & \textgreater{} 600 & 3.20 & 80\% \\"
        in (tmp_path / "out" / "scaling.tex").read_text()
    )


def test_a_time_out_on_one_rank_gives_only_a_lower_bound(scaling, timed, tmp_path):
    timed.seconds = {"benders-on-1": [None], "benders-on-2": [40]}
    alone, two = scaling(time_limit=100).rows
    assert (alone.seconds, alone.speed_up, two.speed_up, two.is_lower_bound) == (None, None, 2.5, True)
    assert "| > 2.50 " in (tmp_path / "out" / "scaling.md").read_text()


def test_it_goes_on_after_a_stop_and_with_more_ranks_and_repeats(scaling, timed):
    timed.endings["benders-on-2"] = KeyboardInterrupt()
    with pytest.raises(KeyboardInterrupt):
        scaling()
    timed.endings, timed.calls = {}, []
    assert len(scaling(ranks=[2, 3], repeats=2).runs) == 6
    assert ("benders-on-1", 0) not in [call[:2] for call in timed.calls]
    with pytest.raises(decomp.InputError, match=r"scaling.json: holds runs with other settings \(gap 0.01, earlier"):
        scaling(gap=0.01)


def test_a_run_that_a_signal_cut_short_is_no_time_out_and_runs_again(scaling, timed):
    timed.seconds, timed.claims = {"benders-on-2": [None]}, {"benders-on-2": {"seconds": 12.0}}
    assert scaling().faults == [
        "town, benders-on-2, seed 0: failed: it was stopped after 12.0 s, before its gap and its time limit"
    ]
    timed.seconds, timed.claims = {}, {}
    assert [row.reached for row in scaling().rows] == [1, 1]


def test_a_failed_run_sets_the_exit_code_and_keeps_the_others(timed, town_file, tmp_path):
    timed.endings["benders-on-2"] = process.Ended(2, 1.0, None, "error: no MPI library can be loaded")
    done = CliRunner().invoke(app, ["scaling", str(town_file), "--out", str(tmp_path), "--figures", "none"])
    assert (done.exit_code, "3 of 3" in done.stdout, "no MPI library" in done.stdout) == (1, True, True)


def test_the_launcher_gets_each_count(scaling, timed):
    scaling(launcher=f"'{sys.executable}' --tasks={{ranks}}")
    assert [call[2] for call in timed.calls] == [[sys.executable, "--tasks=1"], [sys.executable, "--tasks=2"]]


def test_names_stay_text(scaling, town_file, tmp_path):
    scaling(town_file.rename(tmp_path / "=50%_$a^&{b}.json"), ranks=1)
    assert r"=50\%\_\$a\textasciicircum{}\&\{b\} & 1 &" in (tmp_path / "out" / "scaling.tex").read_text()
    assert '"\'=50%_$a^&{b}",1,' in (tmp_path / "out" / "scaling.csv").read_text()


def test_a_restricted_licence_is_named_beside_the_times(scaling, monkeypatch, tmp_path, caplog):
    monkeypatch.setattr(solvers, "licence_notice", lambda _: "It is restricted.")
    scaling(ranks=1)
    texts = [caplog.text, *((tmp_path / "out" / f"scaling.{kind}").read_text() for kind in ("md", "tex", "json"))]
    assert all("Do not publish these times. It is restricted." in text for text in texts)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ranks": [0, 2]}, "ranks: should be one or more whole numbers from 1 up"),
        ({"ranks": 1.5}, "ranks: should be one or more whole numbers"),
        ({"repeats": 0}, "repeats: should be a whole number from 1 up"),
        ({"gap": 3}, "gap: should be a fraction"),
        ({"launcher": "mpirun -n 4"}, "launcher: should be a command with {ranks}"),
        ({"launcher": "no-such-launcher {ranks}"}, "launcher: the program 'no-such-launcher' was not found"),
        ({"launcher": "'mpirun {ranks}"}, "cannot be split into words"),
        ({"instances": []}, "instances: give at least one"),
    ],
)
def test_bad_options_are_refused_before_any_run(scaling, tmp_path, options, message):
    with pytest.raises(decomp.InputError, match=message):
        scaling(**options)
    assert not (tmp_path / "out").exists()


def test_the_stored_record_opens_and_is_shown_again(timed, town_file, tmp_path):
    shutil.copy(ROOT / "tests" / "stored" / "scaling-1.json", tmp_path / "scaling.json")
    saved = json.loads((tmp_path / "scaling.json").read_text())
    study = decomp.scaling(town_file, out=tmp_path, repeats=1, figures="none")
    assert (timed.calls, study.record.to_dict()) == ([], saved)
    assert study.rows[1].speed_up == saved["runs"][0]["to_gap"] / saved["runs"][1]["to_gap"]


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
def test_the_slurm_script_asks_for_a_whole_study(timed, town_file, tmp_path, monkeypatch):
    for name, line in {"swift-decomp": "echo pmi2", "swift-bench": r'printf "%s\n" "$@"', "srun": ""}.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{line}\n")
        (tmp_path / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setenv("SLURM_NTASKS", "6")
    script = ["bash", ROOT / "examples" / "scaling.sbatch", tmp_path / "out", town_file]
    words = subprocess.run(script, capture_output=True, text=True, timeout=PATIENCE, check=True).stdout.splitlines()
    assert CliRunner().invoke(app, [*words, "--figures=none"]).exit_code == 0
    assert [call[2][-1] for call in timed.calls] == [f"--ntasks={count}" for count in (1, 2, 4, 6)] * 3
