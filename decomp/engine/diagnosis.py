"""Prove an instance infeasible, with a reason that a planner can act on, or limit the facilities worth opening."""

import math
from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

import numpy as np

from subproblems import Packing, pack
from swiftcore.arrays import Bools
from swiftcore.checker import FIT
from swiftcore.clock import Clock
from swiftcore.cuts import OpeningCut
from swiftcore.deadline import Deadline
from swiftcore.errors import InfeasibleError
from swiftcore.problem import PROOF_FIT, Problem, Stream
from swiftcore.solvers import SolverName

_PACKING_SHARE, _PACKING_SECONDS = 0.05, 2.0  # For each stream whose least facility count needs a MILP.
_DIGITS = 5  # Of a figure in a reason. Only those before the decimal point can be more.


def examine(problem: Problem, solver: SolverName, clock: Clock) -> tuple[OpeningCut, list[Packing]]:
    """Raise ``InfeasibleError`` for what can be seen without routing.

    One scenario is always examined. Among several, raise ``OutOfTimeError`` if the clock ends first.
    """
    deadline = Deadline(clock if len(problem.scenarios) > 1 else Clock(math.inf))
    _require_servable_points(problem, deadline)
    seconds = min(_PACKING_SECONDS, _PACKING_SHARE * clock.seconds)
    packings = [pack(stream, solver, clock.part(seconds)) for stream in deadline.each(problem.streams)]
    return _opening_cut(problem, packings), packings


def _require_servable_points(problem: Problem, deadline: Deadline) -> None:
    """Every point must fit the vehicles, and have a way from a facility and a way to one."""
    for stream in deadline.each(problem.streams):
        if stream.m == 0:
            raise InfeasibleError("every facility is fixed closed; free at least one")
        heaviest = int(stream.demand.argmax())
        load, name = stream.demand[heaviest], stream.point_ids[heaviest]
        for vehicle, capacity in (("small", stream.small_capacity), ("large", stream.large_capacity)):
            if load > capacity * FIT:
                others = int((stream.demand > capacity * FIT).sum()) - 1
                also = f" (and so do {others:,} more)" if others else ""
                raise InfeasibleError(
                    f"point {name} has {_needed(load)} of {stream.name}, more than the {vehicle} vehicle's capacity "
                    f"of {_allowed(capacity)}{also}; raise the capacity, or split the point with "
                    f"`split_large_points = true` in the project file or with `convert --split-large-points`"
                )
        _require_room(stream, problem.m)
        if load > (largest := stream.room.max()) * FIT:
            raise InfeasibleError(
                f"point {name} has {_needed(load)} of {stream.name}, and no facility takes more than "
                f"{_allowed(largest)}; raise a capacity, or split the point"
            )
        roads, facilities = np.isfinite(stream.small), np.arange(len(stream.small)) >= stream.n
        for way, arcs in (("from any facility to", roads), ("to any facility from", roads.T)):
            if not (reached := _reach(arcs, facilities)).all():
                name = stream.point_ids[int(reached.argmin())]
                raise InfeasibleError(
                    f"no road leads {way} point {name} for {stream.name}; add one or remove the point"
                )


def _require_room(stream: Stream, count: int, limit: str = "") -> None:
    """In so many facilities, if their own capacities are what limits them."""
    if stream.is_direct or not (stream.room < stream.large_capacity).any():
        return
    demand, room = stream.demand.sum(), np.sort(stream.room)[:, ::-1][:, :count].sum(axis=1).max()
    if room * PROOF_FIT < demand:
        which = f"the largest facilities that {limit} allows" if limit else "all facilities together"
        raise InfeasibleError(
            f"{stream.name} has {_needed(demand)} to unload, but {which} take only {_allowed(room)} of it, which is "
            f"{_needed(demand - room)} short; raise a capacity{f' or {limit}' if limit else ''}"
        )


def _fewest_facilities(stream: Stream, packing: Packing) -> int:
    if stream.is_direct:
        return 0
    held = np.cumsum(np.sort(stream.room)[:, ::-1], axis=1).max(axis=0) * PROOF_FIT
    return max(packing.least, 1 + int((held < stream.demand.sum()).sum()))


def _reach(roads: Bools, sources: Bools) -> Bools:
    reached, frontier = sources.copy(), sources
    while frontier.any() and not reached.all():
        frontier = roads[frontier].any(axis=0) & ~reached
        reached |= frontier
    return reached


def _roadless(problem: Problem) -> dict[int, str]:
    """The facilities that cannot open, with the road that each lacks."""
    lacking: dict[int, str] = {}
    for stream in problem.streams:
        roads, plants = np.isfinite(stream.large), np.arange(len(stream.large)) >= problem.m
        for has_road, what in (
            (stream.small[: stream.n, stream.n :].min(axis=0) < np.inf, f"from any {stream.name} point"),
            (_reach(roads, plants), f"from any {stream.name} plant"),
            (_reach(roads.T, plants), f"to any {stream.name} plant"),
        ):
            for facility in np.flatnonzero(~has_road[: problem.m] & stream.needs_trip[: problem.m]).tolist():
                lacking.setdefault(facility, f"facility {problem.facility_ids[facility]} has no road {what}")
    return lacking


