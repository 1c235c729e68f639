import json
import sys

import pytest

import decomp
from decomp.engine.options import Options
from decomp.parallel.worker import Job
from experiments import (
    benchmark,
    candidates,
    carry_over,
    case_study,
    compare,
    gap_parts,
    node_memory,
    robust,
    roots,
    scaling,
    simulation,
)
from experiments.enumeration import optimum
from experiments.simulation import SimulatedRanks, simulate
from swiftcore.cut_checker import check_cut
from swiftcore.problem import Problem


def test_enumeration_solves_the_town(town):
    assert optimum(town) == 34
    assert optimum(town.replace(budget=24)) == float("inf")


@pytest.mark.slow
def test_compare_writes_a_table_and_a_plot_and_resumes(town_file, tmp_path):
    compare.main([str(town_file), "--out", str(tmp_path), "--methods", "benders"])
    first = (tmp_path / "compare.jsonl").read_text()
    compare.main([str(town_file), "--out", str(tmp_path), "--resume"])
    assert (text := (tmp_path / "compare.jsonl").read_text()).startswith(first)
    found = [(row["method"], row["status"], row["cost"]) for row in map(json.loads, text.splitlines())]
    assert found == [(method, "optimal", 34) for method in compare.METHODS]
    assert "| town | 34 |" in (tmp_path / "compare.md").read_text()
    assert (tmp_path / "compare.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_the_cost_of_more_scenarios_is_measured(tmp_path):
    robust.main(["--out", str(tmp_path), "--points", "6", "--facilities", "4", "--samples", "2", "3", "--ranks", "1"])
    rows = list(map(json.loads, (tmp_path / "robust.jsonl").read_text().splitlines()))
    assert [(row["scenarios"], row["gap"] <= 0.05) for row in rows] == [(2, True), (3, True)]


@pytest.mark.slow
def test_benchmark_sets_a_run_against_its_reference(town_file, town_plan, tmp_path):
    (tmp_path / "town.plan.json").write_text(json.dumps(town_plan | {"objective": 68}))
    benchmark.main([str(town_file), "--out", str(tmp_path), "--references", str(tmp_path), "--time-limits", "60"])
    assert "| 34.00 | -50.00% | 34.00 | 0.00% |" in (tmp_path / "benchmark.md").read_text()


@pytest.mark.slow
def test_benchmark_checks_a_plan_against_the_limit_that_it_was_given(town_data, tmp_path):
    (tmp_path / "town.json").write_text(json.dumps(town_data | {"max_facilities": 1}))
    benchmark.main(
        [str(tmp_path / "town.json"), "--out", str(tmp_path), "--max-facilities", "2", "--time-limits", "60"]
    )
    assert len(json.loads((tmp_path / "town-p2-60" / "plan.json").read_text())["facilities"]) == 2


@pytest.mark.slow
def test_the_root_is_reached_before_the_proof(tmp_path, capsys):
    decomp.write(decomp.generate(points=20, facilities=1, types=1, max_facilities=1), tmp_path / "city.json")
    roots.main([str(tmp_path / "city.json"), "--out", str(tmp_path)])
    row = roots.RootRow(**json.loads((tmp_path / "roots.jsonl").read_text()))
    assert 0 < row.root_bound <= row.bound == pytest.approx(row.cost)
    assert 0 < row.root_seconds < row.seconds
    assert f"| {row.labels_per_second:,.0f} |" in capsys.readouterr().out


@pytest.mark.slow
def test_more_candidates_cost_no_more_and_are_plotted(tmp_path):
    candidates.main(["--out", str(tmp_path), "--points", "4", "--open", "2", "--candidates", "2", "24", "--ranks", "1"])
    few, many = map(json.loads, (tmp_path / "candidates.jsonl").read_text().splitlines())
    assert many["cost"] <= few["cost"]
    assert max(few["gap"], many["gap"]) <= 1e-6
    assert (tmp_path / "candidates.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.slow
def test_scaling_measures_simulates_and_draws(tmp_path):
    decomp.write(decomp.generate(points=70, facilities=5, types=2), tmp_path / "in.json")
    work = "--work", "0.5", "--project-work", "20", "--gap", "0.2", "--repeats", "1", "--project", "4"
    scaling.main([str(tmp_path / "in.json"), "--out", str(tmp_path), *work])
    rows = [json.loads(line) for line in (tmp_path / "scaling.jsonl").read_text().splitlines()]
    assert [row["study"] for row in rows] == ["strong"] * 2 + ["weak"] * 2 + ["simulated"] * 2
    assert rows[0]["cost"] == rows[1]["cost"]
    assert all(row["gap"] <= 0.2 and row["to_gap"] == row["seconds"] for row in rows[4:])
    assert (tmp_path / "timeline.png").read_bytes().startswith(b"\x89PNG")


def test_simulated_ranks_overlap_however_few_the_cores_are(monkeypatch):
    def take_the_allowance(problem, job, clock, team):
        team.share(lambda *_: spin(clock.part(job.seconds)), range(job.team))

    def spin(clock):
        while not clock.expired:
            pass

    monkeypatch.setattr(simulation, "run_job", take_the_allowance)
    ranks, ended = SimulatedRanks(None, 20), []
    try:
        for seconds, team in ((0.3, 1), (0.2, 1), (0.02, 1), (0.1, 3)):
            ranks.submit(Job(None, seconds, seconds, team=team))
        assert (ranks.size, ranks.running) == (19, 6)
        while ranks.running:
            ended += ranks.collect(1.0)
    finally:
        ranks.halt()
    assert sorted(done.seconds for done in ended) == pytest.approx([0.02, 0.14, 0.2, 0.3], abs=0.02)
    assert ranks.processor_seconds == pytest.approx(0.82, abs=0.05)
    assert all(done.received >= done.sent + done.seconds for done in ended)


@pytest.mark.slow
def test_teams_in_a_simulation_make_cuts_that_the_checker_confirms():
    city = decomp.generate(points=100, facilities=5, types=1, stops_per_trip=5)
    result, _ = simulate(city, 4, Options(gap=0.04, keep_cuts=True))
    assert (result.gap <= 0.04, "relax" in {task.kind for task in result.tasks}) == (True, True)
    assert all(check_cut(Problem.of(city).streams[0], cut) for cut in result.cuts)


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_a_nodes_memory_is_more_than_one_ranks(tmp_path):
    decomp.write(decomp.generate(points=70, facilities=5, types=2), tmp_path / "in.json")
    row = node_memory.measure(tmp_path / "in.json", 2, 3.0, tmp_path)
    assert row.gigabytes > 1.5 * row.largest > 0.05


@pytest.mark.slow
def test_the_case_study_sets_our_figures_beside_the_papers(tmp_path):
    city = decomp.generate(points=5, facilities=3, types=1, max_facilities=1)
    decomp.write(city, tmp_path / "in.json")
    case_study.main([str(tmp_path / "in.json"), "--out", str(tmp_path), "--ranks", "1", "--figures", "none"])
    text = (tmp_path / "case-study.md").read_text()
    assert f"| original | {optimum(city.replace(max_facilities=8)):.1f} (0.0%) |" in text
    assert "| the paper's | 0.00% | 17.73% | 19.89% | 20.27% |" in text


@pytest.mark.slow
def test_carry_over_says_whether_the_gaps_were_reached(town_file, tmp_path):
    carry_over.main([str(town_file), "--out", str(tmp_path), "--max-facilities", "2", "--ranks", "1", "--gap", "0"])
    assert "It reached 1 of 1 gaps" in (tmp_path / "carry-over.md").read_text()


def test_the_parts_of_a_gap_add_up_to_it(tmp_path, capsys):
    decomp.write(city := decomp.generate(points=70, facilities=4, types=2), tmp_path / "in.json")
    result = decomp.solve(city, work=1, width=1, out=tmp_path)
    gap_parts.main([str(tmp_path / "in.json"), str(tmp_path), "--seconds", "0.1"])
    *parts, total = (float(cell.strip(" %")) for cell in capsys.readouterr().out.split("| all |")[1].split("|")[1:-1])
    assert (sum(parts), 100 * result.gap) == pytest.approx((total, total), abs=0.03)
