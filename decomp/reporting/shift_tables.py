"""Shifts as the sheets of a workbook."""

from collections.abc import Iterator, Sequence

from decomp.inputs.tables.writing import Rows
from decomp.reporting.wording import time_of_day
from decomp.scheduling.schedule import Schedule
from swiftcore.instance import Instance


def shift_tables(instance: Instance, schedule: Schedule) -> dict[str, Rows]:
    return {"fleets": _fleet_rows(schedule), "shifts": _shift_rows(schedule), "stops": _stop_rows(instance, schedule)}


def _fleet_rows(schedule: Schedule) -> Iterator[Sequence[object]]:
    yield "waste", "echelon", "shifts", "lower_bound", "trucks", "hours", "km", "added_km"
    for fleet in schedule.fleets:
        counts = len(fleet.shifts), fleet.lower_bound, fleet.trucks
        yield fleet.waste, fleet.echelon, *counts, fleet.hours, fleet.km, fleet.added_km


def _shift_rows(schedule: Schedule) -> Iterator[Sequence[object]]:
    yield "shift", "waste", "echelon", "start", "end", "hours", "km", "trips", "amount", "truck", "day"
    for shift in schedule.shifts:
        times = (time_of_day(hours, shift.start_minutes) for hours in (0, shift.hours))
        figures = shift.hours, shift.km, len(shift.loads), sum(shift.loads)
        yield shift.number, shift.waste, shift.echelon, *times, *figures, shift.truck, shift.day


def _stop_rows(instance: Instance, schedule: Schedule) -> Iterator[Sequence[object]]:
    x, y = ("lon", "lat") if instance.coordinates == "lonlat" else ("x", "y")
    stop = "stop", "site", "name", "action", "trip", "arrival", "departure", "amount", "on_board", "km"
    yield "shift", "waste", "echelon", *stop, x, y, "truck", "day"
    for shift in schedule.shifts:
        for number, (site, action, trip, amount, on_board, km, *hours) in enumerate(shift.visits):
            times = (time_of_day(each, shift.start_minutes) for each in hours)
            own = number, site.id, site.name, action, trip, *times, amount, on_board, km
            yield shift.number, shift.waste, shift.echelon, *own, site.x, site.y, shift.truck, shift.day
