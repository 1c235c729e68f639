"""The last part of a run: long searches on each stream of the best design."""

import math
from collections import deque
from enum import Enum, auto

from decomp.engine.benders.primal import PrimalTasks
from master import Proposal
from subproblems import SearchTask
from swiftcore.clock import Clock
from swiftcore.parameters import ScheduleParameters


class Phase(Enum):
    AHEAD = auto()  # Plans and bounds share the time. It ends when the polish is due.
    POLISH = auto()  # No other search starts. It ends shortly before the limit.
    TAIL = auto()  # The designs next to the best start from its routes.


class Polish:
    def __init__(
        self, primal: PrimalTasks, parameters: ScheduleParameters, clock: Clock, workers: int, is_all: bool
    ) -> None:
        """``is_all`` says that plans are all that the run is after. Otherwise it leaves half of many workers."""
        self._primal = primal
        self._parameters = parameters
        self._clock = clock
        self._workers = workers
        self._is_all = is_all
        self._seconds = clock.left * (parameters.search_polish if is_all else parameters.polish)
        self._longest = clock.left * 2 * parameters.polish
        self._tail = clock.left * parameters.tail if math.isfinite(clock.left) else 0.0
        streams = primal.streams
        seeds = max(1, workers // (1 if is_all else 2) // len(streams))
        self._turns = deque(seeds * sorted(range(len(streams)), key=lambda stream: -streams[stream].n))
        self._gain = parameters.polish_gain * math.sqrt(max(stream.n for stream in streams))
        self._early_polish: deque[tuple[int, float]] = deque()  # Streams, and their seconds.
        self._next_early_polish = 0.0
        self._bounds: deque[tuple[float, float]] = deque()  # Of late, with their times.
        self._has_begun = False

    @property
    def phase(self) -> Phase:
        if not self._has_begun:
            return Phase.AHEAD
        return Phase.TAIL if self._clock.left < 2 * self._tail else Phase.POLISH

    @property
    def due_in(self) -> float:
        """The seconds until it begins, unless the bound comes to rise slowly."""
        left = self._clock.left
        return left if math.isinf(left) else max(0.0, left - self._seconds)

    def weigh(self, bound: float) -> None:
        """Both the bound and the polish gain with the logarithm of their time, so they share it by those gains."""
        elapsed, left, cost = self._clock.elapsed, self._clock.left, self._primal.incumbents.cost
        self._bounds.append((elapsed, bound))
        while len(self._bounds) > 1 and self._bounds[1][0] <= self._parameters.recent * elapsed:
            self._bounds.popleft()
        then, before = self._bounds[0]
        if 0 < then < elapsed and left < self._longest and 0 < bound < cost < math.inf:
            gain = min(self._gain * cost, self._parameters.polish_of_gap * (cost - bound))
            if left * (bound - before) / math.log(elapsed / then) < elapsed * gain:
                self._seconds = max(self._seconds, self._longest)

    def early_polish(self) -> None:
        """Have a short polish now, unless there was one since the run was half as old."""
        elapsed, streams = self._clock.elapsed, len(self._primal.streams)
        if elapsed > self._next_early_polish and not self._early_polish and not self._has_begun:
            self._next_early_polish = 2 * elapsed
            seconds = elapsed * min(1.0, self._parameters.polish * self._workers / streams)
            self._early_polish.extend((stream, seconds) for stream in range(streams))

    def next_task(self, proposal: Proposal, early: bool = False) -> tuple[SearchTask, float] | None:
        """A task and its seconds. The streams take turns on the workers.

        The last turn ends with the clock, or leaves a little for the designs next to the best to start from its routes.
        """
        primal, left = self._primal, self._clock.left
        if (best := primal.incumbents.best) is None:
            return None
        if self._early_polish:
            stream, seconds = self._early_polish.popleft()
            return primal.polish_task(best.design, stream, seconds), min(seconds, left)
        is_due = early or self._has_begun or left < self._seconds
        gap = best.cost - proposal.bound
        is_left_to_trees = all(each.relies_on_trees or gap < each.tree_reach for each in primal.strategies)
        is_needless = primal.fruitless > 1 or is_left_to_trees
        if math.isinf(left) or not is_due or (is_needless and not self._is_all):
            return None
        self._has_begun = True
        unsettled = primal.unsettled(best.design, proposal)
        self._turns = deque(stream for stream in self._turns if stream in unsettled)
        left -= self._tail * primal.candidates.has_neighbours(proposal)
        if left > 0 and not self._turns and self._is_all:
            self._turns.append(int(primal.random.integers(len(primal.streams))))
        if left <= 0 or not self._turns:
            return None
        seconds = left / math.ceil(len(self._turns) / self._workers)
        task = primal.polish_task(best.design, self._turns.popleft(), seconds)
        return task, seconds * (1 - self._parameters.improving * task.trip_pool)
