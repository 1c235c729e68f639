"""Reading the plan that a run is to start from."""

import os
from pathlib import Path

from decomp.engine.result import Result
from decomp.inputs.formats import PathLike, read_plan
from decomp.store.folder import PLAN
from swiftcore.errors import InputError
from swiftcore.plan import Plan

GivenStart = Result | Plan | PathLike | None


def read_start(given: GivenStart) -> Plan | None:
    """A path is that of a plan, or of an output folder. Whether the plan fits the instance is left to the run."""
    if given is None:
        return None
    if isinstance(given, Result):
        return _unless_empty(given.plan, "start")
    if isinstance(given, Plan):
        return _unless_empty(given, "start")
    if not isinstance(given, str | os.PathLike):
        raise InputError(f"start: should be a Result, a Plan or the path of one, not {type(given).__name__}")
    path = Path(given) / PLAN if os.path.isdir(given) else Path(given)
    try:
        return _unless_empty(read_plan(path), str(path))
    except InputError as error:
        raise InputError(f"start: {error}") from None


def _unless_empty(plan: Plan, place: str) -> Plan:
    if not (plan.facilities or plan.streams):
        raise InputError(f"{place}: has neither facilities nor routes to start from (its status is {plan.status})")
    return plan
