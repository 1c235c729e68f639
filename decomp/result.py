"""What a run reports: snapshots while it works, and a result at the end."""

from dataclasses import dataclass

from swiftcore.plan import Plan, Status


@dataclass(frozen=True)
class Snapshot:
    """The state of a run. A figure that is not known yet is ``None``."""

    seconds: float
    objective: float | None
    lower_bound: float | None
    gap: float | None
    designs: int  # Open sets that have a plan.
    cuts: int


@dataclass(frozen=True)
class TaskRecord:
    """One finished task."""

    kind: str  # cheap, search, recombine, relax or tree
    stream: str
    rank: int
    finished: float
    seconds: float


@dataclass(frozen=True)
class Result:
    """A checked plan, or the reason why there is none, and how the run got there."""

    plan: Plan
    solver: str
    ranks: int
    history: tuple[Snapshot, ...]  # One for each change of the cost or the bound.
    tasks: tuple[TaskRecord, ...]
    master_seconds: float

    @property
    def status(self) -> Status:
        return self.plan.status

    @property
    def objective(self) -> float | None:
        return self.plan.objective

    @property
    def lower_bound(self) -> float | None:
        return self.plan.lower_bound

    @property
    def gap(self) -> float | None:
        return self.plan.gap

    @property
    def reason(self) -> str | None:
        return self.plan.reason

    @property
    def seconds(self) -> float:
        return self.plan.seconds or 0.0
