"""The time that a piece of work may take."""

import threading
import time
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Clock:
    """Runs for ``seconds`` from ``started``, or until someone sets ``halt``."""

    seconds: float
    halt: threading.Event = field(default_factory=threading.Event)
    started: float = field(default_factory=time.monotonic)

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    @property
    def left(self) -> float:
        return 0.0 if self.halt.is_set() else max(0.0, self.seconds - self.elapsed)

    @property
    def expired(self) -> bool:
        return self.left <= 0

    def part(self, seconds: float) -> "Clock":
        """A clock that starts now and ends after ``seconds``, or with this one."""
        return Clock(min(seconds, self.left), self.halt)
