"""Check a timetable from the shifts' trucks, days and times. It uses nothing of how they were chosen."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from decomp.scheduling.schedule import Shift
from decomp.scheduling.settings import ShiftSettings
from swiftcore.checker import FIT

_SAME_TIME = 1e-6  # In hours.


def timetable_faults(shifts: Sequence[Shift], settings: ShiftSettings) -> Iterator[str]:
    yield from _early_loadings(shifts)
    by_truck: dict[int, list[Shift]] = defaultdict(list)
    for shift in sorted(shifts, key=lambda shift: (shift.leaves, shift.hours)):
        by_truck[shift.truck].append(shift)
    for truck, own in by_truck.items():
        yield from _truck_faults(truck, own, settings)


def _truck_faults(truck: int, shifts: Sequence[Shift], settings: ShiftSettings) -> Iterator[str]:
    for first, second in pairwise(shifts):
        if (second.leaves - first.leaves) / 60 < first.hours - _SAME_TIME:
            yield f"truck {truck} drives shifts {first.number} and {second.number} at once"
    if len(shifts) > settings.shifts_per_week:
        yield f"truck {truck} drives {len(shifts)} shifts"
    if len({(shift.echelon, settings.types_carried(shift.waste, shift.echelon)) for shift in shifts}) > 1:
        yield f"truck {truck} drives shifts that need different vehicles"


def _early_loadings(shifts: Sequence[Shift]) -> Iterator[str]:
    """Follow each facility's stock. Waste is there once its unloading ends, and is needed when its loading begins."""
    events = []
    for shift in shifts:
        start = shift.leaves / 60
        for visit in shift.visits:
            place = shift.waste, visit.site.id
            if (shift.echelon, visit.action) == ("collection", "unload"):
                events.append((start + visit.departure, False, place, visit.amount, shift.number))
            elif (shift.echelon, visit.action) == ("transfer", "load"):
                events.append((start + visit.arrival + _SAME_TIME, True, place, visit.amount, shift.number))
    received: dict[tuple[str, str], float] = defaultdict(float)
    taken: dict[tuple[str, str], float] = defaultdict(float)
    for _, is_loading, place, amount, number in sorted(events):
        if not is_loading:
            received[place] += amount
            continue
        taken[place] += amount
        if taken[place] > received[place] * FIT:
            yield f"shift {number} loads {place[0]} at {place[1]} before it is there"
