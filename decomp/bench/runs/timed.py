"""Runs that are timed to a gap. A scaling study varies their ranks, and a race their method."""

from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field

from decomp.bench.runs.record import StudyRecord, StudyRun, StudySettings
from decomp.bench.runs.solving import StudyJob, solve
from decomp.engine.options import Options
from decomp.engine.result import Snapshot
from decomp.inputs.formats import read_plan
from decomp.store.folder import PLAN, read_history, read_stats
from swiftcore.errors import InputError
from swiftcore.plan import OPTIMAL_GAP
from swiftcore.schema import Id, Real

_EARLY_SHARE, _EARLY_SECONDS = 0.1, 2.0  # A run that reaches its time limit may end this much before it.
_TOO_LARGE = "method would need about", "too large for this Gurobi licence"  # In the errors of ``solve``.


class TimedSettings(StudySettings):
    time_limit: Real
    launcher: str | None = None

    @classmethod
    def of(cls, options: Options, launcher: str | None, **others: Any) -> Self:
        given = {"solver": options.solver, "gap": options.gap, "time_limit": options.seconds, "launcher": launcher}
        return cls.from_dict({**given, **others, "parameters": options.parameters.changes() or None})


class TimedRun(StudyRun):
    points: int  # Of the instance.
    method: Id
    ranks: Annotated[int, Field(ge=1)]
    to_gap: Real | None = None  # Seconds from the start of rank 0 until the gap, or infeasibility, was proven.
    root_bound: Real | None = None
    nodes: int | None = None

    @property
    def variant(self) -> str:
        return _variant(self.method, self.ranks)


class TimedRecord(StudyRecord):
    settings: TimedSettings
    runs: tuple[TimedRun, ...] = ()
    licence: str | None = None  # Why its times may not be published, if they may not.


@dataclass(frozen=True)
class TimedJob(StudyJob):
    method: str = "benders"

    @property
    def variant(self) -> str:
        return _variant(self.method, self.ranks)


def _variant(method: str, ranks: int) -> str:
    return f"{method}-on-{ranks}"


def seeds_of(first: int, repeats: int) -> range:
    if not (isinstance(repeats, Integral) and repeats >= 1):
        raise InputError(f"repeats: should be a whole number from 1 up, not {repeats!r}")
    return range(int(first), int(first + repeats))


def timed_run(job: TimedJob, settings: TimedSettings, out: Path, may_be_refused: bool = False) -> TimedRun:
    """``may_be_refused`` says that the instance may be too large for the method, which is then no failure."""
    run = solve(job, settings, out)
    timed = TimedRun(**dict(run), points=len(job.entry.instance.points), method=job.method, ranks=job.ranks)
    if run.status == "failed":
        is_too_large = any(words in (run.error or "") for words in _TOO_LARGE)
        return timed.replace(status="refused") if may_be_refused and is_too_large else timed
    try:
        return timed.replace(**_measured(run, settings, job.folder(out)))
    except InputError as error:
        return timed.replace(status="failed", error=str(error), cost=None, bound=None, gap=None)


def _measured(run: StudyRun, settings: TimedSettings, folder: Path) -> dict[str, Any]:
    stats, plan = read_stats(folder), read_plan(folder / PLAN)
    seconds = plan.seconds or 0.0
    to_gap = seconds if run.status == "infeasible" else _time_to(settings.gap, read_history(folder))
    is_early = seconds < settings.time_limit - max(_EARLY_SECONDS, _EARLY_SHARE * settings.time_limit)
    has_given_up = run.status == "feasible" and plan.reason is not None  # A MILP whose bound is withheld.
    if to_gap is None and is_early and not has_given_up:
        raise InputError(f"it was stopped after {seconds:.1f} s, before its gap and its time limit")
    return {"to_gap": to_gap, "root_bound": stats.root_bound, "nodes": stats.nodes}


def _time_to(gap: float, history: Iterable[Snapshot]) -> float | None:
    return next((now.seconds for now in history if now.gap is not None and now.gap <= max(gap, OPTIMAL_GAP)), None)
