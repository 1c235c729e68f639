import json

import pytest

from experiments import limits


def test_a_command_may_be_two_seconds_or_a_tenth_late():
    times = (5, 7), (5, 7.1), (100, 110), (100, 111)
    assert [limits.LimitRow("solve", *each, "").is_on_time for each in times] == [True, False, True, False]


@pytest.mark.slow
def test_every_command_is_measured(tmp_path):
    sizes = "--points 120 --facilities 8 --samples 2 --time-limit 1 --signal-after 0.2"
    limits.main(["--out", str(tmp_path), *sizes.split()])
    rows = list(map(json.loads, (tmp_path / "limits.jsonl").read_text().splitlines()))
    assert [row["command"].split()[0] for row in rows] == ["solve", "solve,", "robust", "shifts", "sweep"]
    assert "shifts.json" in rows[3]["outcome"]
