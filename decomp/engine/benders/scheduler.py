"""Share the workers' time between primal tasks, which find plans, and dual tasks, which raise the bound."""

import math
from collections import deque
from collections.abc import Sequence, Set

from decomp.engine.benders import tuning
from decomp.engine.benders.dual import DualTasks
from decomp.engine.benders.forecast import Forecast
from decomp.engine.benders.polish import Polish
from decomp.engine.benders.primal import PrimalTasks
from decomp.engine.options import Options
from decomp.parallel.pool import Done
from decomp.parallel.worker import Job
from master import MasterTask, Proposal
from subproblems.relaxation.run import RelaxTask
from subproblems.search.run import SearchTask
from subproblems.tasks import CheapTask, Task
from subproblems.tree.run import TreeTask
from swiftcore.clock import Clock
from swiftcore.cuts import Cut, PriceCut
from swiftcore.plan import OPTIMAL_GAP


class Scheduler:
    def __init__(
        self, primal: PrimalTasks, dual: DualTasks, options: Options, clock: Clock, workers: int, cuts: Sequence[Cut]
    ) -> None:
        """``cuts`` are those that the master starts with."""
        self.primal, self.dual, self.incumbents = primal, dual, primal.incumbents
        self.clock, self.workers = clock, workers
        self._proving, self._gap = options.method == "benders", options.gap
        self._forecast = Forecast(self.incumbents.problem)
        self._polish = Polish(primal, options.solver, clock, workers, is_all=not self._proving)
        self._streams = range(len(self.incumbents.problem.streams))
        self._first_cuts = {cut for cut in cuts if isinstance(cut, PriceCut)}
        uncut = sorted(set(self._streams) - {cut.stream for cut in self._first_cuts})
        self._cheap = deque(map(CheapTask, uncut) if options.cuts != "no-good" else ())
        self._cheap_pending = len(self._cheap)
        self._searched = self._proved = 0.0  # The effort of finished tasks.

    def job(self, task: Task | MasterTask, seconds: float) -> Job:
        return Job(task, seconds, self._forecast.of(task, seconds))

    def next_job(self, proposal: Proposal, backlog: Set[PriceCut]) -> Job | None:
        if self._cheap:
            return self.job(self._cheap.popleft(), self.clock.left)
        if self._cheap_pending or self._first_cuts & backlog:  # Until then the master's ranking means nothing.
            return None
        if self._gap > OPTIMAL_GAP and proposal.bound >= self.incumbents.cost * (1 - tuning.EARLY_POLISH_GAIN) * (
            1 - self._gap
        ):
            self._polish.early_polish()
        self._polish.weigh(proposal.bound)
        if turn := self._polish.next_task(proposal):
            return self.job(*turn)
        if self._polish.is_over or (self._search_is_due and not self._polish.has_begun):
            return self._search_job(proposal) or self._proof_job(proposal, backlog)
        return self._proof_job(proposal, backlog) or self._search_job(proposal)

    def spare_job(self) -> Job | None:
        """For a worker that would be idle: one more try at the best design, short enough not to be in the way."""
        task = self.primal.spare_task(min(tuning.SPARE_SHARE * self.clock.elapsed, self.clock.left))
        return self.job(task, self.clock.left) if task else None

    @property
    def _search_is_due(self) -> bool:
        share = max(tuning.LEAST_SEARCH_SHARE, tuning.SEARCH_SHARE / 2**self.primal.fruitless)
        behind = self._searched <= share * (self._searched + self._proved)
        return self.primal.running < (math.ceil if behind else math.floor)(share * self.workers)

    def _search_job(self, proposal: Proposal) -> Job | None:
        most_seconds = tuning.LONGEST_RUNG * self.clock.left * min(self.workers, len(self._streams))
        most_seconds = most_seconds if self.incumbents.best else math.inf
        if task := self.primal.next_task(proposal, most_seconds, is_late=self._polish.is_over):
            return self.job(task, self.clock.left)
        if self._proving or self.primal.running:
            return None
        turn = self._polish.next_task(proposal, early=True)
        return self.job(*turn) if turn else None

    def _proof_job(self, proposal: Proposal, backlog: Set[PriceCut]) -> Job | None:
        if not self._proving:
            return None
        evaluation, last = self._forecast.of_evaluation, self._forecast.last_relaxation
        left = [self.clock.left - tuning.EVALUATION_RESERVE * evaluation(stream) for stream in self._streams]
        in_time = [each for each in self._streams if left[each] > tuning.SHORTEST_RELAX * last(each)]
        task = self.dual.next_task(proposal, backlog, in_time)
        if isinstance(task, TreeTask):
            slice_seconds = max(tuning.TREE_SECONDS, tuning.TREE_SHARE * self.clock.elapsed)
            return self.job(task, min(self.clock.left, slice_seconds))
        return self.job(task, left[task.stream]) if task else None

    def _tree_weight(self, task: TreeTask) -> float:
        points = self.incumbents.problem.streams[task.stream].n
        return min(max(1.0, points / tuning.TREE_POINTS), tuning.MOST_TREE_WEIGHT)

    def finished(self, done: Done) -> tuple[Cut, ...]:
        """Return the cuts that the answer proves."""
        task, answer = done.job.task, done.answer
        self._forecast.learn(task, done.effort)
        match task:
            case CheapTask():
                self._cheap_pending -= 1
                self._first_cuts.update(answer.cuts)
                return answer.cuts
            case SearchTask():
                self._searched += done.effort
                self.primal.finished(task, answer.routes, done.effort)
                self._polish.finished(task, answer, done.effort)
            case RelaxTask() | TreeTask():
                if isinstance(task, RelaxTask):
                    self.primal.take_lp_trips(task, answer.trip_pool)
                self._proved += done.effort * (self._tree_weight(task) if isinstance(task, TreeTask) else 1.0)
                return self.dual.finished(task, answer, done.effort)
        return ()
