import json
import math
import sys

import pytest

import decomp
from decomp.scheduling import run as steps
from swiftcore.errors import InternalError
from tests.shift_check import faults
from tests.support import run

DAY = {"hours": 8, "speed": 20, "stop_minutes": 2, "unload_minutes": 10}


@pytest.fixture
def plan(town_plan):
    return decomp.Plan.from_dict(town_plan | {"objective": None})


def test_the_town_on_paper(town, plan):
    """West-a-b-west is 4 km, and west-c-d-east-west 20. Either tour is 20 km from the garage, as are both."""
    day = {"hours": 2.5, "speed": 10, "stop_minutes": 6, "unload_minutes": 12, "garage": "west"}
    schedule = decomp.shifts(town, plan, **day)
    collection, transfer = schedule.fleets
    assert [(shift.km, shift.hours) for shift in collection.shifts] == [
        (20, pytest.approx(2.4)),
        (4, pytest.approx(0.8)),
    ]
    assert [(shift.km, shift.hours) for shift in transfer.shifts] == [(20, pytest.approx(2.3))] * 2
    assert (collection.lower_bound, collection.trucks, collection.added_km, schedule.added_km) == (2, 1, 10, 30)
    assert [visit.on_board for visit in collection.shifts[0].visits] == [0, 1, 2, 0, 0]
    assert [fleet.trucks for fleet in decomp.shifts(town, plan, **day, shifts_per_week=1).fleets] == [2, 2]
    longer = decomp.shifts(town, plan, **day | {"hours": 2.8})  # Exactly enough, with b and a on the way home.
    assert [shift.stops for shift in longer.fleets[0].shifts] == [["west", "c", "d", "east", "b", "a", "west", "west"]]
    assert [shift.stops for shift in longer.fleets[1].shifts] == [["west", "west", "mill", "east", "mill", "west"]]


@pytest.mark.parametrize(("seed", "most_stops"), [(0, 4), (1, 4), (2, 22), (3, 22), (5, 2)])
def test_many_and_long_trips_pass_the_independent_check(random_case, seed, most_stops):
    city, plan = random_case(seed, trips=16 if most_stops > 4 else 40, most_stops=most_stops)
    schedule = decomp.shifts(city, plan, **DAY)
    assert faults(city.to_dict(), plan.to_dict(), schedule.to_dict(), DAY) == []
    assert schedule.garage.id in plan.facilities
    assert 1 < schedule.fleets[0].lower_bound <= len(schedule.fleets[0].shifts) <= schedule.fleets[0].lower_bound + 1


@pytest.mark.slow
def test_a_city_of_the_papers_size_is_within_a_shift_of_its_bounds():
    city = decomp.generate()
    plan = decomp.solve(city, method="warm-start").plan
    schedule = decomp.shifts(city, plan, **DAY)
    assert faults(city.to_dict(), plan.to_dict(), schedule.to_dict(), DAY) == []
    assert max(len(fleet.shifts) - fleet.lower_bound for fleet in schedule.fleets) <= 1


def test_a_seed_repeats_and_no_time_still_gives_shifts(random_case):
    city, plan = random_case(0, trips=20, most_stops=16)
    assert decomp.shifts(city, plan, seed=2**40, **DAY) == decomp.shifts(city, plan, seed=2**40, **DAY)
    hurried = decomp.shifts(city, plan, time_limit=1e-9, **DAY)
    assert faults(city.to_dict(), plan.to_dict(), hurried.to_dict(), DAY) == []


def test_the_search_fills_shifts_exactly():
    """Fourteen trips of 1/7 of a shift each, which no binary or decimal fraction is."""
    city = decomp.Instance.from_arrays(
        points=[(0.5, 0)] * 14,
        demand={"paper": 1},
        facilities=[(0, 0)],
        plants={"paper": [(0, 0)]},
        small_capacity=1,
        large_capacity=14,
    )
    routes = {"collection": ["f0", *(stop for at in range(14) for stop in (f"c{at}", "f0"))]}
    routes |= {"plant": "paper-0", "transfer": ["paper-0", "f0", "paper-0"]}
    plan = decomp.Plan.from_dict({"facilities": ["f0"], "streams": {"paper": routes}})
    fleet = decomp.shifts(city, plan, hours=1, speed=7).fleets[0]
    assert (len(fleet.shifts), fleet.lower_bound) == (2, 2)


def test_a_garage_of_its_own(town, plan, with_roads):
    schedule = decomp.shifts(town, plan, garage="5,-1", **DAY)
    assert (schedule.garage.id, schedule) == ("garage", decomp.shifts(town, plan, garage=(5, -1), **DAY))
    assert faults(town.to_dict(), plan.to_dict(), schedule.to_dict(), DAY, garage_at=(5, -1)) == []
    data = with_roads(lambda *_: False)
    table = data["distances"]
    data["distances"] = {"ids": [*table["ids"], "yard"], "km": [[*row, 3] for row in [*table["km"], [2] * 7]]}
    schedule = decomp.shifts(decomp.Instance.from_dict(data), plan, garage="yard", **DAY)
    assert (schedule.garage.id, faults(data, plan.to_dict(), schedule.to_dict(), DAY)) == ("yard", [])


