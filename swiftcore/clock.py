"""The time that a piece of work may take: on the wall, or counted in work so that it is the same on every run."""

import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field


@dataclass
class Meter:
    """Work done, in units of about a second of one core. Its users count steps, labels and pivots into it."""

    work: float = 0.0


@dataclass(frozen=True)
class Clock:
    """Runs for ``seconds`` from ``started``, or until someone sets ``halt``. With a meter, only work moves it."""

    seconds: float
    halt: threading.Event = field(default_factory=threading.Event)
    started: float = field(default_factory=time.monotonic)
    meter: Meter | None = None
    source: Callable[[], float] | None = None  # Of the time, in a simulation.

    @classmethod
    def of_work(cls, seconds: float, halt: threading.Event) -> "Clock":
        return cls(seconds, halt, 0.0, Meter())

    def _now(self) -> float:
        return self.meter.work if self.meter else (self.source or time.monotonic)()

    def spend(self, work: float) -> None:
        if self.meter:
            self.meter.work += work

    @property
    def elapsed(self) -> float:
        return self._now() - self.started

    @property
    def left(self) -> float:
        return 0.0 if self.halt.is_set() else max(0.0, self.seconds - self.elapsed)

    @property
    def expired(self) -> bool:
        return self.left <= 0

    def part(self, seconds: float) -> "Clock":
        """A clock that starts now and ends after ``seconds``, or with this one."""
        return Clock(min(seconds, self.left), self.halt, self._now(), self.meter, self.source)
