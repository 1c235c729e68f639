"""A user's start plan. It becomes an incumbent as it is, or after a repair if it no longer fits the instance."""

import logging
from collections.abc import Sequence

from decomp.engine import warm_start
from decomp.engine.incumbents import Incumbents, routes_in
from decomp.engine.start.design import repaired_design
from decomp.engine.start.routes import repaired_routes
from subproblems import Packing
from swiftcore.checker import check
from swiftcore.clock import Clock
from swiftcore.cuts import OpeningCut
from swiftcore.deadline import Deadline
from swiftcore.errors import listing
from swiftcore.instance import Instance
from swiftcore.plan import Plan
from swiftcore.problem import Design, Problem, Routes

_log = logging.getLogger(__name__)


class StartPlan:
    def __init__(self, plan: Plan, instance: Instance, incumbents: Incumbents) -> None:
        """A valid plan is recorded at once, so that no saved plan is dearer. Its stated cost and bound are ignored."""
        self._plan = Plan(facilities=plan.facilities, streams=plan.streams)
        self._incumbents = incumbents
        self._verdict = check(instance, self._plan)
        if self._verdict:
            for stream, routes in routes_in(incumbents.problem, self._plan).items():
                incumbents.record(stream, (routes,))
            _log.info("the start plan costs %.10g", self._verdict.cost)

    def repair_if_broken(self, opening: OpeningCut, packings: Sequence[Packing], other: Design, clock: Clock) -> None:
        """At a design near its own, or failing that at the ``other``."""
        if self._verdict:
            return
        problem = self._incumbents.problem
        misfit = f"note: the start plan does not fit the instance ({listing(self._verdict.broken, 2)})"
        deadline = Deadline(clock)
        for design in filter(None, (repaired_design(problem, self._plan, opening, packings), other)):
            try:
                found = self._routes_at(problem, design, packings, deadline)
            except warm_start.WarmStartError:
                continue
            for stream, routes in enumerate(found):
                self._incumbents.record(stream, (routes,))
            opened = listing([problem.facility_ids[at] for at in design.facilities]) or "no facility"
            cost = sum(routes.cost for routes in found)
            _log.warning("%s; it was repaired, and now opens %s and costs %.10g", misfit, opened, cost)
            return
        _log.warning("%s; it could not be repaired, so the run starts without it", misfit)

    def _routes_at(
        self, problem: Problem, design: Design, packings: Sequence[Packing], deadline: Deadline
    ) -> list[Routes]:
        """A stream whose routes are past repair is routed as in the warm start."""
        return [
            repaired_routes(stream, problem.facility_ids, self._plan, design.facilities, plant, deadline)
            or warm_start.stream_routes(stream, design.facilities, plant, packing, deadline)
            for stream, plant, packing in zip(problem.streams, design.plants, packings)
        ]
