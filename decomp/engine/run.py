"""One run on rank 0: diagnose, warm start, the chosen method, and checked plans."""

import logging
import math
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from itertools import cycle

from decomp.engine import diagnosis, kernels, warm_start
from decomp.engine.benders.dual import DualTasks
from decomp.engine.benders.loop import Benders
from decomp.engine.benders.primal import PrimalTasks
from decomp.engine.benders.scheduler import Scheduler
from decomp.engine.benders.screening import Screening
from decomp.engine.benders.timeline import Timeline
from decomp.engine.compilation import Compilation
from decomp.engine.incumbents import Incumbents, routes_in, to_plan
from decomp.engine.monolith.run import Monolith
from decomp.engine.options import Options
from decomp.engine.result import Result, Snapshot
from decomp.engine.start import StartPlan
from decomp.engine.state import RunState, Start
from decomp.engine.stats import Stats, StatsCounter
from decomp.parallel.deterministic import VirtualWorkers
from decomp.parallel.pool import Ranks
from master import Master
from subproblems import Packing
from swiftcore import solvers
from swiftcore.checker import check
from swiftcore.clock import Clock
from swiftcore.cuts import DesignCut, OpeningCut, PriceCut
from swiftcore.deadline import OutOfTimeError
from swiftcore.errors import InfeasibleError, InternalError
from swiftcore.plan import OPTIMAL_GAP, Plan, relative_gap
from swiftcore.problem import Design
from swiftcore.proof import bound_below
from swiftcore.scenarios import Scenarios

_SWAPPING_SHARE = 0.02  # Of the time, for the warm start's swaps. The search finds better designs sooner.
_COMPILING_SHARE = 0.75  # Of the time, before a search may compete with it for the cores.
_DESIGNS_REMEMBERED = 20  # In a checkpoint. The scenarios share them.

_log = logging.getLogger(__name__)


