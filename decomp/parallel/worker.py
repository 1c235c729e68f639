"""A thread that runs tasks, so that a rank's main thread stays free for messages and signals."""

import threading
import time
import traceback
from concurrent.futures import ThreadPoolExecutor
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple

from decomp.parallel.cores import use_cores
from master import MasterTask, run_master_task
from subproblems import Task, run_task
from swiftcore.clock import Clock
from swiftcore.errors import InputError, InternalError
from swiftcore.parameters import Parameters
from swiftcore.problem import Problem
from swiftcore.team import Team


class Job(NamedTuple):
    task: Task | MasterTask
    seconds: float  # The most that it may take,
    forecast: float  # and what it is likely to.
    counts_work: bool = False  # Whether those are units of work rather than wall time.
    parameters: Parameters = Parameters()
    team: int = 1  # The ranks whose cores share it,
    lent_cores: frozenset[int] = frozenset()  # and those cores, beside its own rank's.


def run_job(problem: Problem, job: Job, clock: Clock, team: Team) -> Any:
    if isinstance(job.task, MasterTask):
        return run_master_task(problem, job.task, job.parameters.master, clock)
    return run_task(problem, job.task, job.parameters, clock, team)


class Failure(NamedTuple):
    """An exception in a form that any rank can send."""

    text: str
    is_input_error: bool

    @classmethod
    def of(cls, error: BaseException) -> "Failure":
        if isinstance(error, InputError):
            return cls(str(error), True)
        return cls("".join(traceback.format_exception(error)).rstrip(), False)

    def error(self, context: str) -> Exception:
        return InputError(self.text) if self.is_input_error else InternalError(f"{context}:\n{self.text}")


class Reply(NamedTuple):
    run: int  # A task of a run that has ended may still reply during the next.
    outcome: Any  # The task's answer, or a ``Failure``.
    effort: float = 0.0  # On the job's own clock.
    seconds: float = 0.0


class Worker:
    def __init__(self, problem: Problem, run: int) -> None:
        self._halt = threading.Event()  # Makes the running task return what it has.
        self._problem, self._run_number = problem, run
        self._jobs: SimpleQueue[Job | None] = SimpleQueue()
        self._replies: SimpleQueue[Reply] = SimpleQueue()
        threading.Thread(target=self._run, name="swift-decomp worker", daemon=True).start()

    def submit(self, job: Job) -> None:
        self._jobs.put(job)

    def reply(self, wait: float) -> Reply | None:
        try:
            return self._replies.get(timeout=wait)
        except Empty:
            return None

    def close(self) -> None:
        self._halt.set()
        self._jobs.put(None)

    def _run(self) -> None:
        while job := self._jobs.get():
            started = time.monotonic()
            clock = Clock.of_work(job.seconds, self._halt) if job.counts_work else Clock(job.seconds, self._halt)
            try:
                with ThreadPoolExecutor(job.team, initializer=use_cores, initargs=(job.lent_cores,)) as helpers:
                    outcome = run_job(self._problem, job, clock, Team(job.team, helpers))
            except Exception as error:
                outcome = Failure.of(error)
            self._replies.put(Reply(self._run_number, outcome, clock.elapsed, time.monotonic() - started))
