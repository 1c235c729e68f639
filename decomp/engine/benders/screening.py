"""When to search the location model, and the designs that it has found."""

from collections.abc import Sequence

import numpy as np

from decomp.engine.incumbents import Incumbents
from decomp.engine.options import Options
from subproblems import Candidate, LocateTask
from swiftcore.cuts import OpeningCut
from swiftcore.problem import Design, OpenSet, Tours

_WIDE_GROWTH = 1.5


class Screening:
    """Wide searches get longer until they agree. A local one follows the best plan whenever its facilities change."""

    def __init__(self, incumbents: Incumbents, opening: OpeningCut, first: Design, options: Options) -> None:
        """``first`` is the design that wide searches start from."""
        self._incumbents = incumbents
        self._parameters = options.parameters.schedule
        self._random = np.random.default_rng(options.seed)
        self.opening = opening
        self.first = first
        self.found: dict[OpenSet, Candidate] = {}  # The cheapest first.
        self.near: Sequence[Candidate] = ()  # Likewise, of those one move from the centre.
        self._centre: OpenSet | None = None
        self._running: set[LocateTask] = set()
        self._wide_searches = self._agreements = 0
        self._wide_seconds = self._local_seconds = 0.0

    @property
    def running(self) -> int:
        return len(self._running)

    @property
    def has_answered(self) -> bool:
        return self._wide_searches > 0

    def next_task(self, routing_seconds: float) -> LocateTask | None:
        """Each kind runs alone, and has a share of the time that routing has had."""
        allowed, best = self._parameters.screening * routing_seconds, self._incumbents.best
        kinds_running = {task.is_local for task in self._running}
        is_undecided = self._agreements < self._parameters.agreements
        if False not in kinds_running and self._wide_seconds <= allowed and is_undecided:
            start = Candidate(self.first, ((),) * len(self.first.plants))
            return self._start(start, is_local=False, length=_WIDE_GROWTH**self._wide_searches)
        if True not in kinds_running and self._local_seconds < allowed and best and best.facilities != self._centre:
            self._centre = best.facilities
            start = Candidate(best.design, tuple(routes.tours for routes in best.routes))
            return self._start(start, is_local=True, length=1.0)
        return None

    def _start(self, start: Candidate, is_local: bool, length: float) -> LocateTask:
        task = LocateTask(self.opening, start, is_local, length, int(self._random.integers(1 << 31)))
        self._running.add(task)
        return task

    def finished(self, task: LocateTask, found: Sequence[Candidate], seconds: float) -> None:
        self._running.remove(task)
        if task.is_local:
            self.near = found
            self._local_seconds += seconds
        else:
            self._agreements += not found or found[0].design.facilities == next(iter(self.found), None)
            self._wide_searches += 1
            self._wide_seconds += seconds
        known, self.found = self.found, {}
        for candidate in sorted([*known.values(), *found], key=lambda each: each.estimate):
            self.found.setdefault(candidate.design.facilities, candidate)

    def tours(self, facilities: OpenSet, stream: int) -> Tours:
        """The location model's, if it has met these facilities."""
        return self.found[facilities].tours[stream] if facilities in self.found else ()
