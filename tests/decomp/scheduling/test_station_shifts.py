"""Shifts for shuttles, direct haul and closed trips."""

from dataclasses import replace

import pytest

import decomp
from decomp.scheduling.timetable_checker import timetable_faults
from tests.decomp.mixed_rules import mixed_case
from tests.shift_check import faults

DAY = {"hours": 3, "speed": 20, "stop_minutes": 5, "unload_minutes": 10}


def town_with(town_data, collection, facilities, **rules):
    town_data["waste_types"][0] |= {"transfer": "shuttle", **rules}
    routes = {"paper": {"plant": "mill", "collection": collection.split(), "transfer": []}}
    return decomp.Instance.from_dict(town_data), decomp.Plan.from_dict({"facilities": facilities, "streams": routes})


def independent_faults(city, plan, schedule):
    result = schedule.to_dict()
    return faults(city.to_dict(), plan.to_dict(), result, result["settings"])


@pytest.mark.parametrize(("capacity", "loads"), [(3, [1, 3]), (2, [2, 2]), (5, [4]), (4 - 1e-12, [4])])
def test_a_shuttle_drives_whole_runs(town_data, capacity, loads):
    case = town_with(town_data, "west a b west c d west", ["west", "east"], large_capacity=capacity)
    schedule = decomp.shifts(*case, **DAY, garage="mill")
    transfer = schedule.fleets[1]
    assert sorted(load for shift in transfer.shifts for load in shift.loads) == loads
    assert (transfer.km, transfer.plan_km) == pytest.approx((20 * len(loads), 20 * 4 / capacity))
    assert independent_faults(*case, schedule) == []


def test_both_checks_refuse_a_run_before_its_waste(town_data):
    case = town_with(town_data, "west a b west c d west", ["west"])
    schedule = decomp.shifts(*case, **DAY)
    collection, transfer = schedule.fleets
    hasty = tuple(replace(shift, leaves=schedule.settings.start_minutes) for shift in transfer.shifts)
    early = replace(schedule, fleets=(collection, replace(transfer, shifts=hasty)))
    assert "before it is there" in next(timetable_faults(early.shifts, early.settings))
    assert "before the waste is there" in independent_faults(*case, early)[0]


def test_direct_haul_needs_no_facility_and_no_transfer(town_data, tmp_path):
    case = town_with(town_data, "mill a b mill mill c d mill", [], direct=True, trips="closed")
    schedule = decomp.shifts(*case, tmp_path, **DAY)
    assert (schedule.garage.id, schedule.km, schedule.added_km, len(schedule.fleets)) == ("mill", 22, 0, 1)
    assert schedule.to_dict()["streams"]["paper"]["transfer"] == []
    assert "paper collection" in (tmp_path / "shift-sheets.html").read_text()


def test_closed_trips_need_no_road_between_them(town_data, with_roads):
    with_roads(lambda tail, head: {tail, head} == {"west", "east"})
    case = town_with(town_data, "west a b west east c d east", ["west", "east"], trips="closed")
    schedule = decomp.shifts(*case, **DAY, garage="mill")
    assert (schedule.fleets[0].plan_km, independent_faults(*case, schedule)) == (8, [])


def test_too_many_runs_are_refused(town_data):
    case = town_with(town_data, "west a b west c d west", ["west"], large_capacity=1e-6)
    with pytest.raises(decomp.InputError, match=r"paper needs 4,000,000 runs.*large_capacity"):
        decomp.shifts(*case, **DAY)


@pytest.mark.parametrize("seed", range(12))
def test_mixed_rules_pass_the_independent_check(seed):
    case = mixed_case(seed)
    assert independent_faults(*case, decomp.shifts(*case, **DAY)) == []


def test_the_plant_of_a_cvrp_is_at_its_depot(tmp_path):
    head = "TYPE : CVRP\nDIMENSION : 2\nCAPACITY : 5\nEDGE_WEIGHT_TYPE : EUC_2D\n"
    (tmp_path / "one.vrp").write_text(f"{head}NODE_COORD_SECTION\n1 0 0\n2 3 4\nDEMAND_SECTION\n1 0\n2 1\n")
    routes = {"plant": "plant", "collection": ["depot", "c1", "depot"], "transfer": ["plant", "depot", "plant"]}
    case = decomp.read(tmp_path / "one.vrp"), decomp.Plan(facilities=("depot",), streams={"goods": routes})
    schedule = decomp.shifts(*case, tmp_path / "shifts", **DAY)
    assert ([fleet.km for fleet in schedule.fleets], independent_faults(*case, schedule)) == ([10, 0], [])
