"""What a sweep finds: a cell for each scenario and limit."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from swiftcore.plan import Plan


@dataclass(frozen=True)
class Cell:
    scenario: str
    limit: float  # The facility limit or the budget.
    folder: str  # Within the sweep's.
    plan: Plan
    collection: float | None  # The cost of each echelon, for the period.
    transfer: float | None
    saving: float | None  # The share of collection cost saved against the scenario's smallest limit with a plan.
    kept: Plan | None  # The best found with the design that the original scenario has at this limit,
    sequential: Plan | None  # and with the design of locating first.
    total_saving: float | None = None  # As ``saving``, but of the whole cost.
    by_kind: Mapping[str, float | None] = field(default_factory=dict)  # Costs, under the rules of real stations.

    @property
    def collection_share(self) -> float | None:
        return self.collection / self.plan.objective if self.collection is not None and self.plan.objective else None

    @property
    def transfer_share(self) -> float | None:
        return self.transfer / self.plan.objective if self.transfer is not None and self.plan.objective else None

    def extra_cost(self, baseline: Plan | None) -> float | None:
        """How much dearer ``kept`` or ``sequential`` is, as a share of this cell's cost."""
        if baseline is None or baseline.objective is None or not self.plan.objective:
            return None
        return baseline.objective / self.plan.objective - 1


@dataclass(frozen=True)
class Sweep:
    varied: str  # max_facilities or budget
    cells: tuple[Cell, ...]  # By scenario, then by rising limit.
    is_complete: bool  # Whether every cell has a plan or a proof that there is none.
    seconds: float
