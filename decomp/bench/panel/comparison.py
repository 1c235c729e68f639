"""A panel beside an earlier one: what changed, what is not alike, and which proofs contradict a plan."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from decomp.bench.panel.record import PanelRecord, PanelRun, differences
from decomp.bench.panel.summary import Summary, summaries

_ROUNDING = 1e-9  # A bound may be above a cost by this share, since the two are summed in different orders.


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
    def runs(self) -> tuple[PanelRun, ...]:
        return self.record.runs

    @property
    def rows(self) -> list[PanelRow]:
        """One for each instance."""
        earlier = {(name, each.fingerprint): each for name, each in summaries(self._earlier_runs).items()}
        return [PanelRow(now, earlier.get((name, now.fingerprint))) for name, now in summaries(self.runs).items()]

    @property
    def faults(self) -> list[str]:
        """The runs that failed, and the proofs that are wrong."""
        failures = [f"{run.instance}, seed {run.seed}: failed: {run.error}" for run in self.runs if run.error]
        return [*failures, *self._wrong_proofs()]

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
    def _earlier_runs(self) -> tuple[PanelRun, ...]:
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

    def _wrong_proofs(self) -> Iterator[str]:
        """Every bound of an instance holds for all its plans, whatever the name, the seed and the settings."""
        labelled = [(f"seed {run.seed}", run) for run in self.runs]
        labelled += [(f"the earlier panel's seed {run.seed}", run) for run in self._earlier_runs]
        for name, summary in summaries(self.runs).items():
            same = [(label, run) for label, run in labelled if run.fingerprint == summary.fingerprint]
            costs = [(run.cost, label) for label, run in same if run.cost is not None]
            cost, finder = min(costs, default=(math.inf, ""))
            plan = f"{finder} has a plan that costs {cost:.10g}"
            for label, run in same:
                if run.bound is not None and run.bound > cost * (1 + _ROUNDING):
                    yield f"{name}: wrong bound: {label} claims {run.bound:.10g}, but {plan}"
                elif run.status == "infeasible" and costs:
                    yield f"{name}: wrong proof: {label} claims that there is no plan, but {plan}"
