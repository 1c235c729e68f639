"""Share the workers' time between the scout and the prover."""

import math
from collections import deque

from decomp.ledger import Ledger
from decomp.options import Options
from decomp.parallel.worker import Done, Job
from decomp.planning import tuning
from decomp.planning.prover import Prover
from decomp.planning.scout import Scout
from master import Proposal
from subproblems.search.recombine import RecombineTask
from subproblems.search.run import SearchTask
from subproblems.tasks import CheapTask
from swiftcore.clock import Clock
from swiftcore.problem import Design


class Planner:
    def __init__(
        self, ledger: Ledger, first: Design | None, with_tours: bool, options: Options, clock: Clock, workers: int
    ) -> None:
        self.ledger, self.clock, self.workers = ledger, clock, workers
        self.scout = Scout(ledger, first, options.seed)
        self.prover = Prover(ledger, with_tours, options)
        self._proving = options.method == "benders"
        self._finale_seconds = clock.left * (tuning.FINALE if self._proving else tuning.SEARCH_FINALE)
        streams = range(len(ledger.problem.streams))
        self._cheap = deque(CheapTask(stream) for stream in streams if options.cuts == "all")
        self._cheap_pending = len(self._cheap)
        self._finale = deque(sorted(streams, key=lambda stream: -ledger.problem.streams[stream].n))
        self._finale_started = False
        self._recombinations: deque[Job] = deque()
        self._solver = options.solver
        self._searched = self._proved = 0.0  # Seconds of finished tasks.
        self._searching = 0

    def next_job(self, proposal: Proposal) -> Job | None:
        if self._cheap:
            return Job(self._cheap.popleft(), self.clock.left)
        if self._cheap_pending:  # Until then the master ranks designs by their transfers alone.
            return None
        if self._recombinations:
            return self._recombinations.popleft()
        if self._is_finale:
            return self._finale_job() or self._proof_job(proposal) or self._search_job(proposal)
        if self._search_is_due:
            return self._search_job(proposal) or self._proof_job(proposal)
        return self._proof_job(proposal) or self._search_job(proposal)

    @property
    def _is_finale(self) -> bool:
        worthwhile = self.ledger.best is not None and not (self._proving and self.scout.fruitless > 1)
        return worthwhile and (self._finale_started or self.clock.left < self._finale_seconds)

    @property
    def _search_is_due(self) -> bool:
        share = max(tuning.LEAST_SEARCH_SHARE, tuning.SEARCH_SHARE / 2**self.scout.fruitless)
        behind = self._searched <= share * (self._searched + self._proved)
        return behind and self._searching < math.ceil(share * self.workers)

    def _search_job(self, proposal: Proposal) -> Job | None:
        most_seconds = tuning.LONGEST_RUNG * self.clock.left * self.workers if self.ledger.best else math.inf
        task = self.scout.next_task(proposal, most_seconds)
        if task is None and self.ledger.best and not self._proving and not self._searching:
            self._finale_started = True
            return self._finale_job()
        self._searching += task is not None
        return Job(task, self.clock.left) if task else None

    def _finale_job(self) -> Job | None:
        """The streams take turns on the workers, and the last turn ends with the clock."""
        best = self.ledger.best
        if not self._finale and not self._proving:
            self._finale.append(int(self.scout.random.integers(len(self.ledger.problem.streams))))
        if best is None or not self._finale or math.isinf(self.clock.left):
            return None
        seconds = self.clock.left / math.ceil(len(self._finale) / self.workers)
        self._searching += 1
        task = self.scout.finale_task(best.design, self._finale.popleft(), seconds)
        return Job(task, seconds * (1 - tuning.RECOMBINING * task.harvest))

    def _proof_job(self, proposal: Proposal) -> Job | None:
        task = self.prover.next_task(proposal) if self._proving else None
        return Job(task, self.clock.left) if task else None

    def finished(self, done: Done) -> None:
        task = done.job.task
        if isinstance(task, CheapTask):
            self._cheap_pending -= 1
        elif isinstance(task, SearchTask):
            self._searching -= 1
            self._searched += done.seconds
            self.scout.finished(task, done.seconds)
            if done.answer.trips and (routes := [each for each in done.answer.routes if each.plant in task.plants]):
                recombination = RecombineTask(task.stream, min(routes), done.answer.trips, self._solver)
                self._recombinations.append(Job(recombination, min(self.clock.left, tuning.RECOMBINING * done.seconds)))
        elif not isinstance(task, RecombineTask):
            self._proved += done.seconds
            self.prover.finished(task, done.answer, done.seconds)
