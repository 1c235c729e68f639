"""The Benders loop. The master proposes designs, subproblems answer with routes and cuts, until the bounds meet."""

import math
from collections.abc import Callable

from decomp.ledger import Ledger
from decomp.parallel.pool import Pool
from decomp.parallel.worker import Done
from decomp.planning import tuning
from decomp.planning.planner import Planner
from master import Master, Proposal
from swiftcore.clock import Clock
from swiftcore.cuts import DesignCut
from swiftcore.plan import relative_gap

_WAIT_SECONDS = 0.1  # Between looks at the clock and at signals.
_GRACE_SECONDS = 1.0  # For halted tasks to hand in what they have.


class Benders:
    def __init__(self, master: Master, ledger: Ledger, planner: Planner, pool: Pool) -> None:
        self.master, self.ledger, self.planner, self.pool = master, ledger, planner, pool
        self.proposal = Proposal(0.0, [])
        self.cuts = 0
        self.master_seconds = 0.0
        self.unroutable: set[int] = set()  # The streams that gave no-good cuts.
        self._stale = True

    @property
    def bound(self) -> float:
        return self.proposal.bound

    def run(self, gap: float, clock: Clock, observe: Callable[[list[Done]], None]) -> None:
        while not clock.expired:
            self._solve_master(clock)
            if self._has_converged(gap):
                break
            while self.pool.running < self.pool.size and (job := self.planner.next_job(self.proposal)):
                self.pool.submit(job)
            if not self.pool.running and not self._stale:
                break
            observe(self._absorb(self.pool.collect(min(_WAIT_SECONDS, clock.left))))

        self.pool.halt()
        grace = Clock(_GRACE_SECONDS)
        while self.pool.running and not grace.expired:
            observe(self._absorb(self.pool.collect(min(_WAIT_SECONDS, grace.left))))
        if not self._has_converged(gap):
            self._solve_master(Clock(_GRACE_SECONDS / 4))

    def _has_converged(self, gap: float) -> bool:
        if self.ledger.best is None:
            return math.isinf(self.proposal.bound)
        return relative_gap(self.ledger.cost, self.proposal.bound) <= gap

    def _absorb(self, finished: list[Done]) -> list[Done]:
        for done in finished:
            self.planner.finished(done)
            self.ledger.record(done.job.task.stream, done.answer.routes)
            for cut in done.answer.cuts:
                self.master.add(cut)
                self.cuts += 1
                if isinstance(cut, DesignCut) and math.isinf(cut.bound):
                    self.unroutable.add(cut.stream)
            self._stale = True
        return finished

    def _solve_master(self, clock: Clock) -> None:
        """While workers have tasks, the master keeps to its share of the time."""
        spare = tuning.MASTER_SHARE * clock.elapsed + tuning.MASTER_SECONDS - self.master_seconds
        if not self._stale or (spare < tuning.MASTER_SECONDS / 2 and self.pool.running and not self.master.with_tours):
            return
        solving = clock.part(max(spare, tuning.MASTER_SECONDS / 2))
        best = self.ledger.best
        self.proposal = self.master.solve(self.ledger.cost, solving.seconds, best.facilities if best else None)
        self.master_seconds += solving.elapsed
        self._stale = False
