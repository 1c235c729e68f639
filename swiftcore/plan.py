"""A plan, as users read it: the design, the routes, and what is proven about them."""

import math
from typing import Any, Literal, Self

from swiftcore.schema import Id, Real, Record

OPTIMAL_GAP = 1e-6

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


class StreamPlan(Record):
    """One waste type's plant, and the site ids that its two vehicles visit, in order."""

    plant: Id
    collection: tuple[Id, ...]
    transfer: tuple[Id, ...]


class Plan(Record):
    """The content of ``plan.json``. It has no routes when the status is ``infeasible`` or ``unknown``."""

    format: Literal["swift-plan/1"] = "swift-plan/1"
    status: Status = "feasible"
    reason: str | None = None
    objective: Real | None = None
    lower_bound: Real | None = None
    gap: Real | None = None
    seconds: Real | None = None
    facilities: tuple[Id, ...] = ()
    streams: dict[Id, StreamPlan] = {}

    def with_bound(self, lower_bound: float | None) -> Self:
        """A copy of a plan that has routes, with this proven bound, and the gap and status that follow."""
        gap = None if lower_bound is None or self.objective is None else relative_gap(self.objective, lower_bound)
        status = "optimal" if gap is not None and gap <= OPTIMAL_GAP else "feasible"
        return self.model_copy(update={"status": status, "lower_bound": lower_bound, "gap": gap})

    def to_dict(self) -> dict[str, Any]:
        """Return the data of the JSON format, in which an unknown figure is ``null``."""
        return self.model_dump(mode="json", exclude={"reason"} if self.reason is None else None)


def relative_gap(objective: float, lower_bound: float) -> float:
    """(objective - lower bound) / objective. Costs are non-negative, so a plan that costs nothing has no gap."""
    return max(0.0, 1 - lower_bound / objective) if objective > 0 else 0.0


def rounded_up(gap: float) -> float:
    """To a hundredth of a percent, for a claim that a gap is no larger. That of an optimal plan becomes 0."""
    return 0.0 if gap <= OPTIMAL_GAP else math.ceil(round(gap * 1e4, 2)) / 1e4
