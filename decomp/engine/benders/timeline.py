"""The record of a run's tasks: enough to draw what each rank did."""

import time
from dataclasses import replace

from decomp.engine.result import TaskRecord
from decomp.parallel.pool import Done
from master import MasterTask
from subproblems import ImproveTask, Task
from swiftcore.problem import Problem


class Timeline:
    def __init__(self, problem: Problem, started: float) -> None:
        """``started`` is when the run began, on the monotonic clock."""
        self.tasks: list[TaskRecord] = []
        self._problem, self._started = problem, started
        self._after: list[int] = []  # For each job, the answers that had been taken when it was submitted.
        self._stages: list[str] = []  # For each job.
        self._busy_since: float | None = None

    def submitted(self, stage: str) -> None:
        self._stages.append(stage)
        self._after.append(len(self.tasks))

    def received(self, finished: list[Done]) -> None:
        for done in finished:
            task, stream = done.job.task, getattr(done.job.task, "stream", None)
            record = TaskRecord(
                kind=_kind(task),
                stream="" if stream is None else self._problem.streams[stream].name,
                rank=done.rank,
                started=done.sent - self._started,
                finished=done.received - self._started,
                seconds=done.seconds,
                number=done.number,
                after=self._after[done.number],
                forecast=done.job.forecast,
                handling=0.0,
                effort=done.effort,
                stage=self._stages[done.number],
            )
            self.tasks.append(record)
            self._busy_since = time.monotonic()

    def waiting(self, gap: float | None) -> None:
        """Rank 0 has dealt with the last answer."""
        if self._busy_since is not None:
            self.tasks[-1] = replace(self.tasks[-1], handling=time.monotonic() - self._busy_since, gap=gap)
            self._busy_since = None


def _kind(task: Task | MasterTask) -> str:
    if isinstance(task, ImproveTask):
        return task.heuristic.name
    return "master" if isinstance(task, MasterTask) else type(task).__name__.removesuffix("Task").lower()
