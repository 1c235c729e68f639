"""Running the real command in a new process, and reading what it left. A failure ends the experiment."""

import math
from pathlib import Path
from typing import NamedTuple

import decomp
from decomp.bench import process
from decomp.bench.process import start as start
from decomp.engine.result import TaskRecord
from decomp.store.folder import TASKS
from experiments.output import load_rows


class Finished(NamedTuple):
    seconds: float  # Wall time, from starting the command to its end.
    gigabytes: float  # The peak of the largest process; NaN where the system does not tell.


def run(*arguments: object) -> Finished:
    """Exit unless it ends with a plan, a proof or its time limit."""
    ended = process.run(*arguments)
    if ended.failure:
        raise SystemExit(f"swift-decomp {' '.join(map(str, arguments))}: {ended.failure}")
    return Finished(ended.seconds, ended.gigabytes or math.nan)


def checked_plan(instance: decomp.Instance, folder: Path) -> decomp.Plan:
    try:
        return process.checked_plan(instance, folder)
    except decomp.InputError as error:
        raise SystemExit(str(error)) from None


def tasks_in(folder: Path) -> list[TaskRecord]:
    return load_rows(TaskRecord, folder / TASKS)


def city_file(path: Path | None, out: Path, load_spread: float | None = None) -> Path:
    """The instance given, or else a generated city of the paper's size."""
    if path is None:
        decomp.write(decomp.generate(load_spread=load_spread), path := out / "city.json")
    return path
