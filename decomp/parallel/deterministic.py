"""The scheduler of reproducible runs: a fixed number of virtual workers, on however many real ones there are.

A job is due when its forecast has passed on a clock that only this class moves. Answers are handed on in that order,
whenever they really arrive. So all that the Benders loop sees is the same on any number of ranks. Real workers take
the jobs in the order in which they were submitted, and run ahead of the answer that is awaited.
"""

import heapq
from collections import deque
from itertools import count

from decomp.parallel.pool import Done, Workers
from decomp.parallel.worker import Job
from swiftcore.clock import Clock

LEAST_FORECAST = 1e-3  # So that the clock always moves.


class VirtualWorkers:
    def __init__(self, workers: Workers, size: int, clock: Clock) -> None:
        self.size, self._workers, self._clock = size, workers, clock
        self._numbers = count()
        self._due: list[tuple[float, int]] = []  # A heap.
        self._queue: deque[Job] = deque()
        self._arrived: dict[int, Done] = {}

    @property
    def running(self) -> int:
        return len(self._due)

    def submit(self, job: Job) -> None:
        heapq.heappush(self._due, (self._clock.elapsed + max(job.forecast, LEAST_FORECAST), next(self._numbers)))
        self._queue.append(job._replace(counts_work=True))
        self._dispatch()

    def _dispatch(self) -> None:
        while self._queue and self._workers.running < self._workers.size:
            self._workers.submit(self._queue.popleft())

    def collect(self, wait: float) -> list[Done]:
        """At most one answer, since the loop must react to each before it sees the next."""
        due, number = self._due[0]
        for done in self._workers.collect(0.0 if number in self._arrived else wait):
            self._arrived[done.number] = done
        self._dispatch()
        if number not in self._arrived:
            return []
        heapq.heappop(self._due)
        self._clock.spend(due - self._clock.elapsed)
        return [self._arrived.pop(number)]

    def halt(self) -> None:
        started = next(self._numbers) - len(self._queue)
        self._due = sorted(entry for entry in self._due if entry[1] < started)
        self._queue.clear()
        self._workers.halt()
