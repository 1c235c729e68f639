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
        self._has_news, self._solved_with_all_cuts = True, False

    @property
    def bound(self) -> float:
        return self.proposal.bound

    def run(self, gap: float, clock: Clock, observe: Callable[[list[Done]], None]) -> None:
        while not clock.expired:
            self._solve_master(self._master_allowance(clock))
            if self._has_converged(gap):
                break
            while self.pool.running < self.pool.size and (job := self.planner.next_job(self.proposal)):
                self.pool.submit(job)
            if not self.pool.running:  # Only the master can still bring news.
                if self._solved_with_all_cuts:
                    break
                self._solve_master(clock.left)
            observe(self._absorb(self.pool.collect(min(_WAIT_SECONDS, clock.left))))

        self.pool.halt()
        grace = Clock(_GRACE_SECONDS)
        while self.pool.running and not grace.expired:
            observe(self._absorb(self.pool.collect(min(_WAIT_SECONDS, grace.left))))
        if not self._has_converged(gap):
            self._solve_master(_GRACE_SECONDS / 2)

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
                self.cuts, self._solved_with_all_cuts = self.cuts + 1, False
                if isinstance(cut, DesignCut) and math.isinf(cut.bound):
                    self.unroutable.add(cut.stream)
            self._has_news = True
        return finished

    def _master_allowance(self, clock: Clock) -> float:
        """The master saves up its share of the time until that is enough for a useful solve."""
        saved = tuning.MASTER_SHARE * clock.elapsed + 2 * tuning.MASTER_SECONDS - self.master_seconds
        return min(saved, clock.left, tuning.MOST_MASTER_SECONDS) if saved >= tuning.MASTER_SECONDS else 0.0

    def _solve_master(self, seconds: float) -> None:
        """Given no time, a MILP master keeps its bound and only rates designs anew."""
        if self._has_news or (seconds > 0 and not self._solved_with_all_cuts):
            clock, best = Clock(seconds), self.ledger.best
            self.proposal = self.master.solve(self.ledger.cost, seconds, best.facilities if best else None)
            self.master_seconds += clock.elapsed
            self._has_news, self._solved_with_all_cuts = False, self._solved_with_all_cuts or seconds > 0
