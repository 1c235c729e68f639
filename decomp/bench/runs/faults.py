"""Runs that failed, and proofs that a plan refutes.

Every bound of an instance holds for all its plans, whatever the name, the seed, the method and the settings.
"""

import math
from collections.abc import Iterator, Sequence

from decomp.bench.runs.record import StudyRun

_ROUNDING = 1e-9  # A bound may be above a cost by this share, since the two are summed in different orders.


def is_refuted(status: str, bound: float | None, cost: float, tolerance: float = _ROUNDING) -> bool:
    """``cost`` is that of the cheapest checked plan, and infinite if there is none."""
    return math.isfinite(cost) and (status == "infeasible" or (bound or 0.0) > cost * (1 + tolerance))


def faults_of(runs: Sequence[StudyRun], earlier: Sequence[StudyRun] = (), tolerance: float = _ROUNDING) -> list[str]:
    """``earlier`` are the runs of an earlier panel."""
    failures = [f"{run.instance}, {run.label}: failed: {run.error}" for run in runs if run.status == "failed"]
    return [*failures, *_wrong_proofs(runs, earlier, tolerance)]


def _wrong_proofs(runs: Sequence[StudyRun], earlier: Sequence[StudyRun], tolerance: float) -> Iterator[str]:
    labelled = [(run.label, run) for run in runs]
    labelled += [(f"the earlier panel's {run.label}", run) for run in earlier]
    for name, fingerprint in {run.instance: run.fingerprint for run in runs}.items():
        same = [(label, run) for label, run in labelled if run.fingerprint == fingerprint]
        cost, finder = min(((run.cost, label) for label, run in same if run.cost is not None), default=(math.inf, ""))
        plan = f"{finder} has a plan that costs {cost:.10g}"
        for label, run in same:
            if not is_refuted(run.status, run.bound, cost, tolerance):
                continue
            if run.status == "infeasible":
                yield f"{name}: wrong proof: {label} claims that there is no plan, but {plan}"
            else:
                yield f"{name}: wrong bound: {label} claims {run.bound:.10g}, but {plan}"
