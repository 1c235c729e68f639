"""Trucks, days and starts, and the options that change them."""

import json
from dataclasses import replace
from pathlib import Path

import pytest

import decomp
from decomp.scheduling import timetable
from decomp.scheduling.schedule import Fleet, Shift, Visit
from decomp.scheduling.settings import ShiftSettings
from decomp.scheduling.timetable_checker import timetable_faults
from swiftcore.errors import InternalError
from swiftcore.parts import Facility
from tests.shift_check import faults
from tests.support import run

DAY = {"hours": 2.5, "speed": 10, "stop_minutes": 6, "unload_minutes": 12}
STORED = Path(__file__).parents[2] / "stored"


@pytest.fixture
def plan(town_plan):
    return decomp.Plan.from_dict(town_plan | {"objective": None})


@pytest.fixture
def two_types(town_data, town_plan):
    """The town with as much glass as paper, and its plan."""
    town_data["waste_types"].append(town_data["waste_types"][0] | {"id": "glass"})
    town_data["plants"].append(town_data["plants"][0] | {"id": "kiln", "waste": "glass", "cost": 0})
    for point in town_data["points"]:
        point["demand"]["glass"] = 1
    paper = town_plan["streams"]["paper"]
    glass = paper | {"plant": "kiln", "transfer": ["kiln", "west", "kiln", "east", "kiln"]}
    routes = {"facilities": ["west", "east"], "streams": {"paper": paper, "glass": glass}}
    return decomp.Instance.from_dict(town_data), decomp.Plan.from_dict(routes)


def times(schedule):
    return [(shift.truck, shift.day, shift.start) for shift in schedule.shifts]


def independent_faults(city, plan, schedule):
    result = schedule.to_dict()
    return faults(city.to_dict(), plan.to_dict(), result, result["settings"])


def test_the_town_on_paper(town, plan):
    """East is filled at 07:24 on day 1, an hour's drive from the garage. West, the garage, at 06:48 on day 2."""
    schedule = decomp.shifts(town, plan, garage="west", **DAY)
    assert times(schedule)[:2] == [(1, 1, "06:00"), (1, 2, "06:00")]
    transfers = {shift.stops[1]: own for shift, own in zip(schedule.shifts[2:], times(schedule)[2:])}
    assert transfers == {"east": (2, 1, "06:24"), "west": (2, 2, "06:48")}
    assert (schedule.trucks, schedule.days) == (2, 2)


@pytest.mark.parametrize(
    ("shifts_per_week", "collection"),
    [(1, [(1, 1, "06:00"), (2, 1, "06:00")]), (10, [(1, 1, "06:00"), (1, 1, "08:24")])],
)
def test_more_trucks_or_two_shifts_a_day_finish_in_one_day(town, plan, shifts_per_week, collection):
    schedule = decomp.shifts(town, plan, garage="west", shifts_per_week=shifts_per_week, **DAY)
    assert (times(schedule)[:2], schedule.days) == (collection, 1)


@pytest.mark.parametrize(
    ("number", "minutes", "own_fault", "independent_fault"),
    [
        (3, -1, "before it is there", "before the waste is there"),
        (4, -1, "before it is there", "before the waste is there"),
        (2, 143 - 24 * 60, "truck 1 drives shifts 1 and 2 at once", "truck 1: drives two shifts at once"),
    ],
)
def test_both_checks_refuse_a_start_one_minute_too_early(town, plan, number, minutes, own_fault, independent_fault):
    def moved(by):
        def move(shift):
            return replace(shift, leaves=shift.leaves + by * (shift.number == number))

        fleets = tuple(replace(fleet, shifts=tuple(map(move, fleet.shifts))) for fleet in schedule.fleets)
        changed = replace(schedule, fleets=fleets)
        return list(timetable_faults(changed.shifts, changed.settings)), independent_faults(town, plan, changed)

    schedule = decomp.shifts(town, plan, garage="west", **DAY)
    assert moved(minutes + 1) == ([], [])
    (own,), (independent,) = moved(minutes)
    assert (own_fault in own, independent_fault in independent) == (True, True)


