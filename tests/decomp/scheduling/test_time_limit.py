import math

import pytest

import decomp
from decomp.reporting import shift_pages
from decomp.scheduling import orders, paths, run, search, tuning
from swiftcore.clock import Clock
from swiftcore.solvers.highs import HighsModel
from tests.shift_check import VEHICLES, enumerate_shifts, faults
from tests.stand_in_clock import StandInTime

DAY = {"hours": 8, "speed": 20, "stop_minutes": 2, "unload_minutes": 10}


@pytest.mark.parametrize(("owner", "step"), [(orders, "PathTable"), (paths, "_spanning_trees"), (search, "_solve")])
def test_the_limit_is_kept_whichever_step_is_slow(random_case, monkeypatch, owner, step):
    city, plan = random_case(0, trips=20, most_stops=18)
    time = StandInTime(monkeypatch)
    time.charge(owner, step, 1)
    schedule = decomp.shifts(city, plan, time_limit=5, **DAY)
    assert 0 < time.now <= 7
    assert faults(city.to_dict(), plan.to_dict(), schedule.to_dict(), DAY) == []


def test_the_lps_of_the_bound_get_only_a_part_of_the_time(random_case, monkeypatch):
    city, plan = random_case(0, trips=20)
    given, solve = [], HighsModel.solve

    def noting(model, clock):
        given.append(clock.seconds)
        return solve(model, clock)

    StandInTime(monkeypatch)
    monkeypatch.setattr(HighsModel, "solve", noting)
    decomp.shifts(city, plan, time_limit=5, **DAY | {"hours": 2})
    assert given == [5 * tuning.SHIFT_BOUNDS_SHARE] * 2


@pytest.mark.parametrize("exact_stops", [1, tuning.EXACT_STOPS])
def test_bounds_and_proofs_hold_wherever_they_are_cut_short(random_case, monkeypatch, exact_stops):
    monkeypatch.setattr(tuning, "EXACT_STOPS", exact_stops)
    monkeypatch.setattr(tuning, "EXACT_TRIPS", 1)
    time, bounds = StandInTime(monkeypatch), set()
    time.charge(Clock, "_now", 1)
    day = DAY | {"hours": 2.5}
    for seed in range(8):
        city, plan = random_case(seed, trips=4, most_stops=4)
        fewest = [enumerate_shifts(city.to_dict(), plan.to_dict(), "paper", own, "f0", day)[0] for own in VEHICLES]
        for looks in (1, 30, 100, 300):
            schedule = decomp.shifts(city, plan, garage="f0", time_limit=looks, **day)
            assert schedule.status != "infeasible" or math.inf in fewest
            for fleet, count in zip(schedule.fleets, fewest):
                assert fleet.lower_bound <= count <= len(fleet.shifts)
                bounds.add("exact" if fleet.lower_bound == count else "weak")
    assert bounds == {"exact", "weak"}


def test_garages_that_were_not_tried_prove_nothing(random_case, monkeypatch):
    city, plan = random_case(0, trips=4)
    too_short = DAY | {"hours": 0.1}
    assert decomp.shifts(city, plan, **too_short).status == "infeasible"
    time = StandInTime(monkeypatch)
    time.charge(run, "_schedule", 6)
    schedule = decomp.shifts(city, plan, time_limit=5, **too_short)
    assert (time.now, schedule.status, "The time limit" in schedule.reason) == (6, "unknown", True)


def test_handouts_that_do_not_fit_are_left_out_and_named(random_case, monkeypatch, tmp_path, caplog):
    city, plan = random_case(0, trips=12)
    time = StandInTime(monkeypatch)
    time.charge(shift_pages, "_sheet_map", 3)
    schedule = decomp.shifts(city, plan, tmp_path, time_limit=5, **DAY | {"hours": 2})
    assert (len(schedule.shifts) > 3, time.now) == (True, 6)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["shifts.html", "shifts.json"]
    assert "no time to write shift-sheets.html, shift-sheets, shifts.xlsx; raise it" in caplog.text
