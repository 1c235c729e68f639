"""The runs of a race, summed up over their repeats."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, ClassVar, Literal

from pydantic import Field

from decomp.bench.race.standings import TOLERANCE, WITHIN_GAP, MethodRow, checked, speed_up, times_of
from decomp.bench.runs.faults import faults_of
from decomp.bench.runs.timed import TimedRecord, TimedRun, TimedSettings


class RaceSettings(TimedSettings):
    ranks: Annotated[int, Field(ge=1)]


class RaceRecord(TimedRecord):
    FILE: ClassVar[str] = "race.json"

    format: Literal["swift-race/1"] = "swift-race/1"
    settings: RaceSettings


@dataclass(frozen=True)
class Race:
    """All runs in the folder of a race."""

    record: RaceRecord

    @property
    def runs(self) -> tuple[TimedRun, ...]:
        return self.record.runs

    @property
    def rows(self) -> list[MethodRow]:
        """For each instance and method, its median run."""
        repeats: dict[tuple[str, str], list[MethodRow]] = {}
        for row in checked([_row(run) for run in self.runs]):
            repeats.setdefault((row.instance, row.method), []).append(row)
        return [_median(own) for own in repeats.values()]

    @property
    def faults(self) -> list[str]:
        """The runs that failed, and the proofs that are wrong."""
        return faults_of(self.runs, tolerance=TOLERANCE)

    @property
    def notes(self) -> list[str]:
        """What a reader of its times must know."""
        refusals = (f"{run.instance}, {run.method}: {run.error}" for run in self.runs if run.status == "refused")
        return [*filter(None, [self.record.licence]), *dict.fromkeys(refusals)]

    def time_over_benders(self, method: str) -> float | None:
        """The geometric mean over the instances on which both ran. A time-out counts as the limit."""
        times = times_of(self.rows)
        return speed_up(times.get("benders", {}), times.get(method, {}), self.record.settings.time_limit)


def _row(run: TimedRun) -> MethodRow:
    status = WITHIN_GAP if run.status == "feasible" and run.to_gap is not None else run.status
    seconds = run.seconds if run.to_gap is None else run.to_gap
    return MethodRow(run.instance, run.points, run.method, status, seconds, run.cost, run.bound, run.gap)


def _median(rows: Sequence[MethodRow]) -> MethodRow:
    """Proofs by their time, then the others by their gap. Of two in the middle it is the worse."""

    def place(row: MethodRow) -> tuple[float, float]:
        if row.proved:
            return row.seconds, 0.0
        return math.inf, math.inf if row.gap is None or row.status == "wrong" else row.gap

    ordered = sorted([row for row in rows if row.has_run] or rows, key=place)
    return ordered[len(ordered) // 2]
