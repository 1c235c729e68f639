"""The best routes known for each open set, stream and plant, and the best plan that they make."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from master.plants import PlantChooser
from swiftcore.plan import Plan, StreamPlan
from swiftcore.problem import Design, OpenSet, Problem, Routes


class Entry(NamedTuple):
    """Routes for every stream, within the budget."""

    cost: float
    facilities: OpenSet
    routes: tuple[Routes, ...]

    @property
    def design(self) -> Design:
        return Design(self.facilities, tuple(routes.plant for routes in self.routes))


class Ledger:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.chooser = problem, PlantChooser(problem)
        self.entries: dict[OpenSet, Entry] = {}
        self.best: Entry | None = None
        self._routes: dict[OpenSet, dict[tuple[int, int], Routes]] = defaultdict(dict)

    @property
    def cost(self) -> float:
        """Of the best plan. Infinite while there is none."""
        return self.best.cost if self.best else math.inf

    def routes(self, design: Design, stream: int) -> Routes | None:
        return self._routes.get(design.facilities, {}).get((stream, design.plants[stream]))

    def record(self, stream: int, found: tuple[Routes, ...]) -> None:
        """Take routes of one stream at one open set."""
        if not found:
            return
        facilities = tuple(sorted(stop for tour in found[0].tours for stop in tour))
        known = self._routes[facilities]
        for routes in found:
            known[stream, routes.plant] = min(routes, known.get((stream, routes.plant), routes))
        costs = np.full((1, len(self.chooser.price)), np.inf)
        for (index, plant), routes in known.items():
            costs[0, self.chooser.first[index] + plant] = routes.cost
        totals, plants = self.chooser.choose(costs, np.array([self.problem.left_for_plants(facilities)]))
        if math.isfinite(totals[0]):
            entry = Entry(float(totals[0]), facilities, tuple(known[key] for key in enumerate(plants[0].tolist())))
            self.entries[facilities] = entry
            if entry.cost < self.cost:
                self.best = entry


def to_plan(problem: Problem, entry: Entry) -> Plan:
    """Put ids on an entry."""
    streams = {}
    for stream, routes in zip(problem.streams, entry.routes):
        ids, plant = (*stream.point_ids, *problem.facility_ids), stream.plant_ids[routes.plant]
        transfer = [stop for tour in routes.tours for stop in (*(problem.facility_ids[at] for at in tour), plant)]
        collection = tuple(ids[node] for node in routes.collection)
        streams[stream.name] = StreamPlan(plant=plant, collection=collection, transfer=(plant, *transfer))
    facilities = tuple(problem.facility_ids[facility] for facility in entry.facilities)
    return Plan(objective=entry.cost, facilities=facilities, streams=streams)
