"""What a primal heuristic is, and the checks on one that a user brings."""

import math
from dataclasses import dataclass
from numbers import Integral
from typing import Protocol

from subproblems.chain import trips_of
from swiftcore.clock import Clock
from swiftcore.errors import InputError
from swiftcore.problem import Routes, Stream
from swiftcore.transfer import Haul, fits, routes_with


class Heuristic(Protocol):
    @property
    def name(self) -> str: ...

    def improve(self, stream: Stream, routes: Routes, clock: Clock) -> Routes | None:
        """Routes with the same open facilities, before the clock has expired. Their cost is worked out again."""


@dataclass(frozen=True, eq=False)
class ImproveTask:
    stream: int
    routes: Routes
    heuristic: Heuristic


def improve(stream: Stream, task: ImproveTask, clock: Clock) -> Routes | None:
    if (found := task.heuristic.improve(stream, task.routes, clock)) is None:
        return None
    fault = _fault_in_form(stream, found, task.routes)
    if not fault:
        tours = tuple(tuple(map(int, tour)) for tour in found.tours)
        found = routes_with(stream, tuple(map(int, found.collection)), Haul(int(found.plant), tours))
        fault = _fault_in_driving(stream, found)
    if fault:
        raise InputError(f"heuristic {task.heuristic.name}: its routes for {stream.name} {fault}")
    return found


def _fault_in_form(stream: Stream, found: object, start: Routes) -> str | None:
    if not isinstance(found, Routes):
        return f"should be Routes or None, not {type(found).__name__}"
    stops = [stop for tour in found.tours for stop in tour]
    if not all(isinstance(each, Integral) for each in (found.plant, *found.collection, *stops)):
        return "should name nodes, facilities and the plant by whole numbers"
    if sorted(node for node in found.collection if node < stream.n) != list(range(stream.n)):
        return "do not visit each point once"
    if found.facilities != start.facilities or not all(map(len, found.tours)):
        return "do not have each open facility on one tour"
    if not 0 <= found.plant < len(stream.plant_ids):
        return "name no plant of its type"
    if stream.shuttles and len(found.tours) < len(stops):
        return "have a tour, though the stream shuttles"
    sites, trips = stream.sites(start.facilities, found.plant), trips_of(found.collection, stream.n)
    visited = {node - stream.n for node in found.collection if node >= stream.n}
    lacking = {site for site in sites if stream.needs_trip[site]} - {trip[-1] - stream.n for trip in trips}
    if lacking or min(found.collection[0], found.collection[-1]) < stream.n or not visited <= set(sites):
        return "do not start and end at open facilities, and unload at each"
    if stream.is_closed and tuple(found.collection) != tuple(node for trip in trips for node in (*trip[:-1], trip[0])):
        return "are not closed trips, each with both of its ends"
    return None


def _fault_in_driving(stream: Stream, routes: Routes) -> str | None:
    if not math.isfinite(routes.cost):
        return "use a road that is missing"
    return None if fits(stream, routes) else "overload a vehicle"
