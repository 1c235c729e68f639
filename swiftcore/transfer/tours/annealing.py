"""Cheap transfer tours under tolls, by annealing. They only steer a cut, so they need not be the cheapest.

All tours are one sequence of stops, in which the plant (stop 0) ends each tour.
"""

from typing import NamedTuple

import numpy as np

from swiftcore.arrays import Floats, Ints
from swiftcore.clock import Clock
from swiftcore.compiled import kernel, subkernel
from swiftcore.problem import Tours

_STEPS_PER_PAIR = 8  # Of stops.
_HEAT = 0.1  # At first, as a share of the median arc.
_SPARE_TOURS = 2  # Beyond the least number.
_WORK_PER_STOP = 5e-9  # In a step.


class _Stops(NamedTuple):
    """Loads are in tours."""

    arcs: Floats
    toll: Floats
    room: Floats
    least: int  # Tours.


def annealed_tours(
    arcs: Floats, tolls: Floats, room: Floats, load: float, least_tours: int, seed: int, clock: Clock
) -> Tours:
    """Of positions among the facilities, in no driving order. ``arcs`` are among those, and then the plant."""
    count = len(tolls)
    least = min(least_tours, count)
    arcs = np.roll(arcs, 1, axis=(0, 1))
    np.fill_diagonal(arcs, 0.0)
    first = np.array_split(1 + np.arange(count), min(count, least + _SPARE_TOURS))
    stops = np.concatenate([np.append(tour, 0) for tour in first])
    steps = _STEPS_PER_PAIR * len(stops) ** 2
    heat = _HEAT * float(np.median(arcs))
    data = _Stops(np.ascontiguousarray(arcs), np.append(0.0, load * tolls), np.append(0.0, room / load), least)
    _anneal(data, stops, np.empty_like(stops), steps, heat, seed)
    clock.spend(_WORK_PER_STOP * steps * len(stops))
    tours = (tour[:-1] - 1 for tour in np.split(stops, 1 + np.flatnonzero(stops == 0)))
    return tuple(sorted(tuple(sorted(tour.tolist())) for tour in tours if len(tour)))


@subkernel
def _net_cost(data: _Stops, stops: Ints) -> float:
    """A tour's credit is about what its loads can pay. A tour to a facility without room does not count."""
    total, highest, filled, tours, last = 0.0, 0.0, 0.0, 0, 0
    for stop in stops:
        total += data.arcs[last, stop]
        highest, filled = max(highest, data.toll[stop]), filled + data.toll[stop] * data.room[stop]
        if stop == 0:
            total, highest, filled, tours = total - min(highest, filled), 0.0, 0.0, tours + (data.room[last] > 0)
        last = stop
    return total if tours >= data.least else np.inf


@subkernel
def _move(stops: Ints, moved: Ints) -> None:
    """Reverse a stretch, swap its ends, or rotate it. The last stop stays the plant."""
    a, b = int(np.random.random() * (len(stops) - 1)), int(np.random.random() * (len(stops) - 1))
    first, size, kind = min(a, b), abs(a - b) + 1, np.random.random()
    turn = 1 if kind < 0.6 else size - 1 if kind < 0.8 else int(np.random.random() * size)
    for at in range(len(stops)):
        moved[at] = stops[at]
    if kind < 0.2:
        moved[a], moved[b] = stops[b], stops[a]
        return
    for at in range(size):
        source = size - 1 - at if kind < 0.4 else at + turn - size * (at + turn >= size)
        moved[first + at] = stops[first + source]


@kernel
def _anneal(data: _Stops, stops: Ints, moved: Ints, steps: int, heat: float, seed: int) -> None:
    np.random.seed(seed)
    cost = _net_cost(data, stops)
    for step in range(steps):
        _move(stops, moved)
        tried = _net_cost(data, moved)
        if tried <= cost + heat * (1 - step / steps) ** 2 * np.random.random():
            cost = tried
            for at in range(len(stops)):
                stops[at] = moved[at]
