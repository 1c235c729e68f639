"""Exact costs of tiny instances by exhaustion. It shares only arc costs with the solver, so it can judge it."""

import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cache
from itertools import combinations, pairwise, permutations, product

import numpy as np

from swiftcore.checker import FIT
from swiftcore.driving import arc_costs
from swiftcore.instance import Instance
from swiftcore.parts import Vehicle, WasteType
from swiftcore.scenarios import Scenarios, alone

Costs = dict[tuple[tuple[int, ...], int], float]  # By (open set, plant). Infeasible designs are absent.
Group = frozenset[int]


def optimum(instance: Instance) -> float:
    """Infinite if the instance is infeasible."""
    return robust_optimum(alone(instance))


def robust_optimum(scenarios: Scenarios) -> float:
    """The least weighted mean cost of one design. Infinite if none serves all scenarios."""
    instance = scenarios[0].instance
    facilities = [facility for facility in instance.facilities if facility.fixed != "closed"]
    plants = [instance.plants_of(waste) for waste in instance.waste_types]
    forced = {at for at, facility in enumerate(facilities) if facility.fixed == "open"}
    limit = len(facilities) if instance.max_facilities is None else instance.max_facilities
    tables = [
        (at, weight, stream_costs(city, waste, limit))
        for _, city, weight in scenarios
        for at, waste in enumerate(city.waste_types)
    ]
    budget, best = math.inf if instance.budget is None else instance.budget, math.inf
    for opened in {opened for opened, _ in tables[0][2] if forced <= set(opened) and len(opened) <= limit}:
        for choice in product(*(range(len(options)) for options in plants)):
            spent = sum(facilities[at].cost for at in opened) + sum(each[at].cost for each, at in zip(plants, choice))
            if spent <= budget * FIT:
                costs = (weight * table.get((opened, choice[at]), math.inf) for at, weight, table in tables)
                best = min(best, sum(costs))
    return best


def stream_costs(instance: Instance, waste: WasteType, most_open: int | None = None) -> Costs:
    """One stream's optimum at every design, whatever the budget. Facilities that are fixed closed have no index."""
    demand = [point.demand.get(waste.id, 0.0) for point in instance.points_of(waste)]
    small, large = _VehicleCosts(instance, waste, "small"), _VehicleCosts(instance, waste, "large")
    m = len(small.arcs) - len(demand)
    costs: Costs = {}
    for sites in combinations(range(m), m if most_open is None else min(m, most_open)):
        for unloaded, collection in _collections(small, demand, sites, waste.small_capacity).items():
            stock = {site: sum(demand[point] for point in points) for site, points in zip(sites, unloaded) if points}
            for tours in partitions(list(stock)):
                if all(sum(stock[facility] for facility in tour) <= waste.large_capacity * FIT for tour in tours):
                    for plant in range(len(large.arcs) - m):
                        cost = collection + sum(large.path(m + plant, tour, m + plant) for tour in tours)
                        if cost < costs.get((tuple(stock), plant), math.inf):
                            costs[tuple(stock), plant] = cost
    return costs


class _VehicleCosts:
    def __init__(self, instance: Instance, waste: WasteType, vehicle: Vehicle) -> None:
        sites = instance.sites_of(waste, vehicle)
        nodes = np.arange(len(sites))
        self.arcs = arc_costs(instance, waste, vehicle, sites, nodes[:, None], nodes[None, :]).tolist()
        self.unloading = getattr(waste, f"{vehicle}_unload_cost")
        self.path = cache(self._path)

    def _path(self, start: int, stops: Group, end: int) -> float:
        orders = permutations(stops)
        return self.unloading + min(sum(self.arcs[a][b] for a, b in pairwise((start, *order, end))) for order in orders)


def _collections(
    small: _VehicleCosts, demand: list[float], sites: tuple[int, ...], capacity: float
) -> dict[tuple[Group, ...], float]:
    """The cheapest route for each way of sharing the points among these facilities, trip by trip."""
    n, m = len(demand), len(sites)
    served: list[dict[tuple[Group, ...], dict[tuple[int, int], float]]] = [defaultdict(dict) for _ in range(n + 1)]
    served[0][(frozenset(),) * m] = {(start, start): 0.0 for start in range(m)}
    for count in range(n):
        for unloaded, routes in served[count].items():
            left = set(range(n)).difference(*unloaded)
            for trip in (frozenset(each) for size in range(len(left)) for each in combinations(left, size + 1)):
                for end in range(m) if sum(demand[point] for point in trip) <= capacity * FIT else ():
                    longer = served[count + len(trip)][(*unloaded[:end], unloaded[end] | trip, *unloaded[end + 1 :])]
                    for (start, here), cost in routes.items():
                        cost += small.path(n + sites[here], trip, n + sites[end])
                        if cost < longer.get((start, end), math.inf):
                            longer[start, end] = cost
    return {
        unloaded: min((cost for (start, _), cost in routes.items() if unloaded[start]), default=math.inf)
        for unloaded, routes in served[n].items()
    }


def partitions(items: list[int]) -> Iterator[list[Group]]:
    if not items:
        yield []
        return
    for groups in partitions(items[1:]):
        yield [frozenset(items[:1]), *groups]
        for at, group in enumerate(groups):
            yield [*groups[:at], group | {items[0]}, *groups[at + 1 :]]
