"""Progress on standard error."""

import math
import sys
from types import TracebackType
from typing import Self

from rich.console import Console
from rich.live import Live
from rich.text import Text

from decomp.cli.summaries import gap, number
from decomp.engine.result import Snapshot

_HEADER = f"{'time':>8} {'incumbent':>14} {'bound':>14} {'gap':>8} {'designs':>8} {'cuts':>7}"
_LINE_SECONDS, _SILENT_SECONDS = 2.0, 30.0  # Between lines while figures change, and while they do not.


def _line(now: Snapshot) -> str:
    figures = f"{number(now.objective):>14} {number(now.lower_bound):>14} {gap(now.gap):>8}"
    return f"{now.seconds:7.1f}s {figures} {now.designs:8d} {now.cuts:7d}"


class ProgressPrinter:
    """Plain lines as the figures change. A terminal also gets a last line that is always current."""

    def __init__(self) -> None:
        console = Console(stderr=True)
        self._live = Live(console=console, transient=True, auto_refresh=False) if sys.stderr.isatty() else None
        self._shown: Snapshot | None = None
        self._latest: Snapshot | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: object, trace: TracebackType | None) -> None:
        if self._latest and self._latest is not self._shown:
            self._print(self._latest)
        if self._live:
            self._live.stop()

    def __call__(self, now: Snapshot) -> None:
        self._latest, shown = now, self._shown
        changed = shown is None or (shown.objective, shown.lower_bound) != (now.objective, now.lower_bound)
        if now.seconds - (shown.seconds if shown else -math.inf) >= (_LINE_SECONDS if changed else _SILENT_SECONDS):
            self._print(now)
        if self._live:
            self._live.start()
            self._live.update(Text(_line(now), style="bold"), refresh=True)

    def _print(self, now: Snapshot) -> None:
        text = _line(now) if self._shown else f"{_HEADER}\n{_line(now)}"
        if self._live:
            self._live.console.print(Text(text))
        else:
            print(text, file=sys.stderr, flush=True)
        self._shown = now
