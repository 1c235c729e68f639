"""What kind of city is asked for. A shape that cannot be made is refused here."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Literal, TypeVar, get_args

import numpy as np

from decomp.inputs.formats import PathLike
from swiftcore.errors import InputError

LimitedBy = Literal["count", "budget", "nothing"]
Numbers = float | Sequence[float]  # One for all waste types or both vehicles, or one for each.
Words = str | Sequence[str]  # One for all waste types, or one for each.
Value = TypeVar("Value", float, str)

MOST_POINTS = 100_000
MOST_FACILITIES = 1000
MOST_TYPES = 4
MOST_BRIDGES = 20
MOST_POINTS_ON_GRID = 3000  # Their table of distances takes 60 MB.
MOST_RATE = 1_000_000


@dataclass(frozen=True)
class Shape:
    """The arguments of ``generate``."""

    points: int
    facilities: int
    types: int
    max_facilities: int | None
    seed: int
    streets: PathLike | None
    stops_per_trip: Numbers | None
    load_spread: float | None
    share_of_points: Numbers | None
    facilities_filled: Numbers | None
    limited_by: LimitedBy
    cost_per_km: Numbers | None
    unload_cost: Numbers | None
    one_way: bool
    bridges: int | None
    facility_capacity: Numbers | None
    running_cost: Numbers | None
    cost_per_unit: Numbers | None
    transfer: Words | None
    direct: bool
    trips: Words | None
    frequency: Numbers | None

    def __post_init__(self) -> None:
        _require_whole("points", self.points, 1, MOST_POINTS)
        _require_whole("facilities", self.facilities, 1, MOST_FACILITIES)
        _require_whole("max_facilities", self.usual_open, 1, self.facilities)
        _require_whole("types", self.types, 1, MOST_TYPES)
        _require_whole("seed", self.seed, 0, 2**63)
        self._check_numbers()
        self._check_stations()
        self._check_limit()
        self._check_roads()

    @property
    def usual_open(self) -> int:
        """The facilities that the limit or the budget allows. Capacities follow it by default."""
        return max(1, self.facilities // 2) if self.max_facilities is None else self.max_facilities

    @property
    def most_open(self) -> int:
        """So many facilities can be opened for certain."""
        return self.facilities if self.limited_by == "nothing" else self.usual_open

    @property
    def has_grid(self) -> bool:
        return self.one_way or self.bridges is not None

    @property
    def transfers(self) -> list[str]:
        """For each type."""
        return for_each(self.transfer, ["tours"] * self.types)

    @property
    def hauls_direct(self) -> list[bool]:
        """For each type."""
        return [self.direct and transfer == "shuttle" for transfer in self.transfers]

    def _check_numbers(self) -> None:
        if self.load_spread is not None:
            _require_within("load_spread", self.load_spread, 0, 2)
        types = self.types, "waste types"
        vehicles = 2, "vehicles"
        _require_each("stops_per_trip", self.stops_per_trip, *types, 1, MOST_POINTS)
        _require_each("share_of_points", self.share_of_points, *types, 0.01, 1)
        _require_each("facilities_filled", self.facilities_filled, *types, 0.01, MOST_FACILITIES)
        _require_each("cost_per_km", self.cost_per_km, *vehicles, 0, MOST_RATE)
        _require_each("unload_cost", self.unload_cost, *vehicles, 0, MOST_RATE)

    def _check_stations(self) -> None:
        types = self.types, "waste types"
        sites = 2, "kinds of site"
        _require_each("facility_capacity", self.facility_capacity, *types, 0.001, 10)
        _require_each("frequency", self.frequency, *types, 0.001, 1000)
        _require_each("running_cost", self.running_cost, *sites, 0, MOST_RATE)
        _require_each("cost_per_unit", self.cost_per_unit, *sites, 0, MOST_RATE)
        _require_words("transfer", self.transfer, self.types, ("tours", "shuttle"))
        _require_words("trips", self.trips, self.types, ("chained", "closed"))
        if not isinstance(self.direct, bool):
            raise InputError(f"direct: should be True or False, not {self.direct!r}")
        if self.direct and not any(self.hauls_direct):
            raise InputError("direct: needs a type whose transfer is shuttle")

    def _check_limit(self) -> None:
        choices = get_args(LimitedBy)
        if self.limited_by not in choices:
            raise InputError(f"limited_by: should be one of {', '.join(choices)}, not {self.limited_by!r}")
        if self.limited_by == "nothing" and self.max_facilities is not None:
            raise InputError("max_facilities: does not apply to a city that is limited by nothing")
        by_type = zip(for_each(self.facilities_filled, [0.0] * self.types), self.transfers)
        filled = max((own for own, transfer in by_type if transfer == "tours"), default=0.0)
        if filled > self.most_open:
            room = f"the {self.most_open} facilities that may open"
            raise InputError(f"facilities_filled: {filled:g} is more than {room}")

    def _check_roads(self) -> None:
        if not isinstance(self.one_way, bool):
            raise InputError(f"one_way: should be True or False, not {self.one_way!r}")
        if self.bridges is not None:
            _require_whole("bridges", self.bridges, 1, MOST_BRIDGES)
        if self.has_grid and self.streets is not None:
            raise InputError("streets: cannot be used with one_way or bridges, which make up streets of their own")
        if self.has_grid and self.points > MOST_POINTS_ON_GRID:
            raise InputError(f"points: should be at most {MOST_POINTS_ON_GRID} with one_way or bridges")


def for_each(given: Value | Sequence[Value] | None, defaults: Sequence[Value]) -> list[Value]:
    """One value for each of the defaults, which hold if none is given."""
    if given is None:
        return list(defaults)
    return np.broadcast_to(given, len(defaults)).tolist()


def _require_whole(name: str, value: object, least: int, most: int) -> None:
    if not (isinstance(value, Integral) and least <= int(value) <= most):
        raise InputError(f"{name}: should be a whole number from {least} to {most}, not {value!r}")


def _require_within(name: str, value: object, least: float, most: float) -> None:
    if not (isinstance(value, Real) and least <= float(value) <= most):
        raise InputError(f"{name}: should be a number from {least} to {most}, not {value!r}")


def _require_each(name: str, given: Numbers | None, count: int, owners: str, least: float, most: float) -> None:
    for value in _listed(name, given, "number", count, owners):
        _require_within(name, value, least, most)


def _require_words(name: str, given: Words | None, types: int, choices: tuple[str, ...]) -> None:
    for word in _listed(name, given, "word", types, "waste types"):
        if word not in choices:
            raise InputError(f"{name}: should be {' or '.join(choices)}, not {word!r}")


def _listed(name: str, given: object, what: str, count: int, owners: str) -> list[object]:
    if given is None:
        return []
    values = list(given) if isinstance(given, list | tuple | np.ndarray) else [given]
    if len(values) not in (1, count):
        raise InputError(f"{name}: should be one {what}, or one for each of the {count} {owners}, not {len(values)}")
    return values
