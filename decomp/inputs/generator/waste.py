"""A synthetic city's waste: what each point has of each type, and the vehicles that carry it."""

import math
from typing import Any, NamedTuple

import numpy as np

from decomp.inputs.generator.shape import Shape, for_each
from swiftcore.arrays import Floats


class Kind(NamedTuple):
    name: str
    plants: int
    stops_per_trip: float
    fill: float  # The share of the facility limit that this type's waste would fill.
    cost_per_km: float


_KINDS = (
    Kind("organic", 21, 3.5, 0.95, 1.0),
    Kind("paper", 12, 10.0, 0.4, 0.9),
    Kind("plastic", 3, 8.0, 0.525, 0.9),
    Kind("glass", 5, 28.0, 0.2, 1.1),
)
_MEDIAN_LOAD = 100
# A load is the product of two log-normal factors: the point's, which all types share, and its own.
_POINT_SIGMA = 0.3
_OWN_SIGMA = 0.25
_LARGE_RATE = 1.5  # The large vehicle's cost per km, against the small one's.


def kinds_of(shape: Shape) -> tuple[Kind, ...]:
    return _KINDS[: shape.types]


def draw_loads(shape: Shape, random: np.random.Generator) -> list[Floats]:
    """For each type, at every point."""
    scale = 1.0
    if shape.load_spread is not None:
        sigma = math.sqrt(math.log1p(shape.load_spread**2))  # Of a log-normal with this coefficient of variation.
        scale = sigma / math.hypot(_POINT_SIGMA, _OWN_SIGMA)
    busyness = random.lognormal(math.log(_MEDIAN_LOAD), scale * _POINT_SIGMA, shape.points)
    return [np.ceil(busyness * random.lognormal(0, scale * _OWN_SIGMA, shape.points)) for _ in kinds_of(shape)]


def thin_out(shape: Shape, loads: list[Floats], random: np.random.Generator) -> None:
    """Leave each type at its share of the points only."""
    for own, share in zip(loads, for_each(shape.share_of_points, [1.0] * shape.types)):
        kept = max(1, round(share * shape.points))
        own[random.permutation(shape.points)[kept:]] = 0


def fit_small_vehicles(shape: Shape, loads: list[Floats]) -> list[float]:
    """Return their capacities. If stops per trip are asked for, a larger load is cut back to the vehicle."""
    usual = [kind.stops_per_trip for kind in kinds_of(shape)]
    capacities = []
    for own, stops in zip(loads, for_each(shape.stops_per_trip, usual)):
        capacity = math.ceil(stops * own[own > 0].mean())
        if shape.stops_per_trip is not None:
            np.minimum(own, capacity, out=own)
        capacities.append(max(own.max(), capacity))
    return capacities


def _fewest_points(loads: list[Floats]) -> int:
    """Under tours, a trip of each type ends at every open facility, so no more can open than a type has points."""
    return int(np.count_nonzero(loads, axis=1).min())


def packing_capacities(shape: Shape, loads: list[Floats]) -> list[float]:
    """For each type, a capacity at which the emptiest of the facilities that can open has room for any point."""
    most_open = min(shape.most_open, _fewest_points(loads))
    return [own.sum() / most_open + own.max() for own in loads]


def large_capacities(shape: Shape, loads: list[Floats]) -> list[float]:
    """Under tours, they are raised where the waste might not pack into the facilities that can open."""
    usual = [kind.fill * min(shape.usual_open, _fewest_points(loads)) for kind in kinds_of(shape)]
    always_packs = packing_capacities(shape, loads)
    capacities: list[float] = []
    for at, filled in enumerate(for_each(shape.facilities_filled, usual)):
        least = always_packs[at] if shape.transfers[at] == "tours" else 0.0
        capacities.append(math.ceil(max(loads[at].sum() / filled, least)))
    return capacities


def rates(shape: Shape) -> dict[str, Any]:
    """What the vehicles cost, as arguments of ``from_arrays``."""
    small_per_km: dict[str, float] = {}
    large_per_km: dict[str, float] = {}
    for kind in kinds_of(shape):
        usual = [kind.cost_per_km, round(_LARGE_RATE * kind.cost_per_km, 6)]
        small_per_km[kind.name], large_per_km[kind.name] = for_each(shape.cost_per_km, usual)
    small_unloading, large_unloading = for_each(shape.unload_cost, [0.0, 0.0])
    return {
        "small_cost_per_km": small_per_km,
        "large_cost_per_km": large_per_km,
        "small_unload_cost": small_unloading,
        "large_unload_cost": large_unloading,
    }
