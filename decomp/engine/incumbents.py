"""The best routes known for each open set, stream and plant, and the best plan that they make."""

import math
from collections import defaultdict
from collections.abc import Collection
from itertools import groupby
from typing import NamedTuple

import numpy as np

from master import PlantChooser, Rated
from subproblems import CLOSE_ENOUGH
from swiftcore.arrays import Floats
from swiftcore.plan import Plan, StreamPlan
from swiftcore.problem import PLAN_FIT, PROOF_FIT, Design, OpenSet, Problem, Routes
from swiftcore.transfer import Haul, routes_with, transfer_of


class Incumbent(NamedTuple):
    """Routes for every stream, within the budget."""

    cost: float
    facilities: OpenSet
    routes: tuple[Routes, ...]

    @property
    def design(self) -> Design:
        return Design(self.facilities, tuple(routes.plant for routes in self.routes))


class Incumbents:
    def __init__(self, problem: Problem, excluded: Collection[OpenSet] = ()) -> None:
        self.problem, self.chooser = problem, PlantChooser(problem)
        self.excluded = excluded  # Routes at these are not taken.
        self.entries: dict[OpenSet, Incumbent] = {}
        self.best: Incumbent | None = None
        self._routes: dict[OpenSet, dict[tuple[int, int], Routes]] = defaultdict(dict)
        self._routed: dict[OpenSet, set[int]] = defaultdict(set)  # The streams that have routes.
        self._costs: dict[OpenSet, Floats] = defaultdict(lambda: np.full((1, self.chooser.width), np.inf))

    @property
    def cost(self) -> float:
        """Of the best plan. Infinite while there is none."""
        return self.best.cost if self.best else math.inf

    def routes(self, design: Design, stream: int) -> Routes | None:
        return self._routes.get(design.facilities, {}).get((stream, design.plants[stream]))

    def is_settled(self, rated: Rated, stream: int) -> bool:
        """Whether the stream's routes are proven optimal at this design."""
        routes = self.routes(rated.design, stream)
        return routes is not None and rated.bounds[stream] >= routes.cost * (1 - 2 * CLOSE_ENOUGH)

    def routes_at(self, facilities: OpenSet) -> list[tuple[int, Routes]]:
        """Each with its stream."""
        return [(stream, routes) for (stream, _), routes in self._routes.get(facilities, {}).items()]

    def record(self, stream: int, found: tuple[Routes, ...]) -> None:
        """Take routes of one stream at one open set."""
        if not found:
            return
        facilities = found[0].facilities
        if len(facilities) > self.problem.max_facilities or facilities in self.excluded:
            return
        known, costs = self._routes[facilities], self._costs[facilities]
        for routes in found:
            known[stream, routes.plant] = best = min(routes, known.get((stream, routes.plant), routes))
            costs[0, self.chooser.first[stream] + routes.plant] = best.cost
        self._routed[facilities].add(stream)
        if len(self._routed[facilities]) < len(self.problem.streams):
            return
        for fit in (PROOF_FIT, PLAN_FIT):  # The first may overspend by a rounding error.
            totals, plants = self.chooser.choose(costs, np.array([self.problem.left_for_plants(facilities, fit)]))
            design = Design(facilities, tuple(plants[0].tolist()))
            if math.isfinite(totals[0]) and self.problem.affords(design):
                entry = Incumbent(float(totals[0]), facilities, tuple(known[key] for key in enumerate(design.plants)))
                self.entries[facilities] = entry
                if entry.cost < self.cost:
                    self.best = entry
                return


def to_plan(problem: Problem, entry: Incumbent, scenario: int = 0) -> Plan:
    """Put ids on one scenario's part of an entry."""
    streams, cost = {}, 0.0
    for stream, routes in ((problem.streams[index], entry.routes[index]) for index in problem.scenarios[scenario]):
        ids, plant = (*stream.point_ids, *problem.facility_ids, *stream.plant_ids), stream.plant_ids[routes.plant]
        tours = transfer_of(stream).driven(routes.tours)
        stops = [stop for tour in tours for stop in (*(problem.facility_ids[at] for at in tour), plant)]
        collection = tuple(ids[node] for node in routes.collection)
        streams[stream.waste] = StreamPlan(
            plant=plant, collection=collection, transfer=(plant, *stops) if stops else ()
        )
        cost += routes.cost / stream.weight
    facilities = tuple(problem.facility_ids[facility] for facility in entry.facilities)
    return Plan(objective=cost, facilities=facilities, streams=streams)


def routes_in(problem: Problem, plan: Plan, scenario: int = 0) -> dict[int, Routes]:
    """Take the ids off a plan that has the problem's sites. By stream."""
    found, facility = {}, {name: at for at, name in enumerate(problem.facility_ids)}
    for index in problem.scenarios[scenario]:
        stream = problem.streams[index]
        own = plan.streams[stream.waste]
        node = {name: at for at, name in enumerate((*stream.point_ids, *facility, *stream.plant_ids))}
        tours = (stops for is_tour, stops in groupby(own.transfer, facility.__contains__) if is_tour)
        numbered = tuple(tuple(facility[stop] for stop in tour) for tour in tours)
        numbered += tuple(
            (facility[name],) for name in sorted(set(plan.facilities) - set(own.transfer), key=node.__getitem__)
        )
        collection = tuple(node[stop] for stop in own.collection)
        found[index] = routes_with(stream, collection, Haul(stream.plant_ids.index(own.plant), numbered))
    return found
