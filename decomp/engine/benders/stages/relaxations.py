"""Each stream's trip LP between its tasks, and the tasks that go on from it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from decomp.engine.incumbents import Incumbents
from decomp.engine.options import Options
from subproblems import Progress, RelaxTask, Target, carried, chain, strategy_of
from swiftcore.problem import OpenSet


class Relaxations:
    def __init__(self, incumbents: Incumbents, options: Options, known: Mapping[int, Progress]) -> None:
        self.incumbents = incumbents
        self.streams = streams = incumbents.problem.streams
        self.parameters = options.parameters
        self.strategies = [strategy_of(stream, options.parameters) for stream in streams]
        # Earlier formats of checkpoints have no right-hand sides, so their rows are derived again.
        self.progress = {at: carried(progress, streams[at], streams[at]) for at, progress in known.items()}
        self.cuts = np.zeros(len(streams), int)  # Finished in this run,
        self.seconds = np.zeros(len(streams))  # and the time that they took.
        self._options = options

    def task(self, stream: int, targets: Sequence[Target], scope: OpenSet | None, cycles: int) -> RelaxTask:
        """Without a scope, the cut is for all designs."""
        stages, own = self.parameters.stages, self.streams[stream]
        progress = self.progress.get(stream)
        if progress is None:
            progress = self._from_other_scenario(stream)
            cycles = stages.short_cycles if progress else max(cycles, stages.broad_cycles)
        always = set(scope or ()).intersection(*(target.facilities for target in targets))
        facilities = scope or tuple(range(own.m))
        task = RelaxTask(
            stream=stream,
            targets=tuple(targets),
            facilities=facilities,
            in_doubt=tuple(facility for facility in facilities if facility not in always),
            progress=progress,
            rounds=cycles * self.parameters.relaxation.rounds,
            families=self._options.plugins.checked_cuts,
            keeps_witness=self._options.keep_cuts,
        )
        if scope and progress and self.strategies[stream].has_cheap_subset_rows:
            task = replace(task, subset_rows=self.subset_rows(stream, stages.subset_rows))
        if (best := self.incumbents.best) and self.strategies[stream].starts_from_plan:
            task = replace(task, trips=chain.packed(chain.trips_of(best.routes[stream].collection, own.n)))
        return task

    def subset_rows(self, stream: int, per_trip: float) -> int:
        own = self.streams[stream]
        return 0 if self.strategies[stream].has_long_trips else int(per_trip * own.n / own.points_per_trip)

    def _from_other_scenario(self, stream: int) -> Progress | None:
        """The LP of the stream of its waste type whose loads are most like its own."""
        own = self.streams[stream]

        def difference(other: int) -> float:
            theirs = self.streams[other]
            return np.abs(own.demand / own.trip_capacity - theirs.demand / theirs.trip_capacity).sum()

        known = [each for each in self.incumbents.problem.siblings[stream] if each in self.progress]
        nearest = min(known, key=difference, default=None)
        return None if nearest is None else carried(self.progress[nearest], self.streams[nearest], own)
