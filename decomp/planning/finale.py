"""The last part of a run: long searches on each stream of the best design, and the recombining of their trips."""

import math
from collections import defaultdict, deque

from decomp.planning import tuning
from decomp.planning.scout import Scout
from subproblems.search.recombine import RecombineTask
from subproblems.search.run import SearchTask
from subproblems.tasks import Answer
from swiftcore.arrays import Ints
from swiftcore.clock import Clock
from swiftcore.problem import OpenSet
from swiftcore.solvers import SolverName


class Finale:
    def __init__(self, scout: Scout, solver: SolverName, clock: Clock, workers: int, is_all: bool) -> None:
        """``is_all`` says that plans are all that the run is after."""
        self._scout, self._solver, self._clock, self._workers, self._is_all = scout, solver, clock, workers, is_all
        self._seconds = clock.left * (tuning.SEARCH_FINALE if is_all else tuning.FINALE)
        streams = scout.streams
        seeds = max(1, int(workers * (1.0 if is_all else tuning.FINALE_WORKERS) / len(streams)))
        self._turns = deque(seeds * sorted(range(len(streams)), key=lambda stream: -streams[stream].n))
        self._harvests: dict[tuple[int, OpenSet], deque[Ints]] = defaultdict(lambda: deque(maxlen=tuning.HARVESTS_KEPT))
        self._recombinations: deque[tuple[RecombineTask, float]] = deque()
        self._sprint: deque[tuple[int, float]] = deque()  # Streams, and their seconds.
        self._next_sprint = 0.0
        self.has_begun = False

    def sprint(self) -> None:
        """Have a short finale now, unless there was one recently."""
        elapsed, streams = self._clock.elapsed, len(self._scout.streams)
        if elapsed > self._next_sprint and not self._sprint and not self.has_begun:
            self._next_sprint = tuning.SPRINT_PAUSE * elapsed
            seconds = tuning.FINALE * elapsed * min(1.0, self._workers / streams)
            self._sprint.extend((stream, seconds) for stream in range(streams))

    def next_task(self, early: bool = False) -> tuple[SearchTask | RecombineTask, float] | None:
        """A task and its seconds. The streams take turns on the workers, and the last turn ends with the clock."""
        scout, left = self._scout, self._clock.left
        if self._recombinations:
            recombination, seconds = self._recombinations.popleft()
            return recombination, min(seconds, left)
        best, is_due = scout.ledger.best, early or self.has_begun or left < self._seconds
        if best and self._sprint:
            stream, seconds = self._sprint.popleft()
            return scout.finale_task(best.design, stream, seconds), min(seconds, left)
        if best is None or math.isinf(left) or not is_due or (scout.fruitless > 1 and not self._is_all):
            return None
        self.has_begun = True
        if not self._turns and self._is_all:
            self._turns.append(int(scout.random.integers(len(scout.streams))))
        if not self._turns:
            return None
        seconds = left / math.ceil(len(self._turns) / self._workers)
        task = scout.finale_task(best.design, self._turns.popleft(), seconds)
        return task, seconds * (1 - tuning.RECOMBINING * task.harvest)

    def finished(self, task: SearchTask, answer: Answer, seconds: float) -> None:
        routes = [each for each in answer.routes if each.plant in task.plants]
        if routes and answer.harvest is not None and len(answer.harvest):
            harvests = self._harvests[task.stream, task.facilities]
            harvests.append(answer.harvest)
            recombination = RecombineTask(task.stream, min(routes), tuple(harvests), self._solver)
            self._recombinations.append((recombination, tuning.RECOMBINING * seconds))
