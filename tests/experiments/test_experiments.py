import json

import pytest

from experiments import benchmark, compare
from experiments.enumeration import optimum


def test_enumeration_solves_the_town(town):
    assert optimum(town) == 34
    assert optimum(town.replace(budget=24)) == float("inf")


def test_a_time_out_counts_as_the_limit_and_a_refusal_not_at_all():
    runs = [("a", "benders", "optimal", 1), ("a", "paper", "feasible", 17), ("b", "benders", "optimal", 2)]
    runs += [("b", "paper", "optimal", 8), ("c", "benders", "optimal", 1), ("c", "paper", "refused", 0)]
    rows = [compare.Row(name, 9, *rest, None, None, None) for name, *rest in runs]
    assert compare.speed_up(rows, "paper", 16, range(9, 10)) == (pytest.approx(8), 2)


def test_compare_writes_a_table_and_a_plot(town_file, tmp_path):
    compare.main([str(town_file), "--out", str(tmp_path)])
    rows = [json.loads(line) for line in (tmp_path / "compare.jsonl").read_text().splitlines()]
    assert [(row["method"], row["status"], row["cost"]) for row in rows] == [
        (m, "optimal", 34) for m in compare.METHODS
    ]
    assert "| town | 4 | 34 |" in (tmp_path / "compare.md").read_text()
    assert (tmp_path / "compare.png").read_bytes().startswith(b"\x89PNG")


def test_benchmark_sets_a_run_against_its_reference(town_file, town_plan, tmp_path):
    (tmp_path / "town.plan.json").write_text(json.dumps(town_plan | {"objective": 68}))
    benchmark.main([str(town_file), "--out", str(tmp_path), "--references", str(tmp_path), "--time-limits", "60"])
    assert "| 34.00 | -50.00% | 34.00 | 0.00% |" in (tmp_path / "benchmark.md").read_text()
