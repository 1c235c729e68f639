"""The Benders loop. The master proposes designs, subproblems answer with routes and cuts, until the bounds meet."""

import math
from collections.abc import Callable

from decomp.engine.benders.scheduler import Scheduler
from decomp.engine.benders.timeline import Timeline
from decomp.engine.incumbents import Incumbents
from decomp.engine.stats import StatsCounter, kind_of
from decomp.parallel.pool import Done, Workers
from decomp.parallel.worker import Job
from master import Master, MasterTask, NodeTask, Proposal
from subproblems import LocateTask, TreeTask
from swiftcore.clock import Clock
from swiftcore.cuts import Cut, DesignCut
from swiftcore.errors import InternalError
from swiftcore.plan import relative_gap

_WAIT_SECONDS = 0.1  # Between looks at the clock and at signals.
_GRACE_SECONDS = 0.5  # For halted tasks to hand in what they have.
_ANSWERS_AWAITED = 8  # To keep up, rank 0 asks the master after one answer for each so many streams, or workers.


class Benders:
    def __init__(
        self,
        master: Master,
        incumbents: Incumbents,
        scheduler: Scheduler,
        workers: Workers,
        timeline: Timeline,
        counter: StatsCounter,
    ) -> None:
        self.master = master
        self.incumbents = incumbents
        self.scheduler = scheduler
        self.workers = workers
        self.timeline = timeline
        self.counter = counter
        self.proposal = Proposal(0.0, [])
        self.cuts = 0
        self.kept_cuts: list[Cut] = []  # If the options ask for them.
        self.unroutable: set[int] = set()  # The streams that gave no-good cuts.
        self._news = 0  # The answers that the proposal does not show yet.
        self._most_news = max(1, max(len(incumbents.problem.streams), workers.size) // _ANSWERS_AWAITED)

    @property
    def bound(self) -> float:
        return self.proposal.bound

    def run(self, gap: float, clock: Clock, observe: Callable[[], None]) -> None:
        """Ask the master, solve subproblems, add their cuts and routes, and stop when the bounds meet."""
        self._ask_master()
        while not clock.expired and not self._has_converged(gap):
            self._start_subproblems(clock)
            if not self.workers.running:
                break
            observe()
            self._update_bounds(_WAIT_SECONDS if clock.meter else min(_WAIT_SECONDS, clock.left))
        if not self._has_converged(gap):
            self._wait_for_last_answers(clock, observe)
        if self._news:
            self._ask_master()

    def _ask_master(self) -> None:
        """For the lower bound, and the designs that hold it down."""
        best, self._news = self.incumbents.best, 0
        self.proposal = self.master.propose(self.incumbents.cost, best.facilities if best else None)

    def _has_converged(self, gap: float) -> bool:
        if self.incumbents.best is None:
            return math.isinf(self.bound)
        return relative_gap(self.incumbents.cost, self.bound) <= gap

    def _start_subproblems(self, clock: Clock) -> None:
        """One for every idle worker. The master's own long steps are tasks too."""
        while self.workers.running + self.scheduler.dual.teams.waiting < self.workers.size:
            job = (
                self.scheduler.due_plan_job(self.proposal, self.master.backlog)
                or self.scheduler.pressing_job(self.proposal, self.master.backlog)
                or self._master_job(clock, is_free=False)
                or self.scheduler.next_job(self.proposal, self.master.backlog)
            )
            if job is None and self._news:
                self._ask_master()
                continue
            job = job or self._master_job(clock, is_free=True) or self.scheduler.spare_job()
            if job is None:
                return
            self.workers.submit(job)
            self.timeline.submitted(self.scheduler.stage_of(job))

    def _master_job(self, clock: Clock, is_free: bool) -> Job | None:
        due = self.master.next_task(clock, self.workers.size, is_free)
        return self.scheduler.master_job(*due) if due else None

    def _update_bounds(self, wait: float) -> None:
        """Routes lower the upper bound, and cuts raise the lower one."""
        self.timeline.waiting(relative_gap(self.incumbents.cost, self.bound) if self.incumbents.best else None)
        finished, cost = self.workers.collect(wait), self.incumbents.cost
        self.timeline.received(finished)
        self._news += sum(map(self._take_answer, finished)) or self.incumbents.cost < cost
        if self._news >= self._most_news:
            self._ask_master()

    def _take_answer(self, done: Done) -> bool:
        """Return whether the master has news."""
        task = done.job.task
        self._count_nodes(done)
        if not isinstance(task, MasterTask | LocateTask):
            self.incumbents.record(task.stream, done.answer.routes)
        cuts = self.scheduler.finished(done)
        if isinstance(task, MasterTask):
            self.master.finished(task, done.answer, done.effort)
            return True
        for cut in cuts:
            self._add_cut(cut)
        return any(cut not in self.master.backlog for cut in cuts)

    def _count_nodes(self, done: Done) -> None:
        task = done.job.task
        if isinstance(task, NodeTask):
            self.counter.add_nodes("master", done.answer.solved, self.bound)
        elif isinstance(task, TreeTask):
            self.counter.add_nodes("subproblems", done.answer.tree.solved - task.tree.solved, self.bound)

    def _add_cut(self, cut: Cut) -> None:
        if not cut.is_sound:
            raise InternalError(f"a cut for {self.incumbents.problem.streams[cut.stream].name} is not finite")
        self.master.add(cut)
        self.cuts += 1
        self.counter.cuts[kind_of(cut)] += 1
        if self.scheduler.options.keep_cuts:
            self.kept_cuts.append(cut)
        if isinstance(cut, DesignCut) and math.isinf(cut.bound):
            self.unroutable.add(cut.stream)

    def _wait_for_last_answers(self, clock: Clock, observe: Callable[[], None]) -> None:
        while clock.meter and self.workers.running and not clock.halt.is_set():  # Counted work ends by itself.
            self._update_bounds(_WAIT_SECONDS)
            observe()
        self.workers.halt()
        observe()
        grace = Clock(_GRACE_SECONDS)
        while self.workers.running and not grace.expired:
            self._update_bounds(min(_WAIT_SECONDS, grace.left))
