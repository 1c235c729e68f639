"""A panel beside an earlier one: what changed, what is not alike, and which proofs contradict a plan."""

from dataclasses import dataclass
from typing import NamedTuple

from decomp.bench.panel.record import PanelRecord
from decomp.bench.panel.summary import Summary, summaries
from decomp.bench.runs.faults import faults_of
from decomp.bench.runs.record import StudyRun, differences


class PanelRow(NamedTuple):
    now: Summary
    earlier: Summary | None  # Only if that panel had the same instance under this name.

    def change(self, measure: str) -> float | None:
        """Of the median, as a share of the earlier one. For the gap, which is a share already, the difference."""
        now = getattr(self.now, measure)
        earlier = getattr(self.earlier, measure, None)
        if now is None or earlier is None:
            return None
        if measure == "gap" or now.median == earlier.median:
            return now.median - earlier.median
        return now.median / earlier.median - 1 if earlier.median else None


@dataclass(frozen=True)
class Panel:
    """All runs in a panel's folder, and those of the earlier panel that they are compared with."""

    record: PanelRecord
    earlier: PanelRecord | None = None

    @property
    def runs(self) -> tuple[StudyRun, ...]:
        return self.record.runs

    @property
    def rows(self) -> list[PanelRow]:
        """One for each instance."""
        earlier = {(name, each.fingerprint): each for name, each in summaries(self._earlier_runs).items()}
        return [PanelRow(now, earlier.get((name, now.fingerprint))) for name, now in summaries(self.runs).items()]

    @property
    def faults(self) -> list[str]:
        """The runs that failed, and the proofs that are wrong."""
        return faults_of(self.runs, self._earlier_runs)

    @property
    def notes(self) -> list[str]:
        """All in which the earlier panel is unlike this one."""
        if self.earlier is None:
            return []
        unlike = {
            "The settings differ": differences(self.record.settings.to_dict(), self.earlier.settings.to_dict()),
            "The machines differ": differences(self.record.machine, self.earlier.machine),
            "The versions differ": differences(self.record.versions, self.earlier.versions),
        }
        for remark, names in self._unlike_instances().items():
            unlike[remark] = ", ".join(names)
        return [f"{remark}: {details}" for remark, details in unlike.items() if details]

    @property
    def _earlier_runs(self) -> tuple[StudyRun, ...]:
        return self.earlier.runs if self.earlier else ()

    def _unlike_instances(self) -> dict[str, list[str]]:
        earlier_names = summaries(self._earlier_runs)
        own_names = summaries(self.runs)
        unmatched = [now.instance for now, earlier in self.rows if earlier is None]
        other_seeds = [now.instance for now, earlier in self.rows if earlier and earlier.seeds != now.seeds]
        return {
            "Not compared, because the instance has changed": [name for name in unmatched if name in earlier_names],
            "Only in this panel": [name for name in unmatched if name not in earlier_names],
            "Only in the earlier panel": [name for name in earlier_names if name not in own_names],
            "The seeds differ": other_seeds,
        }
