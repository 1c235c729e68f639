"""The public location-routing benchmarks. A file is a list of numbers, and becomes one stream with closed trips."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from swiftcore.arrays import Floats
from swiftcore.errors import InputError

SUFFIXES = ".dat", ".txt"
_WASTE, _PLANT = "goods", "plant"
_MOST_SITES = 10_000


class _Benchmark(NamedTuple):
    points: Floats  # [point, x or y]
    demand: Floats
    facilities: Floats
    capacity: Floats
    running_cost: Floats
    small_capacity: float
    trip_cost: float
    scale: int  # A small vehicle's arc costs its length times this, rounded up. A large one's has twice the factor.
    plant: Floats | None = None  # With one echelon there is none, and no large vehicle.
    large_capacity: float = 0.0
    tour_cost: float = 0.0


def parse(text: str, name: str, suffix: str) -> dict[str, Any]:
    """Return the data of an instance. Errors leave the file's name to the caller."""
    numbers = np.array(list(_numbers(text)))
    counts = numbers[:2]
    if len(counts) < 2 or (counts % 1).any() or counts.min() < 1 or counts.sum() > _MOST_SITES:
        raise InputError(f"should begin with its numbers of points and facilities, at most {_MOST_SITES:,} together")
    read = _prins if suffix == ".dat" else _nguyen
    return {"name": Path(name).stem, **_instance(read(int(counts[0]), int(counts[1]), numbers[2:]))}


def _numbers(text: str) -> Iterator[float]:
    for line, words in enumerate(map(str.split, text.replace("\x1a", "").splitlines()), start=1):
        for word in words:
            try:
                number = float(word)
            except ValueError:
                number = math.nan
            if not math.isfinite(number):
                raise InputError(f"line {line}: {word!r:.40} is no number; a location-routing benchmark has only those")
            yield number


def _parts(numbers: Floats, *sizes: int) -> list[Floats]:
    return np.split(numbers, np.cumsum(sizes)[:-1])


def _require_count(numbers: Floats, n: int, m: int, *expected: int) -> None:
    if len(numbers) not in expected:
        counts = " or ".join(str(2 + count) for count in expected)
        raise InputError(f"has {2 + len(numbers)} numbers, but {n} points and {m} facilities need {counts}")


def _prins(n: int, m: int, numbers: Floats) -> _Benchmark:
    """Prins, Prodhon and Wolfler Calvo. Two echelons add the plant, a capacity and a cost."""
    of_one_echelon = 3 * n + 4 * m + 3
    _require_count(numbers, n, m, of_one_echelon, of_one_echelon + 4)
    second = int(len(numbers) > of_one_echelon)
    plant, facilities, points, vehicles, capacity, demand, running_cost, costs, (flag,) = _parts(
        numbers, 2 * second, 2 * m, 2 * n, 1 + second, m, n, m, 1 + second, 1
    )
    if flag:
        raise InputError(f"ends with {flag:g}; only files that end with 0, and so have whole costs, can be read")
    places = points.reshape(n, 2), demand, facilities.reshape(m, 2)
    benchmark = _Benchmark(*places, capacity, running_cost, vehicles[0], costs[0], scale=100)
    return benchmark._replace(plant=plant, large_capacity=vehicles[1], tour_cost=costs[1]) if second else benchmark


def _nguyen(m: int, n: int, numbers: Floats) -> _Benchmark:
    """Nguyen, Prins and Prodhon."""
    _require_count(numbers, n, m, 6 + 4 * m + 3 * n)
    (large, small, tour_cost, trip_cost), plant, facilities, points = _parts(numbers, 4, 2, 4 * m, 3 * n)
    facilities, points = facilities.reshape(m, 4), points.reshape(n, 3)
    sites = points[:, :2], points[:, 2], facilities[:, :2], facilities[:, 2], facilities[:, 3]
    return _Benchmark(*sites, small, trip_cost, 10, plant, large, tour_cost)


def _instance(given: _Benchmark) -> dict[str, Any]:
    points = [
        {"id": f"c{at}", "x": x, "y": y, "demand": {_WASTE: demand}}
        for at, ((x, y), demand) in enumerate(zip(given.points, given.demand), start=1)
    ]
    facilities = [
        {"id": f"f{at}", "x": x, "y": y, "capacity": capacity, "running_cost": cost}
        for at, ((x, y), capacity, cost) in enumerate(
            zip(given.facilities, given.capacity, given.running_cost), start=1
        )
    ]
    x, y = given.facilities[0] if given.plant is None else given.plant
    plant = {"id": _PLANT, "x": x, "y": y, "waste": _WASTE}
    waste = {
        "id": _WASTE,
        "trips": "closed",
        "small_capacity": given.small_capacity,
        "small_unload_cost": given.trip_cost,
        "small_costs": _costs([*points, *facilities], given.scale),
    }
    if given.plant is None:  # The loads are shuttled for free.
        waste |= {"transfer": "shuttle", "large_capacity": given.demand.sum(), "large_cost_per_km": 0}
    else:
        waste |= {"large_capacity": given.large_capacity, "large_unload_cost": given.tour_cost}
        waste["large_costs"] = _costs([*facilities, plant], 2 * given.scale)
    sites = {"points": points, "facilities": facilities, "plants": [plant]}
    return {"coordinates": "planar", "visit_empty_points": True, "waste_types": [waste], **sites}


def _costs(sites: list[dict[str, Any]], scale: int) -> dict[str, Any]:
    """The scale goes under the root, so that a whole length is not rounded up by one more."""
    places = scale * np.array([(site["x"], site["y"]) for site in sites])
    squares = sum((each[:, None] - each) ** 2 for each in places.T)
    return {"ids": [site["id"] for site in sites], "cost": np.ceil(np.sqrt(squares))}
