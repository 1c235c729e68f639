"""Which scenarios stand in the way when no design serves all."""

import threading

from decomp.engine.options import Options
from decomp.engine.result import Snapshot
from decomp.parallel.group import RankGroup
from decomp.store.saved_run import run_scenarios
from swiftcore.clock import Clock
from swiftcore.errors import listing
from swiftcore.scenarios import Scenarios


def explain(
    scenarios: Scenarios, reason: str, options: Options, wall: Clock, group: RankGroup
) -> tuple[tuple[str, ...], str]:
    """The names of scenarios that are proven to have no design in common, and the reason.

    Scenarios are left out, many at a time and then one by one, wherever the rest stay infeasible.
    """
    size = len(scenarios)
    while size > 1:
        size, stop = (size + 1) // 2, len(scenarios)
        while stop > 0 and not wall.expired:
            first = max(0, stop - size)
            rest = (*scenarios[:first], *scenarios[stop:])
            if rest and (proof := _infeasibility(rest, options, wall, group)):
                scenarios, reason = rest, proof
            stop = first
    names = tuple(scenario.name for scenario in scenarios)
    if len(names) == 1:
        return names, f"scenario {names[0]} has no design, even alone: {reason}"
    return names, f"the scenarios {listing(names)} clash, since no one design serves them all: {reason}"


def _infeasibility(scenarios: Scenarios, options: Options, wall: Clock, group: RankGroup) -> str | None:
    """The run ends with its first plan."""
    found = threading.Event()

    def observe(now: Snapshot) -> None:
        if now.objective is not None or wall.expired:
            found.set()

    result = run_scenarios(scenarios, options, Clock(wall.left, found), group, on_progress=observe)
    return result.reason if result.status == "infeasible" else None
