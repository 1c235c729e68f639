"""The runs of a scaling study, summed up over their repeats."""

import math
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, Literal, NamedTuple

from decomp.bench.runs.faults import faults_of
from decomp.bench.runs.timed import TimedRecord, TimedRun


class ScalingRecord(TimedRecord):
    FILE: ClassVar[str] = "scaling.json"

    format: Literal["swift-scaling/1"] = "swift-scaling/1"


class SpeedUpRow(NamedTuple):
    """One instance on one number of ranks. A time is ``None`` where it lies beyond the limit."""

    instance: str
    ranks: int
    runs: int  # Those that did not fail,
    reached: int  # and those of them that proved the gap.
    seconds: float | None  # To the gap: the median,
    least: float | None  # the least
    most: float | None  # and the most.
    speed_up: float | None  # The median of one rank over this one.
    efficiency: float | None
    is_lower_bound: bool  # One rank did not prove the gap, so its time counts as the limit.


@dataclass(frozen=True)
class Scaling:
    """All runs in the folder of a scaling study."""

    record: ScalingRecord

    @property
    def runs(self) -> tuple[TimedRun, ...]:
        return self.record.runs

    @property
    def rows(self) -> list[SpeedUpRow]:
        """For each instance, by rising ranks."""
        rows = []
        for name in dict.fromkeys(run.instance for run in self.runs):
            own = [run for run in self.runs if run.instance == name]
            rows += [self._row(own, ranks) for ranks in sorted({run.ranks for run in own})]
        return rows

    @property
    def faults(self) -> list[str]:
        """The runs that failed, and the proofs that are wrong."""
        return faults_of(self.runs)

    @property
    def notes(self) -> list[str]:
        """What a reader of its times must know."""
        record = self.record
        notes = [record.licence] if record.licence else []
        cores = record.machine.get("cores", "")
        if not record.settings.launcher and cores.isdigit() and any(run.ranks > int(cores) for run in self.runs):
            notes.append(f"Runs on more than {cores} ranks shared the machine's {cores} cores.")
        if any(row.reached < row.runs for row in self.rows):
            notes.append("Some runs did not prove the gap within the time limit. They count as slower than all others.")
        return notes

    def _row(self, runs: Sequence[TimedRun], ranks: int) -> SpeedUpRow:
        times, alone = _times(runs, ranks), _times(runs, 1)
        seconds = _median(times)
        baseline = _median(alone)
        speed_up = None
        if seconds and alone:
            speed_up = (baseline or _median_at_least(alone, self.record.settings.time_limit)) / seconds
        return SpeedUpRow(
            instance=runs[0].instance,
            ranks=ranks,
            runs=len(times),
            reached=sum(map(math.isfinite, times)),
            seconds=seconds,
            least=_finite(min(times, default=math.inf)),
            most=_finite(max(times, default=math.inf)),
            speed_up=speed_up,
            efficiency=speed_up and speed_up / ranks,
            is_lower_bound=speed_up is not None and baseline is None,
        )


def _times(runs: Sequence[TimedRun], ranks: int) -> list[float]:
    """Infinite for a run that did not prove the gap. To leave it out would favour the ranks that miss it."""
    finished = (run for run in runs if run.ranks == ranks and run.status != "failed")
    return [math.inf if run.to_gap is None else run.to_gap for run in finished]


def _median(times: Sequence[float]) -> float | None:
    return _finite(statistics.median(times)) if times else None


def _median_at_least(times: Sequence[float], limit: float) -> float:
    return statistics.median(min(seconds, limit) for seconds in times)


def _finite(seconds: float) -> float | None:
    return seconds if math.isfinite(seconds) else None
