"""The location model: a stream's collection as zones that send their loads to facilities, at a cost for each load.

The driving from point to point hardly depends on the design, so it is left out. What depends on it is the way between
a trip and its facility. A trip through a point serves about the nearest points that fill it, and begins and ends at the
two that are best placed. So short trips pay for the whole way, and long ones only beyond their own area.
"""

import math
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from subproblems.geometry import nearest_points
from subproblems.location.model import HIGHEST_EXPONENT, LocationModel, LocationRates
from swiftcore.arrays import Floats, Ints
from swiftcore.cuts import OpeningCut
from swiftcore.parameters import LocationParameters
from swiftcore.problem import PLAN_FIT, Problem, Stream
from swiftcore.transfer import transfer_of

_POINTS_SAMPLED = 32  # Of a long trip, to find where it comes nearest to a facility.
_LEAST_DEMAND = 1e-3  # Of the mean. Empty points must be reached too.


class _Zones(NamedTuple):
    load: Floats
    cost: Floats  # [zone, facility]: for a large load, above the zone's least.


_models: WeakKeyDictionary[Problem, dict[tuple[OpeningCut, LocationParameters], LocationModel]] = WeakKeyDictionary()


def modelled_streams(problem: Problem) -> list[int]:
    """Of a waste type's scenarios, the one that fills the most large loads stands for all."""
    loads = [stream.demand.sum() / transfer_of(stream).capacity for stream in problem.streams]
    return [max(own, key=loads.__getitem__) for own in problem.types]


def model_of(problem: Problem, opening: OpeningCut, parameters: LocationParameters) -> LocationModel:
    known = _models.setdefault(problem, {})
    if (opening, parameters) not in known:
        known[opening, parameters] = _build(problem, opening, parameters)
    return known[opening, parameters]


def _build(problem: Problem, opening: OpeningCut, parameters: LocationParameters) -> LocationModel:
    streams = [problem.streams[index] for index in modelled_streams(problem)]
    count = max(parameters.least_zones, parameters.zones_per_facility * opening.most)
    zones, most = [_zones(stream, count) for stream in streams], max(1, opening.most)
    spacing = np.array([_spacing(stream, own, most) for stream, own in zip(streams, zones)])
    softness = parameters.softness * spacing
    exponents = [np.minimum(own.cost.T / soft, HIGHEST_EXPONENT) for own, soft in zip(zones, softness)]
    least_tours = [transfer_of(stream).least_tours * (not stream.is_direct) for stream in streams]
    loads = np.array([own.load.sum() for own in zones])
    prices = np.concatenate([problem.facility_price, *problem.plant_prices])
    return LocationModel(
        load=_stacked([own.load for own in zones]),
        affinity=np.exp(-_stacked(exponents)),
        discount=_stacked([*map(_discounts, streams, softness)]),
        room=_stacked([stream.room / transfer_of(stream).capacity for stream in streams]),
        plant_cost=_stacked([*map(_plant_costs, streams)]),
        is_direct=np.array([stream.is_direct for stream in streams]),
        ceiling=np.array([stream.ceiling / stream.weight for stream in streams]),
        softness=softness,
        visit=np.array([_visits(stream) for stream in streams]),
        least_trips=np.array([math.ceil(stream.demand.sum() / stream.trip_load) for stream in streams]),
        large=_stacked([*map(_transfer_arcs, streams)]),
        least_tours=np.array(least_tours),
        plants=np.array([len(stream.plant_ids) for stream in streams]),
        plant_price=_stacked(problem.plant_prices),
        price=problem.facility_price,
        budget=float(problem.budget * PLAN_FIT),
        usual_price=float(prices.sum() / max(1, np.count_nonzero(prices))) or 1.0,
        is_free=~problem.forced & ~np.isin(np.arange(problem.m), opening.barred),
        least=max(opening.least, *least_tours),
        most=opening.most,
        alike=_alike([own[: problem.m] for own in exponents]),
        unit=float(spacing @ loads) / most,
        rates=parameters.for_kernels(LocationRates),
    )


def _transfer_arcs(stream: Stream) -> Floats:
    """Among the facilities, then the plants, with running costs."""
    nodes = np.r_[: stream.candidates, stream.m : stream.m + len(stream.plant_ids)]
    entering = np.pad(stream.running_cost, (0, len(stream.plant_ids)))
    return (transfer_of(stream).network().arcs[np.ix_(nodes, nodes)] + entering) / stream.weight


