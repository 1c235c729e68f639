"""Rank 0's view of the workers, and what the other ranks do meanwhile.

For each run, rank 0 sends every other rank a ``Setup``, then jobs, then ``HALT``. After the last run it sends a
``Shutdown``. A rank replies once to each job, and answers ``HALT`` by hurrying its job. It acknowledges the
shutdown, so no message is left behind. A rank that gets a signal asks rank 0 for the halt.
"""

import threading
import time
from itertools import count
from typing import Any, NamedTuple, Protocol

from decomp.parallel.channel import POLL_SECONDS, Channel
from decomp.parallel.cores import Host, own_cores
from decomp.parallel.ranks import IdleRanks
from decomp.parallel.worker import Failure, Job, Reply, Worker
from swiftcore.problem import Problem
from swiftcore.scenarios import Scenarios

HALT, GONE = "halt", "gone"
_BUSY_POLL_SECONDS = 0.02  # A rank that is computing only listens for a halt.

_runs = count()


class Setup(NamedTuple):
    run: int
    scenarios: Scenarios


class Shutdown(NamedTuple):
    """Releases the other ranks, and tells them what came of their work."""

    outcome: Any


class Done(NamedTuple):
    number: int  # Jobs are numbered as they are submitted.
    job: Job
    answer: Any
    effort: float  # On the job's own clock.
    rank: int
    sent: float  # On rank 0's monotonic clock,
    received: float
    seconds: float  # and how much of that the rank computed.


class Workers(Protocol):
    size: int

    @property
    def running(self) -> int:
        """The workers that have a job, or are in a job's team."""

    def submit(self, job: Job) -> None:
        """Only while fewer than ``size`` are running. Its team is smaller if too few are idle."""

    def collect(self, wait: float) -> list[Done]:
        """The jobs that have finished, after waiting at most this long for the first."""

    def halt(self) -> None:
        """Ask the running jobs to return what they have. No more may be submitted."""


class Ranks(Workers, Protocol):
    """All that a run has."""

    problem: Problem
    ranks: int
    node: Host


class Pool:
    """The ``Ranks`` of one run. All ranks turn the scenarios into a problem at the same time."""

    def __init__(self, scenarios: Scenarios, channel: Channel | None, signalled: threading.Event) -> None:
        self._signalled = signalled
        self._channel, self._run, self._numbers = channel, next(_runs), count()
        self.ranks = channel.size if channel else 1
        self.node = channel.node if channel else Host(1, own_cores())
        self._idle = IdleRanks(channel.nodes if channel else [""])
        self.size = len(self._idle)
        self._running: dict[int, tuple[int, Job, float, list[int]]] = {}
        self._is_halted = False
        bare = (each._replace(instance=each.instance.model_copy(update={"streets": None})) for each in scenarios)
        self._tell_others(Setup(self._run, tuple(bare)))
        self.problem = Problem.of_scenarios(scenarios)
        self._worker = Worker(self.problem, self._run)

    def _tell_others(self, message: object) -> None:
        if self._channel:
            for rank in range(1, self._channel.size):
                self._channel.send(rank, message)

    @property
    def running(self) -> int:
        return self.size - len(self._idle)

    def submit(self, job: Job) -> None:
        rank, *others = ranks = self._idle.take(job)
        cores = frozenset[int]().union(*(self._channel.cores[each] for each in others if self._channel))
        job = job._replace(team=len(ranks), lent_cores=cores)
        self._running[rank] = next(self._numbers), job, time.monotonic(), ranks
        if self._channel and rank:
            self._channel.send(rank, job)
        else:
            self._worker.submit(job)

    def collect(self, wait: float) -> list[Done]:
        deadline, done = time.monotonic() + wait, []
        while True:
            while self._channel and (arrived := self._channel.poll()):
                if arrived[1] == HALT:
                    self._signalled.set()
                elif arrived[1].run == self._run:
                    done.append(self._done(*arrived))
            if reply := self._worker.reply(0 if done else min(wait, POLL_SECONDS) if self._channel else wait):
                done.append(self._done(0, reply))
            if done or time.monotonic() >= deadline:
                return done

    def _done(self, rank: int, reply: Reply) -> Done:
        if isinstance(reply.outcome, Failure):
            raise reply.outcome.error(f"a task failed on rank {rank}")
        number, job, sent, ranks = self._running.pop(rank)
        self._idle.release(ranks)
        return Done(number, job, reply.outcome, reply.effort, rank, sent, time.monotonic(), reply.seconds)

    def halt(self) -> None:
        if not self._is_halted:
            self._is_halted = True
            self._worker.close()
            self._tell_others(HALT)


def dismiss(channel: Channel, outcome: Any) -> None:
    """On rank 0: release all other ranks, whatever they were doing."""
    for rank in range(1, channel.size):
        channel.send(rank, Shutdown(outcome))
    for _ in range(1, channel.size):
        while channel.receive() != GONE:
            pass
    channel.close()


def serve(channel: Channel, signalled: threading.Event) -> Any:
    """On the other ranks: run jobs until the shutdown, and return its outcome."""
    worker, busy = None, False
    while True:
        if signalled.is_set():
            signalled.clear()
            channel.send(0, HALT)
        if worker and (reply := worker.reply(_BUSY_POLL_SECONDS if busy else 0)):
            channel.send(0, reply)
            busy = False
        match channel.poll():
            case None if not busy:
                channel.rest()
            case _, Setup(run, scenarios):
                try:
                    worker, busy = Worker(Problem.of_scenarios(scenarios), run), False
                except Exception as error:
                    worker = None
                    channel.send(0, Reply(run, Failure.of(error)))
            case _, Job() as job if worker:
                worker.submit(job)
                busy = True
            case _, Shutdown(outcome):
                if worker:
                    worker.close()
                channel.send(0, GONE)
                channel.close()
                return outcome
            case _, message if worker and message == HALT:
                worker.close()