def test_a_trip_that_fits_no_shift_is_named_with_its_hours(town, plan, tmp_path):
    schedule = decomp.shifts(
        town, plan, tmp_path / "out", hours=2.35, speed=10, stop_minutes=6, unload_minutes=12, garage="west"
    )
    assert (schedule.status, schedule.fleets, list((tmp_path / "out").iterdir())) == ("infeasible", (), [])
    assert schedule.reason.splitlines()[1:] == ["  paper trip 2 (c, d to east) needs 2.40 h"]


def test_missing_roads_are_named_and_decide_the_garage(with_roads, plan):
    def without_roads(from_east, **options):
        data = with_roads(lambda tail, head: tail == head or (tail == "east" and head in from_east))
        return decomp.shifts(decomp.Instance.from_dict(data), plan, **DAY, **options)

    assert "(a, b to west) has no road from the garage" in without_roads(["a", "b"], garage="east").reason
    chosen = without_roads(["a", "b"])
    assert (chosen.status, chosen.garage.id) == ("feasible", "west")
    assert "(c, d to east) has no road from east to the" in without_roads(["a", "b", "west"], garage="west").reason
    assert without_roads(["a", "b", "west"]).reason.endswith("No other open facility serves as the garage either.")


def test_a_vehicles_own_table_closes_roads(town_data, with_roads, plan, caplog):
    table = with_roads(lambda *leg: leg == ("east", "west")).pop("distances")
    town_data["waste_types"][0]["small_costs"] = {"ids": table["ids"], "cost": table["km"]}
    city = decomp.Instance.from_dict(town_data)
    assert decomp.shifts(city, plan, garage="west", **DAY).status == "feasible"  # East, then a and b, then home.
    assert "timed by straight lines" in caplog.text
    assert (
        "has no road from east" in decomp.shifts(city, plan, garage="west", hours=2.3, speed=10, stop_minutes=6).reason
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"hours": 0}, "hours: should be greater than 0"),
        ({"speed": math.nan}, "speed: should be a finite number"),
        ({"stop_minutes": -1}, "stop_minutes: should be greater than or equal to 0"),
        ({"shifts_per_week": 0}, "shifts_per_week: should be greater than 0"),
        ({"start": "25:00"}, "start: should be a time of day"),
        ({"time_limit": 0}, "time limit: should be a positive"),
        ({"garage": "wets"}, "garage: 'wets' is neither the id of a site nor X,Y .did you mean 'west'"),
        ({"garage": "1,2,3"}, "neither the id of a site nor X,Y"),
        ({"garage": "nan,0"}, "is not a place"),
    ],
)
def test_bad_options(town, plan, options, message):
    with pytest.raises(decomp.InputError, match=message):
        decomp.shifts(town, plan, **DAY | options)


def test_instances_and_plans_that_cannot_be_used(town, town_data, with_roads, plan, monkeypatch):
    def refusal(city, plan=plan, **options):
        with pytest.raises(decomp.InputError) as error:
            decomp.shifts(city, plan, **DAY, **options)
        return str(error.value)

    assert "plan: does not fit the instance: spends 25" in refusal(town.replace(budget=5))
    assert "has no routes (its status is unknown)" in refusal(town, decomp.Plan(status="unknown"))
    assert "swapped" in refusal(town.replace(coordinates="lonlat"), garage="0,9")
    renamed = [*town.facilities, town.facilities[0].replace(id="garage")]
    assert "is the id of a site" in refusal(town.replace(facilities=renamed), garage="1,1")
    table = with_roads(lambda *_: False).pop("distances")
    assert "add the garage to the table" in refusal(town.replace(distances=table), garage="1,1")
    costs = {"ids": table["ids"], "cost": table["km"]}
    priced = town.replace(waste_types=[town.waste_types[0].replace(small_costs=costs, large_costs=costs)])
    assert "needs coordinates or a table of distances for west" in refusal(priced.replace(coordinates=None))
    gap = with_roads(lambda *leg: leg == ("a", "b"))["distances"]
    assert "lack the road a to b" in refusal(priced.replace(distances=gap))
    monkeypatch.setitem(sys.modules, "pyvrp", None)
    assert "install the extra 'shifts'" in refusal(town)


@pytest.mark.parametrize(("grouping", "fault"), [([[0]], "each of the plan's trips"), ([[0, 1]], "takes 2.4 h")])
def test_wrong_shifts_are_not_returned(town, plan, monkeypatch, grouping, fault):
    monkeypatch.setattr(steps, "group", lambda *_: grouping)
    with pytest.raises(InternalError, match=fault):
        decomp.shifts(town, plan, hours=2.2, speed=10, garage="west")


def test_the_command(town_file, town_data, town_plan, tmp_path):
    (tmp_path / "plan.json").write_text(json.dumps(town_plan))
    words = "shifts", town_file, tmp_path / "plan.json", "--out", tmp_path, "--speed", 10
    done = run(*words, "--hours", 8)
    result = json.loads((tmp_path / "shifts.json").read_text())
    assert (done.returncode, result["format"]) == (0, "swift-shifts/2")
    assert faults(town_data, town_plan, result, {"hours": 8, "speed": 10}) == []
    said = f"garage: {result['garage']}, chosen", "outside its proven bound", f"add {result['added_km']:.1f} km"
    assert [text for text in said if text not in done.stdout] == []
    failed = run(*words, "--hours", 1.5, "--garage", "-1,0")
    assert (failed.returncode, "paper trip 2 (c, d to east) needs 2.20 h" in failed.stderr) == (3, True)
    assert json.loads((tmp_path / "shifts.json").read_text()) == result
