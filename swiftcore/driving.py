"""What it costs a vehicle to drive between sites."""

from collections.abc import Sequence

import numpy as np

from swiftcore.arrays import Floats, Ints
from swiftcore.instance import Instance
from swiftcore.parts import Site, Vehicle, WasteType

EARTH_RADIUS_KM = 6371.0088
_ROWS_AT_ONCE = 64  # Of a matrix, so that the work on them stays in the processor's cache.


def arc_costs(
    instance: Instance, waste: WasteType, vehicle: Vehicle, sites: Sequence[Site], tails: Ints, heads: Ints
) -> Floats:
    """The cost from ``sites[tails]`` to ``sites[heads]``, broadcast, without unloading. No road is infinite."""
    own = waste.small_costs if vehicle == "small" else waste.large_costs
    if own is not None:
        return _look_up(own.ids, own.cost, sites, tails, heads)
    km = arc_km(instance, sites, tails, heads)
    rate = waste.small_cost_per_km if vehicle == "small" else waste.large_cost_per_km
    return np.multiply(km, rate, out=km, where=np.isfinite(km))  # A rate of zero must not build a road.


def arc_km(instance: Instance, sites: Sequence[Site], tails: Ints, heads: Ints) -> Floats:
    """By the instance's distances if it has them, or else by geometry."""
    if instance.distances is not None:
        return _look_up(instance.distances.ids, instance.distances.km, sites, tails, heads)
    x, y = np.array([(site.x, site.y) for site in sites], dtype=float).T
    if tails.ndim == 1:
        return straight_km(instance.coordinates, x[tails], y[tails], x[heads], y[heads])
    km = np.empty((len(tails), heads.size))
    for first in range(0, len(tails), _ROWS_AT_ONCE):
        rows = tails[first : first + _ROWS_AT_ONCE]
        km[first : first + _ROWS_AT_ONCE] = straight_km(instance.coordinates, x[rows], y[rows], x[heads], y[heads])
    return km


def straight_km(coordinates: str | None, x1: Floats, y1: Floats, x2: Floats, y2: Floats) -> Floats:
    if coordinates == "lonlat":
        return great_circle(x1, y1, x2, y2)
    return np.sqrt((x2 - x1) ** 2 + (y2 - y1) ** 2)  # ``hypot`` takes ten times as long.


def _look_up(ids: Sequence[str], values: Floats, sites: Sequence[Site], tails: Ints, heads: Ints) -> Floats:
    row_of = {name: row for row, name in enumerate(ids)}
    rows = np.array([row_of[site.id] for site in sites])
    return values[rows[tails], rows[heads]]


def great_circle(lon1: Floats, lat1: Floats, lon2: Floats, lat2: Floats) -> Floats:
    """In km, by the haversine."""
    haversine = _squared_half_sine(lon1, lon2)
    haversine *= np.cos(np.radians(lat1)) * np.cos(np.radians(lat2))
    haversine += _squared_half_sine(lat1, lat2)
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1.0)))


def _squared_half_sine(first: Floats, second: Floats) -> Floats:
    """Of their difference. Expanding it takes sines for each site rather than for each pair."""
    first, second = np.radians(first) / 2, np.radians(second) / 2
    sine = np.sin(first) * np.cos(second)
    sine -= np.cos(first) * np.sin(second)
    sine *= sine
    return sine
