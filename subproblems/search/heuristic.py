"""What a primal heuristic is, and the checks on one that a user brings."""

import math
from dataclasses import dataclass
from itertools import pairwise
from numbers import Integral
from typing import Protocol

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
    opened = sorted(stop for tour in start.tours for stop in tour)
    if sorted(stops) != opened or not all(map(len, found.tours)):
        return "do not have each open facility on one tour"
    arrivals = {head - stream.n for _, head in pairwise(found.collection) if head >= stream.n}
    if arrivals != set(opened) or not {found.collection[0] - stream.n, found.collection[-1] - stream.n} <= arrivals:
        return "do not start and end at open facilities, and unload at each"
    return None if 0 <= found.plant < len(stream.plant_ids) else "name no plant of its type"


def _fault_in_driving(stream: Stream, routes: Routes) -> str | None:
    if not math.isfinite(routes.cost):
        return "use a road that is missing"
    return None if fits(stream, routes) else "overload a vehicle"
