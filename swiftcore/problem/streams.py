"""The streams of a waste type, made from an instance or from its scenarios."""

import hashlib
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from swiftcore.arrays import Bools, Floats
from swiftcore.driving import arc_costs
from swiftcore.instance import Instance
from swiftcore.parts import Facility, Plant, Site, Vehicle, WasteType
from swiftcore.problem.stream import Stream
from swiftcore.scenarios import Scenarios


class _ArcCosts(NamedTuple):
    small: Floats
    large: Floats


def free_facilities(instance: Instance) -> list[Facility]:
    return [facility for facility in instance.facilities if facility.fixed != "closed"]


def _free_plants(instance: Instance, waste: WasteType) -> list[Plant]:
    """One that is fixed open leaves no choice."""
    plants = [plant for plant in instance.plants_of(waste) if plant.fixed != "closed"]
    return [plant for plant in plants if plant.fixed == "open"] or plants


def distinct_streams(scenarios: Scenarios, waste: int) -> tuple[list[Stream], list[int]]:
    """The streams of one waste type, and each scenario's among them. Scenarios that agree on the type share one."""
    if len(scenarios) == 1:
        instance = scenarios[0].instance
        own = instance.waste_types[waste]
        return [_stream(instance, own, _both_arcs(instance, own))], [0]
    streams: list[Stream] = []
    weights: list[float] = []
    places: list[int] = []
    place_of: dict[tuple[object, ...], int] = {}
    shared = _SharedArcs()
    for name, instance, weight in scenarios:
        stream = shared.stream(instance, instance.waste_types[waste])
        arrays = stream.demand, stream.site_capacity, stream.unit_cost, stream.running_cost, stream.plant_cost
        facts = *(each.tobytes() for each in arrays), stream.small_capacity, stream.large_capacity, id(stream.small)
        places.append(place_of.setdefault(facts, len(streams)))
        if places[-1] == len(streams):
            streams.append(replace(stream, name=f"{stream.waste} under {name}"))
            weights.append(0.0)
        weights[places[-1]] += weight
    return list(map(shared.weighted, streams, weights)), places


class _SharedArcs:
    """The streams of one waste type. Those with equal arc costs, such as samples, get the very same arrays."""

    def __init__(self) -> None:
        self._by_source: dict[tuple[object, ...], _ArcCosts] = {}
        self._by_digest: dict[bytes, _ArcCosts] = {}
        self._by_weight: dict[tuple[int, float], _ArcCosts] = {}

    def stream(self, instance: Instance, waste: WasteType) -> Stream:
        rates = waste.small_cost_per_km, waste.large_cost_per_km, waste.small_unload_cost, waste.large_unload_cost
        point_ids = tuple(point.id for point in instance.points_of(waste))
        source = rates, id(waste.small_costs), id(waste.large_costs), point_ids, *_used_sites(instance, waste)
        if source not in self._by_source:
            arcs = _both_arcs(instance, waste)
            digest = hashlib.sha256(arcs.small.tobytes() + arcs.large.tobytes()).digest()
            self._by_source[source] = self._by_digest.setdefault(digest, arcs)
        return _stream(instance, waste, self._by_source[source])

    def weighted(self, stream: Stream, weight: float) -> Stream:
        key = id(stream.small), weight
        if key not in self._by_weight:
            self._by_weight[key] = _ArcCosts(weight * stream.small, weight * stream.large)
        small, large = self._by_weight[key]
        return replace(
            stream,
            weight=weight,
            small=small,
            large=large,
            unit_cost=weight * stream.unit_cost,
            running_cost=weight * stream.running_cost,
            plant_cost=weight * stream.plant_cost,
        )


def _stream(instance: Instance, waste: WasteType, arcs: _ArcCosts) -> Stream:
    points, facilities, plants = instance.points_of(waste), free_facilities(instance), _free_plants(instance, waste)
    demand = np.array([point.demand.get(waste.id, 0.0) for point in points], dtype=float)
    enough = float(demand.sum())  # A larger capacity changes no plan, and would cost the proofs precision.
    shuttles = waste.transfer == "shuttle"
    site_capacity, unit_cost = _site_terms(waste, facilities, arcs.large)
    return Stream(
        name=waste.id,
        waste=waste.id,
        weight=1.0,
        point_ids=tuple(point.id for point in points),
        plant_ids=tuple(plant.id for plant in plants),
        demand=demand,
        small_capacity=min(waste.small_capacity, enough),
        large_capacity=enough if shuttles else min(waste.large_capacity, enough),
        small=arcs.small,
        large=arcs.large,
        plant_price=np.array([plant.cost for plant in plants], dtype=float),
        plant_position=tuple(at for at, plant in enumerate(instance.plants) if plant in plants),
        shuttles=shuttles,
        is_closed=waste.trips == "closed",
        is_used=_used_sites(instance, waste),
        site_capacity=site_capacity,
        unit_cost=unit_cost,
        running_cost=np.array([each.running_cost for each in facilities], dtype=float) / len(instance.waste_types),
        plant_cost=np.array([each.running_cost + waste.frequency * each.cost_per_unit * enough for each in plants]),
    )


def _site_terms(waste: WasteType, facilities: list[Facility], large: Floats) -> tuple[Floats, Floats]:
    """[plant, site]: the capacities, and the unit costs."""
    count, plants = len(facilities), len(large) - len(facilities)
    capacity = np.tile(np.array([each.capacity_for(waste) for each in facilities], dtype=float), (plants, 1))
    unit_cost = np.tile([waste.frequency * each.unit_cost_for(waste) for each in facilities], (plants, 1))
    if waste.transfer == "shuttle":
        runs = large[count:, :count] + large[:count, count:].T
        capacity[np.isinf(runs)] = 0.0
        unit_cost += runs / waste.large_capacity
    unit_cost[capacity == 0] = 0.0
    if waste.direct:
        return np.hstack([capacity, np.full((plants, plants), np.inf)]), np.pad(unit_cost, ((0, 0), (0, plants)))
    return capacity, unit_cost


def _used_sites(instance: Instance, waste: WasteType) -> Bools:
    plants = len(_free_plants(instance, waste)) if waste.direct else 0
    return np.array([each.capacity_for(waste) > 0 for each in free_facilities(instance)] + [True] * plants, dtype=bool)


def _both_arcs(instance: Instance, waste: WasteType) -> _ArcCosts:
    points, facilities, plants = instance.points_of(waste), free_facilities(instance), _free_plants(instance, waste)
    small = _arcs(instance, waste, "small", [*points], [*facilities, *(plants if waste.direct else ())])
    unused = len(points) + np.flatnonzero(~_used_sites(instance, waste))
    small[unused] = small[:, unused] = np.inf
    return _ArcCosts(small, _arcs(instance, waste, "large", [*facilities], [*plants]))


def _arcs(instance: Instance, waste: WasteType, vehicle: Vehicle, loading: list[Site], unloading: list[Site]) -> Floats:
    nodes, first = np.arange(len(loading) + len(unloading)), len(loading)
    costs = arc_costs(instance, waste, vehicle, loading + unloading, nodes[:, None], nodes[None, :])
    costs[:, first:] += waste.small_unload_cost if vehicle == "small" else waste.large_unload_cost
    costs *= waste.frequency
    costs[first:, first:] = np.inf
    np.fill_diagonal(costs, np.inf)
    return costs
