"""The parts of an instance, each valid by itself."""

import math
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field, TypeAdapter

from swiftcore.matrices import Costs, Distances
from swiftcore.schema import LARGEST_NUMBER, Amount, Capacity, Coordinate, Flag, GrownRecord, Id, Real, Text
from swiftcore.streets import Streets

Vehicle = Literal["small", "large"]
FIRST_FORMAT, SECOND_FORMAT = FORMATS = "swift-instance/1", "swift-instance/2"
FOR_REPORTS = ("group", "part_of", "periods_per_year", "currency")  # The later keys that change no plan.

_ONE_AMOUNT: TypeAdapter[Any] = TypeAdapter(Amount | None)
_AMOUNTS: TypeAdapter[Any] = TypeAdapter(dict[Id, Amount | None])


def _by_type(value: Any) -> Any:
    """Only the form that it has is tried, so that an error names one cause. A type with ``null`` is left out."""
    if not isinstance(value, Mapping):
        return _ONE_AMOUNT.validate_python(value)
    return {waste: amount for waste, amount in _AMOUNTS.validate_python(value).items() if amount is not None} or None


ByType = Annotated[float | dict[str, float] | None, BeforeValidator(_by_type)]  # For all waste types, or for each.
Positive = Annotated[Real, Field(gt=0, le=LARGEST_NUMBER)]


def _whole(value: Any) -> Any:
    """Accept 8.0 for 8, as spreadsheets and data frames write it."""
    return int(value) if isinstance(value, float | np.number) and float(value).is_integer() else value


class WasteType(GrownRecord):
    """A kind of waste, and its two vehicles."""

    LATER_KEYS = "frequency", "transfer", "direct", "trips"

    id: Id
    small_capacity: Capacity
    large_capacity: Capacity
    small_cost_per_km: Amount = 1.0
    large_cost_per_km: Amount = 1.0
    small_unload_cost: Amount = 0.0
    large_unload_cost: Amount = 0.0
    small_co2_per_km: Amount | None = None  # kg. Only reports use these two.
    large_co2_per_km: Amount | None = None
    small_costs: Costs | None = None
    large_costs: Costs | None = None
    frequency: Positive = 1.0  # Its rounds in one period.
    transfer: Literal["tours", "shuttle"] = "tours"
    direct: Flag = False  # Whether the small vehicle may unload at the plant.
    trips: Literal["chained", "closed"] = "chained"


class Point(GrownRecord):
    """A place where waste is collected. A type that is absent from ``demand`` has none here."""

    LATER_KEYS = "group", "part_of"

    id: Id
    name: Text | None = None
    x: Coordinate | None = None
    y: Coordinate | None = None
    demand: dict[Id, Annotated[Amount, BeforeValidator(lambda value: 0.0 if value is None else value)]]
    group: Text | None = None  # A district, say.
    part_of: Id | None = None  # The point that it was split from.


class Facility(GrownRecord):
    """A candidate consolidation facility."""

    LATER_KEYS = "capacity", "running_cost", "cost_per_unit"

    id: Id
    name: Text | None = None
    x: Coordinate | None = None
    y: Coordinate | None = None
    cost: Amount = 0.0
    fixed: Literal["open", "closed"] | None = None
    capacity: ByType = None
    running_cost: Amount = 0.0
    cost_per_unit: ByType = None

    def capacity_for(self, waste: WasteType) -> float:
        """The most that it receives in one round. At 0 the type does not use it."""
        return _for_type(self.capacity, waste, math.inf)

    def unit_cost_for(self, waste: WasteType) -> float:
        return _for_type(self.cost_per_unit, waste, 0.0)


def _for_type(given: float | dict[str, float] | None, waste: WasteType, default: float) -> float:
    if isinstance(given, dict):
        return given.get(waste.id, default)
    return default if given is None else given


class Plant(GrownRecord):
    """A candidate treatment plant for one waste type."""

    LATER_KEYS = "fixed", "running_cost", "cost_per_unit"

    id: Id
    name: Text | None = None
    x: Coordinate | None = None
    y: Coordinate | None = None
    waste: Id
    cost: Amount = 0.0
    fixed: Literal["open", "closed"] | None = None
    running_cost: Amount = 0.0
    cost_per_unit: Amount = 0.0


Site = Point | Facility | Plant


class InstanceFields(GrownRecord):
    """The fields of the JSON format. ``Instance`` adds what must hold between them."""

    LATER_KEYS = "periods_per_year", "currency"

    format: Literal["swift-instance/1", "swift-instance/2"] = "swift-instance/1"  # It follows from the keys in use.
    name: Text = ""
    coordinates: Literal["planar", "lonlat"] | None = None
    budget: Annotated[Real, Field(ge=0)] | None = None
    max_facilities: Annotated[int, Field(strict=True, ge=0), BeforeValidator(_whole)] | None = None
    visit_empty_points: Flag = False
    waste_types: tuple[WasteType, ...]
    points: tuple[Point, ...]
    facilities: tuple[Facility, ...]
    plants: tuple[Plant, ...]
    distances: Distances | None = None
    streets: Streets | None = None
    periods_per_year: Positive | None = None
    currency: Text | None = None

    def used_later_keys(self) -> Iterator[tuple[str, str, Any]]:
        """The place, the key and the value of each that only the second format has."""
        yield from ((key, key, value) for key, value in self.later_keys().items())
        for kind in ("waste_types", "points", "facilities", "plants"):
            for at, part in enumerate(getattr(self, kind)):
                for key, value in part.later_keys().items():
                    yield f"{kind}[{at}].{key} (id {part.id!r})", key, value

    @property
    def sites(self) -> list[Site]:
        """All of them. A plant that treats several types comes once."""
        sites: list[Site] = [*self.points, *self.facilities, *self.plants]
        return list({site.id: site for site in sites}.values())

    def points_of(self, waste: WasteType) -> list[Point]:
        """The points that this type's small vehicle must visit."""
        return [point for point in self.points if self.visit_empty_points or point.demand.get(waste.id, 0) > 0]

    def plants_of(self, waste: WasteType) -> list[Plant]:
        """The candidate plants of this type."""
        return [plant for plant in self.plants if plant.waste == waste.id]

    def sites_of(self, waste: WasteType, vehicle: Vehicle) -> list[Site]:
        """The sites where this vehicle could stop: where it loads, then where it unloads."""
        facilities = [facility for facility in self.facilities if facility.fixed != "closed"]
        if vehicle == "large":
            return [*facilities, *self.plants_of(waste)]
        return [*self.points_of(waste), *facilities, *(self.plants_of(waste) if waste.direct else ())]
