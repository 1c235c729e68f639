"""The Benders loop. The master proposes designs, subproblems answer with routes and cuts, until the bounds meet."""

import math
from collections.abc import Callable

from decomp.ledger import Ledger
from decomp.parallel.pool import Done, Workers
from decomp.parallel.worker import Job
from decomp.planning.planner import Planner
from decomp.timeline import Timeline
from master import Master, MasterTask, Proposal
from swiftcore.clock import Clock
from swiftcore.cuts import DesignCut
from swiftcore.errors import InternalError
from swiftcore.plan import relative_gap

_WAIT_SECONDS = 0.1  # Between looks at the clock and at signals.
_GRACE_SECONDS = 0.5  # For halted tasks to hand in what they have.


class Benders:
    def __init__(self, master: Master, ledger: Ledger, planner: Planner, workers: Workers, timeline: Timeline) -> None:
        self.master, self.ledger, self.planner, self.workers = master, ledger, planner, workers
        self.timeline = timeline
        self.proposal = Proposal(0.0, [])
        self.cuts = 0
        self.unroutable: set[int] = set()  # The streams that gave no-good cuts.

    @property
    def bound(self) -> float:
        return self.proposal.bound

    def run(self, gap: float, clock: Clock, observe: Callable[[], None]) -> None:
        workers = self.workers
        self._propose()
        while not clock.expired and not self._has_converged(gap):
            while workers.running < workers.size and (job := self._next_job(clock)):
                workers.submit(job)
                self.timeline.submitted()
            if not workers.running:
                break
            observe()
            self._collect(_WAIT_SECONDS if clock.meter else min(_WAIT_SECONDS, clock.left))
        if self._has_converged(gap):
            return
        while clock.meter and workers.running and not clock.halt.is_set():  # Counted work ends by itself.
            self._collect(_WAIT_SECONDS)
            observe()
        workers.halt()
        grace = Clock(_GRACE_SECONDS)
        while workers.running and not grace.expired:
            self._collect(min(_WAIT_SECONDS, grace.left))

    def _has_converged(self, gap: float) -> bool:
        if self.ledger.best is None:
            return math.isinf(self.proposal.bound)
        return relative_gap(self.ledger.cost, self.proposal.bound) <= gap

    def _next_job(self, clock: Clock) -> Job | None:
        return (
            self._master_job(clock, is_free=False)
            or self.planner.next_job(self.proposal, self.master.backlog)
            or self._master_job(clock, is_free=True)
            or self.planner.spare_job()
        )

    def _master_job(self, clock: Clock, is_free: bool) -> Job | None:
        due = self.master.next_task(clock, self.workers.size, is_free)
        return self.planner.job(*due) if due else None

    def _collect(self, wait: float) -> None:
        self.timeline.waiting()
        finished, cost = self.workers.collect(wait), self.ledger.cost
        self.timeline.received(finished)
        if sum(map(self._absorb, finished)) or self.ledger.cost < cost:
            self._propose()

    def _absorb(self, done: Done) -> bool:
        """Return whether the master has news."""
        task, cuts = done.job.task, self.planner.finished(done)
        if isinstance(task, MasterTask):
            self.master.finished(task, done.answer, done.effort)
            return True
        self.ledger.record(task.stream, done.answer.routes)
        for cut in cuts:
            if not cut.is_sound:
                raise InternalError(f"a cut for {self.ledger.problem.streams[cut.stream].name} is not finite")
            self.master.add(cut)
            self.cuts += 1
            if isinstance(cut, DesignCut) and math.isinf(cut.bound):
                self.unroutable.add(cut.stream)
        return any(cut not in self.master.backlog for cut in cuts)

    def _propose(self) -> None:
        best = self.ledger.best
        self.proposal = self.master.propose(self.ledger.cost, best.facilities if best else None)
