"""The output folder of a run: the best plan so far, a checkpoint, and logs.

A checkpoint is large, so it is saved less often than the plan. ``plan.json`` claims only the bound of the last
checkpoint. So whenever a run is killed, the next one has a proof of all that the folder says.
"""

import json
import logging
import math
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path
from typing import Any

from decomp import reporting
from decomp.engine.result import Result, Snapshot
from decomp.engine.run import Run
from decomp.engine.state import RunState
from decomp.inputs.formats import read_plan, write
from decomp.store import checkpoint
from decomp.store.fingerprint import fingerprint
from decomp.store.lock import move_aside
from swiftcore.errors import InputError
from swiftcore.instance import Instance
from swiftcore.plan import Plan
from swiftcore.textfile import write_text

PLAN, CHECKPOINT, PROGRESS, TASKS = "plan.json", "checkpoint.zip", "progress.jsonl", "tasks.jsonl"
_PLAN_SECONDS = 1.0  # Between saves of a plan that keeps improving.
_CHECKPOINT_SHARE, _MOST_CHECKPOINT_SECONDS = 0.05, 60.0  # Between checkpoints: this share of the time so far,
_SAVING_SHARE = 0.02  # or longer, so that saving takes no more than this share of rank 0's time.

_log = logging.getLogger(__name__)


class OutputFolder:
    def __init__(self, path: Path, instance: Instance, resume: bool) -> None:
        """Read what an earlier run left, or move it aside."""
        self.path, self._fingerprint = path, fingerprint(instance)
        self.known: RunState | None = None
        self.plans: list[Plan] = []
        self._checkpointed: Snapshot | None = None
        self._saved_cost: float | None = None
        self._plan_due = self._checkpoint_due = -math.inf
        if resume and (path / CHECKPOINT).exists():
            self.known = checkpoint.read(path / CHECKPOINT, self._fingerprint)
        elif resume:
            _log.warning("%s has no checkpoint, so this run starts from the beginning", path)
        if resume and (path / PLAN).exists():
            try:
                self.plans.append(read_plan(path / PLAN))
            except InputError as error:
                _log.warning("%s", error)
        if self.known is None:
            move_aside(path, (PLAN, CHECKPOINT, PROGRESS, TASKS, *reporting.FILES))

    def observe(self, now: Snapshot, run: Run) -> None:
        last = self._checkpointed
        is_news = not last or (now.objective, now.lower_bound, now.cuts) != (
            last.objective,
            last.lower_bound,
            last.cuts,
        )
        if is_news and now.seconds >= self._checkpoint_due:
            self.save(run, run.plan())
        elif last and now.objective != self._saved_cost and now.seconds >= self._plan_due:
            self._save_plan(run.plan(most_bound=last.lower_bound), now)

    def _save_plan(self, plan: Plan, now: Snapshot) -> None:
        write(plan, self.path / PLAN)
        self._saved_cost, self._plan_due = plan.objective, now.seconds + _PLAN_SECONDS

    def save(self, run: Run, plan: Plan) -> None:
        self._checkpointed, started = (now := run.snapshot()), run.wall.elapsed
        checkpoint.write(run.state(), self._fingerprint, self.path / CHECKPOINT)
        self._save_plan(plan, now)
        self._write_lines(PROGRESS, run.history)
        pause = min(_CHECKPOINT_SHARE * started, _MOST_CHECKPOINT_SECONDS)
        self._checkpoint_due = now.seconds + max(_PLAN_SECONDS, pause, (run.wall.elapsed - started) / _SAVING_SHARE)

    def finish(self, run: Run, result: Result) -> None:
        self.save(run, result.plan)
        self._write_lines(TASKS, result.tasks)

    def _write_lines(self, name: str, records: Iterable[Any]) -> None:
        write_text(self.path / name, "".join(json.dumps(asdict(record)) + "\n" for record in records))


def read_history(folder: Path) -> list[Snapshot]:
    """The progress that a run logged here, if it can be read."""
    try:
        return [Snapshot(**json.loads(line)) for line in (folder / PROGRESS).read_text(encoding="utf-8").splitlines()]
    except (OSError, ValueError, TypeError):
        return []
