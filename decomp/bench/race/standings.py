"""Which method proved what, and how much sooner. Every claim is checked against the plans of the other methods."""

import math
import statistics
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from decomp.bench.race.methods import BEST_MILP, METHODS, MILPS
from decomp.bench.runs.faults import is_refuted

TOLERANCE = 1e-6  # A MILP solver's bound may be above a cost by this share.
WITHIN_GAP = "within gap"  # In place of "feasible", where a race is to a gap and a run has proven that.

Times = dict[str, dict[str, float]]


class MethodRow(NamedTuple):
    instance: str
    points: int
    method: str
    status: str  # Or WITHIN_GAP, "failed", "wrong", or "refused" by the size limit of a licence or of the memory.
    seconds: float
    cost: float | None = None
    bound: float | None = None
    gap: float | None = None

    @property
    def proved(self) -> bool:
        return self.status in ("optimal", "infeasible", WITHIN_GAP)

    @property
    def has_run(self) -> bool:
        return self.status not in ("refused", "failed")


def checked(rows: Sequence[MethodRow]) -> list[MethodRow]:
    """Every cost is that of a checked plan. A claim that one of them refutes is wrong, and counts as a time-out."""
    cheapest: dict[str, float] = defaultdict(lambda: math.inf)
    for row in rows:
        if row.cost is not None:
            cheapest[row.instance] = min(row.cost, cheapest[row.instance])
    return [
        row._replace(status="wrong") if is_refuted(row.status, row.bound, cheapest[row.instance], TOLERANCE) else row
        for row in rows
    ]


def times_of(rows: Sequence[MethodRow]) -> Times:
    """By method and instance. Infinite for a time-out, and absent for a refusal or a failure."""
    times: Times = defaultdict(dict)
    for row in rows:
        if not row.has_run:
            continue
        seconds = row.seconds if row.proved else math.inf
        times[row.method][row.instance] = seconds
        if row.method in MILPS:
            times[BEST_MILP][row.instance] = min(seconds, times[BEST_MILP].get(row.instance, math.inf))
    return {method: times[method] for method in (*METHODS, BEST_MILP) if method in times}


def speed_up(ours: Mapping[str, float], theirs: Mapping[str, float], limit: float) -> float | None:
    """The geometric mean of their time over ours, where both ran. A time-out counts as the limit."""
    ratios = [min(theirs[name], limit) / min(ours[name], limit) for name in ours.keys() & theirs.keys()]
    return statistics.geometric_mean(ratios) if ratios else None
