"""What a depot hands out: the shifts as data, a page, printable sheets, a workbook and GPX files."""

import logging
from pathlib import Path

from decomp.inputs.tables.writing import write_workbook
from decomp.reporting.account import Account
from decomp.reporting.gpx import file_name, shift_gpx
from decomp.reporting.map_layout import MapLayout, is_placed
from decomp.reporting.shift_pages import PAGE, SHEETS, shift_pages
from decomp.reporting.shift_tables import shift_tables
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
    write_workbook(out / WORKBOOK, shift_tables(instance, schedule))
    stops = (site for shift in schedule.shifts for site in shift.sites)
    if instance.coordinates != "lonlat" or not all(map(is_placed, stops)):
        _log.warning("no GPX files are written, because they need the longitude and latitude of every stop")
        return
    for shift in schedule.shifts:
        write_bytes(out / GPX / file_name(shift, len(schedule.shifts)), shift_gpx(layout, shift, schedule.settings))
