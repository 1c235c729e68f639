"""Seeded synthetic cities. Everything in them is assumed; only the default dimensions are the paper's."""

import math
from numbers import Integral
from pathlib import Path
from typing import NamedTuple

import numpy as np

from decomp.inputs.formats import PathLike
from swiftcore.arrays import Floats
from swiftcore.errors import InputError
from swiftcore.instance import Instance


class _Kind(NamedTuple):
    name: str
    plants: int
    points_per_trip: float
    fill: float  # The share of the facility limit that this type's waste would fill.
    cost_per_km: float


_KINDS = (
    _Kind("organic", 21, 3.5, 0.95, 1.0),
    _Kind("paper", 12, 10.0, 0.4, 0.9),
    _Kind("plastic", 3, 8.0, 0.525, 0.9),
    _Kind("glass", 5, 28.0, 0.2, 1.1),
)
MOST_POINTS, MOST_FACILITIES = 100_000, 1000
_POINTS_PER_KM2 = 4.0
_POINTS_PER_DISTRICT = 60
_SCATTERED = 0.25  # The share of points that belong to no district.
_LARGE_RATE = 1.5  # The large vehicle's cost per km, against the small one's.


def generate(
    *,
    points: int = 471,
    facilities: int = 16,
    types: int = 4,
    max_facilities: int | None = None,
    seed: int = 0,
    streets: PathLike | None = None,
) -> Instance:
    """A city of districts, with up to four waste types. By default half of the facilities may open.

    Capacities follow the limit, so that the first type needs nearly all of it and the instance is feasible.
    With ``streets``, an OpenStreetMap or GraphML file, the sites are scattered over its streets and driven to on them.
    """
    _require("points", points, 1, MOST_POINTS)
    _require("facilities", facilities, 1, MOST_FACILITIES)
    limit = max(1, facilities // 2) if max_facilities is None else max_facilities
    _require("max_facilities", limit, 1, facilities)
    _require("types", types, 1, len(_KINDS))
    _require("seed", seed, 0, 2**63)

    random, kinds = np.random.default_rng(seed), _KINDS[:types]
    extent = math.sqrt(points / _POINTS_PER_KM2) * np.array([0.8, 1.25])
    corners = None if streets is None else _street_corners(Path(streets))
    places = (
        _places(random, points, extent) if corners is None else random.choice(corners, points, points > len(corners))
    )
    busyness = random.lognormal(math.log(100), 0.3, points)
    demand = {kind.name: np.ceil(busyness * random.lognormal(0, 0.25, points)) for kind in kinds}

    def near_points(count: int, spread: float) -> Floats:
        if corners is not None:
            return random.choice(corners, count)
        return (
            places[random.integers(points, size=count)] + random.normal(0, spread * extent.min(), (count, 2))
        ).round(3)

    def large_capacity(kind: _Kind) -> float:
        loads, opened = demand[kind.name], min(limit, points)
        always_packs = loads.sum() / opened + loads.max()  # Then the emptiest facility has room for any point.
        return math.ceil(max(loads.sum() / (kind.fill * opened), always_packs))

    city = Instance.from_arrays(
        coordinates="planar" if streets is None else "lonlat",
        name=f"city-{points}-{seed}",
        points=places,
        demand=demand,
        facilities=near_points(facilities, 0.05),
        plants={kind.name: near_points(min(kind.plants, 1 + points // 4), 0.15) for kind in kinds},
        small_capacity={
            kind.name: max(demand[kind.name].max(), math.ceil(kind.points_per_trip * demand[kind.name].mean()))
            for kind in kinds
        },
        large_capacity={kind.name: large_capacity(kind) for kind in kinds},
        small_cost_per_km={kind.name: kind.cost_per_km for kind in kinds},
        large_cost_per_km={kind.name: round(_LARGE_RATE * kind.cost_per_km, 6) for kind in kinds},
        facility_cost=1.0,
        max_facilities=limit,
    )
    if streets is None:
        return city
    from decomp.inputs.city.travel import on_streets  # It takes a while to import.

    return on_streets(city, Path(streets))


def _street_corners(path: Path) -> Floats:
    from decomp.inputs.streets import read_streets
    from decomp.inputs.streets.driving import connected_part

    streets = connected_part(read_streets(path))
    return np.column_stack([streets.x, streets.y])


def _require(name: str, value: object, least: int, most: int) -> None:
    if not (isinstance(value, Integral) and least <= int(value) <= most):
        raise InputError(f"{name}: should be a whole number from {least} to {most}, not {value!r}")


def _places(random: np.random.Generator, count: int, extent: Floats) -> Floats:
    districts = 2 + count // _POINTS_PER_DISTRICT
    centres = random.uniform(0.1, 0.9, (districts, 2)) * extent
    radii = random.uniform(0.15, 0.4, districts) * math.sqrt(extent.prod() / districts)
    home = random.integers(districts, size=count)
    places = centres[home] + random.normal(size=(count, 2)) * radii[home, None]
    scattered = random.random(count) < _SCATTERED
    places[scattered] = random.random((scattered.sum(), 2)) * extent
    return places.round(3)
