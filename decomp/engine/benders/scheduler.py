"""Share the workers' time between primal tasks, which find plans, and dual tasks, which raise the bound."""

import math
from collections import deque
from collections.abc import Callable, Collection, Sequence, Set

from decomp.engine.benders.dual import Deadlines, DualTasks
from decomp.engine.benders.forecast import Forecast
from decomp.engine.benders.improvements import Improvements
from decomp.engine.benders.polish import Phase, Polish
from decomp.engine.benders.primal import PrimalTasks
from decomp.engine.benders.shares import Shares
from decomp.engine.benders.stages import CutTask
from decomp.engine.options import Options
from decomp.parallel.pool import Done
from decomp.parallel.worker import Job
from master import MasterTask, Proposal
from subproblems import ArcTask, CheapTask, ImproveTask, LocateTask, PausedAt, RelaxTask, SearchTask, Task, TreeTask
from swiftcore.clock import Clock
from swiftcore.cuts import Cut, PriceCut
from swiftcore.plan import OPTIMAL_GAP


class Scheduler:
    def __init__(
        self,
        primal: PrimalTasks,
        dual: DualTasks,
        options: Options,
        clock: Clock,
        workers: int,
        cuts: Sequence[Cut],
        is_compiled: Callable[[], bool],
    ) -> None:
        """``cuts`` are those that the master starts with. The first new ones wait until ``is_compiled``."""
        self._is_compiled = is_compiled
        self.primal = primal
        self.dual = dual
        self.options = options
        self.incumbents = primal.incumbents
        self.clock = clock
        self.workers = workers
        self._parameters = options.parameters.schedule
        self._proving = options.method == "benders"
        self._forecast = Forecast(self.incumbents.problem)
        self._polish = Polish(primal, self._parameters, clock, workers, is_all=not self._proving)
        self._improvements = Improvements(self.incumbents, options)
        self._streams = range(len(self.incumbents.problem.streams))
        self._first_cuts = {cut for cut in cuts if isinstance(cut, PriceCut)}
        uncut = sorted(set(self._streams) - {cut.stream for cut in self._first_cuts})
        self._cheap = deque(map(CheapTask, uncut) if options.cuts != "no-good" else ())
        self._cheap_pending = len(self._cheap)
        self._shares = Shares(self._proving, workers * clock.left, self._parameters)

    def job(self, task: Task | MasterTask, seconds: float) -> Job:
        team = self.dual.teams.size_for(task) if isinstance(task, CutTask | TreeTask) else 1
        return Job(task, seconds, self._forecast.of(task, seconds), parameters=self.options.parameters, team=team)

    def stage_of(self, job: Job) -> str:
        """Empty unless it is the work of a stage of bounds."""
        return self.dual.stage_of(job.task) if isinstance(job.task, CutTask | TreeTask) else ""

    def master_job(self, task: MasterTask, seconds: float) -> Job:
        return self.job(task, min(seconds, self._slice))

    def due_plan_job(self, proposal: Proposal, backlog: Set[PriceCut]) -> Job | None:
        """The polish, or a search if it is a first one or plans have had less than their share."""
        cost, gap = self.incumbents.cost, self.options.gap
        self._shares.note(cost, None if self._is_unranked(backlog) else proposal.bound)
        if gap > OPTIMAL_GAP and proposal.bound >= cost * (1 - self._parameters.early_polish) * (1 - gap):
            self._polish.early_polish()
        self._polish.weigh(proposal.bound)
        self.dual.sequences.weigh(cost - proposal.bound)
        if self._polish.due_in == 0 and self.dual.is_about_to_prove:  # The polish would leave it no worker.
            return None
        if improvement := self._improvements.next_task(self.primal.seconds, self._slice):
            return self.job(improvement[0], min(improvement[1], self.clock.left))
        if turn := self._polish.next_task(proposal):
            return self.job(*turn)
        running = self.primal.running + self.primal.screening.running
        is_first = self.primal.is_starting and running < self.workers / 2
        is_due = is_first or self._shares.are_plans_due(running, self.workers)
        if self._polish.phase is Phase.TAIL or (is_due and self._polish.phase is Phase.AHEAD):
            return self._search_job(proposal)
        return None

    def pressing_job(self, proposal: Proposal, backlog: Set[PriceCut]) -> Job | None:
        """A cut that precedes the master's valuations, which go on for long under the first cuts and gain little."""
        if not self._proving or proposal.nodes or backlog or self._cheap_pending:
            return None
        return self._sliced(self.dual.pressing_task(proposal, backlog, self._deadlines()))

    def next_job(self, proposal: Proposal, backlog: Set[PriceCut]) -> Job | None:
        """A cut, or a search if none can be asked for now."""
        if self._cheap and (self._is_compiled() or self.incumbents.best is None):
            return self.job(self._cheap.popleft(), self._slice)
        return self._proof_job(proposal, backlog) or self._search_job(proposal)

    def spare_job(self) -> Job | None:
        """For a worker that would be idle: one more try at the best design, short enough not to be in the way."""
        task = self.primal.spare_task(min(self._parameters.longest_task * self.clock.elapsed, self.clock.left))
        return self.job(task, self.clock.left) if task else None

    @property
    def _slice(self) -> float:
        """The seconds after which a task returns what it has, so that the workers can be shared anew."""
        return min(self._tree_slice, self._parameters.longest_task * self.clock.seconds)

    @property
    def _tree_slice(self) -> float:
        """Trees come when the plans are good, and lose their LP at each pause. So a short run does not cut theirs."""
        own = self._parameters
        return min(self.clock.left, max(own.slice_seconds, own.slice_share * self.clock.elapsed))

    def _search_job(self, proposal: Proposal) -> Job | None:
        primal = self.primal
        is_late = self._polish.phase is Phase.TAIL
        longest = self._parameters.longest_task * self.clock.left  # A longer search is better spent as the polish.
        if not is_late and (screening := primal.screening.next_task(primal.seconds)):
            return self.job(screening, min(self._slice, longest))
        if not primal.screening.has_answered and not is_late:
            return None
        most_seconds = longest * min(self.workers, len(self._streams)) if self.incumbents.best else math.inf
        if task := primal.next_task(proposal, most_seconds, is_late):
            return self.job(task, self.clock.left)
        if self._proving or primal.running:
            return None
        turn = self._polish.next_task(proposal, early=True)
        return self.job(*turn) if turn else None

    def _is_unranked(self, backlog: Set[PriceCut]) -> bool:
        """Whether the master has yet to see the first cuts. Until then its bound and its ranking mean nothing."""
        return bool(self._cheap_pending or self._first_cuts & backlog)

    def _proof_job(self, proposal: Proposal, backlog: Set[PriceCut]) -> Job | None:
        if not self._proving or self._is_unranked(backlog):
            return None
        return self._sliced(self.dual.next_task(proposal, backlog, self._deadlines()))

    def _sliced(self, task: CutTask | TreeTask | None) -> Job | None:
        if isinstance(task, TreeTask):
            return self.job(task, self._tree_slice)
        if isinstance(task, RelaxTask) and task.pause and task.pause.at is not PausedAt.MOVING:
            # Exact pricing cannot pause. It gets as long as its task has had, but never the time that is due to plans.
            longest = (1 - self._shares.of_plans) * self._polish.due_in
            return self.job(task, max(self._slice, min(task.pause.seconds, longest)))
        return self.job(task, self._slice) if task else None

    def _deadlines(self) -> Deadlines:
        times = {stream: self._forecast.time_for_cut(stream, self.clock.left) for stream in self._streams}
        return {stream: min(left, self._polish.due_in + self._slice) for stream, left in times.items() if left}

    def finished(self, done: Done) -> Collection[Cut]:
        """Return the cuts that the answer proves."""
        task, answer = done.job.task, done.answer
        self._forecast.learn(task, done.effort, answer.pause if isinstance(task, RelaxTask) else None)
        self._shares.spend(done.effort, on_plans=isinstance(task, SearchTask | LocateTask | ImproveTask))
        match task:
            case LocateTask():
                self.primal.screening.finished(task, answer.candidates, done.effort)
            case CheapTask():
                self._cheap_pending -= 1
                self._first_cuts.update(answer.cuts)
                return answer.cuts
            case SearchTask():
                self.primal.finished(task, answer.routes, done.effort)
                self._improvements.searched(task, answer, done.effort)
            case ImproveTask():
                self._improvements.finished(task, done.effort)
            case ArcTask() | RelaxTask() | TreeTask():
                if isinstance(task, RelaxTask):
                    self.primal.take_lp_trips(task, answer.trip_pool)
                return self.dual.finished(task, answer, done.effort)
        return ()
