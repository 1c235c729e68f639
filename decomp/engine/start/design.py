"""Repairing the design of a start plan: as many of its sites as the instance and its limits allow."""

from collections import Counter
from collections.abc import Iterable, Sequence

import numpy as np

from decomp.engine import warm_start
from subproblems import Packing
from swiftcore.cuts import OpeningCut
from swiftcore.plan import Plan
from swiftcore.problem import Design, OpenSet, Problem, Stream


def repaired_design(problem: Problem, plan: Plan, opening: OpeningCut, packings: Sequence[Packing]) -> Design | None:
    """``None`` if its facilities leave too little for the plants."""
    allowed = set(range(problem.m)).difference(opening.barred)
    forced = set(np.flatnonzero(problem.forced).tolist())
    opened = forced | {at for at in allowed if problem.facility_ids[at] in plan.facilities}

    visits = Counter(stop for routes in plan.streams.values() for stop in routes.collection)
    for least_visited in sorted(opened - forced, key=lambda at: (visits[problem.facility_ids[at]], at)):
        if len(opened) > opening.most or not _is_affordable(problem, opened):
            opened.remove(least_visited)

    needed = warm_start.facilities_needed(opening, packings)
    while len(opened) < opening.most and (len(opened) < needed or not _has_room(problem, _open_set(opened))):
        affordable = [at for at in sorted(allowed - opened) if _is_affordable(problem, {*opened, at})]
        if not affordable:
            break
        opened.add(min(affordable, key=lambda at: _cost_to_nearest(problem, {*opened, at})))

    try:
        return _with_plants(problem, plan, _open_set(opened))
    except warm_start.WarmStartError:
        return None


def _open_set(facilities: Iterable[int]) -> OpenSet:
    return tuple(sorted(facilities))


def _is_affordable(problem: Problem, facilities: set[int]) -> bool:
    return problem.left_for_plants(_open_set(facilities)) >= sum(map(min, problem.plant_prices))


def _has_room(problem: Problem, facilities: OpenSet) -> bool:
    return all(
        any(stream.can_serve(facilities, plant) for plant in range(len(stream.plant_ids))) for stream in problem.streams
    )


def _cost_to_nearest(problem: Problem, facilities: set[int]) -> float:
    """From every point of every stream."""
    total = 0.0
    for stream in problem.streams:
        costs = stream.small[: stream.n, stream.n + np.array(sorted(facilities))]
        total += costs.min(axis=1, initial=stream.ceiling).sum()
    return total


def _with_plants(problem: Problem, plan: Plan, facilities: OpenSet) -> Design:
    """The plan's own where they still serve and the budget allows. Otherwise the nearest."""
    nearest = warm_start.choose_plants(problem, facilities)
    kept = tuple(_own_plant(stream, plan, facilities, other) for stream, other in zip(problem.streams, nearest))
    design = Design(facilities, kept)
    return design if problem.affords(design) else Design(facilities, nearest)


def _own_plant(stream: Stream, plan: Plan, facilities: OpenSet, default: int) -> int:
    routes = plan.streams.get(stream.waste)
    if routes is None or routes.plant not in stream.plant_ids:
        return default
    plant = stream.plant_ids.index(routes.plant)
    return plant if stream.can_serve(facilities, plant) else default