def _opening_cut(problem: Problem, packings: Sequence[Packing]) -> OpeningCut:
    """The limits on the open set. Raise ``InfeasibleError`` if no affordable design is within them."""
    barred, forced = _roadless(problem), int(problem.forced.sum())
    for facility, lack in barred.items():
        if problem.forced[facility]:
            raise InfeasibleError(f"{lack}, but it is fixed open; add a road or free the facility")
    counts = [*map(_fewest_facilities, problem.streams, packings)]
    neediest, least = problem.streams[int(np.argmax(counts))], max(*counts, forced)
    need = f"{_facilities(forced)} fixed open" if forced >= max(counts) else _need(neediest, max(counts))
    sparsest = min(problem.streams, key=_most_facilities)
    for stream in problem.streams:
        _require_room(stream, problem.max_facilities, "max_facilities")
    if least > problem.m - len(barred):
        lacks = "".join(f"; {lack}" for lack in list(barred.values())[:3])
        raise InfeasibleError(f"{need}, but only {problem.m - len(barred)} can open{lacks}")
    if least > problem.max_facilities:
        raise InfeasibleError(f"{need}, but max_facilities is {problem.max_facilities}; raise it to {least}")
    if least > _most_facilities(sparsest):
        raise InfeasibleError(
            f"{need}, but {sparsest.name} has waste at only {sparsest.n} of the points, and every open facility must "
            f"receive a trip of every type; open fewer facilities, or set visit_empty_points"
        )

    free = ~problem.forced & ~np.isin(np.arange(problem.m), list(barred))
    fixed_spending = problem.facility_price[problem.forced].sum() + sum(map(min, problem.plant_prices))
    spending = fixed_spending + np.cumsum([0.0, *np.sort(problem.facility_price[free])])
    affordable = forced - 1 + int((spending <= problem.budget * PROOF_FIT).sum())
    if least > affordable:
        raise InfeasibleError(
            f"the budget of {_allowed(problem.budget)} is too small: {need}, and with the cheapest sites and plants "
            f"that takes a budget of at least {_needed(spending[least - forced])}"
        )
    most = min(problem.max_facilities, _most_facilities(sparsest), affordable)
    return OpeningCut(least, most, tuple(sorted(barred)))


def _most_facilities(stream: Stream) -> int:
    """Each that needs a trip needs a point for it."""
    return stream.n + int(np.count_nonzero(~stream.needs_trip))


def _needed(amount: float) -> str:
    """Rounded up, so that a limit raised to it is enough."""
    return _rounded(amount, ROUND_CEILING)


def _allowed(limit: float) -> str:
    """Rounded down, so that it never reads the same as an amount that exceeds it."""
    return _rounded(limit, ROUND_FLOOR)


def _rounded(value: float, rounding: str) -> str:
    exact = Decimal(f"{value:.13g}")  # Without the error of a sum, which would round 0.1 + 0.2 up to 0.30001.
    last_place = min(0, exact.adjusted() + 1 - _DIGITS)
    return f"{exact.scaleb(-last_place).to_integral_value(rounding).scaleb(last_place).normalize():,f}"


def _facilities(count: int) -> str:
    return "1 facility is" if count == 1 else f"{count} facilities are"


def _need(stream: Stream, count: int) -> str:
    if count == 1:
        return f"{stream.name} needs at least 1 facility"
    if (stream.room < stream.large_capacity).any():
        return f"{stream.name} needs at least {count} facilities to hold its {_needed(stream.demand.sum())}"
    return (
        f"{stream.name} needs at least {count} facilities (each holds one large load of "
        f"{_allowed(stream.large_capacity)}, and its {_needed(stream.demand.sum())} do not pack into fewer)"
    )


def unroutable(problem: Problem, streams: Sequence[int]) -> str:
    """The reason when the cuts have ruled out every design. ``streams`` are those that gave no-good cuts."""
    names = [problem.streams[stream].name for stream in streams] or [stream.name for stream in problem.streams]
    return (
        f"no design within the limits can be routed for {' and '.join(names)}: at each one, the roads allow no "
        f"unbroken route or no tours that fit the vehicles and the facilities; add roads, or raise the budget, the "
        f"facility limit or a capacity"
    )


def not_started(scenarios: int, wall: Clock) -> str:
    """The reason when a run ends in its start-up."""
    if wall.halt.is_set():
        return "the run was stopped in its start-up"
    return f"the time limit does not cover the start-up for {scenarios:,} scenarios; raise it, or take fewer"
