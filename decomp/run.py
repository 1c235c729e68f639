"""One run on rank 0: diagnose, warm start, the chosen method, and a checked plan."""

import logging
import math
from collections.abc import Callable
from typing import Protocol

from decomp import diagnosis, warm_start
from decomp.benders import Benders
from decomp.ledger import Ledger, to_plan
from decomp.limits import require_room
from decomp.monolith.run import Monolith
from decomp.options import Options
from decomp.parallel.channel import Channel
from decomp.parallel.pool import Pool
from decomp.parallel.worker import Done
from decomp.planning.planner import Planner
from decomp.result import Result, Snapshot, TaskRecord
from master import new_master
from subproblems.packing import Packing
from swiftcore import compiled, solvers
from swiftcore.checker import check
from swiftcore.clock import Clock
from swiftcore.cuts import OpeningCut
from swiftcore.errors import InfeasibleError, InternalError
from swiftcore.instance import Instance
from swiftcore.plan import OPTIMAL_GAP, Plan, relative_gap
from swiftcore.problem import Design, Problem

_PACKING_SHARE, _PACKING_SECONDS = 0.05, 2.0  # For each stream whose least facility count needs a MILP.
_ROUNDING = 1e-9  # A bound may pass the cost of a plan by this share through rounding alone.

_log = logging.getLogger(__name__)


class Observer(Protocol):
    def __call__(self, snapshot: Snapshot, plan: Callable[[], Plan]) -> None:
        """Called several times a second. ``plan`` checks and returns the best plan so far."""


class Run:
    def __init__(self, instance: Instance, options: Options, clock: Clock, observer: Observer) -> None:
        self.instance, self.options, self.clock, self.observer = instance, options, clock, observer
        self.solver = solvers.describe(options.solver)
        require_room(instance, options)
        self.problem = Problem.of(instance)
        self.ledger = Ledger(self.problem)
        self.proof: Benders | Monolith | None = None
        self.history: list[Snapshot] = []
        self.tasks: list[TaskRecord] = []
        self.infeasible: str | None = None
        self.no_plan = "the run ended before it found a plan or proved that there is none; raise the time limit"

    def solve(self, channel: Channel | None) -> Result:
        _log.info("solver: %s", self.solver)
        cached, total, _ = compiled.cache_state()
        if cached < total and self.options.method in ("benders", "search"):
            _log.warning("kernels may take 40 s of this run to compile; `swift-decomp doctor --compile` does that once")
        try:
            self._solve(channel)
        except InfeasibleError as proof:
            self.infeasible = str(proof)
        finally:
            self._observe([])
        master_seconds = self.proof.master_seconds if self.proof else 0.0
        ranks = channel.size if channel else 1
        return Result(self.plan(), self.solver, ranks, tuple(self.history), tuple(self.tasks), master_seconds)

    def _solve(self, channel: Channel | None) -> None:
        problem, options = self.problem, self.options
        seconds = min(_PACKING_SECONDS, _PACKING_SHARE * self.clock.seconds)
        opening, packings = diagnosis.examine(problem, options.solver, seconds)
        first = self._warm_start(opening, packings)
        self._observe([])
        if options.method == "warm-start" or self.clock.expired:
            return
        if options.method == "milp":
            self.proof = monolith = Monolith(self.ledger, opening, options, channel.size if channel else 1)
            monolith.run(self.clock, lambda: self._observe([]))
        else:
            self._decompose(opening, first, channel)
        if self.ledger.best is None and self.proof and math.isinf(self.proof.bound):
            raise InfeasibleError(diagnosis.unroutable(problem, sorted(self.proof.unroutable)))

    def _decompose(self, opening: OpeningCut, first: Design | None, channel: Channel | None) -> None:
        problem, options = self.problem, self.options
        pool = Pool(self.instance, problem, channel)
        try:
            master = new_master(problem, opening, options.solver, with_transfers=options.cuts == "all")
            planner = Planner(self.ledger, first, master.with_tours, options, self.clock, pool.size)
            self.proof = benders = Benders(master, self.ledger, planner, pool)
            benders.run(max(options.gap, OPTIMAL_GAP), self.clock, self._observe)
        finally:
            pool.halt()

    def _warm_start(self, opening: OpeningCut, packings: list[Packing]) -> Design | None:
        """Return its design, which is worth searching even if its routes fail."""
        design = None
        try:
            facilities = warm_start.choose_facilities(self.problem, opening, packings)
            design = Design(facilities, warm_start.choose_plants(self.problem, facilities))
            for index, (stream, packing) in enumerate(zip(self.problem.streams, packings)):
                self.ledger.record(index, (warm_start.route(stream, facilities, design.plants[index], packing),))
        except warm_start.WarmStartError as failure:
            _log.info("the warm start failed: %s", failure)
            if self.options.method == "warm-start":
                self.no_plan = f"the warm start failed: {failure}; the benders method may still find a plan"
        return design

    def _snapshot(self) -> Snapshot:
        cost = self.ledger.best.cost if self.ledger.best else None
        bound, gap = max(0.0, self.proof.bound) if self.proof else None, None
        if cost is not None and bound is not None:
            if bound > cost * (1 + _ROUNDING) + _ROUNDING * min(stream.hop for stream in self.problem.streams):
                self.proof = None  # So that the plan is still saved, without the bound.
                self._observe([])
                raise InternalError(f"the lower bound {bound!r} is above a plan that costs {cost!r}")
            bound, gap = min(bound, cost), relative_gap(cost, bound)
        if bound == math.inf:
            bound = None
        cuts = self.proof.cuts if self.proof else 0
        return Snapshot(self.clock.elapsed, cost, bound, gap, len(self.ledger.entries), cuts)

    def _observe(self, finished: list[Done]) -> None:
        snapshot = self._snapshot()
        for job, _, seconds, rank in finished:
            kind, stream = type(job.task).__name__.removesuffix("Task").lower(), self.problem.streams[job.task.stream]
            self.tasks.append(TaskRecord(kind, stream.name, rank, snapshot.seconds, seconds))
        last = self.history[-1] if self.history else None
        if not last or (last.objective, last.lower_bound) != (snapshot.objective, snapshot.lower_bound):
            self.history.append(snapshot)
        self.observer(snapshot, self.plan)

    def plan(self) -> Plan:
        """The best plan so far, after the checker has passed it."""
        now = self._snapshot()
        if self.infeasible:
            return Plan(status="infeasible", reason=self.infeasible, seconds=now.seconds)
        if self.ledger.best is None:
            return Plan(status="unknown", reason=self.no_plan, lower_bound=now.lower_bound, seconds=now.seconds)
        status = "optimal" if now.gap is not None and now.gap <= OPTIMAL_GAP else "feasible"
        claims = {"status": status, "lower_bound": now.lower_bound, "gap": now.gap, "seconds": now.seconds}
        plan = to_plan(self.problem, self.ledger.best).model_copy(update=claims)
        if broken := check(self.instance, plan).broken:
            raise InternalError(f"the best plan fails the checker: {'; '.join(broken)}")
        return plan
