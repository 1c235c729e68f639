"""Cheap transfer tours under inflow prices, by annealing. They only steer a cut, so they need not be the cheapest."""

import numpy as np

from swiftcore.arrays import Floats, Ints
from swiftcore.compiled import kernel, subkernel
from swiftcore.problem import OpenSet, Stream, Tours

_STEPS_PER_PAIR = 4  # Of stops, in each search. The next goes on from there.
_HEAT = 0.1  # At first, as a share of the median arc.
_SPARE_TOURS = 2  # Beyond the least number.
_WORK_PER_STOP = 5e-9  # In a step.


class RoughTours:
    """All tours are one sequence of stops, in which the plant (stop 0) ends each tour."""

    def __init__(self, stream: Stream, facilities: OpenSet, plant: int) -> None:
        count, nodes = len(facilities), [stream.m + plant, *facilities]
        self._stream, self._nodes, self._least = stream, np.array(nodes), min(stream.least_tours, count)
        self._arcs = np.ascontiguousarray(np.minimum(stream.large[np.ix_(nodes, nodes)], stream.ceiling))
        np.fill_diagonal(self._arcs, 0.0)
        tours = np.array_split(1 + np.arange(count), min(count, self._least + _SPARE_TOURS))
        self._stops, self._searches = np.concatenate([np.append(tour, 0) for tour in tours]), 0
        self._steps = _STEPS_PER_PAIR * len(self._stops) ** 2
        self.work = _WORK_PER_STOP * self._steps * len(self._stops)

    def cheapest(self, inflow: Floats) -> tuple[float, Tours]:
        """The cost of driving the best tours found, and those tours."""
        credit, stops = np.append(0.0, self._stream.large_load * inflow[self._nodes[1:]]), self._stops
        heat, self._searches = _HEAT * float(np.median(self._arcs)), self._searches + 1
        _anneal(self._arcs, credit, self._least, stops, np.empty_like(stops), self._steps, heat, self._searches)
        tours = [tour[:-1] for tour in np.split(stops, 1 + np.flatnonzero(stops == 0)) if len(tour) > 1]
        driving = self._arcs[np.roll(stops, 1), stops].sum()
        return float(driving), tuple(sorted(tuple(sorted(self._nodes[tour].tolist())) for tour in tours))


@subkernel
def _net_cost(arcs: Floats, credit: Floats, least: int, stops: Ints) -> float:
    total, highest, tours, last = 0.0, 0.0, 0, 0
    for stop in stops:
        total, highest = total + arcs[last, stop], max(highest, credit[stop])
        if stop == 0:
            total, highest, tours = total - highest, 0.0, tours + (last != 0)
        last = stop
    return total if tours >= least else np.inf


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
def _anneal(
    arcs: Floats, credit: Floats, least: int, stops: Ints, moved: Ints, steps: int, heat: float, seed: int
) -> None:
    np.random.seed(seed)
    cost = _net_cost(arcs, credit, least, stops)
    for step in range(steps):
        _move(stops, moved)
        tried = _net_cost(arcs, credit, least, moved)
        if tried <= cost + heat * (1 - step / steps) ** 2 * np.random.random():
            cost = tried
            for at in range(len(stops)):
                stops[at] = moved[at]
