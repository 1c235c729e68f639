"""Filling the kernel cache. Each part is compiled once, in a process of its own, and all ranks then load it."""

import logging
import math
import os
import subprocess
import sys
import time
from collections import deque
from collections.abc import Callable, Collection
from contextlib import closing
from pathlib import Path

from decomp.engine import kernels
from decomp.parallel.cores import use_cores
from swiftcore import compiled
from swiftcore.clock import Clock

_POLL_SECONDS, _LINE_SECONDS = 0.1, 5.0

_log = logging.getLogger(__name__)
_is_done = False  # In this process.


def is_cache_cold() -> bool:
    """Whether it lacks kernels, and can be written."""
    global _is_done
    if not _is_done:
        cached, total, folder = compiled.cache_state()
        _is_done = cached == total or folder is None
    return not _is_done


class Compilation:
    """It goes on whenever it is asked about. What is missing once it is closed is compiled when it is first needed."""

    def __init__(self, cores: frozenset[int]) -> None:
        self._cores = cores
        self._waiting = deque(kernels.PARTS if is_cache_cold() else ())
        self._running: dict[str, subprocess.Popen[bytes]] = {}
        self._next_line = 0.0

    def has_ended(self, parts: Collection[str] = kernels.PARTS) -> bool:
        global _is_done
        self._running = {part: process for part, process in self._running.items() if process.poll() is None}
        while self._waiting and len(self._running) < len(self._cores):
            part = self._waiting.popleft()
            self._running[part] = _start(part, self._cores)
        _is_done = not self._running
        if self._running and time.monotonic() >= self._next_line:
            _log.info("compiling kernels, once for this installation: %d of %d", *compiled.cache_state()[:2])
            self._next_line = time.monotonic() + _LINE_SECONDS
        return not any(part in self._running or part in self._waiting for part in parts)

    def wait(self, clock: Clock, observe: Callable[[], None], parts: Collection[str] = kernels.PARTS) -> None:
        while not (clock.expired or self.has_ended(parts)):
            time.sleep(_POLL_SECONDS)
            observe()

    def close(self) -> None:
        for process in self._running.values():
            process.kill()
            process.wait()


def fill_cache(cores: frozenset[int], clock: Clock | None = None) -> None:
    with closing(Compilation(cores)) as compilation:
        compilation.wait(clock or Clock(math.inf), lambda: None)


def _start(part: str, cores: frozenset[int]) -> subprocess.Popen[bytes]:
    """With this very copy of the package. A failure shows again, with its message, when the kernel is needed."""
    script = f"import sys; from {kernels.__name__} import compile_here; compile_here(sys.argv[1])"
    path = os.pathsep.join(filter(None, [str(Path(__file__).parents[2]), os.environ.get("PYTHONPATH")]))
    words, quiet = [sys.executable, "-P", "-c", script, part], subprocess.DEVNULL
    process = subprocess.Popen(words, stdin=quiet, stdout=quiet, stderr=quiet, env=os.environ | {"PYTHONPATH": path})
    use_cores(cores, process.pid)
    return process
