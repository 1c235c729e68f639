"""Shifts as users read them."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any, Literal, NamedTuple

from decomp.scheduling.settings import DAY_MINUTES, Echelon, ShiftSettings
from swiftcore.parts import Site

FORMAT = "swift-shifts/2"

Action = Literal["start", "load", "unload", "end"]
TripWord = Literal["trip", "tour", "run"]


class Visit(NamedTuple):
    site: Site
    action: Action
    trip: int | None  # Or tour or run: its number, from 1.
    amount: float
    on_board: float  # On leaving.
    km: float  # From the stop before.
    arrival: float  # In hours since the shift's start.
    departure: float


@dataclass(frozen=True)
class Shift:
    """From the garage to the garage."""

    number: int  # In the whole schedule, from 1.
    waste: str
    echelon: Echelon
    visits: tuple[Visit, ...]
    truck: int = 0  # In the whole schedule, from 1. The timetable sets this and the next.
    leaves: int = 0  # In minutes since the midnight with which day 1 begins.
    trip_word: TripWord = "trip"

    @property
    def day(self) -> int:
        """On which it leaves, from 1."""
        return 1 + self.leaves // DAY_MINUTES

    @property
    def start_minutes(self) -> int:
        """After that day's midnight."""
        return self.leaves % DAY_MINUTES

    @property
    def start(self) -> str:
        return "{:02}:{:02}".format(*divmod(self.start_minutes, 60))

    @property
    def title(self) -> str:
        return f"Shift {self.number}: {self.waste} {self.echelon}, truck {self.truck}, day {self.day}, {self.start}"

    @property
    def sites(self) -> list[Site]:
        return [visit.site for visit in self.visits]

    @property
    def stops(self) -> list[str]:
        return [visit.site.id for visit in self.visits]

    @property
    def km(self) -> float:
        return math.fsum(visit.km for visit in self.visits)

    @property
    def hours(self) -> float:
        return self.visits[-1].arrival

    @property
    def trips(self) -> list[list[Visit]]:
        """Or tours or runs, each from its first loading to its unloading."""
        return [list(visits) for trip, visits in groupby(self.visits, lambda visit: visit.trip) if trip]

    @cached_property
    def loads(self) -> list[float]:
        return [trip[-1].amount for trip in self.trips]


@dataclass(frozen=True)
class Fleet:
    """The shifts of one waste type's small or large vehicles."""

    waste: str
    echelon: Echelon
    shifts: tuple[Shift, ...]
    lower_bound: int  # On the number of shifts, for these trips and this garage.
    plan_km: float

    @property
    def trucks(self) -> int:
        """A shared trailer counts in each fleet for which it drives."""
        return len({shift.truck for shift in self.shifts})

    @property
    def km(self) -> float:
        return math.fsum(shift.km for shift in self.shifts)

    @property
    def added_km(self) -> float:
        """Negative where new orders of trips and stops save more than the garage adds."""
        return self.km - self.plan_km

    @property
    def hours(self) -> float:
        return math.fsum(shift.hours for shift in self.shifts)


@dataclass(frozen=True)
class Schedule:
    """All shifts of a plan. If the status is ``infeasible`` or ``unknown`` there are none, and ``reason`` says why."""

    status: Literal["feasible", "infeasible", "unknown"]
    settings: ShiftSettings
    garage: Site
    fleets: tuple[Fleet, ...] = ()
    reason: str | None = None

    @property
    def shifts(self) -> list[Shift]:
        return [shift for fleet in self.fleets for shift in fleet.shifts]

    @property
    def trucks(self) -> int:
        return len({shift.truck for shift in self.shifts})

    @property
    def days(self) -> int:
        """The last on which a shift leaves."""
        return max((shift.day for shift in self.shifts), default=0)

    @property
    def km(self) -> float:
        return math.fsum(fleet.km for fleet in self.fleets)

    @property
    def plan_km(self) -> float:
        return math.fsum(fleet.plan_km for fleet in self.fleets)

    @property
    def added_km(self) -> float:
        return self.km - self.plan_km

    def to_dict(self) -> dict[str, Any]:
        """Return the data of ``shifts.json``."""
        streams: dict[str, dict[str, Any]] = {fleet.waste: {"collection": [], "transfer": []} for fleet in self.fleets}
        fields = ("truck", "day", "start", "stops", "km", "hours")
        for fleet in self.fleets:
            shifts = [{name: getattr(shift, name) for name in fields} for shift in fleet.shifts]
            streams[fleet.waste][fleet.echelon] = shifts
        figures = ("waste", "echelon", "lower_bound", "trucks", "km", "added_km", "hours")
        return {
            "format": FORMAT,
            "garage": self.garage.id,
            "settings": self.settings.to_dict(),
            "trucks": self.trucks,
            "days": self.days,
            "km": self.km,
            "added_km": self.added_km,
            "fleets": [{name: getattr(f, name) for name in figures} | {"shifts": len(f.shifts)} for f in self.fleets],
            "streams": streams,
        }
