"""Running ``swift-decomp`` in a new process, measuring it, and checking the plan that it left."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import IO, NamedTuple

from decomp.cli import Exit
from decomp.inputs.formats import read_plan
from decomp.parallel.launcher import THREAD_VARIABLES
from decomp.store.folder import PLAN
from swiftcore.checker import check
from swiftcore.errors import InputError, listing
from swiftcore.instance import Instance
from swiftcore.plan import Plan

_METER = Path(__file__).with_name("meter.py")


class Ended(NamedTuple):
    code: int  # Negative for a signal.
    seconds: float  # Wall time, from starting the command to its end.
    gigabytes: float | None  # The peak of the largest process, where the system tells.
    output: str  # Standard output and error.

    @property
    def failure(self) -> str | None:
        """Why it failed, unless it ended with a plan, a proof or its time limit."""
        if self.code in (Exit.OK, Exit.INFEASIBLE, Exit.NO_PLAN):
            return None
        if self.code < 0:
            return f"ended by signal {-self.code}"
        lines = [line.strip() for line in self.output.splitlines() if line.strip()]
        # An MPI launcher may add lines of its own after the error.
        errors = [line for line in lines if "error:" in line.lower()]
        cause = (errors or lines or ["no message"])[-1]
        return f"exit code {self.code}: {cause}"


def start(*arguments: object) -> subprocess.Popen[bytes]:
    """Without measuring it, or keeping what it prints."""
    return _start(_command(arguments), subprocess.DEVNULL, subprocess.DEVNULL)


def run(*arguments: object, launcher: Sequence[str] = ()) -> Ended:
    """If this process is interrupted, the command is stopped first."""
    is_metered = hasattr(os, "wait4")
    meter = [sys.executable, "-I", "-S", str(_METER)] if is_metered else []
    with tempfile.TemporaryFile() as log:
        started = time.monotonic()
        process = _start([*meter, *launcher, *_command(arguments)], subprocess.PIPE if is_metered else log, log)
        reading = _wait(process)
        seconds = time.monotonic() - started
        log.seek(0)
        output = log.read().decode(errors="replace")
    if not reading:
        return Ended(process.returncode, seconds, None, output)
    code, peak_bytes = map(int, reading.split())
    return Ended(code, seconds, peak_bytes / 1e9, output)


def checked_plan(instance: Instance, folder: Path) -> Plan:
    """Raise ``InputError`` if the plan cannot be read, or has routes that break a rule."""
    plan = read_plan(folder / PLAN)
    if plan.streams and (broken := check(instance, plan).broken):
        raise InputError(f"{folder / PLAN}: does not pass the checker: {listing(broken, 2)}")
    return plan


def _command(arguments: tuple[object, ...]) -> list[str]:
    return [sys.executable, "-P", "-m", "decomp", *map(str, arguments)]


def _start(words: list[str], stdout: int | IO[bytes], stderr: int | IO[bytes]) -> subprocess.Popen[bytes]:
    one_thread = dict.fromkeys(THREAD_VARIABLES, "1")
    same_code = {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}  # Whatever else is installed.
    environment = os.environ | one_thread | same_code
    return subprocess.Popen(words, stdin=subprocess.DEVNULL, stdout=stdout, stderr=stderr, env=environment)


def _wait(process: subprocess.Popen[bytes]) -> bytes | None:
    """Return what it wrote to its pipe, if it has one."""
    try:
        return process.communicate()[0]
    except BaseException:
        process.terminate()
        process.communicate()
        raise
