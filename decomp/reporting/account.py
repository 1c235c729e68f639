"""A checked plan in a planner's terms: every stop with its load, km and cost, and their totals."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from swiftcore.arrays import Floats
from swiftcore.driving import arc_costs, arc_km
from swiftcore.instance import Instance
from swiftcore.parts import Plant, Site, Vehicle, WasteType
from swiftcore.plan import Plan

ECHELONS: dict[Vehicle, str] = {"small": "collection", "large": "transfer"}


class Stop(NamedTuple):
    trip: int  # Or tour, from 1.
    site: Site
    action: str  # start, load or unload
    amount: float
    on_board: float  # On leaving.
    km: float | None  # From the stop before.
    cost: float


@dataclass(frozen=True)
class Drive:
    """One vehicle's whole route."""

    waste: WasteType
    vehicle: Vehicle
    stops: list[Stop]

    @property
    def echelon(self) -> str:
        return ECHELONS[self.vehicle]

    @property
    def capacity(self) -> float:
        return getattr(self.waste, f"{self.vehicle}_capacity")

    @property
    def cost(self) -> float:
        return sum(stop.cost for stop in self.stops)

    @property
    def km(self) -> float | None:
        return total([stop.km for stop in self.stops])

    @property
    def co2(self) -> float | None:
        factor, km = getattr(self.waste, f"{self.vehicle}_co2_per_km"), self.km
        return None if factor is None or km is None else factor * km

    @property
    def loads(self) -> list[float]:
        """Of each trip or tour."""
        return [stop.amount for stop in self.stops if stop.action == "unload"]

    def trips(self) -> list[list[Stop]]:
        """Each from the stop at which the last one ended."""
        ends = [at for at, stop in enumerate(self.stops) if stop.action != "load"]
        return [self.stops[first : last + 1] for first, last in zip(ends, ends[1:])]

    def received(self) -> dict[str, float]:
        stock: dict[str, float] = {}
        for stop in self.stops:
            if stop.action == "unload":
                stock[stop.site.id] = stock.get(stop.site.id, 0.0) + stop.amount
        return stock


class Account:
    def __init__(self, instance: Instance, plan: Plan) -> None:
        self.instance, self.plan = instance, plan
        self.drives: list[Drive] = []
        for waste in instance.waste_types if plan.streams else ():
            routes, demand = plan.streams[waste.id], {p.id: p.demand.get(waste.id, 0.0) for p in instance.points}
            self.drives.append(collection := _drive(instance, waste, "small", routes.collection, demand))
            self.drives.append(_drive(instance, waste, "large", routes.transfer, collection.received()))

    def is_chosen(self, site: Site) -> bool:
        if isinstance(site, Plant):
            return site.waste in self.plan.streams and self.plan.streams[site.waste].plant == site.id
        return site.id in self.plan.facilities

    @property
    def spent(self) -> float:
        facilities = sum(site.cost for site in self.instance.facilities if self.is_chosen(site))
        return facilities + sum(site.cost for site in self.instance.plants if self.is_chosen(site))

    def cost_of(self, vehicle: Vehicle) -> float:
        return sum(drive.cost for drive in self.drives if drive.vehicle == vehicle)

    @property
    def km(self) -> float | None:
        return total([drive.km for drive in self.drives])

    @property
    def co2(self) -> float | None:
        """Only if every vehicle has a factor, since a part would pass for the whole."""
        return total([drive.co2 for drive in self.drives])


def total(values: list[float | None]) -> float | None:
    return None if None in values or not values else sum(filter(None, values))


def _drive(
    instance: Instance, waste: WasteType, vehicle: Vehicle, route: tuple[str, ...], loads: dict[str, float]
) -> Drive:
    site_of = {site.id: site for site in instance.sites_of(waste, vehicle)}
    sites, steps = [site_of[name] for name in route], np.arange(len(route))
    costs, km = arc_costs(instance, waste, vehicle, sites, steps[:-1], steps[1:]), _km(instance, sites)
    stops, trip = [Stop(1, sites[0], "start", 0.0, 0.0, None if km is None else 0.0, 0.0)], 1
    for at, site in enumerate(sites[1:]):
        leg, cost, on_board = None if km is None else float(km[at]), float(costs[at]), stops[-1].on_board
        if site.id in loads:
            stops.append(Stop(trip, site, "load", loads[site.id], on_board + loads[site.id], leg, cost))
        else:
            stops.append(
                Stop(trip, site, "unload", on_board, 0.0, leg, cost + getattr(waste, f"{vehicle}_unload_cost"))
            )
            trip += 1
    return Drive(waste, vehicle, stops)


def _km(instance: Instance, sites: list[Site]) -> Floats | None:
    """A vehicle with its own table of costs may stop where no distance is known."""
    if instance.distances is None:
        is_known = instance.coordinates is not None and all(None not in (site.x, site.y) for site in sites)
    else:
        is_known = {site.id for site in sites} <= set(instance.distances.ids)
    steps = np.arange(len(sites))
    km = arc_km(instance, sites, steps[:-1], steps[1:]) if is_known else None
    return km if km is not None and np.isfinite(km).all() else None
