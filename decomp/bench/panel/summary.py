"""The runs of one instance, summed up over their seeds."""

import statistics
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from decomp.bench.runs.record import StudyRun

MEASURES = ("cost", "bound", "gap", "seconds", "gigabytes")


class Spread(NamedTuple):
    median: float
    least: float
    most: float


@dataclass(frozen=True)
class Summary:
    """A measure that no run has is ``None``."""

    instance: str
    runs: tuple[StudyRun, ...]
    cost: Spread | None
    bound: Spread | None
    gap: Spread | None
    seconds: Spread | None
    gigabytes: Spread | None

    @property
    def fingerprint(self) -> str:
        return self.runs[0].fingerprint

    @property
    def seeds(self) -> list[int]:
        return sorted(run.seed for run in self.runs)

    @property
    def plans(self) -> int:
        """The runs that found one."""
        return sum(run.cost is not None for run in self.runs)


def summaries(runs: Iterable[StudyRun]) -> dict[str, Summary]:
    """By the instance's name."""
    grouped: dict[str, list[StudyRun]] = {}
    for run in runs:
        grouped.setdefault(run.instance, []).append(run)
    return {
        name: Summary(name, tuple(own), **{measure: _spread(measured(own, measure)) for measure in MEASURES})
        for name, own in grouped.items()
    }


def measured(runs: Iterable[StudyRun], measure: str) -> list[float]:
    """In the runs that have it and did not fail."""
    values = [getattr(run, measure) for run in runs if run.status != "failed"]
    return [value for value in values if value is not None]


def _spread(values: list[float]) -> Spread | None:
    return Spread(statistics.median(values), min(values), max(values)) if values else None
