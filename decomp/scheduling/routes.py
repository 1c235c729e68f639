"""A checked plan's routes, cut into trips. A tour of the large vehicle is a trip here too."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from decomp.scheduling.roads import ShiftRoads
from decomp.scheduling.settings import Echelon
from swiftcore.errors import InputError
from swiftcore.instance import Instance
from swiftcore.parts import Site, Vehicle, WasteType
from swiftcore.plan import Plan


class Trip(NamedTuple):
    number: int  # In the plan, from 1.
    stops: tuple[Site, ...]  # Where it loads.
    end: Site  # Where it unloads.


class Route(NamedTuple):
    waste: str
    echelon: Echelon
    trips: list[Trip]
    amounts: Mapping[str, float]  # To load, by site.
    roads: ShiftRoads
    km: float


def plan_routes(instance: Instance, plan: Plan, garages: Sequence[Site]) -> Iterator[Route]:
    def route(waste: WasteType, vehicle: Vehicle, echelon: Echelon, amounts: Mapping[str, float]) -> Route:
        site_of = {site.id: site for site in instance.sites_of(waste, vehicle)}
        sites = [site_of[name] for name in getattr(plan.streams[waste.id], echelon)]
        roads = ShiftRoads(instance, waste, vehicle, list({site.id: site for site in (*sites, *garages)}.values()))
        if np.isinf(legs := roads.legs(sites)).any():  # Only the vehicle's table of costs has that road.
            tail, head = sites[legs.argmax()].id, sites[legs.argmax() + 1].id
            raise InputError(f"instance: shifts are timed by km, but its distances lack the road {tail} to {head}")
        ends = pairwise(at for at, site in enumerate(sites) if site.id not in amounts)
        trips = [Trip(at, tuple(sites[first + 1 : last]), sites[last]) for at, (first, last) in enumerate(ends, 1)]
        return Route(waste.id, echelon, trips, amounts, roads, math.fsum(legs))

    for waste in instance.waste_types:
        demand = {point.id: point.demand.get(waste.id, 0.0) for point in instance.points_of(waste)}
        yield (collection := route(waste, "small", "collection", demand))
        stock = dict.fromkeys(plan.facilities, 0.0)
        for trip in collection.trips:
            stock[trip.end.id] += sum(demand[point.id] for point in trip.stops)
        yield route(waste, "large", "transfer", stock)
