"""What a depot hands out: the shifts as data, a page, printable sheets, a workbook and GPX files."""

import logging
from collections.abc import Iterator, Sequence
from pathlib import Path

from decomp.inputs.tables.writing import Rows, write_workbook
from decomp.reporting.account import Account
from decomp.reporting.gpx import file_name, shift_gpx
from decomp.reporting.map_layout import MapLayout, is_placed
from decomp.reporting.shift_pages import PAGE, SHEETS, shift_pages
from decomp.reporting.wording import time_of_day
from decomp.scheduling.schedule import Schedule
from swiftcore import jsonfile
from swiftcore.instance import Instance
from swiftcore.plan import Plan
from swiftcore.textfile import write_bytes, write_text

DATA, WORKBOOK, GPX = "shifts.json", "shifts.xlsx", "shifts-gpx"
HANDOUTS = (DATA, PAGE, SHEETS, WORKBOOK, GPX)

_log = logging.getLogger(__name__)


def write_handouts(instance: Instance, plan: Plan, schedule: Schedule, out: Path) -> None:
    write_text(out / DATA, jsonfile.render(schedule.to_dict()))
    layout = MapLayout(Account(instance, plan), [shift.sites for shift in schedule.shifts])
    for name, page in shift_pages(layout, schedule).items():
        write_text(out / name, page)
    tables: dict[str, Rows] = {"fleets": _fleet_rows(schedule), "shifts": _shift_rows(schedule)}
    write_workbook(out / WORKBOOK, tables | {"stops": _stop_rows(instance, schedule)})
    if instance.coordinates != "lonlat" or not all(
        is_placed(site) for shift in schedule.shifts for site in shift.sites
    ):
        _log.warning("no GPX files are written, because they need the longitude and latitude of every stop")
        return
    for shift in schedule.shifts:
        write_bytes(out / GPX / file_name(shift, len(schedule.shifts)), shift_gpx(layout, shift, schedule.settings))


def _fleet_rows(schedule: Schedule) -> Iterator[Sequence[object]]:
    yield "waste", "echelon", "shifts", "lower_bound", "trucks", "hours", "km", "added_km"
    for fleet in schedule.fleets:
        counts = len(fleet.shifts), fleet.lower_bound, fleet.trucks
        yield fleet.waste, fleet.echelon, *counts, fleet.hours, fleet.km, fleet.added_km


def _shift_rows(schedule: Schedule) -> Iterator[Sequence[object]]:
    yield "shift", "waste", "echelon", "start", "end", "hours", "km", "trips", "amount"
    for shift in schedule.shifts:
        times = (time_of_day(hours, schedule.settings.start_minutes) for hours in (0, shift.hours))
        figures = shift.hours, shift.km, len(shift.loads), sum(shift.loads)
        yield shift.number, shift.waste, shift.echelon, *times, *figures


def _stop_rows(instance: Instance, schedule: Schedule) -> Iterator[Sequence[object]]:
    x, y = ("lon", "lat") if instance.coordinates == "lonlat" else ("x", "y")
    stop = "stop", "site", "name", "action", "trip", "arrival", "departure", "amount", "on_board", "km"
    yield "shift", "waste", "echelon", *stop, x, y
    for shift in schedule.shifts:
        for number, (site, action, trip, amount, on_board, km, *hours) in enumerate(shift.visits):
            times = (time_of_day(each, schedule.settings.start_minutes) for each in hours)
            own = number, site.id, site.name, action, trip, *times, amount, on_board, km
            yield shift.number, shift.waste, shift.echelon, *own, site.x, site.y
