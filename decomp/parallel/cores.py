"""The cores that a process may run on. Only Linux tells, and lets them be changed."""

import os
from contextlib import suppress
from typing import NamedTuple


class Host(NamedTuple):
    """Rank 0's machine. A launcher may have bound each rank there to one core."""

    ranks: int
    cores: frozenset[int]  # Of all those ranks together.


def own_cores() -> frozenset[int]:
    return frozenset(os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else range(os.cpu_count() or 1))


def use_cores(cores: frozenset[int], process: int = 0) -> None:
    """By default for the calling thread, and so for the threads that it starts."""
    if hasattr(os, "sched_setaffinity"):
        with suppress(OSError):  # The process has ended, or a cgroup allows none of them.
            os.sched_setaffinity(process, cores)
