import json
import shutil
from pathlib import Path

import pytest

import decomp
from decomp.bench import process
from decomp.bench.race.methods import BEST_MILP
from decomp.bench.race.standings import MethodRow, checked, speed_up, times_of
from decomp.bench.race.summary import RaceRecord
from decomp.engine import limits
from tests.support import run


@pytest.fixture
def race(timed, town_file, tmp_path):
    def call(**options):
        return decomp.race(town_file, out=tmp_path / "out", figures="none", **options)

    return call


@pytest.mark.slow
def test_the_command_races_for_real(town_file, tmp_path):
    options = "--out", tmp_path, "--methods", "benders,flow-presolved"
    done = run("race", town_file, *options, program=("-m", "decomp.bench"))
    assert done.returncode == 0, done.stderr
    assert [(each.status, each.cost) for each in RaceRecord.read(tmp_path).runs] == [("optimal", 34)] * 2
    assert "flow formulation" in (tmp_path / "runs" / "town" / "flow-presolved-on-1" / "seed-0.log").read_text()
    assert (tmp_path / "race.png").read_bytes().startswith(b"\x89PNG")


def test_a_time_out_or_a_refuted_claim_counts_as_the_limit_and_a_refusal_not_at_all():
    runs = [("a", "benders", "optimal", 1, 5, 5), ("a", "paper", "feasible", 17), ("a", "flow", "optimal", 1, 6, 6)]
    runs += [("b", "benders", "optimal", 2), ("b", "paper", "optimal", 9), ("b", "flow", "optimal", 8)]
    runs += [("c", "benders", "optimal", 1), ("c", "paper", "refused", 0)]
    times = times_of(checked([MethodRow(name, 9, *rest) for name, *rest in runs]))
    assert speed_up(times["benders"], times[BEST_MILP], 16) == pytest.approx(8)


def test_each_method_is_shown_by_its_median_run(race, timed, tmp_path):
    timed.seconds = {"benders-on-1": [2, 9, 1], "paper-on-1": [None, 5, None], "flow-on-1": [None, 30, 20]}
    found = race(repeats=3, time_limit=100)
    assert [found.time_over_benders(method) for method in ("paper", BEST_MILP)] == pytest.approx([50, 15])
    assert r"town & 34 & 2.00 s & 34, gap 50.0\% & 30.00 s \\" in (tmp_path / "out" / "race.tex").read_text()
    assert r"best MILP & 1 of 1 & 15.0 \\" in (tmp_path / "out" / "race-totals.tex").read_text()


def test_a_race_to_a_gap_counts_that_gap_as_proven(race, timed):
    timed.seconds = {"benders-on-1": [None]}
    (row,) = race(methods="benders", gap=0.8).rows
    assert (row.status, row.seconds) == ("within gap", 0.1)


def test_a_milp_that_is_too_large_is_no_fault_and_is_not_tried_again(race, timed, town, monkeypatch):
    monkeypatch.setattr(limits, "_memory", lambda: 1)
    with pytest.raises(decomp.InputError) as refusal:
        decomp.solve(town, method="milp")
    timed.endings["paper-on-1"] = process.Ended(2, 1.0, None, f"error: {refusal.value}")
    found = race(methods=["benders", "paper"])
    assert (found.faults, found.rows[1].status, found.time_over_benders("paper")) == ([], "refused", None)
    assert str(refusal.value) in found.notes[0]
    race()
    assert [call[0] for call in timed.calls] == ["benders-on-1", "paper-on-1", "flow-on-1"]


def test_any_other_error_of_a_milp_is_a_failure(race, timed):
    timed.endings["paper-on-1"] = process.Ended(2, 1.0, None, "error: no MPI library can be loaded")
    assert race(methods="paper").faults == [
        "town, paper-on-1, seed 0: failed: exit code 2: error: no MPI library can be loaded"
    ]


def test_a_claim_that_another_methods_plan_refutes_is_a_fault(race, timed):
    nothing = dict.fromkeys(("objective", "lower_bound", "gap"))
    timed.claims["flow-on-1"] = {"status": "infeasible", "streams": {}, "facilities": [], **nothing}
    found = race()
    assert [row.status for row in found.rows] == ["optimal", "optimal", "wrong"]
    assert found.faults[0].startswith("town: wrong proof: flow-on-1, seed 0 claims that there is no plan")


def test_an_unknown_method_is_refused(race):
    with pytest.raises(decomp.InputError, match="methods: should be one or more of benders, "):
        race(methods=["benders", "simplex"])


def test_the_stored_record_opens_and_is_shown_again(timed, town_file, tmp_path):
    shutil.copy(Path(__file__).parents[2] / "stored" / "race-1.json", tmp_path / "race.json")
    saved = json.loads((tmp_path / "race.json").read_text())
    found = decomp.race(town_file, out=tmp_path, figures="none")
    assert (timed.calls, found.record.to_dict()) == ([], saved)
    assert [row.cost for row in found.rows] == [34] * 3
