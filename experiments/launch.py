"""Running the real command in a new process, and reading what it left."""

import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import decomp
from decomp.engine.result import TaskRecord
from decomp.parallel.launcher import THREAD_VARIABLES
from decomp.store.folder import PLAN, TASKS
from experiments.output import load_rows


class Finished(NamedTuple):
    seconds: float  # Wall time, from starting the command to its end.
    gigabytes: float  # The peak of the largest process.


def start(*arguments: object) -> subprocess.Popen[bytes]:
    words, quiet = [sys.executable, "-m", "decomp", *map(str, arguments)], subprocess.DEVNULL
    one_thread = os.environ | dict.fromkeys(THREAD_VARIABLES, "1")
    return subprocess.Popen(words, stdin=quiet, stdout=quiet, stderr=quiet, env=one_thread)


def run(*arguments: object) -> Finished:
    """Exit unless it ends with a plan, a proof or its time limit."""
    started, process = time.monotonic(), start(*arguments)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode not in (0, 3, 4):
        raise SystemExit(f"exit {process.returncode} from: swift-decomp {' '.join(map(str, arguments))}")
    return Finished(time.monotonic() - started, usage.ru_maxrss / 1e6)


def checked_plan(instance: decomp.Instance, folder: Path) -> decomp.Plan:
    plan = decomp.read_plan(folder / PLAN)
    if plan.streams and (broken := decomp.check(instance, plan).broken):
        raise SystemExit(f"{folder}: {broken[0]}")
    return plan


def tasks_in(folder: Path) -> list[TaskRecord]:
    return load_rows(TaskRecord, folder / TASKS)


def city_file(path: Path | None, out: Path) -> Path:
    """The instance given, or else a generated city of the paper's size."""
    if path is None:
        decomp.write(decomp.generate(), path := out / "city.json")
    return path
