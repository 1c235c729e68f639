"""Designs to hold fixed while only the routes are chosen: another plan's, or that of locating before routing."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from decomp.engine import diagnosis, warm_start
from decomp.engine.options import Options
from swiftcore.clock import Clock
from swiftcore.errors import InfeasibleError
from swiftcore.instance import Instance
from swiftcore.plan import Plan
from swiftcore.problem import Problem
from swiftcore.solvers import SolverName


class NamedDesign(NamedTuple):
    """A design, by ids."""

    facilities: frozenset[str]
    plants: Mapping[str, str]

    @classmethod
    def of(cls, plan: Plan) -> "NamedDesign":
        return cls(frozenset(plan.facilities), {waste: stream.plant for waste, stream in plan.streams.items()})

    def fixed_in(self, instance: Instance) -> Instance:
        facilities = [
            site.replace(fixed="open" if site.id in self.facilities else "closed") for site in instance.facilities
        ]
        plants = [plant for plant in instance.plants if self.plants[plant.waste] == plant.id]
        return instance.replace(facilities=facilities, plants=plants)


def for_routing(instance: Instance, options: Options) -> Options:
    """The options for a fixed design. Small ones are solved exactly."""
    is_small = len(instance.points) <= options.parameters.size.small_stream
    return replace(options, method="benders" if is_small else "search", gap=0.0)


def located_first(instance: Instance, solver: SolverName, clock: Clock) -> NamedDesign | None:
    """A p-median on each point's share of a trip, then the plants nearest to its facilities. It sees no routes."""
    problem = Problem.of(instance)
    try:
        facilities = warm_start.choose_facilities(
            problem, *diagnosis.examine(problem, solver, clock), clock, weighted=True
        )
        plants = warm_start.choose_plants(problem, facilities)
    except (InfeasibleError, warm_start.WarmStartError):
        return None
    chosen = {stream.name: stream.plant_ids[plant] for stream, plant in zip(problem.streams, plants)}
    return NamedDesign(frozenset(problem.facility_ids[at] for at in facilities), chosen)
