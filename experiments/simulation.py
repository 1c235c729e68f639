"""Run the real scheduler on real tasks, in virtual time, as if each of any number of ranks had a core.

Each rank is a process, which loads its own kernels and builds its own tables. Only as many compute at once as there are
cores, and a task takes the processor time that it used. Rank 0's own work counts as it is measured. The members of a
team take their pieces in turn, and the task is charged as if they had run side by side. Left out are contention for
memory, and the network. It needs a system that forks.
"""

import math
import multiprocessing
import os
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from itertools import count
from multiprocessing.connection import Connection, wait

from threadpoolctl import threadpool_limits

import decomp
from decomp.engine.options import Options
from decomp.engine.run import Run
from decomp.engine.state import Start
from decomp.parallel.cores import Host, own_cores
from decomp.parallel.pool import Done
from decomp.parallel.ranks import IdleRanks, RankPlace, computing_ranks
from decomp.parallel.worker import Job, run_job
from swiftcore.clock import Clock
from swiftcore.problem import Problem
from swiftcore.scenarios import alone
from swiftcore.team import Piece, Team

_LATENCY = 0.01  # For a message to a sleeping rank, and its reply.
_LOCKED_SHARE = 0.2  # Of a team's work, which its threads cannot do side by side. As measured on two cores.
_POLL_SECONDS = 0.005


class _VirtualTime:
    def __init__(self, source: Callable[[], float]) -> None:
        self._source, self._shift = source, 0.0

    def now(self) -> float:
        return self._source() + self._shift

    def set(self, now: float) -> None:
        self._shift = now - self._source()

    def clock(self, seconds: float) -> Clock:
        return Clock(seconds, threading.Event(), self.now(), source=self.now)


class _TeamInTurns(Team):
    def __init__(self, size: int, own: _VirtualTime) -> None:
        super().__init__(size)
        self._time = own

    def share(self, work: Callable[[int, Piece], None], pieces: Iterable[Piece]) -> None:
        free_at = [started := self._time.now()] * self.size
        try:
            for piece in pieces:
                self._time.set(free_at[member := free_at.index(min(free_at))])
                work(member, piece)
                free_at[member] = self._time.now()
        finally:
            longest, total = max(*free_at, self._time.now()) - started, sum(free_at) - self.size * started
            self._time.set(started + longest + _LOCKED_SHARE * max(0.0, total - longest))


def _serve(problem: Problem, pipe: Connection) -> None:
    os.nice(10)  # So that rank 0 never waits for a core.
    own = _VirtualTime(time.process_time)
    while job := pipe.recv():
        clock, started = own.clock(job.seconds), time.process_time()
        answer = run_job(problem, job, clock, _TeamInTurns(job.team, own))
        pipe.send((answer, clock.elapsed, time.process_time() - started))


@dataclass
class _Running:
    number: int
    job: Job
    ranks: list[int]
    sent: float  # In virtual time.
    handled: float  # What rank 0 had spent by then.
    begun: float = math.inf  # In real time.
    reply: list[tuple[object, float, float]] = field(default_factory=list)


class SimulatedRanks:
    """They stand in for a ``Pool``."""

    def __init__(self, problem: Problem, ranks: int) -> None:
        self.problem, self.ranks, self.node = problem, ranks, Host(ranks, own_cores())
        self.time = _VirtualTime(time.monotonic)
        self.processor_seconds = 0.0  # Of all finished tasks.
        self._idle = IdleRanks(computing_ranks(ranks), [RankPlace()] * ranks)
        self.size = len(self._idle)
        self._numbers, self._running, self._queue = count(), list[_Running](), deque[_Running]()
        self._started, self._waited = self.time.now(), 0.0
        self._pipes, self._processes = list[Connection](), []
        for _ in range(ranks):
            own, theirs = multiprocessing.Pipe()
            self._pipes.append(own)
            self._processes.append(multiprocessing.get_context("fork").Process(target=_serve, args=(problem, theirs)))
            self._processes[-1].start()
            theirs.close()
        self.time.set(self._started)

    def set_up(self, clock: Clock) -> bool:
        return True

    @property
    def running(self) -> int:
        return sum(len(each.ranks) for each in self._running)

    @property
    def _handled(self) -> float:
        return self.time.now() - self._started - self._waited

    def submit(self, job: Job) -> None:
        ranks = self._idle.take(job)
        own = _Running(next(self._numbers), job._replace(team=len(ranks)), ranks, self.time.now(), self._handled)
        self._running.append(own)
        self._queue.append(own)

    def collect(self, wait: float) -> list[Done]:
        """It goes on in real time until it is known which task ends first."""
        now, handled = self.time.now(), self._handled
        while True:
            until = max(now, min([now + wait, *(self._end(each, handled) for each in self._running if each.reply)]))
            if all(each.reply or self._end(each, handled) > until for each in self._running):
                break
            now += self._compute()
        due = [each for each in self._running if each.reply and self._end(each, handled) <= until]
        self._waited = until - self._started - handled
        self.time.set(until)
        return [self._done(each, until) for each in due]

    def _end(self, task: _Running, handled: float) -> float:
        """Or the earliest that it can be. A task on rank 0 is held up while that deals with others."""
        seconds = task.reply[0][1] if task.reply else max(0.0, time.monotonic() - task.begun) / len(task.ranks)
        return task.sent + seconds + (_LATENCY if task.ranks[0] else handled - task.handled)

    def _compute(self) -> float:
        """Keep the cores busy for a moment. Return the time that rank 0 spent on messages."""
        started = time.thread_time()
        begun = {self._pipes[each.ranks[0]]: each for each in self._running if each.begun < math.inf and not each.reply}
        while self._queue and len(begun) < len(self.node.cores):
            task = self._queue.popleft()
            self._pipes[task.ranks[0]].send(task.job)
            begun[self._pipes[task.ranks[0]]], task.begun = task, time.monotonic()
        spent = time.thread_time() - started
        for pipe in wait(list(begun), _POLL_SECONDS):
            assert isinstance(pipe, Connection)
            started = time.thread_time()
            begun[pipe].reply.append(pipe.recv())
            spent += time.thread_time() - started
        return spent

    def _done(self, task: _Running, now: float) -> Done:
        answer, seconds, used = task.reply[0]
        self._running.remove(task)
        self._idle.release(task.ranks)
        self.processor_seconds += used
        return Done(task.number, task.job, answer, seconds, task.ranks[0], task.sent, now, seconds)

    def halt(self) -> None:
        """What is still running is lost."""
        self._running.clear()
        self._queue.clear()
        for process in self._processes:
            process.kill()
            process.join()


def simulate(instance: decomp.Instance, ranks: int, options: Options) -> tuple[decomp.Result, float]:
    """The result, whose times are virtual, and the processor time of its tasks."""
    scenarios, started = alone(instance), time.monotonic()
    with threadpool_limits(1):
        pool = SimulatedRanks(Problem.of_scenarios(scenarios), ranks)
        try:
            wall = Clock(options.seconds, started=started, source=pool.time.now)
            return Run(scenarios, options, wall, pool, Start()).solve(lambda _: None), pool.processor_seconds
        finally:
            pool.halt()