def test_a_wrong_timetable_is_not_returned(town, plan, monkeypatch):
    monkeypatch.setattr(timetable, "_ready", lambda *_: 0)
    with pytest.raises(InternalError, match="loads paper at east before it is there"):
        decomp.shifts(town, plan, garage="west", **DAY)


def test_shared_trailers_save_a_truck_and_keep_the_routes(two_types):
    apart = decomp.shifts(*two_types, garage="west", **DAY)
    shared = decomp.shifts(*two_types, garage="west", shared_trailers=[["paper", "glass"]], **DAY)
    assert (apart.trucks, shared.trucks, independent_faults(*two_types, shared)) == (4, 3, [])
    assert [shift.stops for shift in shared.shifts] == [shift.stops for shift in apart.shifts]
    for settings, own_fault, independent_fault in [
        (apart.settings, "truck 3 drives shifts that need different vehicles", "is not the vehicle for all its shifts"),
        (shared.settings.replace(shifts_per_week=3), "truck 3 drives 4 shifts", "drives too many shifts"),
    ]:
        assert list(timetable_faults(shared.shifts, settings)) == [own_fault]
        assert independent_faults(*two_types, replace(shared, settings=settings)) == [f"truck 3: {independent_fault}"]


def test_own_speeds_and_stop_times_decide_what_fits_a_shift(town, plan):
    """Both tours are 20 km and 36 minutes. Both trips are 2.8 h, of which 12 minutes at c and d."""
    own = {"transfer_speed": 20, "point_minutes": {"c": 0, "d": 3}}
    schedule = decomp.shifts(town, plan, garage="west", **DAY | own | {"hours": 2.65})
    assert [(shift.hours, fleet.lower_bound) for fleet in schedule.fleets for shift in fleet.shifts] == [
        (pytest.approx(2.65), 1),
        (pytest.approx(1.6), 1),
    ]
    assert independent_faults(town, plan, schedule) == []


