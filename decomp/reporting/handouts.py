"""What a depot hands out: the shifts as data, a page, printable sheets, a workbook and GPX files."""

import logging
from pathlib import Path

from decomp.inputs.tables.writing import write_workbook
from decomp.reporting.account import Account
from decomp.reporting.gpx import file_name, shift_gpx
from decomp.reporting.map_layout import MapLayout, is_placed
from decomp.reporting.shift_pages import PAGE, SHEETS, SINGLE_SHEETS, ShiftPages
from decomp.reporting.shift_tables import shift_tables
from decomp.scheduling.schedule import Schedule
from swiftcore import jsonfile
from swiftcore.deadline import Deadline, OutOfTimeError
from swiftcore.errors import listing
from swiftcore.instance import Instance
from swiftcore.plan import Plan
from swiftcore.textfile import write_bytes, write_text

DATA, WORKBOOK, GPX = "shifts.json", "shifts.xlsx", "shifts-gpx"
HANDOUTS = (DATA, PAGE, SHEETS, SINGLE_SHEETS, WORKBOOK, GPX)

# Seconds for each stop of the plan. The map and the workbook cannot be broken off, so they are begun only if they fit.
_MAP_SECONDS = 5e-5
_WORKBOOK_SECONDS = 3e-4
_ALL_SECONDS = 1e-3  # With room for a machine half as fast.
_FILE_SECONDS = 2e-3  # For each file of a folder.

_log = logging.getLogger(__name__)


def writing_seconds(plan: Plan) -> float:
    """What to leave of a time limit for the handouts of this plan."""
    return _ALL_SECONDS * _stops(plan)


def _stops(plan: Plan) -> int:
    return sum(len(stream.collection) for stream in plan.streams.values())


def write_handouts(instance: Instance, plan: Plan, schedule: Schedule, out: Path, deadline: Deadline) -> None:
    """The data is always written. Each of the others is whole, or else left out for the deadline."""
    write_text(out / DATA, jsonfile.render(schedule.to_dict()))
    has_gpx = _can_navigate(instance, schedule)
    if not has_gpx:
        _log.warning("no GPX files are written, because they need the longitude and latitude of every stop")
    try:
        deadline.check(_MAP_SECONDS * _stops(plan))
        layout = MapLayout(Account(instance, plan), [shift.sites for shift in schedule.shifts])
        _write_pages(ShiftPages(layout, schedule, deadline), out, deadline)
        if has_gpx:
            _write_gpx(layout, schedule, out / GPX, deadline)
        deadline.check(_WORKBOOK_SECONDS * _stops(plan))
        write_workbook(out / WORKBOOK, shift_tables(instance, schedule))
    except OutOfTimeError:
        missing = [name for name in HANDOUTS if not (out / name).exists() and (has_gpx or name != GPX)]
        _log.warning("the time limit leaves no time to write %s; raise it, or give none", listing(missing))


def _can_navigate(instance: Instance, schedule: Schedule) -> bool:
    stops = (site for shift in schedule.shifts for site in shift.sites)
    return instance.coordinates == "lonlat" and all(map(is_placed, stops))


def _write_pages(pages: ShiftPages, out: Path, deadline: Deadline) -> None:
    """Every shift gets a page of its own, or none does."""
    write_text(out / PAGE, pages.overview())
    write_text(out / SHEETS, pages.all_sheets())
    single_sheets = pages.single_sheets()
    deadline.check(_FILE_SECONDS * len(single_sheets))
    for name, page in single_sheets.items():
        write_text(out / SINGLE_SHEETS / name, page)


def _write_gpx(layout: MapLayout, schedule: Schedule, folder: Path, deadline: Deadline) -> None:
    """For every shift, or for none."""
    shifts = schedule.shifts
    contents = [shift_gpx(layout, shift) for shift in deadline.each(shifts)]
    for shift, content in zip(shifts, contents):
        write_bytes(folder / file_name(shift, len(shifts)), content)
