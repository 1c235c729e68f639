"""A thread that runs tasks, so that a rank's main thread stays free for messages and signals."""

import threading
import traceback
from queue import Empty, SimpleQueue
from typing import NamedTuple

from subproblems.tasks import Answer, Task, run_task
from swiftcore.clock import Clock
from swiftcore.errors import InputError, InternalError
from swiftcore.problem import Problem


class Job(NamedTuple):
    task: Task
    seconds: float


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
    outcome: Answer | Failure
    seconds: float


class Done(NamedTuple):
    job: Job
    answer: Answer
    seconds: float
    rank: int


class Worker:
    def __init__(self, problem: Problem) -> None:
        self.halt = threading.Event()  # Makes the running task return what it has.
        self._problem = problem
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
        self.halt.set()
        self._jobs.put(None)

    def _run(self) -> None:
        while job := self._jobs.get():
            clock = Clock(job.seconds, self.halt)
            outcome: Answer | Failure
            try:
                outcome = run_task(self._problem, job.task, clock)
            except Exception as error:
                outcome = Failure.of(error)
            self._replies.put(Reply(outcome, clock.elapsed))
