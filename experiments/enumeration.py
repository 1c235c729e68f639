"""Exact costs of tiny instances by exhaustion. It shares only arc costs with the solver, so it can judge it."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from itertools import chain, combinations, pairwise, permutations, product

import numpy as np

from swiftcore.checker import FIT
from swiftcore.driving import arc_costs
from swiftcore.instance import Instance
from swiftcore.parts import Facility, Vehicle, WasteType
from swiftcore.scenarios import Scenarios, alone

Costs = dict[tuple[tuple[int, ...], int], float]  # By (open set, plant). Infeasible designs are absent.
Group = frozenset[int]


def optimum(instance: Instance) -> float:
    """Infinite if the instance is infeasible."""
    return robust_optimum(alone(instance))


def robust_optimum(scenarios: Scenarios) -> float:
    """The least weighted mean cost of one design. Infinite if none serves all scenarios."""
    instance = scenarios[0].instance
    facilities = _open(instance)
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
        running = sum(weight * sum(site.running_cost for site in _open(city, opened)) for _, city, weight in scenarios)
        for choice in product(*(range(len(options)) for options in plants)):
            spent = sum(facilities[at].cost for at in opened) + sum(each[at].cost for each, at in zip(plants, choice))
            if spent <= budget * FIT:
                costs = (weight * table.get((opened, choice[at]), math.inf) for at, weight, table in tables)
                best = min(best, running + sum(costs))
    return best


def _open(instance: Instance, opened: Iterable[int] | None = None) -> list[Facility]:
    """By default all that may open."""
    facilities = [facility for facility in instance.facilities if facility.fixed != "closed"]
    return facilities if opened is None else [facilities[at] for at in opened]


def stream_costs(instance: Instance, waste: WasteType, most_open: int | None = None) -> Costs:
    """One stream's optimum at every design, whatever the budget, and without the facilities' running costs.

    Facilities that are fixed closed have no index.
    """
    stream, m = _StreamCosts(instance, waste), len(_open(instance))
    most = m if most_open is None else min(m, most_open)
    usable = [at for at, capacity in enumerate(stream.capacity) if capacity > 0]
    costs: Costs = {}
    for sites in combinations(usable, min(len(usable), most)):
        for plant, used, cost in stream.plans(sites):
            idle = [at for at in range(m) if at not in used and (waste.transfer == "shuttle" or at not in usable)]
            for others in chain.from_iterable(combinations(idle, size) for size in range(most - len(used) + 1)):
                design = tuple(sorted((*used, *others))), plant
                if cost < costs.get(design, math.inf):
                    costs[design] = cost
    return costs


class _StreamCosts:
    """Sites are the facilities, and then the plants."""

    def __init__(self, instance: Instance, waste: WasteType) -> None:
        self.capacity = [facility.capacity_for(waste) for facility in _open(instance)]
        self._waste = waste
        self._unit_cost = [facility.unit_cost_for(waste) for facility in _open(instance)]
        self._demand = [point.demand.get(waste.id, 0.0) for point in instance.points_of(waste)]
        self._small = _VehicleCosts(instance, waste, "small")
        self._large = _VehicleCosts(instance, waste, "large")
        plants = dict(enumerate(instance.plants_of(waste)))
        fixed = {at: plant for at, plant in plants.items() if plant.fixed == "open"}
        self._plants = fixed or {at: plant for at, plant in plants.items() if plant.fixed is None}
        self._collections = lru_cache(maxsize=1)(self._all_collections)

    def plans(self, facilities: tuple[int, ...]) -> Iterator[tuple[int, frozenset[int], float]]:
        """The plant, the facilities that it uses among these, and the cost, of every plan that could be a best one."""
        waste, m, total = self._waste, len(self.capacity), sum(self._demand)
        for at, plant in self._plants.items():
            sites = (*facilities, m + at) if waste.direct else facilities
            for (unloaded, start), collection in self._collections(sites).items():
                received = {site: points for site, points in zip(sites, unloaded) if points and site < m}
                stock = {site: sum(self._demand[point] for point in points) for site, points in received.items()}
                fits = all(load <= self.capacity[site] * FIT for site, load in stock.items())
                if fits and (waste.transfer == "shuttle" or sites[start] in stock):
                    by_unit = sum(load * self._unit_cost[site] for site, load in stock.items())
                    cost = collection + self._transfer(stock, m + at) + by_unit + total * plant.cost_per_unit
                    yield at, frozenset([*stock, sites[start]]) - {m + at}, waste.frequency * cost + plant.running_cost

    def _transfer(self, stock: dict[int, float], plant: int) -> float:
        path, capacity = self._large.path, self._waste.large_capacity
        if self._waste.transfer == "shuttle":
            return sum(load / capacity * path(plant, frozenset([site]), plant) for site, load in stock.items() if load)
        fitting = (
            tours
            for tours in partitions(list(stock))
            if all(sum(stock[facility] for facility in tour) <= capacity * FIT for tour in tours)
        )
        return min((sum(path(plant, tour, plant) for tour in tours) for tours in fitting), default=math.inf)

    def _all_collections(self, sites: tuple[int, ...]) -> dict[tuple[tuple[Group, ...], int], float]:
        """The cheapest route for each way of sharing the points among these sites, and each start. Trip by trip."""
        demand, n, m = self._demand, len(self._demand), len(sites)
        served: list[dict[tuple[Group, ...], dict[tuple[int, int], float]]] = [defaultdict(dict) for _ in range(n + 1)]
        served[0][(frozenset(),) * m] = {(start, start): 0.0 for start in range(m)}
        for count in range(n):
            for unloaded, routes in served[count].items():
                left = set(range(n)).difference(*unloaded)
                for trip in (frozenset(each) for size in range(len(left)) for each in combinations(left, size + 1)):
                    for end in range(m) if sum(demand[at] for at in trip) <= self._waste.small_capacity * FIT else ():
                        longer = served[count + len(trip)][
                            (*unloaded[:end], unloaded[end] | trip, *unloaded[end + 1 :])
                        ]
                        for (start, here), cost in routes.items():
                            if self._waste.trips == "closed":
                                start = here = end
                            cost += self._small.path(n + sites[here], trip, n + sites[end])
                            if cost < longer.get((start, end), math.inf):
                                longer[start, end] = cost
        return {
            (unloaded, start): min(cost for (own, _), cost in routes.items() if own == start)
            for unloaded, routes in served[n].items()
            for start in {start for start, _ in routes}
        }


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


def partitions(items: list[int]) -> Iterator[list[Group]]:
    if not items:
        yield []
        return
    for groups in partitions(items[1:]):
        yield [frozenset(items[:1]), *groups]
        for at, group in enumerate(groups):
            yield [*groups[:at], group | {items[0]}, *groups[at + 1 :]]
