"""Each stream's two LPs between their tasks, and the tasks that go on from them."""

from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from decomp.engine.incumbents import Incumbents
from decomp.engine.options import Options
from subproblems import Answer, ArcProgress, ArcTask, Progress, RelaxTask, Target, carried, chain, merged, strategy_of
from swiftcore.clock import Clock
from swiftcore.cuts import PriceCut
from swiftcore.problem import OpenSet, Routes
from swiftcore.transfer import Haul, transfer_of, value_at

CutTask = ArcTask | RelaxTask

_MOST_MERGED = 4  # The LPs of earlier tasks. Each makes the next a little slower.


class Relaxations(ABC):
    def __init__(self, incumbents: Incumbents, options: Options) -> None:
        self.incumbents = incumbents
        self.streams = incumbents.problem.streams
        self.parameters = options.parameters
        self.strategies = [strategy_of(stream, options.parameters) for stream in self.streams]
        self.cuts = np.zeros(len(self.streams), int)  # Finished in this run,
        self.seconds = np.zeros(len(self.streams))  # and the time that they took.
        self._options = options
        self._all = tuple(range(incumbents.problem.m))

    def count(self, stream: int, seconds: float) -> None:
        self.cuts[stream] += 1
        self.seconds[stream] += seconds

    @abstractmethod
    def task(self, stream: int, plant: int, targets: Sequence[Target], scope: OpenSet | None, cycles: int) -> CutTask:
        """Without a scope, the cut is for all designs."""


class ArcRelaxations(Relaxations):
    def __init__(self, incumbents: Incumbents, options: Options) -> None:
        super().__init__(incumbents, options)
        self.progress: dict[int, ArcProgress] = {}
        self._cuts: list[list[PriceCut]] = [[] for _ in self.streams]  # The first, and the latest at the best design.
        self.outdone: set[int] = set()  # The streams whose last cut for few designs was below the master's bound.
        self._gaps: dict[int, tuple[Routes, float]] = {}

    def task(self, stream: int, plant: int, targets: Sequence[Target], scope: OpenSet | None, cycles: int) -> ArcTask:
        facilities = self._all if scope is None else scope
        progress = self.progress.get(stream)
        rounds = self.parameters.arcs.rounds * (cycles if progress else self.parameters.stages.refined_cycles)
        return ArcTask(stream, tuple(targets), facilities, progress, rounds, self._options.keep_cuts, plant)

    def finished(self, task: ArcTask, answer: Answer, seconds: float) -> None:
        assert answer.arc_progress
        self.progress[task.stream] = answer.arc_progress
        self.count(task.stream, seconds)
        best, stream = self.incumbents.best, self.streams[task.stream]
        for cut in answer.cuts:
            if not cut.is_broad or len(task.targets) == 1:
                self._compare(cut, task)
            if cut.is_broad or (best and cut.covers(stream.sites(best.facilities, best.design.plants[cut.stream]))):
                self._cuts[cut.stream][1:] = [cut]
                self._gaps.pop(cut.stream, None)

    def _compare(self, cut: PriceCut, task: ArcTask) -> None:
        stream, lead = self.streams[cut.stream], task.targets[0]
        transfer, plant = transfer_of(stream), task.plant if stream.shuttles else lead.plants[0]
        tours = (
            lead.tours[0] if lead.tours else transfer.low_tours(plant, lead.facilities, cut.inflow, 0, Clock(np.inf))
        )
        value = value_at(stream, cut, transfer.ordered(Haul(plant, tours)))
        (self.outdone.add if value <= lead.wanted else self.outdone.discard)(cut.stream)

    def gap(self, stream: int) -> float:
        """What its cuts leave unproven of the best plan's routes."""
        if not (self.incumbents.best and self._cuts[stream]):
            return np.inf
        routes, own = self.incumbents.best.routes[stream], self.streams[stream]
        if stream not in self._gaps or self._gaps[stream][0] is not routes:
            proven = max(value_at(own, cut, Haul(routes.plant, routes.tours)) for cut in self._cuts[stream])
            self._gaps[stream] = routes, routes.cost - proven
        return self._gaps[stream][1]


class TripRelaxations(Relaxations):
    def __init__(self, incumbents: Incumbents, options: Options, known: Mapping[int, Progress]) -> None:
        super().__init__(incumbents, options)
        streams = self.streams
        # Earlier formats of checkpoints have no right-hand sides, so their rows are derived again.
        self.progress = {at: carried(progress, streams[at], streams[at]) for at, progress in known.items()}
        self._side_by_side = [deque[Progress](maxlen=_MOST_MERGED) for _ in streams]

    def learn(self, stream: int, progress: Progress, is_last: bool) -> None:
        """The next task goes on from this LP, and from those beside it. ``is_last`` says that no other is running."""
        others = self._side_by_side[stream]
        self.progress[stream] = merged(progress, others, self.streams[stream].n) if others else progress
        others.append(progress)
        if is_last:
            others.clear()

    def task(self, stream: int, plant: int, targets: Sequence[Target], scope: OpenSet | None, cycles: int) -> RelaxTask:
        stages, own = self.parameters.stages, self.streams[stream]
        progress = self.progress.get(stream)
        if progress is None:
            progress = self._from_other_scenario(stream)
            cycles = stages.short_cycles if progress else max(cycles, stages.broad_cycles)
        always = set(scope or ()).intersection(*(target.facilities for target in targets))
        facilities = self._all if scope is None else scope
        task = RelaxTask(
            stream=stream,
            targets=tuple(targets),
            facilities=facilities,
            in_doubt=tuple(facility for facility in facilities if facility not in always),
            progress=progress,
            rounds=cycles * self.parameters.relaxation.rounds,
            families=self._options.plugins.checked_cuts,
            keeps_witness=self._options.keep_cuts,
            plant=plant,
        )
        if scope is not None and progress and self._bears_subset_rows(stream):
            task = replace(task, subset_rows=self.subset_rows(stream, stages.subset_rows))
        if best := self.incumbents.best:
            task = replace(task, trips=chain.packed(chain.trips_of(best.routes[stream].collection, own.n)))
        return task

    def _bears_subset_rows(self, stream: int) -> bool:
        """In all its narrow cuts. Unless trips are short they take longer, which pays once cuts have been many."""
        strategy, usual = self.strategies[stream], self.seconds[stream] / max(1, self.cuts[stream])
        is_late = not strategy.has_long_trips and self.cuts[stream] > 0 and self.is_affordable(stream, usual)
        return strategy.has_cheap_subset_rows or is_late

    def is_affordable(self, stream: int, seconds: float) -> bool:
        """Whether a cut that takes so long is a small part of the work so far."""
        scenarios = len(self.incumbents.problem.siblings[stream])
        return bool(seconds * scenarios < self.parameters.stages.subset_share * self.seconds.sum())

    def subset_rows(self, stream: int, per_trip: float) -> int:
        own = self.streams[stream]
        return int(per_trip * own.n / own.points_per_trip)

    def _from_other_scenario(self, stream: int) -> Progress | None:
        """The LP of the stream of its waste type whose loads are most like its own."""
        own = self.streams[stream]

        def difference(other: int) -> float:
            theirs = self.streams[other]
            return np.abs(own.demand / own.trip_capacity - theirs.demand / theirs.trip_capacity).sum()

        known = [each for each in self.incumbents.problem.siblings[stream] if each in self.progress]
        nearest = min(known, key=difference, default=None)
        return None if nearest is None else carried(self.progress[nearest], self.streams[nearest], own)
