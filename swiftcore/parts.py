"""The parts of an instance, each valid by itself."""

from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BeforeValidator, Field

from swiftcore.matrices import Costs, Distances
from swiftcore.schema import Amount, Capacity, Coordinate, Flag, Id, Real, Record, Text
from swiftcore.streets import Streets

Vehicle = Literal["small", "large"]


def _whole(value: Any) -> Any:
    """Accept 8.0 for 8, as spreadsheets and data frames write it."""
    return int(value) if isinstance(value, float | np.number) and float(value).is_integer() else value


class WasteType(Record):
    """A kind of waste, and its two vehicles."""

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


class Point(Record):
    """A place where waste is collected. A type that is absent from ``demand`` has none here."""

    id: Id
    name: Text | None = None
    x: Coordinate | None = None
    y: Coordinate | None = None
    demand: dict[Id, Annotated[Amount, BeforeValidator(lambda value: 0.0 if value is None else value)]]


class Facility(Record):
    """A candidate consolidation facility."""

    id: Id
    name: Text | None = None
    x: Coordinate | None = None
    y: Coordinate | None = None
    cost: Amount = 0.0
    fixed: Literal["open", "closed"] | None = None


class Plant(Record):
    """A candidate treatment plant for one waste type."""

    id: Id
    name: Text | None = None
    x: Coordinate | None = None
    y: Coordinate | None = None
    waste: Id
    cost: Amount = 0.0


Site = Point | Facility | Plant


class InstanceFields(Record):
    """The fields of the JSON format. ``Instance`` adds what must hold between them."""

    format: Literal["swift-instance/1"] = "swift-instance/1"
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
        return [*self.points_of(waste), *facilities] if vehicle == "small" else [*facilities, *self.plants_of(waste)]
