"""The output folder of a run: the best plan so far, a checkpoint, and logs.

A checkpoint is large, so it is saved less often than the plan. ``plan.json`` claims only the bound of the last
checkpoint. So whenever a run is killed, the next one has a proof of all that the folder says.
"""

import json
import logging
import math
from collections.abc import Iterable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from decomp import reporting
from decomp.engine import stats
from decomp.engine.result import Result, Snapshot
from decomp.engine.run import Run
from decomp.engine.state import Start
from decomp.inputs.files import naming
from decomp.inputs.formats import read_plan, write
from decomp.parallel.launcher import is_open_mpi_run
from decomp.store import checkpoint
from decomp.store.lock import move_aside
from swiftcore import jsonfile
from swiftcore.errors import InputError
from swiftcore.plan import Plan
from swiftcore.textfile import read_text, write_text

PLAN, CHECKPOINT, PROGRESS, TASKS = "plan.json", "checkpoint.zip", "progress.jsonl", "tasks.jsonl"
STATS = "stats.json"
_PLAN_SECONDS = 1.0  # Between saves of a plan that keeps improving.
_CHECKPOINT_SHARE, _MOST_CHECKPOINT_SECONDS = 0.05, 60.0  # Between checkpoints: this share of the time so far,
_SAVING_SHARE = 0.02  # or longer, so that saving takes no more than this share of rank 0's time.

_log = logging.getLogger(__name__)


class OutputFolder:
    saves_plans_alone = True  # Between checkpoints.

    def __init__(self, path: Path, digest: str, resume: bool) -> None:
        """Read what an earlier run left, or move it aside. ``digest`` is the fingerprint of what is solved."""
        self.path, self._digest = path, digest
        self._checkpointed: Snapshot | None = None
        self._saved_cost: float | None = None
        self._plan_due = self._checkpoint_due = -math.inf
        self._is_killed_soon = is_open_mpi_run()  # After a halt. It then saves before it waits for the tasks.
        self._known = checkpoint.read(path / CHECKPOINT, digest) if resume and (path / CHECKPOINT).exists() else None
        self._plans = [_saved_plan(each) for each in self.plan_paths()] if resume else []
        if resume and self._known is None:
            has_routes = any(plan.streams for plan in self._plans)
            origin = f"{PLAN} if that fits, and proves its bound anew" if has_routes else "the beginning"
            _log.warning("%s has no checkpoint, so this run starts from %s", path, origin)
        if self._known is None:
            move_aside(path, self.results())

    def plan_paths(self) -> list[Path]:
        """One for each scenario."""
        return [self.path / PLAN]

    def results(self) -> list[str]:
        """The names of all that a run leaves here."""
        return [PLAN, CHECKPOINT, PROGRESS, TASKS, STATS, *reporting.FILES]

    def resumed(self, start: Start) -> Start:
        """A checkpoint replaces what was known."""
        return start._replace(known=self._known or start.known, plans=[*start.plans, *self._plans])

    def observe(self, now: Snapshot, run: Run) -> None:
        last = self._checkpointed
        if self._is_killed_soon and run.wall.halt.is_set():
            self._is_killed_soon, self._checkpoint_due = False, -math.inf
        if now.seconds >= self._checkpoint_due and (not last or _figures(now) != _figures(last)):
            self.save(run, run.plans())
        elif self.saves_plans_alone and last and now.objective != self._saved_cost and now.seconds >= self._plan_due:
            self.write_plans(run.plans(most_bound=last.lower_bound), now)

    def write_plans(self, plans: Sequence[Plan], now: Snapshot) -> None:
        for plan, path in zip(plans, self.plan_paths()):
            write(plan, path)
        self._saved_cost, self._plan_due = now.objective, now.seconds + _PLAN_SECONDS

    def save(self, run: Run, plans: Sequence[Plan]) -> None:
        self._checkpointed, started = (now := run.snapshot()), run.wall.elapsed
        checkpoint.write(run.state(), self._digest, self.path / CHECKPOINT)
        self.write_plans(plans, now)
        self._write_lines(PROGRESS, run.history)
        pause = min(_CHECKPOINT_SHARE * started, _MOST_CHECKPOINT_SECONDS)
        self._checkpoint_due = now.seconds + max(_PLAN_SECONDS, pause, (run.wall.elapsed - started) / _SAVING_SHARE)

    def finish(self, run: Run, result: Result) -> None:
        self.save(run, result.plans)
        self._write_lines(TASKS, result.tasks)
        write_text(self.path / STATS, jsonfile.render(result.stats.to_dict()))

    def _write_lines(self, name: str, records: Iterable[Any]) -> None:
        write_text(self.path / name, "".join(json.dumps(asdict(record)) + "\n" for record in records))


def _figures(now: Snapshot) -> tuple[float | None, float | None, int]:
    return now.objective, now.lower_bound, now.cuts


def _saved_plan(path: Path) -> Plan:
    """One without routes if there is none to read."""
    try:
        return read_plan(path) if path.exists() else Plan()
    except InputError as error:
        _log.warning("%s", error)
        return Plan()


def read_stats(folder: Path) -> stats.Stats:
    with naming(folder / STATS):
        data = jsonfile.parse(read_text(folder / STATS), stats.FORMAT)
    return stats.Stats(**{key: data[key] for key in stats.Stats() if key in data})


def read_history(folder: Path) -> list[Snapshot]:
    """The progress that a run logged here, if it can be read."""
    try:
        return [Snapshot(**json.loads(line)) for line in (folder / PROGRESS).read_text(encoding="utf-8").splitlines()]
    except (OSError, ValueError, TypeError):
        return []
