"""The working day, as the user states it."""

import math
import re
import textwrap
from collections.abc import Collection, Iterable
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from swiftcore.errors import InputError
from swiftcore.instance import Instance
from swiftcore.parameters.base import require_known
from swiftcore.schema import LARGEST_NUMBER, Amount, GrownRecord, Id, Real

SHIFTS_PER_WEEK, START = 5, "06:00"
DAY_MINUTES = 24 * 60
WEEK_DAYS = 7
_LONGEST_CAUSE = 200  # In letters.

Echelon = Literal["collection", "transfer"]


def _time_of_day(value: Any) -> str:
    if not isinstance(value, str) or not re.fullmatch(r"([01]?[0-9]|2[0-3]):[0-5][0-9]", value):
        raise ValueError(f"should be a time of day such as {START}, not {value!r:.40}")
    return value.zfill(5)


Positive = Annotated[Real, Field(gt=0, le=LARGEST_NUMBER)]


class ShiftSettings(GrownRecord):
    """How long a shift may be, and what takes time in it."""

    LATER_KEYS = ("transfer_speed", "point_minutes", "shared_trailers")

    hours: Positive
    speed: Positive  # In km/h.
    stop_minutes: Amount = 0.0  # Wherever a vehicle loads.
    unload_minutes: Amount = 0.0
    shifts_per_week: Annotated[int, Field(gt=0)] = SHIFTS_PER_WEEK  # Of one truck.
    start: Annotated[str, BeforeValidator(_time_of_day)] = START
    transfer_speed: Positive | None = None  # Of the large vehicle, in place of ``speed``.
    point_minutes: dict[Id, Amount] = {}  # By point, in place of ``stop_minutes``.
    shared_trailers: tuple[tuple[Id, ...], ...] = ()  # Groups of waste types.

    @property
    def start_minutes(self) -> int:
        """After midnight."""
        return 60 * int(self.start[:2]) + int(self.start[3:])

    @property
    def daily_hours(self) -> float:
        """Of one truck. More than seven shifts a week need more than one a day."""
        return self.hours * math.ceil(self.shifts_per_week / WEEK_DAYS)

    def speed_of(self, echelon: Echelon) -> float:
        if echelon == "transfer" and self.transfer_speed:
            return self.transfer_speed
        return self.speed

    def loading_minutes(self, site: str) -> float:
        return self.point_minutes.get(site, self.stop_minutes)

    def standing_hours(self, stops: Iterable[str], unloadings: int) -> float:
        return (math.fsum(map(self.loading_minutes, stops)) + unloadings * self.unload_minutes) / 60

    def types_carried(self, waste: str, echelon: Echelon) -> tuple[str, ...]:
        """By the trucks that drive this waste type's collection or transfer."""
        groups = self.shared_trailers if echelon == "transfer" else ()
        return next((group for group in groups if waste in group), (waste,))

    def require_ids_of(self, instance: Instance) -> None:
        points = {point.id for point in instance.points}
        for name in self.point_minutes:
            require_id(name, points, "point_minutes")
        types = [waste.id for waste in instance.waste_types]
        shared = [name for group in self.shared_trailers for name in group]
        for name in shared:
            require_id(name, types, "shared_trailers")
            if shared.count(name) > 1:
                raise InputError(f"shared_trailers: {name!r} is named more than once")
        for group in self.shared_trailers:
            if len(group) < 2:
                raise InputError(f"shared_trailers: a group needs two or more waste types, not {list(group)}")


def require_id(name: str, known: Collection[str], place: str) -> None:
    """Without a close match the error lists the known ids. A city has thousands, so it is cut short."""
    try:
        require_known([name], known, prefix="")
    except InputError as error:
        cause = textwrap.shorten(str(error), _LONGEST_CAUSE, placeholder=" ...)")
        raise InputError(f"{place}: {cause}") from None
