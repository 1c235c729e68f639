"""What a run reports: snapshots while it works, and a result at the end."""

from dataclasses import dataclass, field

from decomp.engine.stats import Stats
from swiftcore.cuts import DesignCut, PriceCut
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
    """One finished task. Times are seconds of wall time in this run."""

    kind: str  # cheap, locate, search, recombine, arc, relax, tree, master, or the name of a user's heuristic
    stream: str  # Empty for the master's tree.
    rank: int
    started: float  # When rank 0 sent it,
    finished: float  # and when it had the answer.
    seconds: float  # How much of that the rank computed.
    number: int  # In the order of submission.
    after: int  # The answers that rank 0 had taken before it submitted this task.
    forecast: float  # In units of work.
    handling: float  # What rank 0 spent on the answer, and on submitting the next tasks.
    gap: float | None = None  # The proven gap after that.
    effort: float | None = None  # What the forecast turned out to be.
    stage: str = ""  # Of an arc, relax or tree task.


@dataclass(frozen=True)
class Result:
    """A checked plan, or the reason why there is none, and how the run got there."""

    plan: Plan
    solver: str
    ranks: int
    history: tuple[Snapshot, ...]  # One for each change of the cost or the bound.
    tasks: tuple[TaskRecord, ...]
    proven_open: tuple[str, ...] = ()  # The ids of the facilities that every optimal design opens,
    proven_closed: tuple[str, ...] = ()  # and of those that none does. Fixed ones are left out.
    plans: tuple[Plan, ...] = ()  # One for each scenario. ``plan`` is the first.
    user_cuts: tuple[str, ...] = ()  # The families of a user's cuts. The bound holds only if they do.
    cuts: tuple[PriceCut, ...] = ()  # With ``keep_cuts``: the price cuts that this run made, each with its witness.
    design_cuts: tuple[DesignCut, ...] = ()  # Likewise, those that hold at one design.
    stats: Stats = field(default_factory=Stats)

    @property
    def master_seconds(self) -> float:
        return sum(task.seconds for task in self.tasks if task.kind == "master")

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
