"""The working day, as the user states it."""

import re
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from swiftcore.schema import LARGEST_NUMBER, Amount, Real, Record

SHIFTS_PER_WEEK, START = 5, "06:00"


def _time_of_day(value: Any) -> str:
    if not isinstance(value, str) or not re.fullmatch(r"([01]?[0-9]|2[0-3]):[0-5][0-9]", value):
        raise ValueError(f"should be a time of day such as {START}, not {value!r:.40}")
    return value.zfill(5)


Positive = Annotated[Real, Field(gt=0, le=LARGEST_NUMBER)]


class ShiftSettings(Record):
    """How long a shift may be, and what takes time in it."""

    hours: Positive
    speed: Positive  # In km/h.
    stop_minutes: Amount = 0.0  # Wherever a vehicle loads.
    unload_minutes: Amount = 0.0
    shifts_per_week: Annotated[int, Field(gt=0)] = SHIFTS_PER_WEEK  # Of one truck.
    start: Annotated[str, BeforeValidator(_time_of_day)] = START

    @property
    def start_minutes(self) -> int:
        """After midnight."""
        return 60 * int(self.start[:2]) + int(self.start[3:])

    def standing_hours(self, stops: int, unloadings: int) -> float:
        return (stops * self.stop_minutes + unloadings * self.unload_minutes) / 60
