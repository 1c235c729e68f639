"""Rank 0's view of the workers, and what the other ranks do meanwhile. Every rank computes, rank 0 too.

Rank 0 sends each other rank the instance, then jobs, then ``HALT``, and last a ``Farewell``. A rank replies once
to each job, and answers ``HALT`` by hurrying its job. It acknowledges the farewell, so no message is left behind.
"""

import time
from typing import Any, NamedTuple

from decomp.parallel.channel import POLL_SECONDS, Channel
from decomp.parallel.worker import Done, Failure, Job, Reply, Worker
from swiftcore.instance import Instance
from swiftcore.problem import Problem

HALT, GONE = "halt", "gone"
_BUSY_POLL_SECONDS = 0.02  # A rank that is computing only listens for a halt.


class Farewell(NamedTuple):
    """Ends a run on the other ranks, and tells them what came of it."""

    outcome: Any


class Pool:
    def __init__(self, instance: Instance, problem: Problem, channel: Channel | None) -> None:
        self.size = channel.size if channel else 1
        self._channel, self._worker = channel, Worker(problem)
        self._running: dict[int, Job] = {}
        self._tell_others(instance)

    def _tell_others(self, message: object) -> None:
        for rank in range(1, self.size):
            assert self._channel
            self._channel.send(rank, message)

    @property
    def running(self) -> int:
        return len(self._running)

    def submit(self, job: Job) -> None:
        """Rank 0 gets a job last, because it also has the master to solve."""
        rank = next(rank for rank in reversed(range(self.size)) if rank not in self._running)
        self._running[rank] = job
        if self._channel and rank:
            self._channel.send(rank, job)
        else:
            self._worker.submit(job)

    def collect(self, wait: float) -> list[Done]:
        """The jobs that have finished, after waiting at most this long for the first."""
        deadline, done = time.monotonic() + wait, []
        while True:
            while self._channel and (arrived := self._channel.poll()):
                done.append(self._done(*arrived))
            if reply := self._worker.reply(0 if done else POLL_SECONDS if self._channel else wait):
                done.append(self._done(0, reply))
            if done or time.monotonic() >= deadline:
                return done

    def _done(self, rank: int, reply: Reply) -> Done:
        job = self._running.pop(rank, None)
        if isinstance(reply.outcome, Failure):
            raise reply.outcome.error(f"a task failed on rank {rank}")
        assert job
        return Done(job, reply.outcome, reply.seconds, rank)

    def halt(self) -> None:
        """Ask the running jobs to return what they have. The pool takes no more."""
        self._worker.close()
        self._tell_others(HALT)


def dismiss(channel: Channel, outcome: Any) -> None:
    """On rank 0: end the run on all other ranks, whatever they were doing."""
    for rank in range(1, channel.size):
        channel.send(rank, Farewell(outcome))
    for _ in range(1, channel.size):
        while channel.receive() != GONE:
            pass
    channel.close()


def serve(channel: Channel) -> Any:
    """On the other ranks: run jobs until the farewell, and return its outcome."""
    worker, busy = None, False
    while True:
        if worker and (reply := worker.reply(_BUSY_POLL_SECONDS if busy else 0)):
            channel.send(0, reply)
            busy = False
        match channel.poll():
            case None:
                time.sleep(0 if busy else POLL_SECONDS)
            case _, Instance() as instance:
                try:
                    worker = Worker(Problem.of(instance))
                except Exception as error:
                    channel.send(0, Reply(Failure.of(error), 0.0))
            case _, Job() as job if worker:
                worker.submit(job)
                busy = True
            case _, Farewell(outcome):
                if worker:
                    worker.close()
                channel.send(0, GONE)
                channel.close()
                return outcome
            case _, message if worker and message == HALT:
                worker.close()
