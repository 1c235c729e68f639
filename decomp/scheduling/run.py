"""From a plan to its shifts: order each trip, choose the garage, bound and group the trips, time them, and check."""

import logging
import math
from collections.abc import Sequence

import numpy as np

from decomp.scheduling import tuning
from decomp.scheduling.bound import least_shifts
from decomp.scheduling.checker import fleet_faults
from decomp.scheduling.grouping import group
from decomp.scheduling.misfits import describe_misfits
from decomp.scheduling.routes import plan_routes
from decomp.scheduling.schedule import Fleet, Schedule
from decomp.scheduling.search import library
from decomp.scheduling.settings import ShiftSettings
from decomp.scheduling.timetable import timetable
from decomp.scheduling.timetable_checker import timetable_faults
from decomp.scheduling.workload import Workload
from swiftcore.clock import Clock
from swiftcore.deadline import Deadline
from swiftcore.errors import InternalError, listing
from swiftcore.instance import Instance
from swiftcore.parts import Site
from swiftcore.plan import Plan

_log = logging.getLogger(__name__)


def plan_shifts(
    instance: Instance, plan: Plan, settings: ShiftSettings, garage: Site | None, seed: int, clock: Clock
) -> Schedule:
    """The plan has passed the checker. Without a garage, the best-placed candidate that can serve is taken."""
    library()  # Its absence should not show only on larger plans.
    garages: list[Site] = [garage] if garage else _garage_candidates(instance, plan)
    routes = list(plan_routes(instance, plan, garages))
    if not instance.distances and any(waste.small_costs or waste.large_costs for waste in instance.waste_types):
        _log.warning("the instance's tables hold costs, not km, so shifts are timed by straight lines")
    workloads = [Workload(route, garages, settings, seed) for route in routes]
    deadline = Deadline(clock)
    _order_trips(workloads, clock)
    failures = []
    for candidate in sorted(garages, key=lambda site: _remoteness(workloads, site)):
        schedule = _schedule(workloads, candidate, settings, seed, clock)
        if schedule.fleets:
            return schedule
        failures.append(schedule)
        if deadline.has_passed():
            break
    are_all_tried = len(failures) == len(garages)
    is_proven = are_all_tried and all(each.status == "infeasible" for each in failures)
    lines = [str(failures[0].reason)]
    if are_all_tried and len(garages) > 1:
        lines.append(f"No other {'open facility' if plan.facilities else 'plant'} serves as the garage either.")
    if not is_proven and math.isfinite(clock.seconds):
        lines.append("The time limit may have cut the search short. A longer one may find shifts.")
    return Schedule("infeasible" if is_proven else "unknown", settings, failures[0].garage, reason="\n".join(lines))


def _garage_candidates(instance: Instance, plan: Plan) -> list[Site]:
    """The open facilities, or the plants of a design that has none."""
    names = plan.facilities or [stream.plant for stream in plan.streams.values()]
    return [site for site in instance.sites if site.id in names]


def _order_trips(workloads: Sequence[Workload], clock: Clock) -> None:
    """All orders come before any bound, since it is they that shorten the shifts."""
    ordering = clock.part(tuning.ORDERING_SHARE * clock.left)
    for workload in workloads:
        workload.search_orders(ordering)
    bounding = clock.part(tuning.TRIP_BOUNDS_SHARE * clock.left)
    for workload in workloads:
        workload.tighten_bounds(bounding)


def _remoteness(workloads: Sequence[Workload], garage: Site) -> tuple[int, float]:
    """The trips that fit no shift of their own, and the hours of driving each trip from the garage and back."""
    problems = [workload.problem(garage) for workload in workloads]
    alone = np.concatenate([problem.alone() for problem in problems])
    return int((alone > problems[0].limit).sum()), float(alone[np.isfinite(alone)].sum())


def _schedule(
    workloads: Sequence[Workload], garage: Site, settings: ShiftSettings, seed: int, clock: Clock
) -> Schedule:
    for workload in workloads:  # A trip that seems too long may fit in an order made for this garage.
        problem = workload.problem(garage)
        too_long = np.flatnonzero(problem.alone() > problem.limit).tolist()
        workload.improve_orders(garage, [[trip] for trip in too_long], clock)
    problems = [workload.problem(garage) for workload in workloads]
    bounding = clock.part(tuning.SHIFT_BOUNDS_SHARE * clock.left)
    bounds = [least_shifts(workload.problem(garage, for_proof=True), bounding) for workload in workloads]
    stuck = [
        workload
        for workload, problem, bound in zip(workloads, problems, bounds)
        if math.isinf(bound) or (problem.needs() > problem.limit).any()
    ]
    if stuck:
        reason = describe_misfits(stuck, garage, settings)
        return Schedule("infeasible" if math.inf in bounds else "unknown", settings, garage, reason=reason)
    fleets, trips_left = list[Fleet](), sum(problem.trips for problem in problems)
    for workload, problem, bound in zip(workloads, problems, bounds):
        grouping = group(problem, bound, seed, clock.part(clock.left * problem.trips / trips_left))
        if grouping is None:
            return Schedule("unknown", settings, garage, reason=describe_misfits([workload], garage, settings))
        trips_left -= problem.trips
        workload.improve_orders(garage, grouping, clock)
        fleets.append(fleet := workload.fleet(garage, grouping, int(bound), 1 + sum(len(f.shifts) for f in fleets)))
        if faults := list(fleet_faults(fleet, workload.route, garage, settings)):
            raise InternalError(f"{fleet.waste} {fleet.echelon}: {listing(faults)}")
    schedule = Schedule("feasible", settings, garage, timetable(fleets, settings))
    if faults := list(timetable_faults(schedule.shifts, settings)):
        raise InternalError(f"timetable: {listing(faults)}")
    return schedule
