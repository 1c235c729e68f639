"""Rank 0's view of the workers, and what the other ranks do meanwhile.

For each run, rank 0 sends every other rank a ``Setup``, then jobs, then ``HALT``. Before that, one rank of each other
node gets a ``NodeSetup``. After the last run it sends a ``Shutdown``. A rank replies once to each job, and answers
``HALT`` by hurrying its job. It acknowledges the shutdown, so no message is left behind. A rank that gets a signal
asks rank 0 for the halt.
"""

import threading
import time
from collections import defaultdict
from collections.abc import Iterator
from itertools import count
from typing import Any, NamedTuple, Protocol

from decomp.parallel.channel import POLL_SECONDS, Channel, Link
from decomp.parallel.cores import Host, own_cores
from decomp.parallel.ranks import IdleRanks, RankPlace
from decomp.parallel.shared import Address, SharedCopy
from decomp.parallel.worker import Failure, Job, Reply, Worker
from swiftcore.clock import Clock
from swiftcore.problem import Problem
from swiftcore.scenarios import Scenarios

HALT, GONE = "halt", "gone"
_BUSY_POLL_SECONDS = 0.02  # A rank that is computing only listens for a halt.

_runs = count()


class NodeSetup(NamedTuple):
    """Asks for a copy that the ranks of the node share, and for its address."""

    run: int
    problem: Problem


class Setup(NamedTuple):
    run: int
    problem: Problem | Address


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

    def set_up(self, clock: Clock) -> bool:
        """Before the first job. Return whether the time was enough."""


class Pool:
    """The ``Ranks`` of one run."""

    def __init__(self, scenarios: Scenarios, link: Link | None, signalled: threading.Event) -> None:
        self._signalled = signalled
        self._link, self._run, self._numbers = link, next(_runs), count()
        workers, self._places = (link.workers, link.places) if link else ([0], [RankPlace()])
        self._others = [rank for rank in workers if rank]
        self.size, self.ranks = len(workers), 1 + len(self._others)
        self.node = link.node if link else Host(1, own_cores())
        self._idle = IdleRanks(workers, self._places)
        self._running: dict[int, tuple[int, Job, float, list[int]]] = {}
        self._is_halted = False
        self.problem = Problem.of_scenarios(scenarios)
        self._worker = Worker(self.problem, self._run)

    def set_up(self, clock: Clock) -> bool:
        for stream in self.problem.streams if self._others else ():
            if clock.expired:
                return False
            _ = stream.finite_arcs  # Or each rank would make its own.
        if self._link and not clock.expired:
            self._send_problem(self._link)
        return not clock.expired

    def _send_problem(self, link: Link) -> None:
        """It travels once to each node, whose ranks share its arrays."""
        sharing = defaultdict[int, list[int]](list)
        for rank in self._others:
            sharing[self._places[rank].memory].append(rank)
        sources: dict[int, Problem | Address] = dict.fromkeys(sharing, self.problem)
        asked = [ranks[0] for memory, ranks in sharing.items() if memory and len(ranks) > 1]
        for rank in asked:
            link.send(rank, NodeSetup(self._run, self.problem))
        if 0 in sharing:
            self._copy = SharedCopy(self.problem)
            sources[0] = self._copy.address
        while asked:
            time.sleep(POLL_SECONDS)
            for rank, reply in self._replies():
                asked.remove(rank)
                sources[self._places[rank].memory] = reply.outcome
        for rank in self._others:
            link.send(rank, Setup(self._run, sources[self._places[rank].memory]))

    @property
    def running(self) -> int:
        return self.size - len(self._idle)

    def submit(self, job: Job) -> None:
        rank, *others = ranks = self._idle.take(job)
        cores = frozenset(core for each in others for core in self._places[each].cores)
        job = job._replace(team=len(ranks), lent_cores=cores)
        self._running[rank] = next(self._numbers), job, time.monotonic(), ranks
        if self._link and rank:
            self._link.send(rank, job)
        else:
            self._worker.submit(job)

    def collect(self, wait: float) -> list[Done]:
        deadline = time.monotonic() + wait
        while True:
            done = [self._done(*each) for each in self._replies()]
            if reply := self._worker.reply(0 if done else min(wait, POLL_SECONDS) if self._link else wait):
                done.append(self._done(0, _unless_failed(0, reply)))
            if done or time.monotonic() >= deadline:
                return done

    def _replies(self) -> Iterator[tuple[int, Reply]]:
        """Those that have come from other ranks."""
        while self._link and (arrived := self._link.poll()):
            rank, message = arrived
            if message == HALT:
                self._signalled.set()
            elif message.run == self._run:
                yield rank, _unless_failed(rank, message)

    def _done(self, rank: int, reply: Reply) -> Done:
        number, job, sent, ranks = self._running.pop(rank)
        self._idle.release(ranks)
        return Done(number, job, reply.outcome, reply.effort, rank, sent, time.monotonic(), reply.seconds)

    def halt(self) -> None:
        if not self._is_halted:
            self._is_halted = True
            self._worker.close()
            if self._link:
                for rank in self._others:
                    self._link.send(rank, HALT)


def _unless_failed(rank: int, reply: Reply) -> Reply:
    if isinstance(reply.outcome, Failure):
        raise reply.outcome.error(f"a task failed on rank {rank}")
    return reply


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
            case _, NodeSetup(run, problem):
                try:
                    copy = SharedCopy(problem)  # It lives until the next.
                    channel.send(0, Reply(run, copy.address))
                except OSError as error:
                    channel.send(0, Reply(run, Failure.of(error)))
                del problem
            case _, Setup(run, source):
                try:
                    worker, busy = Worker(source.load() if isinstance(source, Address) else source, run), False
                except Exception as error:
                    worker, busy = None, False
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