def _discounts(stream: Stream, softness: float) -> Floats:
    unit_costs = np.array([*map(stream.extra_unit_cost, range(len(stream.plant_ids)))])
    exponents = unit_costs * transfer_of(stream).capacity / stream.weight / softness
    return np.exp(-np.minimum(np.where(stream.room > 0, exponents, np.inf), HIGHEST_EXPONENT / 3))


def _plant_costs(stream: Stream) -> Floats:
    unit_costs = np.array([*map(stream.least_unit_cost, range(len(stream.plant_ids)))])
    return (stream.plant_cost + unit_costs * stream.demand.sum()) / stream.weight


def _zones(stream: Stream, count: int) -> _Zones:
    n = stream.n
    on_trip = nearest_points(stream, max(1, round(stream.points_per_trip)))
    on_trip = on_trip[:, :: math.ceil(on_trip.shape[1] / _POINTS_SAMPLED)]
    ways = _mean_of_two_least(stream.small[:n, n:], on_trip, stream.ceiling)
    ways += _mean_of_two_least(stream.small[n:, :n].T, on_trip, stream.ceiling)
    zone_of = _zone_of(stream, count)
    share = stream.demand + _LEAST_DEMAND * stream.demand.mean()
    cost = np.zeros((zone_of.max() + 1, stream.m))
    np.add.at(cost, zone_of, ways * share[:, None])
    cost *= transfer_of(stream).capacity / stream.trip_capacity / stream.weight / np.bincount(zone_of, share)[:, None]
    load = np.bincount(zone_of, share) * stream.demand.sum() / share.sum() / transfer_of(stream).load
    return _Zones(load, cost - cost.min(axis=1, keepdims=True))


def _mean_of_two_least(arcs: Floats, on_trip: Ints, ceiling: float) -> Floats:
    """[point, facility]: among the points of its trip. One that alone has a road serves as both."""
    least, second = np.full((2, *arcs.shape), ceiling)
    for points in on_trip.T:
        second = np.minimum(second, np.maximum(least, arcs[points]))
        least = np.minimum(least, arcs[points])
    return np.where(second < ceiling, (least + second) / 2, least)


def _zone_of(stream: Stream, count: int) -> Ints:
    """Each point belongs to its nearest centre, and each new centre is the point farthest from all before it."""
    zone_of, apart = np.zeros(stream.n, int), np.full(stream.n, np.inf)
    for zone in range(min(count, stream.n)):
        centre = apart.argmax()
        own = np.minimum(stream.small[centre, : stream.n], stream.small[: stream.n, centre])
        own[centre] = -1.0
        zone_of[own < apart] = zone
        np.minimum(apart, own, out=apart)
    return zone_of


def _spacing(stream: Stream, zones: _Zones, most: int) -> float:
    """What a large load usually costs more at the second nearest facility of a design than at the nearest."""
    per_trip = transfer_of(stream).capacity / stream.trip_capacity / stream.weight
    rank = min(stream.m - 1, math.ceil(stream.m / most))
    second = np.partition(zones.cost, rank, axis=1)[:, rank]
    second = second[second < per_trip * stream.ceiling / 4]  # The others lack a road.
    return max(float(np.median(second)) if second.size else 0.0, per_trip * stream.cost_scale)


def _visits(stream: Stream) -> Floats:
    arriving = stream.small[: stream.n, stream.n :].min(axis=0)
    leaving = stream.small[stream.n :, : stream.n].min(axis=1)
    visits = np.minimum(arriving + np.where(np.isfinite(leaving), leaving, 0.0), stream.ceiling)
    return (visits * stream.needs_trip)[: stream.candidates] / stream.weight


def _alike(exponents: list[Floats]) -> Ints:
    profiles = np.hstack(exponents)
    differences = np.array([np.abs(profiles - own).sum(axis=1) for own in profiles]).reshape(2 * [len(profiles)])
    np.fill_diagonal(differences, np.inf)
    return np.argsort(differences, axis=1, kind="stable")


def _stacked(arrays: list[Floats]) -> Floats:
    """Padded with zeros to one shape."""
    shape = np.max([each.shape for each in arrays], axis=0)
    padded = [np.pad(each, [(0, room) for room in shape - each.shape]) for each in arrays]
    return np.ascontiguousarray(padded)
