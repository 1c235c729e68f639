"""A checked plan in a planner's terms: money by kind, km and CO2, what each site receives, and from whom.

Money, km and CO2 are for one period. Amounts and the figures of a ``Drive`` are for one round.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from decomp.reporting.drives import Drive, follow, scaled, shuttles, total
from swiftcore.instance import Instance
from swiftcore.parts import FOR_REPORTS, Facility, Plant, Site, Vehicle, WasteType
from swiftcore.plan import Plan


def has_station_rules(instance: Instance) -> bool:
    """Without them, reports leave out the columns and the tables that only they need."""
    return any(key not in FOR_REPORTS for _, key, _ in instance.used_later_keys())


class CostByKind(NamedTuple):
    driving: float = 0.0  # Of the small vehicles,
    unloading: float = 0.0  # and their unloading.
    transfer: float = 0.0  # Driving and unloading of the large vehicles.
    running: float = 0.0
    by_unit: float = 0.0  # Handling at facilities, and gate fees at plants.

    @property
    def total(self) -> float:
        return math.fsum(self)


KIND_WORDS = ("driving", "unloading", "transfer", "running", "by the unit")  # Of the fields of ``CostByKind``.


class Intake(NamedTuple):
    """What an open facility or a chosen plant receives of one waste type in one round."""

    site: Facility | Plant
    waste: WasteType
    amount: float

    @property
    def capacity(self) -> float | None:
        """None if there is no limit. Under tours, a facility holds at most one load of the large vehicle."""
        if isinstance(self.site, Plant):
            return None
        own = self.site.capacity_for(self.waste)
        if self.waste.transfer == "tours":
            return min(own, self.waste.large_capacity)
        return own if math.isfinite(own) else None

    @property
    def fill(self) -> float | None:
        return self.amount / self.capacity if self.capacity else None

    @property
    def cost_per_unit(self) -> float:
        return self.site.cost_per_unit if isinstance(self.site, Plant) else self.site.unit_cost_for(self.waste)

    @property
    def cost(self) -> float:
        """By the unit, for the period."""
        return self.waste.frequency * self.amount * self.cost_per_unit


@dataclass(frozen=True)
class StreamAccount:
    waste: WasteType
    plant: Plant
    facilities: list[Facility]  # All that are open.
    collection: Drive
    transfer: Drive

    @property
    def amount(self) -> float:
        return sum(self.collection.loads)

    @property
    def hauled_directly(self) -> float:
        return self.collection.received().get(self.plant.id, 0.0)

    @cached_property
    def intakes(self) -> dict[str, Intake]:
        """By site: each open facility, and last the plant."""
        stock = self.collection.received()
        at_facilities = {site.id: Intake(site, self.waste, stock.get(site.id, 0.0)) for site in self.facilities}
        return at_facilities | {self.plant.id: Intake(self.plant, self.waste, self.amount)}

    @cached_property
    def costs(self) -> CostByKind:
        """Its running cost is the plant's. Facilities serve all types, so theirs belongs to none."""
        rounds = self.waste.frequency
        return CostByKind(
            driving=rounds * math.fsum(stop.driving_cost for stop in self.collection.stops),
            unloading=rounds * math.fsum(stop.unloading_cost for stop in self.collection.stops),
            transfer=self.transfer.period_cost,
            running=self.plant.running_cost,
            by_unit=math.fsum(intake.cost for intake in self.intakes.values()),
        )

    @cached_property
    def destinations(self) -> dict[str, str]:
        """By point: the facility or the plant at which its trip unloads."""
        return {stop.site.id: trip[-1].site.id for trip in self.collection.trips() for stop in trip[1:-1]}


class Account:
    def __init__(self, instance: Instance, plan: Plan) -> None:
        self.instance = instance
        self.plan = plan
        self.facilities = [site for site in instance.facilities if self.is_chosen(site)]
        self.streams = [self._stream(waste) for waste in instance.waste_types if plan.streams]
        self.drives = [drive for each in self.streams for drive in (each.collection, each.transfer) if drive.stops]

    def is_chosen(self, site: Site) -> bool:
        if isinstance(site, Plant):
            return site.waste in self.plan.streams and self.plan.streams[site.waste].plant == site.id
        return site.id in self.plan.facilities

    def is_idle(self, facility: Facility) -> bool:
        """Whether this open facility receives nothing."""
        return not any(stream.intakes[facility.id].amount for stream in self.streams)

    @cached_property
    def has_station_rules(self) -> bool:
        return has_station_rules(self.instance)

    @property
    def spent(self) -> float:
        """Of the budget."""
        return sum(site.cost for site in self.facilities) + sum(stream.plant.cost for stream in self.streams)

    @property
    def facility_costs(self) -> CostByKind:
        """What belongs to no waste type."""
        return CostByKind(running=math.fsum(site.running_cost for site in self.facilities))

    @cached_property
    def costs(self) -> CostByKind:
        """They add up to the plan's cost."""
        parts = [self.facility_costs, *(stream.costs for stream in self.streams)]
        return CostByKind(*map(math.fsum, zip(*parts)))

    def cost_of(self, vehicle: Vehicle) -> float:
        return sum(drive.period_cost for drive in self.drives if drive.vehicle == vehicle)

    @property
    def km(self) -> float | None:
        return total([scaled(drive.km, drive.waste.frequency) for drive in self.drives])

    @property
    def co2(self) -> float | None:
        """Only if every vehicle that drives has a factor, since a part would pass for the whole."""
        return total([scaled(drive.co2, drive.waste.frequency) for drive in self.drives])

    def yearly(self, of_period: float) -> float | None:
        """None unless the instance says how many periods a year has."""
        return scaled(self.instance.periods_per_year, of_period)

    def _stream(self, waste: WasteType) -> StreamAccount:
        instance = self.instance
        routes = self.plan.streams[waste.id]
        plant = next(filter(self.is_chosen, instance.plants_of(waste)))
        demand = {point.id: point.demand.get(waste.id, 0.0) for point in instance.points}
        collection = follow(instance, waste, "small", routes.collection, demand)
        received = collection.received()
        stock = {site.id: received.get(site.id, 0.0) for site in self.facilities}
        if waste.transfer == "shuttle":
            transfer = shuttles(instance, waste, plant.id, stock)
        else:
            transfer = follow(instance, waste, "large", routes.transfer, stock)
        return StreamAccount(waste, plant, self.facilities, collection, transfer)
