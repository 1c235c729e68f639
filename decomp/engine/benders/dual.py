"""Which stream and design to bound next: always one that holds the bound down. Its stage says how."""

import math
from collections import deque
from collections.abc import Collection, Iterator, Mapping, Sequence, Set
from dataclasses import replace

from decomp.engine.benders.stages import CutStage, CutTask, Focus, MixCuts, Sequences, Trees
from decomp.engine.benders.teams import Teams
from decomp.engine.incumbents import Incumbents
from decomp.engine.options import Options
from decomp.engine.state import RunState
from master import Proposal, Rated
from subproblems import Answer, ArcTask, PausedAt, RelaxTask, TreeTask
from swiftcore.cuts import Cut, PriceCut
from swiftcore.plan import OPTIMAL_GAP

Deadlines = Mapping[int, float]  # For the streams that have time for another price cut: the seconds that it has.


class DualTasks:
    def __init__(self, incumbents: Incumbents, options: Options, workers: int, known: RunState) -> None:
        self.teams = Teams(incumbents.problem, options, workers)
        self.sequences = Sequences(incumbents, options, known.progress, self.teams.size)
        self.trees = Trees(self.sequences.trips.relaxations, options, known.trees)
        self._strategies = self.sequences.trips.relaxations.strategies
        self._incumbents = incumbents
        self._streams = range(len(incumbents.problem.streams))
        self._workers = workers
        self._gap = max(options.gap, OPTIMAL_GAP) / 2
        self._window = options.parameters.stages.window
        self._relaxes = options.cuts == "all"
        self._are_all_small = all(each.relies_on_trees for each in self._strategies)
        self._running: dict[CutTask, CutStage | MixCuts] = {}
        self._paused: deque[RelaxTask] = deque()  # They count as running.

    @property
    def is_about_to_prove(self) -> bool:
        """Whether the next task lacks only its first try at exact pricing."""
        pause = self._paused[0].pause if self._paused else None
        return pause is not None and pause.at is PausedAt.SETTLED

    def stage_of(self, task: CutTask | TreeTask) -> str:
        """Of a running task."""
        return (self.trees if isinstance(task, TreeTask) else self._running[task]).name

    def pressing_task(self, proposal: Proposal, backlog: Set[PriceCut], deadlines: Deadlines) -> CutTask | None:
        """A paused relaxation, or a broad cut."""
        if self._paused:
            task = self._paused.popleft()
            return self._start(task, self._running.pop(task), deadlines)
        if proposal.nodes or not (doubtful := self._doubtful(proposal)):
            return None
        ready = [each for each in self._broad_streams(doubtful, backlog) if each in deadlines]
        if not (ready := [each for each in ready if self._is_idle(each, backlog)]):
            return None
        # Short trips first: their cuts are the quickest, and the time that bounds get follows their gains.
        stream = min(ready, key=lambda each: (self._cuts(each), self._incumbents.problem.streams[each].points_per_trip))
        stage = self.sequences.of(stream).broad
        return self._start(stage.task(self._focus(stream, doubtful)), stage, deadlines)

    def next_task(self, proposal: Proposal, backlog: Set[PriceCut], deadlines: Deadlines) -> CutTask | TreeTask | None:
        """A pressing task, work on the master's mix, or else on the lowest design with a stream that can rise."""
        if pressing := self.pressing_task(proposal, backlog, deadlines):
            return pressing
        if self._relaxes and proposal.nodes:
            return self._mix_task(proposal, deadlines)
        doubtful = self._doubtful(proposal)
        shares = math.ceil(self._workers / max(1, len(doubtful)))
        tasks = (self._task_at(focus, shares, deadlines) for focus in self._foci(doubtful, backlog))
        return next(filter(None, tasks), None) or self.pressing_task(proposal, backlog, deadlines)

    def _mix_task(self, proposal: Proposal, deadlines: Deadlines) -> CutTask | None:
        """The streams take turns."""
        stream = min(deadlines, key=lambda each: (self._running_on(each), self._cuts(each)), default=None)
        if stream is None:
            return None
        stage = self.sequences.of(stream).mix
        task = stage.task(stream, proposal.nodes)
        return task and self._start(task, stage, deadlines)

    def _start(self, task: CutTask, stage: CutStage | MixCuts, deadlines: Deadlines) -> CutTask:
        if isinstance(task, RelaxTask):
            task = replace(task, deadline=deadlines.get(task.stream, 0.0))
        self._running[task] = stage
        return task

    def _cuts(self, stream: int) -> int:
        return self.sequences.arcs.relaxations.cuts[stream] + self.sequences.trips.relaxations.cuts[stream]

    def _doubtful(self, proposal: Proposal) -> list[Rated]:
        return [rated for rated in proposal.designs if rated.total < self._incumbents.cost * (1 - self._gap)]

    def _running_on(self, stream: int) -> int:
        return sum(task.stream == stream for task in self._running)

    def _is_idle(self, stream: int, backlog: Set[PriceCut]) -> bool:
        """Whether the master has seen all cuts that have been asked of it."""
        return not self._running_on(stream) and all(cut.stream != stream for cut in backlog)

    def _focus(self, stream: int, designs: Sequence[Rated]) -> Focus:
        lead = designs[0]
        plant = self._incumbents.problem.streams[stream].like_plant(lead.design.plants[stream])
        return Focus(stream, lead, designs[1:], self._window * (self._incumbents.cost - lead.total), plant)

    def _broad_streams(self, doubtful: Sequence[Rated], backlog: Set[PriceCut]) -> list[int]:
        """Those in that stage. Whether it is over is judged only once the master has seen their last cut."""
        stages = {stream: self.sequences.of(stream).broad for stream in self._streams if self._relaxes}
        return [
            stream
            for stream, stage in stages.items()
            if not stage.has_ended(stream)
            and not (self._is_idle(stream, backlog) and stage.is_over(self._focus(stream, doubtful)))
        ]

    def _foci(self, doubtful: Sequence[Rated], backlog: Set[PriceCut]) -> Iterator[Focus]:
        """The streams that can rise at each design in turn, the most urgent first."""
        if not doubtful:
            return
        held = {*self._broad_streams(doubtful, backlog), *(cut.stream for cut in backlog)}
        busy = {(task.stream, target.facilities) for task in self._running for target in task.targets}
        for at, lead in enumerate(doubtful):
            free = (each for each in self._streams if each not in held and each not in lead.stale)
            foci = (self._focus(each, [lead]) for each in free if (each, lead.design.facilities) not in busy)
            for focus in sorted((each for each in foci if not self._is_settled(each)), key=self._urgency):
                others = [each for each in doubtful[at + 1 :] if (focus.stream, each.design.facilities) not in busy]
                yield focus._replace(others=others)

    def _stages_left(self, focus: Focus) -> Iterator[CutStage]:
        """Before the tree. Price cuts would rise for ever at an infeasible design, and the tree rules that out."""
        is_possible = focus.lead.bounds[focus.stream] <= self._incumbents.problem.streams[focus.stream].ceiling
        if self._relaxes and is_possible and not self.trees.has_begun(focus):
            yield from (stage for stage in self.sequences.narrow(focus.stream) if not stage.is_over(focus))

    def _task_at(self, focus: Focus, shares: int, deadlines: Deadlines) -> CutTask | TreeTask | None:
        for stage in self._stages_left(focus):
            if focus.stream not in deadlines:
                return None
            if task := stage.task(focus):
                return self._start(task, stage, deadlines)
        if not self._is_tree_due(focus):
            return None
        if self._relaxes and self.sequences.of(focus.stream) is self.sequences.arcs:
            self.sequences.go_over(focus.stream)
            return None
        return self.trees.task(focus, shares)

    def _is_tree_due(self, focus: Focus) -> bool:
        """A tree that is far from its goal gains little, so it waits until no stream has another stage left."""
        if self._strategies[focus.stream].relies_on_trees or self.sequences.trips.refined.is_tree_quicker(focus):
            return True
        foci = (self._focus(each, [focus.lead, *focus.others]) for each in self._streams)
        return all(self._is_settled(each) or not any(self._stages_left(each)) for each in foci)

    def _is_settled(self, focus: Focus) -> bool:
        return self._incumbents.is_settled(focus.lead, focus.stream)

    def _urgency(self, focus: Focus) -> tuple[int, float, float]:
        """Lowest first: streams that nobody works on, with the broadest cuts here, and the least time for their gap.

        Where all streams are small, trees do most of the work, and the breadth of their cuts does not count.
        """
        stream, lead, best = focus.stream, focus.lead, self._incumbents.best
        stages = self.sequences.of(stream)
        breadth = 0 if self._are_all_small else stages.breadths.get(focus.design_key, math.inf)
        routes = self._incumbents.routes(lead.design, stream)
        typical = best.routes[stream].cost * (best.cost / lead.total - 1) if best and lead.total else 1.0
        gap = routes.cost - lead.bounds[stream] if routes else typical
        if self._are_all_small or not any(self._stages_left(focus)):
            effort = self.trees.effort(focus)
        else:
            effort = stages.relaxations.seconds[stream] * (1 + self.sequences.trips.refined.tries(focus)) ** 2
            gap = max(gap, typical / 4)
        return self._running_on(stream), -breadth, effort / max(gap, 1e-300)

    def finished(self, task: CutTask | TreeTask, answer: Answer, seconds: float) -> Collection[Cut]:
        self.teams.finished(task)
        if isinstance(task, TreeTask):
            assert answer.tree
            return self.trees.finished(task, answer.tree, seconds)
        stage = self._running.pop(task)
        if isinstance(task, ArcTask):
            self.sequences.arcs.relaxations.finished(task, answer, seconds)
            return answer.cuts
        assert answer.progress
        trips = self.sequences.trips
        if answer.pause:
            trips.relaxations.progress[task.stream] = answer.progress
            self._paused.append(replace(task, progress=answer.progress, pause=answer.pause))
            self._running[self._paused[-1]] = stage
            return ()
        seconds += task.pause.seconds if task.pause else 0.0
        trips.relaxations.learn(task.stream, answer.progress, is_last=not self._running_on(task.stream))
        trips.relaxations.count(task.stream, seconds)
        if stage is trips.refined:
            trips.refined.finished(task, answer, seconds)
        return answer.cuts
