"""The content of ``design.json``."""

from collections.abc import Sequence
from typing import Any, Literal, Self

from pydantic import Field

from decomp.engine.result import Snapshot
from swiftcore.plan import OPTIMAL_GAP, Plan, Status, relative_gap
from swiftcore.proof import bound_below
from swiftcore.scenarios import Scenarios
from swiftcore.schema import Id, Real, Record

FORMAT = "swift-design/1"


class ScenarioCost(Record):
    weight: Real
    cost: Real | None = None


class Baseline(Record):
    """The best design found for the first scenario alone, routed under all."""

    scenario: Id
    facilities: tuple[Id, ...]
    plants: dict[Id, Id]
    costs: dict[Id, Real | None]  # None where no routes were found,
    infeasible: tuple[Id, ...] = ()  # and in these it is proven that there are none.
    objective: Real | None = None
    saving: Real | None = None  # As a share of that.


class FreshSamples(Record):
    """The design under samples that it was not chosen for. Intervals have a confidence of 95%."""

    count: int
    unserved: int  # Those for which no routes were found,
    infeasible: int  # and those among them for which it is proven that there are none.
    unserved_share: Real
    unserved_interval: tuple[Real, Real]
    mean: Real | None = None  # The cost of the others.
    mean_interval: tuple[Real, Real] | None = None


class RobustDesign(Record):
    """Facilities and plants that serve every scenario. The objective and its bound are the weighted mean cost."""

    format: Literal["swift-design/1"] = "swift-design/1"
    status: Status
    reason: str | None = None
    objective: Real | None = None
    lower_bound: Real | None = None
    gap: Real | None = None
    seconds: Real = 0.0
    facilities: tuple[Id, ...] = ()
    plants: dict[Id, Id] = {}
    scenarios: dict[Id, ScenarioCost]
    blocking: tuple[Id, ...] = ()  # If it is infeasible: scenarios that no one design serves.
    spread: Real | None = None  # If the scenarios are samples. The bound then holds for this sample only.
    baseline: Baseline | None = None
    fresh: FreshSamples | None = None
    plans: dict[Id, Plan] = Field(default={}, exclude=True, repr=False)
    history: tuple[Snapshot, ...] = Field(default=(), exclude=True, repr=False)

    @classmethod
    def of(cls, scenarios: Scenarios, plans: Sequence[Plan], bound: float | None, **fields: Any) -> Self:
        """``plans`` are checked, and have one design or else one status."""
        first, objective, gap = plans[0], mean_cost(scenarios, plans), None
        if objective is not None and bound is not None:
            bound, gap = bound_below(objective, bound), relative_gap(objective, bound)
        return cls(
            status="optimal" if gap is not None and gap <= OPTIMAL_GAP else first.status,
            reason=first.reason,
            objective=objective,
            lower_bound=None if first.status == "infeasible" else bound,
            gap=gap,
            facilities=first.facilities,
            plants={waste: stream.plant for waste, stream in first.streams.items()},
            scenarios={s.name: ScenarioCost(weight=s.weight, cost=plan.objective) for s, plan in zip(scenarios, plans)},
            plans={scenario.name: plan for scenario, plan in zip(scenarios, plans)},
            **fields,
        )

    def to_dict(self) -> dict[str, Any]:
        """Return the data of the JSON format, in which an unknown figure is ``null``."""
        absent = {name for name in ("reason", "spread", "baseline", "fresh") if getattr(self, name) is None}
        return self.model_dump(mode="json", exclude=absent if self.blocking else absent | {"blocking"})


def mean_cost(scenarios: Scenarios, plans: Sequence[Plan]) -> float | None:
    """None unless every scenario has routes."""
    costs = [each.weight * plan.objective for each, plan in zip(scenarios, plans) if plan.objective is not None]
    return sum(costs) if len(costs) == len(scenarios) else None
