"""The heuristics that improve given routes: the recombining of a long search's trips, and those that a user brings."""

from collections import defaultdict, deque

from decomp.engine.incumbents import Incumbents
from decomp.engine.options import Options
from subproblems import Answer, ImproveTask, Recombination, SearchTask
from swiftcore.arrays import Ints
from swiftcore.problem import OpenSet, Routes

_TRIP_POOLS_KEPT = 4  # The runs on one stream whose trips are recombined together.


class Improvements:
    def __init__(self, incumbents: Incumbents, options: Options) -> None:
        self._incumbents = incumbents
        self._options = options
        self._share = options.parameters.schedule.improving
        self._trip_pools: dict[tuple[int, OpenSet], deque[Ints]] = defaultdict(lambda: deque(maxlen=_TRIP_POOLS_KEPT))
        self._recombinations: deque[tuple[ImproveTask, float]] = deque()
        self._given: dict[tuple[int, int], Routes] = {}  # The last, by heuristic and stream.
        self._running: dict[ImproveTask, int] = {}  # With their heuristics.
        self._seconds = [0.0] * len(options.plugins.heuristics)

    def next_task(self, routing_seconds: float, most_seconds: float) -> tuple[ImproveTask, float] | None:
        """A task and its seconds. A user's heuristic gets the best plan's new routes while it is within its share."""
        if self._recombinations:
            return self._recombinations.popleft()
        best, allowed = self._incumbents.best, self._share * routing_seconds
        for at, heuristic in enumerate(self._options.plugins.heuristics):
            if best is None or self._seconds[at] >= allowed or at in self._running.values():
                continue
            if new := [each for each in enumerate(best.routes) if self._given.get((at, each[0])) != each[1]]:
                stream, routes = min(new, key=lambda each: self._turn(at, each[0]))
                self._given.pop((at, stream), None)
                self._given[at, stream] = routes
                self._running[task := ImproveTask(stream, routes, heuristic)] = at
                return task, most_seconds
        return None

    def _turn(self, heuristic: int, stream: int) -> int:
        """Lowest for the stream that has waited longest."""
        return list(self._given).index((heuristic, stream)) if (heuristic, stream) in self._given else -1

    def searched(self, task: SearchTask, answer: Answer, seconds: float) -> None:
        routes = [each for each in answer.routes if each.plant in task.plants]
        if routes and answer.trip_pool is not None and len(answer.trip_pool):
            pools = self._trip_pools[task.stream, task.facilities]
            pools.append(answer.trip_pool)
            recombination = Recombination(
                tuple(pools), self._options.solver, self._options.parameters.search.recombined
            )
            self._recombinations.append((ImproveTask(task.stream, min(routes), recombination), self._share * seconds))

    def finished(self, task: ImproveTask, seconds: float) -> None:
        if task in self._running:
            self._seconds[self._running.pop(task)] += seconds