class Run:
    def __init__(self, scenarios: Scenarios, options: Options, wall: Clock, pool: Ranks, start: Start) -> None:
        self.scenarios, self.options, self.wall, self.pool, self.known = scenarios, options, wall, pool, start.known
        self.clock = wall if options.work is None else Clock.of_work(options.work / options.virtual_workers, wall.halt)
        self.problem = pool.problem
        ids = self.problem.facility_ids
        excluded = [tuple(sorted(map(ids.index, facilities))) for facilities in start.excluded]
        self.incumbents = Incumbents(self.problem, excluded)
        self.timeline = Timeline(self.problem, wall.started)
        self.counter = StatsCounter()
        self.proof: Benders | Monolith | None = None
        self.history = list(self.known.history)
        self.infeasible: str | None = None
        self.no_plan = "the run ended before it found a plan or proved that there is none; raise the time limit"
        for stream, routes in self.known.routes:
            self.incumbents.record(stream, (routes,))
        for plan, (scenario, (_, instance, _)) in zip(start.plans, cycle(enumerate(scenarios))):
            if check(instance, Plan(facilities=plan.facilities, streams=plan.streams)):
                for stream, routes in routes_in(self.problem, plan, scenario).items():
                    self.incumbents.record(stream, (routes,))
        self._similar = routes_in(self.problem, start.similar) if start.similar else {}
        self._start_plan = StartPlan(start.given, scenarios[0].instance, self.incumbents) if start.given else None

    def solve(self, observer: Callable[[Snapshot], None]) -> Result:
        """``observer`` is called several times a second."""
        self._observer = observer
        try:
            self._solve()
        except InfeasibleError as proof:
            self.infeasible = str(proof)
        except OutOfTimeError:
            self.no_plan = diagnosis.not_started(len(self.scenarios), self.wall)
        self._observe()
        solver, tasks, plans = solvers.describe(self.options.solver), tuple(self.timeline.tasks), self.plans()
        kept = self.proof.kept_cuts if isinstance(self.proof, Benders) else []
        return Result(
            plans[0],
            solver,
            self.pool.ranks,
            tuple(self.history),
            tasks,
            *self._proven_sites(),
            plans=plans,
            user_cuts=self._user_cuts,
            cuts=tuple(cut for cut in kept if isinstance(cut, PriceCut)),
            design_cuts=tuple(cut for cut in kept if isinstance(cut, DesignCut)),
            stats=self._stats(),
        )

    def _stats(self) -> Stats:
        for task in self.timeline.tasks:
            self.counter.seconds[task.stage or task.kind] += task.seconds
            self.counter.seconds["scheduling"] += task.handling
        return self.counter.stats(self.snapshot().lower_bound)

    @property
    def _user_cuts(self) -> tuple[str, ...]:
        given = self.options.plugins.cuts if self.options.method == "benders" else ()
        return tuple(dict.fromkeys([*self.known.user_cuts, *(family.name for family in given)]))

    def _with_reservation(self, reason: str | None) -> str | None:
        if not self._user_cuts:
            return reason
        reservation = f"what is proven rests on cuts that a user has added, unchecked: {', '.join(self._user_cuts)}"
        return f"{reason}; {reservation}" if reason else reservation

    def _proven_sites(self) -> tuple[tuple[str, ...], tuple[str, ...]]:
        if not (isinstance(self.proof, Benders) and self.incumbents.best):
            return (), ()
        ids, forced = self.problem.facility_ids, self.problem.forced
        opened, closed = self.proof.master.decided(self.incumbents.cost)
        return tuple(ids[at] for at in opened if not forced[at]), tuple(ids[at] for at in closed)

    def _solve(self) -> None:
        problem, options = self.problem, self.options
        with self.counter.timing("diagnosis"):
            opening, packings = diagnosis.examine(problem, options.solver, self.clock)
        with self.counter.timing("warm start"):
            first = self._warm_start(opening, packings)
            if self._start_plan:
                self._start_plan.repair_if_broken(opening, packings, first, self.clock)
        self._observe()
        if options.method == "warm-start" or self.clock.expired:
            return
        if options.method == "milp":
            self.proof = monolith = Monolith(self.incumbents, opening, options, self.pool.node)
            with self.counter.timing("milp"):
                monolith.run(self.clock, self._observe)
            monolith.count_into(self.counter)
        elif self.pool.set_up(self.wall):
            with closing(Compilation(self.pool.node.cores)) as compilation:
                self._wait_for(compilation)
                self._decompose(opening, first, compilation)
        if self.incumbents.best is None and self.proof and math.isinf(self.proof.bound):
            raise InfeasibleError(diagnosis.unroutable(problem, sorted(self.proof.unroutable)))

    def _wait_for(self, compilation: Compilation) -> None:
        """Late in the run, plans are sought as soon as their kernels are there. Bounds wait for the rest."""
        with self.counter.timing("compiling"):
            undisturbed = self.wall if self.clock.meter else self.wall.part(_COMPILING_SHARE * self.wall.left)
            compilation.wait(undisturbed, self._observe)
            compilation.wait(self.wall, self._observe, kernels.FOR_PLANS)

    def _decompose(self, opening: OpeningCut, first: Design, compilation: Compilation) -> None:
        options, known = self.options, self.known
        workers = self.pool if options.work is None else VirtualWorkers(self.pool, options.virtual_workers, self.clock)
        master = Master(self.problem, opening, known.memory, options.parameters.master, options.cuts != "no-good")
        for facilities in self.incumbents.excluded:  # One stream's no-good cuts, at all its plants, rule a design out.
            for plant in range(len(self.problem.streams[0].plant_ids)):
                master.add(DesignCut(0, facilities, plant, math.inf))
        reseeded = replace(options, seed=options.seed + len(known.history))  # A resumed run searches otherwise.
        screening = Screening(self.incumbents, opening, first, reseeded)
        dual = DualTasks(self.incumbents, options, workers.size, known)
        at_once = dual.teams.tasks_at_once
        primal = PrimalTasks(self.incumbents, screening, reseeded, known.rungs, self._similar, at_once)
        scheduler = Scheduler(primal, dual, options, self.clock, at_once, known.memory.cuts, compilation.has_ended)
        self.proof = benders = Benders(master, self.incumbents, scheduler, workers, self.timeline, self.counter)
        benders.run(max(options.gap, OPTIMAL_GAP), self.clock, self._observe)

    def _warm_start(self, opening: OpeningCut, packings: list[Packing]) -> Design:
        """Return its design, from which others are searched even if it fails."""
        problem, clock = self.problem, self.clock
        share = 1.0 if self.options.method == "warm-start" else _SWAPPING_SHARE
        facilities = warm_start.choose_facilities(problem, opening, packings, clock.part(share * clock.left))
        design = Design(facilities, tuple(int(stream.plant_price.argmin()) for stream in problem.streams))
        try:
            design = Design(facilities, warm_start.choose_plants(problem, facilities))
            for index, routes in enumerate(warm_start.routes(problem, design, packings, clock)):
                self.incumbents.record(index, (routes,))
        except warm_start.WarmStartError as failure:
            _log.info("the warm start failed: %s", failure)
            if self.options.method == "warm-start":
                self.no_plan = f"the warm start failed: {failure}; the benders method may still find a plan"
        return design

    def snapshot(self, most_bound: float | None = math.inf) -> Snapshot:
        """``most_bound`` limits the bound that it claims."""
        cost = self.incumbents.best.cost if self.incumbents.best else None
        bound, gap = self.known.bound_for(self.problem), None
        if self.proof and not self._withheld:
            bound = max(bound or 0.0, self.proof.bound)
        bound = None if bound is None or most_bound is None else min(bound, most_bound)
        if cost is not None and bound is not None:
            try:
                bound, gap = bound_below(cost, bound), relative_gap(cost, bound)
            except InternalError:
                self.proof, self.known = None, RunState()  # So that the plan is still saved, without what is wrong.
                raise
        if bound == math.inf:
            bound = None
        cuts = self.proof.cuts if self.proof else 0
        return Snapshot(self.known.seconds + self.wall.elapsed, cost, bound, gap, len(self.incumbents.entries), cuts)

    @property
    def _withheld(self) -> str | None:
        """Why the method gives no bound, if it refuses to."""
        return self.proof.withheld if isinstance(self.proof, Monolith) else None

    def _observe(self) -> None:
        if self.clock.meter and self.wall.expired and not self.wall.halt.is_set():
            _log.warning("the time limit came before the work was done, so this result is not reproducible")
            self.wall.halt.set()
        snapshot, last = self.snapshot(), self.history[-1] if self.history else None
        if not last or (last.objective, last.lower_bound) != (snapshot.objective, snapshot.lower_bound):
            self.history.append(snapshot)
        self._observer(snapshot)

    def plans(self, most_bound: float | None = math.inf) -> tuple[Plan, ...]:
        """Each scenario's plan at the best design so far, after the checker has passed it.

        The bound is for the weighted mean, so a plan carries it only if it is alone.
        """
        now, best, count = self.snapshot(most_bound), self.incumbents.best, len(self.scenarios)
        bound = now.lower_bound if count == 1 else None
        if self.infeasible:
            return (
                Plan(status="infeasible", reason=self._with_reservation(self.infeasible), seconds=now.seconds),
            ) * count
        if best is None:
            reason = self._with_reservation(self.no_plan)
            return (Plan(status="unknown", reason=reason, lower_bound=bound, seconds=now.seconds),) * count
        plans = []
        for scenario, (_, instance, _) in enumerate(self.scenarios):
            plan = to_plan(self.problem, best, scenario).with_bound(bound)
            plans.append(plan.replace(seconds=now.seconds, reason=self._with_reservation(self._withheld)))
            if broken := check(instance, plans[-1]).broken:
                raise InternalError(f"the best plan fails the checker: {'; '.join(broken)}")
        return tuple(plans)

    def state(self) -> RunState:
        now, problem = self.snapshot(), self.problem
        known = self.known
        if isinstance(self.proof, Benders):
            primal, dual = self.proof.scheduler.primal, self.proof.scheduler.dual
            memory, progress, trees = (
                self.proof.master.memory(),
                dict(dual.sequences.trips.relaxations.progress),
                dual.trees.saved(),
            )
            known = replace(known, rungs=dict(primal.rung), memory=memory, progress=progress, trees=trees)
        # A finished tree cannot find its routes again, so they are kept with it.
        count = math.ceil(_DESIGNS_REMEMBERED / len(self.scenarios))
        best = [entry.facilities for entry in sorted(self.incumbents.entries.values())[:count]]
        kept = dict.fromkeys([*best, *(facilities for _, facilities, _ in known.trees)])
        return replace(
            known,
            bound=now.lower_bound or 0.0,
            budget=problem.budget,
            max_facilities=problem.max_facilities,
            routes=tuple(each for facilities in kept for each in self.incumbents.routes_at(facilities)),
            rungs={facilities: rung for facilities, rung in known.rungs.items() if facilities in kept},
            history=tuple(self.history),
            seconds=now.seconds,
            user_cuts=self._user_cuts,
        )
