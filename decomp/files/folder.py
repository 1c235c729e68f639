"""The output folder of a run: the best plan so far, and a log of progress."""

import json
import logging
import math
from collections.abc import Callable
from dataclasses import asdict
from itertools import count
from pathlib import Path

from decomp.files import write
from decomp.files.text import write_text
from decomp.result import Result, Snapshot
from swiftcore.errors import InputError
from swiftcore.plan import Plan

PLAN, PROGRESS, TASKS = "plan.json", "progress.jsonl", "tasks.jsonl"
_SAVE_SECONDS = 1.0  # Between saves of a plan that keeps improving.

_log = logging.getLogger(__name__)


class OutputFolder:
    def __init__(self, path: Path) -> None:
        """Prove that the folder can be written, and move an earlier run's results aside."""
        self.path = path
        self._lines: list[str] = []
        self._figures: tuple[float | None, ...] = (None, None)
        self._saved_at, self._unsaved = -math.inf, False
        try:
            path.mkdir(parents=True, exist_ok=True)
            self._keep_earlier_results()
        except OSError as error:
            raise InputError(f"{path}: cannot be used as the output folder ({error.strerror})") from None
        write_text(path / PROGRESS, "")

    def _keep_earlier_results(self) -> None:
        if not (self.path / PLAN).exists():
            return
        aside = next(folder for number in count(1) if not (folder := self.path / f"earlier-{number}").exists())
        aside.mkdir()
        for name in (PLAN, PROGRESS, TASKS):
            if (self.path / name).exists():
                (self.path / name).rename(aside / name)
        _log.warning("moved the results of an earlier run to %s", aside)

    def observe(self, snapshot: Snapshot, plan: Callable[[], Plan]) -> None:
        if (snapshot.objective, snapshot.lower_bound) != self._figures:
            self._figures, self._unsaved = (snapshot.objective, snapshot.lower_bound), True
            self._lines.append(json.dumps(asdict(snapshot)) + "\n")
        if self._unsaved and snapshot.seconds >= self._saved_at + _SAVE_SECONDS:
            self.save(plan())
            self._saved_at = snapshot.seconds

    def save(self, plan: Plan) -> None:
        write(plan, self.path / PLAN)
        write_text(self.path / PROGRESS, "".join(self._lines))
        self._unsaved = False

    def finish(self, result: Result) -> None:
        self.save(result.plan)
        write_text(self.path / TASKS, "".join(json.dumps(asdict(task)) + "\n" for task in result.tasks))
