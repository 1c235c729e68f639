"""Check a plan against the rules of the model. It works on ids, and shares only arc costs with the solver."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass

import numpy as np

from swiftcore.driving import arc_costs
from swiftcore.errors import listing
from swiftcore.instance import Instance
from swiftcore.parts import Facility, Plant, Vehicle, WasteType
from swiftcore.plan import OPTIMAL_GAP, Plan, StreamPlan, relative_gap

FIT = 1 + 1e-9  # A load or a spending fits when it is at most its limit times this.
_COST_TOLERANCE = 1e-6


@dataclass(frozen=True)
class Verdict:
    """The recomputed cost, or ``None`` where the routes cannot be driven, and each broken rule."""

    cost: float | None
    broken: tuple[str, ...]

    @property
    def valid(self) -> bool:
        return not self.broken

    def __bool__(self) -> bool:
        return self.valid


def check(instance: Instance, plan: Plan) -> Verdict:
    """Recompute the cost of ``plan`` and list each rule that it breaks."""
    if not plan.streams:
        return Verdict(None, (f"the plan has no routes (its status is {plan.status})",))
    broken = _design_faults(instance, plan)
    cost = math.fsum(facility.running_cost for facility in instance.facilities if facility.id in plan.facilities)
    for waste in instance.waste_types:
        if waste.id in plan.streams:
            cost += _stream_cost(instance, waste, set(plan.facilities), plan.streams[waste.id], broken)
        else:
            broken.append(f"{waste.id}: the plan has no routes for this type")
            cost = math.inf
    if math.isinf(cost):
        return Verdict(None, tuple(broken))
    return Verdict(cost, tuple(broken + _claim_faults(plan, cost)))


def _design_faults(instance: Instance, plan: Plan) -> list[str]:
    opened, broken = set(plan.facilities), []
    if unknown := sorted(opened - {facility.id for facility in instance.facilities}):
        broken.append(f"opens {listing(unknown)}, which the instance does not list as a facility")
    if twice := [name for name, count in Counter(plan.facilities).items() if count > 1]:
        broken.append(f"lists {listing(twice)} as open more than once")
    if unknown := sorted(set(plan.streams) - {waste.id for waste in instance.waste_types}):
        broken.append(f"has routes for {listing(unknown)}, which the instance does not list as a waste type")
    for facility in instance.facilities:
        if facility.fixed is not None and (facility.fixed == "open") != (facility.id in opened):
            broken.append(f"facility {facility.id} is fixed {facility.fixed}")
    if instance.max_facilities is not None and len(opened) > instance.max_facilities:
        broken.append(f"opens {len(opened)} facilities, but the limit is {instance.max_facilities}")
    chosen = {(stream.plant, name) for name, stream in plan.streams.items()}
    for plant in instance.plants:
        if plant.fixed is not None and (plant.fixed == "open") != ((plant.id, plant.waste) in chosen):
            broken.append(f"plant {plant.id} is fixed {plant.fixed} for {plant.waste}")
    spent = sum(facility.cost for facility in instance.facilities if facility.id in opened)
    spent += sum(plant.cost for plant in instance.plants if (plant.id, plant.waste) in chosen)
    if instance.budget is not None and spent > instance.budget * FIT:
        broken.append(f"spends {spent:.10g}, but the budget is {instance.budget:.10g}")
    return broken


def _claim_faults(plan: Plan, cost: float) -> list[str]:
    broken = []
    if plan.objective is not None and not math.isclose(plan.objective, cost, rel_tol=_COST_TOLERANCE, abs_tol=1e-9):
        broken.append(f"states a cost of {plan.objective:.10g}, but its routes cost {cost:.10g}")
    if plan.lower_bound is not None and plan.lower_bound > cost * (1 + _COST_TOLERANCE):
        broken.append(f"states a lower bound of {plan.lower_bound:.10g}, above its own cost of {cost:.10g}")
    if plan.status == "optimal" and relative_gap(cost, plan.lower_bound or 0.0) > OPTIMAL_GAP + _COST_TOLERANCE:
        broken.append("states that it is optimal, but its lower bound does not reach its cost")
    return broken


def _stream_cost(
    instance: Instance, waste: WasteType, opened: set[str], routes: StreamPlan, broken: list[str]
) -> float:
    demand = {point.id: point.demand.get(waste.id, 0.0) for point in instance.points_of(waste)}
    facilities = {facility.id: facility for facility in instance.facilities if facility.id in opened}
    unused = {name for name, facility in facilities.items() if facility.capacity_for(waste) == 0}
    unloading = (opened - unused) | ({routes.plant} if waste.direct else set())
    collection, received = _collect(instance, waste, routes.collection, demand, unloading, broken)
    stock = {name: load for name, load in received.items() if name in facilities}
    if waste.transfer == "tours" and (unserved := sorted(opened - unused - set(received))):
        broken.append(f"{waste.id}: no trip ends at the open facility {listing(unserved)}")
    for name, load in stock.items():
        most = min(
            facilities[name].capacity_for(waste), waste.large_capacity if waste.transfer == "tours" else math.inf
        )
        if load > most * FIT:
            broken.append(f"{waste.id}: {name} receives {load:.10g}, over the capacity {most:.10g}")
    plant = next((plant for plant in instance.plants_of(waste) if plant.id == routes.plant), None)
    if plant is None:
        broken.append(f"{waste.id}: {routes.plant} is not a candidate plant for this type")
        return math.inf
    if waste.transfer == "tours":
        loads = {name: stock.get(name, 0.0) for name in sorted(opened - unused)}
        transfer, _ = _drive(instance, waste, "large", routes.transfer, loads, {plant.id}, broken)
    else:
        if routes.transfer:
            broken.append(f"{waste.id}: the plan has tours, but the large vehicle shuttles")
        shuttled = (name for name in stock if facilities[name].fixed != "closed")  # Tables need not list the others.
        transfer = sum(_shuttle(instance, waste, plant, facilities[name], stock[name], broken) for name in shuttled)
    handling = math.fsum(load * facilities[name].unit_cost_for(waste) for name, load in stock.items())
    gate_fees = plant.cost_per_unit * math.fsum(received.values())
    return waste.frequency * (collection + transfer + handling + gate_fees) + plant.running_cost


def _collect(
    instance: Instance,
    waste: WasteType,
    route: Sequence[str],
    demand: Mapping[str, float],
    unloading: set[str],
    broken: list[str],
) -> tuple[float, dict[str, float]]:
    """As ``_drive``. Closed trips are each written with both ends, and nothing is driven between two."""
    if waste.trips == "chained":
        return _drive(instance, waste, "small", route, demand, unloading, broken)
    ends = [at for at, stop in enumerate(route) if stop in unloading]
    for first, last in zip(ends[::2], ends[1::2]):
        if route[first] != route[last]:
            broken.append(f"{waste.id}: a closed trip leaves {route[first]} and returns to {route[last]}")
    if len(ends) % 2 or any(first != last + 1 for last, first in zip(ends[1::2], ends[2::2])):
        broken.append(f"{waste.id}: the trips are closed, so each must be written with both of its ends")
    return _drive(instance, waste, "small", route, demand, unloading, broken, undriven=set(ends[1::2]))


def _shuttle(
    instance: Instance, waste: WasteType, plant: Plant, facility: Facility, load: float, broken: list[str]
) -> float:
    """Trailers leave full, so a load pays its share of a run."""
    if not load:
        return 0.0
    driving = float(arc_costs(instance, waste, "large", [plant, facility], np.array([0, 1]), np.array([1, 0])).sum())
    if math.isinf(driving):
        broken.append(f"{waste.id}: the shuttle lacks a road between {plant.id} and {facility.id}")
    return load / waste.large_capacity * (driving + waste.large_unload_cost)


def _drive(
    instance: Instance,
    waste: WasteType,
    vehicle: Vehicle,
    route: Sequence[str],
    loads: Mapping[str, float],
    unloading: set[str],
    broken: list[str],
    undriven: Set[int] = frozenset(),
) -> tuple[float, dict[str, float]]:
    """Follow one vehicle. Return its cost, infinite if it cannot be driven, and what each site received.

    It does not drive on from the ``undriven`` places in the route.
    """
    steps = np.array([at for at in range(len(route) - 1) if at not in undriven], int)
    faults = _stop_faults(route, loads, unloading, "an open facility" if vehicle == "small" else "its plant")
    capacity = getattr(waste, f"{vehicle}_capacity")
    received: dict[str, float] = {}
    on_board, arrivals = 0.0, 0
    for previous, stop in (route[at : at + 2] for at in steps.tolist()):
        if stop not in unloading:
            on_board += loads.get(stop, 0.0)
            continue
        if previous in unloading:
            faults.append(f"drives from {previous} to {stop} without loading")
        if on_board > capacity * FIT:
            faults.append(f"brings {on_board:.10g} to {stop}, over its capacity {capacity:.10g}")
        received[stop] = received.get(stop, 0.0) + on_board
        on_board, arrivals = 0.0, arrivals + 1

    cost = math.inf
    site_of = {site.id: site for site in instance.sites_of(waste, vehicle)}
    if len(route) > 1 and all(stop in site_of for stop in route):
        legs = arc_costs(instance, waste, vehicle, [site_of[stop] for stop in route], steps, steps + 1)
        faults += [f"has no road from {route[at]} to {route[at + 1]}" for at in steps[np.isinf(legs)].tolist()]
        cost = math.fsum(legs) + arrivals * getattr(waste, f"{vehicle}_unload_cost")
    broken += [f"{waste.id}: the {vehicle} vehicle {fault}" for fault in faults]
    return cost, received


def _stop_faults(route: Sequence[str], loads: Mapping[str, float], unloading: set[str], base: str) -> list[str]:
    faults = []
    if not route or route[0] not in unloading:
        faults.append(f"does not start at {base}")
    if not route or route[-1] not in unloading:
        faults.append(f"does not end at {base}")
    visits = Counter(stop for stop in route if stop not in unloading)
    if missed := [name for name in loads if name not in visits]:
        faults.append(f"misses {listing(missed)}")
    if repeated := [name for name, count in visits.items() if count > 1 and name in loads]:
        faults.append(f"visits {listing(repeated)} more than once")
    if strays := [name for name in visits if name not in loads]:
        faults.append(f"stops at {listing(strays)}, where it has nothing to load or unload")
    return faults
