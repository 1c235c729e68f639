"""Give each shift a truck, a day and a start. Times here are whole minutes since the round's first start."""

import logging
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import count

from decomp.scheduling.schedule import Fleet, Shift
from decomp.scheduling.settings import DAY_MINUTES, WEEK_DAYS, ShiftSettings
from swiftcore.checker import FIT
from swiftcore.errors import listing

Deliveries = Mapping[tuple[str, str], float]  # By waste type and facility: when the last unloading there ends.

_log = logging.getLogger(__name__)


def timetable(fleets: Sequence[Fleet], settings: ShiftSettings) -> tuple[Fleet, ...]:
    """Collection comes first. A tour or a run waits for the last unloading at each facility where it loads."""
    truck_numbers = count(1)
    timed: dict[int, Shift] = {}
    overrunning: list[str] = []
    for echelon in ("collection", "transfer"):
        deliveries = _deliveries(timed.values(), settings)
        for pool in _pools([fleet for fleet in fleets if fleet.echelon == echelon], settings):
            ready = {shift.number: _ready(shift, deliveries) for shift in pool}
            for shifts in _by_truck(pool, ready, settings):
                truck = next(truck_numbers)
                starts = _weekly_starts(shifts, ready, settings)
                if _overruns(shifts, starts):
                    overrunning.append(str(truck))
                for shift, start in zip(shifts, starts):
                    timed[shift.number] = replace(shift, truck=truck, leaves=settings.start_minutes + start)
    if overrunning:
        text = "the round cannot repeat weekly, because these trucks need more than a week for their shifts: %s"
        _log.warning(text, listing(overrunning))
    return tuple(replace(fleet, shifts=tuple(timed[shift.number] for shift in fleet.shifts)) for fleet in fleets)


def _pools(fleets: Sequence[Fleet], settings: ShiftSettings) -> list[list[Shift]]:
    """The shifts that the same trucks can drive."""
    pools: dict[tuple[str, ...], list[Shift]] = defaultdict(list)
    for fleet in fleets:
        pools[settings.types_carried(fleet.waste, fleet.echelon)] += fleet.shifts
    return list(pools.values())


def _by_truck(pool: Sequence[Shift], ready: Mapping[int, int], settings: ShiftSettings) -> list[list[Shift]]:
    """The trucks take turns, in the order in which the shifts can leave."""
    trucks = math.ceil(len(pool) / settings.shifts_per_week)
    waiting = sorted(pool, key=lambda shift: ready[shift.number])
    return [waiting[first::trucks] for first in range(trucks)]


def _deliveries(shifts: Iterable[Shift], settings: ShiftSettings) -> Deliveries:
    last: dict[tuple[str, str], float] = {}
    for shift in shifts:
        start = shift.leaves - settings.start_minutes
        for visit in shift.visits:
            if visit.action == "unload":
                place = shift.waste, visit.site.id
                last[place] = max(last.get(place, 0.0), start + 60 * visit.departure)
    return last


def _ready(shift: Shift, deliveries: Deliveries) -> int:
    """The first start with which it reaches no stop before the waste does."""
    loadings = (visit for visit in shift.visits if visit.action == "load")
    waits = (deliveries.get((shift.waste, visit.site.id), 0.0) - 60 * visit.arrival for visit in loadings)
    return _whole(max([0.0, *waits]))


def _weekly_starts(shifts: Sequence[Shift], ready: Mapping[int, int], settings: ShiftSettings) -> list[int]:
    """As early as possible. If that spreads a truck's shifts over more than a week, they all wait for the last."""
    earliest = [ready[shift.number] for shift in shifts]
    starts = _starts(shifts, earliest, settings)
    if _overruns(shifts, starts):
        return _starts(shifts, [max(earliest)] * len(shifts), settings)
    return starts


def _starts(shifts: Sequence[Shift], earliest: Sequence[int], settings: ShiftSettings) -> list[int]:
    """Of one truck. It leaves again on its return if the day's hours allow that, and otherwise on the next day."""
    starts = []
    back = 0
    hours_on: dict[int, float] = defaultdict(float)  # By day.
    for shift, ready in zip(shifts, earliest):
        start = max(back, ready)
        day = start // DAY_MINUTES
        if hours_on[day] + shift.hours > settings.daily_hours * FIT:
            day += 1
            start = day * DAY_MINUTES
        hours_on[day] += shift.hours
        back = start + _whole(60 * shift.hours)
        starts.append(start)
    return starts


def _overruns(shifts: Sequence[Shift], starts: Sequence[int]) -> bool:
    """Whether the truck is still out when its first shift of the next week is due."""
    back = starts[-1] + _whole(60 * shifts[-1].hours)
    return back - starts[0] > WEEK_DAYS * DAY_MINUTES


def _whole(minutes: float) -> int:
    """Rounded up, but not for the error of a sum."""
    return math.ceil(round(minutes, 6))
