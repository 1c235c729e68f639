"""A checked plan's routes, cut into trips. A tour of the large vehicle is a trip here too, as is a shuttle's run."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from decomp.scheduling.roads import ShiftRoads
from decomp.scheduling.schedule import TripWord
from decomp.scheduling.settings import Echelon
from swiftcore.checker import FIT
from swiftcore.errors import InputError
from swiftcore.instance import Instance
from swiftcore.parts import Site, Vehicle, WasteType
from swiftcore.plan import Plan, StreamPlan

_MOST_RUNS = 5_000  # Of one waste type. The search holds a table of all pairs.


class Trip(NamedTuple):
    number: int  # In the plan, from 1. Runs are counted through all facilities.
    stops: tuple[Site, ...]  # Where it loads.
    end: Site  # Where it unloads.
    amounts: Mapping[str, float]  # To load, by stop.


class Route(NamedTuple):
    waste: str
    echelon: Echelon
    trip_word: TripWord
    trips: list[Trip]
    amounts: Mapping[str, float]  # To load on all trips together, by site.
    roads: ShiftRoads
    km: float  # In the plan, where a shuttle drives only its share of the last run.


def plan_routes(instance: Instance, plan: Plan, garages: Sequence[Site]) -> Iterator[Route]:
    """A waste type that goes straight to its plant has no route of transfer."""
    for waste in instance.waste_types:
        stream = _StreamRoutes(instance, waste, plan.streams[waste.id], garages)
        collection = stream.collection()
        yield collection
        stock = dict.fromkeys(plan.facilities, 0.0)
        for trip in collection.trips:
            if trip.end.id in stock:
                stock[trip.end.id] += sum(trip.amounts.values())
        if waste.transfer == "tours":
            yield stream.tours(stock)
        elif any(stock.values()):
            yield stream.runs({name: load for name, load in stock.items() if load})


@dataclass(frozen=True)
class _StreamRoutes:
    instance: Instance
    waste: WasteType
    planned: StreamPlan
    garages: Sequence[Site]

    def collection(self) -> Route:
        demand = {point.id: point.demand.get(self.waste.id, 0.0) for point in self.instance.points_of(self.waste)}
        return self._cut("small", self.planned.collection, demand)

    def tours(self, stock: Mapping[str, float]) -> Route:
        return self._cut("large", self.planned.transfer, stock)

    def runs(self, stock: Mapping[str, float]) -> Route:
        """Whole ones: each facility's full trailers, and then one with the rest."""
        plant = self.planned.plant
        capacity = self.waste.large_capacity
        counts = {name: math.ceil(load / capacity / FIT) for name, load in stock.items()}
        if sum(counts.values()) > _MOST_RUNS:
            cause = f"{self.waste.id} needs {sum(counts.values()):,} runs, and shifts take at most {_MOST_RUNS:,}"
            raise InputError(f"instance: {cause}; is its large_capacity in the unit of the demands?")
        once = self._cut("large", [plant, *(stop for name in stock for stop in (name, plant))], stock)
        runs: list[Trip] = []
        km = 0.0
        for shuttle, (name, load) in zip(once.trips, stock.items()):
            full = counts[name] - 1
            for amount in [*[capacity] * full, load - full * capacity]:
                runs.append(shuttle._replace(number=len(runs) + 1, amounts={name: amount}))
            km += load / capacity * math.fsum(once.roads.legs([shuttle.end, *shuttle.stops, shuttle.end]))
        return once._replace(trip_word="run", trips=runs, km=km)

    def _cut(self, vehicle: Vehicle, stops: Sequence[str], amounts: Mapping[str, float]) -> Route:
        """Nothing is driven between two closed trips."""
        site_of = {site.id: site for site in self.instance.sites_of(self.waste, vehicle)}
        sites = [site_of[name] for name in stops]
        known = {site.id: site for site in (*sites, *self.garages)}
        roads = ShiftRoads(self.instance, self.waste, vehicle, list(known.values()))
        legs = np.where([tail in amounts or head in amounts for tail, head in pairwise(stops)], roads.legs(sites), 0.0)
        if np.isinf(legs).any():  # Only the vehicle's table of costs has that road.
            tail, head = list(pairwise(stops))[legs.argmax()]
            raise InputError(f"instance: shifts are timed by km, but its distances lack the road {tail} to {head}")
        trips: list[Trip] = []
        for first, last in pairwise(at for at, name in enumerate(stops) if name not in amounts):
            if loading := tuple(sites[first + 1 : last]):
                own = {site.id: amounts[site.id] for site in loading}
                trips.append(Trip(len(trips) + 1, loading, sites[last], own))
        if vehicle == "small":
            return Route(self.waste.id, "collection", "trip", trips, amounts, roads, math.fsum(legs))
        return Route(self.waste.id, "transfer", "tour", trips, amounts, roads, math.fsum(legs))
