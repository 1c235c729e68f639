"""What one vehicle drives in one round: every stop with its load, km and cost."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from swiftcore.arrays import Ints
from swiftcore.driving import arc_costs, arc_km
from swiftcore.instance import Instance
from swiftcore.parts import Site, Vehicle, WasteType

ECHELONS: dict[Vehicle, str] = {"small": "collection", "large": "transfer"}


class Stop(NamedTuple):
    trip: int  # Or tour, or shuttle, from 1.
    site: Site
    action: str  # start, load or unload. Each closed trip has a start of its own.
    amount: float
    on_board: float  # On leaving.
    km: float | None  # From the stop before.
    driving_cost: float
    unloading_cost: float = 0.0
    runs: float = 1.0  # How often a shuttle drives here. Its amounts, km and costs are those of all its runs.

    @property
    def cost(self) -> float:
        return self.driving_cost + self.unloading_cost

    def repeated(self, runs: float) -> "Stop":
        return self._replace(
            km=scaled(self.km, runs),
            driving_cost=runs * self.driving_cost,
            unloading_cost=runs * self.unloading_cost,
            runs=runs,
        )


@dataclass(frozen=True)
class Drive:
    """One vehicle's whole route. It has no stops if all the waste goes straight to the plant."""

    waste: WasteType
    vehicle: Vehicle
    stops: list[Stop]

    @property
    def echelon(self) -> str:
        return ECHELONS[self.vehicle]

    @property
    def is_shuttle(self) -> bool:
        return self.vehicle == "large" and self.waste.transfer == "shuttle"

    @property
    def trip_word(self) -> str:
        if self.is_shuttle:
            return "run"
        return "trip" if self.vehicle == "small" else "tour"

    @property
    def capacity(self) -> float:
        return getattr(self.waste, f"{self.vehicle}_capacity")

    @property
    def cost(self) -> float:
        return sum(stop.cost for stop in self.stops)

    @property
    def period_cost(self) -> float:
        return self.waste.frequency * self.cost

    @property
    def km(self) -> float | None:
        return total([stop.km for stop in self.stops])

    @property
    def co2(self) -> float | None:
        factor = getattr(self.waste, f"{self.vehicle}_co2_per_km")
        return None if factor is None else scaled(self.km, factor)

    @property
    def unloadings(self) -> list[Stop]:
        return [stop for stop in self.stops if stop.action == "unload"]

    @property
    def loads(self) -> list[float]:
        """Of each trip, tour or shuttle."""
        return [stop.amount for stop in self.unloadings]

    @property
    def heaviest_load(self) -> float:
        """Trailers that shuttle leave full."""
        return self.capacity if self.is_shuttle else max(self.loads)

    @property
    def runs(self) -> float:
        """The number of trips or tours, or the shuttles' runs, which need not be whole."""
        return sum(stop.runs for stop in self.unloadings)

    def trips(self) -> list[list[Stop]]:
        """Each from the stop at which it starts."""
        ends = [at for at, stop in enumerate(self.stops) if stop.action != "load"]
        return [self.stops[first : last + 1] for first, last in pairwise(ends) if self.stops[last].action == "unload"]

    def each_trip(self) -> list["Drive"]:
        """For their own figures. Each leaves out the stop at which it starts."""
        return [replace(self, stops=trip[1:]) for trip in self.trips()]

    def stretches(self) -> list[list[Site]]:
        """The parts that are driven without a break: the whole route, or each closed trip."""
        starts = [at for at, stop in enumerate(self.stops) if stop.action == "start"]
        return [[stop.site for stop in self.stops[first:end]] for first, end in pairwise([*starts, len(self.stops)])]

    def received(self) -> dict[str, float]:
        stock: dict[str, float] = {}
        for stop in self.unloadings:
            stock[stop.site.id] = stock.get(stop.site.id, 0.0) + stop.amount
        return stock


def total(values: list[float | None]) -> float | None:
    return None if None in values or not values else sum(filter(None, values))


def scaled(value: float | None, factor: float) -> float | None:
    return None if value is None else factor * value


def follow(
    instance: Instance, waste: WasteType, vehicle: Vehicle, route: Sequence[str], loads: Mapping[str, float]
) -> Drive:
    """The vehicle loads at the sites in ``loads``. Two other sites in a row end one closed trip and start the next."""
    site_of = {site.id: site for site in instance.sites_of(waste, vehicle)}
    sites = [site_of[name] for name in route]
    heads = np.array([at for at in range(1, len(route)) if route[at - 1] in loads or route[at] in loads])
    costs = np.zeros(len(route))
    costs[heads] = arc_costs(instance, waste, vehicle, sites, heads - 1, heads)
    unloading_cost = getattr(waste, f"{vehicle}_unload_cost")
    stops: list[Stop] = []
    trip = 1
    on_board = 0.0
    for site, km, cost in zip(sites, _km(instance, sites, heads), costs.tolist()):
        if site.id in loads:
            on_board += loads[site.id]
            stops.append(Stop(trip, site, "load", loads[site.id], on_board, km, cost))
        elif stops and stops[-1].action == "load":
            stops.append(Stop(trip, site, "unload", on_board, 0.0, km, cost, unloading_cost))
            trip += 1
            on_board = 0.0
        else:
            stops.append(Stop(trip, site, "start", 0.0, 0.0, km, cost))
    return Drive(waste, vehicle, stops)


def shuttles(instance: Instance, waste: WasteType, plant: str, stock: Mapping[str, float]) -> Drive:
    """From the plant to each facility that has a load, and back. A load pays its share of a run."""
    loads = {name: load for name, load in stock.items() if load}
    if not loads:
        return Drive(waste, "large", [])
    route = [plant, *(stop for name in loads for stop in (name, plant))]
    runs = [load / waste.large_capacity for load in loads.values()]
    once = follow(instance, waste, "large", route, loads)
    return Drive(waste, "large", [stop.repeated(runs[stop.trip - 1]) for stop in once.stops])


def _km(instance: Instance, sites: list[Site], heads: Ints) -> Sequence[float | None]:
    """To each site. A vehicle with its own table of costs may stop where no distance is known."""
    if instance.distances is None:
        is_known = instance.coordinates is not None and all(None not in (site.x, site.y) for site in sites)
    else:
        is_known = {site.id for site in sites} <= set(instance.distances.ids)
    km = np.zeros(len(sites))
    km[heads] = arc_km(instance, sites, heads - 1, heads) if is_known else np.inf
    return km.tolist() if np.isfinite(km).all() else [None] * len(sites)
