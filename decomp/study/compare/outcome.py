"""What a comparison finds, and ``comparison.json``."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from decomp.study.compare.alternatives import BEST
from swiftcore.instance import Instance
from swiftcore.plan import Plan, Status

FORMAT = "swift-comparison/1"
_OF_PLAN = "status", "reason", "objective", "lower_bound"
_AGAINST_BEST = "within_limits", "extra_cost", "extra_cost_at_least"


@dataclass(frozen=True)
class ComparedDesign:
    """The bound of the best design holds over all designs within the limits, and any other's over its own plans."""

    plan: Plan
    instance: Instance  # That the plan solves: but for the best, with its sites fixed and exceeded limits lifted.
    exceeds: tuple[str, ...]  # Of the original instance: budget, max_facilities, or fixed for its fixed sites.
    best_objective: float | None

    @property
    def status(self) -> Status:
        return self.plan.status

    @property
    def reason(self) -> str | None:
        return self.plan.reason

    @property
    def objective(self) -> float | None:
        return self.plan.objective

    @property
    def lower_bound(self) -> float | None:
        return self.plan.lower_bound

    @property
    def facilities(self) -> tuple[str, ...]:
        """Without a plan, those that are fixed open."""
        return self.plan.facilities or tuple(site.id for site in self.instance.facilities if site.fixed == "open")

    @property
    def plants(self) -> dict[str, str]:
        """By waste type. Without a plan, those that are fixed open."""
        fixed = {site.waste: site.id for site in self.instance.plants if site.fixed == "open"}
        return {waste: stream.plant for waste, stream in self.plan.streams.items()} or fixed

    @property
    def within_limits(self) -> bool:
        return not self.exceeds

    @property
    def extra_cost(self) -> float | None:
        """Between the plans found. It can be negative only outside the limits."""
        if self.objective is None or self.best_objective is None:
            return None
        return self.objective - self.best_objective

    @property
    def extra_cost_at_least(self) -> float | None:
        """The part that is proven: no plan of this design is below its bound, and the best plan exists."""
        if self.status == "infeasible" or self.best_objective is None:
            return None
        return max(0.0, (self.lower_bound or 0.0) - self.best_objective)


@dataclass(frozen=True)
class DesignComparison:
    designs: Mapping[str, ComparedDesign]  # The best, the named ones, and then the runners-up.
    seconds: float

    @property
    def best(self) -> ComparedDesign:
        return self.designs[BEST]

    def to_dict(self) -> dict[str, Any]:
        """Return the data of ``comparison.json``."""
        return {"format": FORMAT, "designs": {name: _entry(name, design) for name, design in self.designs.items()}}


def _entry(name: str, design: ComparedDesign) -> dict[str, Any]:
    entry = {key: getattr(design, key) for key in _OF_PLAN}
    if design.reason is None:
        del entry["reason"]
    entry |= {"facilities": list(design.facilities), "plants": design.plants}
    if name != BEST:
        entry |= {key: getattr(design, key) for key in _AGAINST_BEST}
    if design.exceeds:
        entry["exceeds"] = list(design.exceeds)
    return entry