@pytest.mark.parametrize("shifts_per_week", [1, 3, 7, 20])
def test_random_timetables_pass_the_independent_check(random_case, shifts_per_week):
    for seed in range(0, 8, 2):
        city, plan = random_case(seed, trips=8)
        own = {"transfer_speed": 45, "point_minutes": {"c0": 17.3}, "shifts_per_week": shifts_per_week}
        schedule = decomp.shifts(city, plan, hours=2.5, speed=20, unload_minutes=7, start="22:45", **own)
        assert independent_faults(city, plan, schedule) == []
        assert schedule.fleets[0].trucks == -(-len(schedule.fleets[0].shifts) // shifts_per_week)


def test_a_trailer_waits_rather_than_spread_its_shifts_over_more_than_a_week(caplog):
    """One facility is filled on day 1, and four on day 5."""

    def fleet(echelon, action, stops_of_shifts, first_number):
        shifts = []
        for number, stops in enumerate(stops_of_shifts, first_number):
            visits = [Visit(Facility(id=stop), action, 1, 1, 0, 0, 8, 8) for stop in stops]
            shifts.append(Shift(number, "paper", echelon, tuple(visits)))
        return Fleet("paper", echelon, tuple(shifts), 1, 0)

    fleets = [fleet("collection", "unload", [*"abbb", "bcde"], 1), fleet("transfer", "load", "abcde", 6)]
    _, transfer = timetable.timetable(fleets, ShiftSettings(hours=8, speed=1))
    assert ([shift.day for shift in transfer.shifts], caplog.text) == ([5, 6, 7, 8, 9], "")


def test_a_round_that_cannot_repeat_weekly_gets_a_warning(town, plan, caplog):
    decomp.shifts(town, plan, garage="west", hours=200, speed=0.1)
    assert "need more than a week for their shifts: 1, 2" in caplog.text


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"transfer_speed": 0}, "transfer_speed: should be greater than 0"),
        ({"point_minutes": {"a": -1}}, "point_minutes.a: should be greater than or equal to 0"),
        ({"point_minutes": {"west": 1}}, "point_minutes: west: unknown key"),
        ({"point_minutes": "absent.csv"}, "absent.csv: cannot be read"),
        ({"shared_trailers": [["paper", "glas"]]}, "glas: unknown key .did you mean 'glass'"),
        ({"shared_trailers": [["paper", "glass"], ["glass"]]}, "'glass' is named more than once"),
        ({"shared_trailers": [["paper"]]}, "a group needs two or more"),
        ({"shared_trailers": ["paper", "glass"]}, r"shared_trailers\[0\]: should be a list"),
    ],
)
def test_bad_options(two_types, options, message):
    with pytest.raises(decomp.InputError, match=message):
        decomp.shifts(*two_types, **DAY | options)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,minutes\naa,1", "row 2, column 'id': aa: unknown key (did you mean 'a'?)"),
        ("id,minutes\na,1\na,2", "row 3, column 'id': 'a' is also in row 2"),
        ("id,minutes\nb,1\na,-1", "row 3, column 'minutes': '-1' should be at least 0"),
        ("id,time\na,1", "has no column 'minutes'; its columns are id, time"),
    ],
)
def test_a_bad_table_of_stop_times(town, plan, tmp_path, text, message):
    (path := tmp_path / "stops.csv").write_text(text)
    with pytest.raises(decomp.InputError) as error:
        decomp.shifts(town, plan, point_minutes=path, **DAY)
    assert str(error.value) == f"{path}: {message}"


def test_a_table_of_stop_times_as_a_spreadsheet_saves_it(town, plan, tmp_path):
    (path := tmp_path / "stops.csv").write_text("Point;Note;Minutes\na;steps;2,5\nb;;\nc;;0\n", encoding="utf-8-sig")
    assert decomp.shifts(town, plan, point_minutes=path, **DAY).settings.point_minutes == {"a": 2.5, "c": 0}


def test_stored_shifts_of_the_second_format_stay_valid_and_can_be_made_again():
    saved = json.loads((STORED / "shifts-2.json").read_text())
    city = decomp.read(STORED / "c106547" / "table" / "instance.json")
    plan = decomp.read_plan(STORED / "c106547" / "table" / "plan.json")
    written = decomp.shifts(city, plan, garage=saved["garage"], **saved["settings"]).to_dict()
    assert (saved["format"], written["settings"]) == ("swift-shifts/2", saved["settings"])
    assert set(saved) <= set(written)
    assert set(saved["streams"]["paper"]["transfer"][0]) <= set(written["streams"]["paper"]["transfer"][0])
    for shifts in (saved, written):
        assert faults(city.to_dict(), plan.to_dict(), shifts, saved["settings"]) == []


@pytest.mark.slow
def test_the_command_takes_the_options(two_types, tmp_path):
    for name, each in zip(("city.json", "plan.json"), two_types):
        (tmp_path / name).write_text(json.dumps(each.to_dict()))
    (tmp_path / "stops.csv").write_text("id,minutes\na,9\n")
    words = "shifts city.json plan.json --out depot --hours 8 --speed 10"
    options = "--transfer-speed 40 --point-minutes stops.csv --shared-trailers paper,glass"
    done = run(*words.split(), *options.split(), cwd=tmp_path)
    assert "Trucks in all: 3. The last shift leaves on day 1." in done.stdout
    settings = json.loads((tmp_path / "depot" / "shifts.json").read_text())["settings"]
    own = {"transfer_speed": 40, "point_minutes": {"a": 9}, "shared_trailers": [["paper", "glass"]]}
    assert own.items() <= settings.items()
