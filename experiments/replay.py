"""Project a run that was limited by work onto any number of ranks. The result is simulated.

The recorded tasks go through the real ``VirtualWorkers``, in the order in which the run submitted them. Only the ranks
are imaginary: each task takes as long as it did from sending to receiving, and rank 0 takes as long over each answer.
Left out are contention for memory and the network, and the tables that every further rank builds once.
"""

import heapq
import threading
from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from math import inf
from typing import NamedTuple

from decomp.engine.result import TaskRecord
from decomp.parallel.deterministic import VirtualWorkers
from decomp.parallel.pool import Done, computing_ranks
from decomp.parallel.worker import Job
from subproblems import CheapTask
from swiftcore.clock import Clock

_LATENCY = 0.004  # For a message to a sleeping rank and its reply, which a record of rank 0's own task lacks.


class Replay(NamedTuple):
    seconds: float
    tasks: list[TaskRecord]  # With their simulated ranks and times, in the order of their answers.


class _ImaginaryPool:
    def __init__(self, ranks: int, tasks: Sequence[TaskRecord], now: float) -> None:
        self._idle, self._waiting = list(computing_ranks(ranks)), deque(tasks)
        self.size, self.now = len(self._idle), now
        self._ending: list[tuple[float, int, int, Job]] = []  # A heap.
        self.tasks: list[TaskRecord] = []

    @property
    def running(self) -> int:
        return len(self._ending)

    def submit(self, job: Job) -> None:
        task, rank = self._waiting.popleft(), max(self._idle)
        self._idle.remove(rank)
        finished = self.now + task.finished - task.started + _LATENCY * (rank > 0 and task.rank == 0)
        heapq.heappush(self._ending, (finished, task.number, rank, job))
        self.tasks.append(replace(task, rank=rank, started=self.now, finished=finished))

    def collect(self, wait: float) -> list[Done]:
        if wait and self._ending:
            self.now = max(self.now, self._ending[0][0])
        done = []
        while self._ending and self._ending[0][0] <= self.now:
            _, number, rank, job = heapq.heappop(self._ending)
            self._idle.append(rank)
            done.append(Done(number, job, None, 0.0, rank, 0.0, 0.0, 0.0))
        return done

    def halt(self) -> None:
        self._waiting.clear()


def replay(tasks: Sequence[TaskRecord], seconds: float, ranks: int) -> Replay:
    """``tasks`` are in the order of their answers, and ``seconds`` is the wall time of the run that had them."""
    submitted = deque(sorted(tasks, key=lambda task: task.number))
    if [task.number for task in submitted] != list(range(len(tasks))):
        raise ValueError("the run ended before all of its tasks did, so it cannot be replayed")
    pool = _ImaginaryPool(ranks, list(submitted), submitted[0].started)
    virtual = VirtualWorkers(pool, len(tasks), Clock.of_work(inf, threading.Event()))
    for taken, expected in enumerate(tasks):
        while submitted and submitted[0].after <= taken:
            virtual.submit(Job(CheapTask(0), inf, submitted.popleft().forecast))
        while not (done := virtual.collect(inf)):
            pass
        if done[0].number != expected.number:
            raise ValueError("the tasks are not those of a run that was limited by work")
        pool.now += expected.handling
    answered = [pool.tasks[task.number] for task in tasks]
    return Replay(pool.now + seconds - max(task.finished for task in tasks), answered)
