"""Good transfer tours for given facility loads: local search on the order of the facilities, cut into tours."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from swiftcore.arrays import Floats, Ints
from swiftcore.compiled import kernel, subkernel
from swiftcore.problem import Tours
from swiftcore.transfer.rule import Haul

_NEARBY = 7  # Positions in the order, or rank by distance.


class Split(NamedTuple):
    """What the tours must fetch, and room to work in."""

    arcs: Floats  # Facilities, then plants. A missing road has a huge cost.
    stock: Floats  # The load at each facility.
    capacity: float
    penalty: float  # For a unit of load above the capacity.
    least_tours: int
    best: Floats  # [facilities done, tours so far]
    tour_start: Ints  # Where the last tour of ``best`` starts, times (least_tours + 1), plus the tours before it.


def new_split(arcs: Floats, stock: Floats, capacity: float, penalty: float, least_tours: int) -> Split:
    shape = (len(stock) + 1, least_tours + 1)
    return Split(arcs, stock, capacity, penalty, least_tours, np.zeros(shape), np.zeros(shape, int))


def good_hauls(data: Split, plants: Mapping[int, float], order: Ints, tries: int) -> list[Haul]:
    """From each plant, with its own cost, best first. ``order`` is improved only for the few that it suits best."""
    m = len(data.stock)
    orders = {plant: order.copy() for plant in plants}
    costs = {plant: own + _split(data, m + plant, order) for plant, own in plants.items()}
    for plant in sorted(plants, key=costs.__getitem__)[:tries]:
        costs[plant] = plants[plant] + _improve(data, m + plant, orders[plant], np.empty_like(order))
    return [Haul(plant, _tours(data, m + plant, orders[plant])) for plant in sorted(plants, key=costs.__getitem__)]


def _tours(data: Split, plant: int, order: Ints) -> Tours:
    _split(data, plant, order)
    tours, done, count = [], len(order), data.least_tours
    while done:
        first, count = divmod(int(data.tour_start[done, count]), data.least_tours + 1)
        tours.append(tuple(order[first:done].tolist()))
        done = first
    return tuple(reversed(tours))


@kernel
def _split(data: Split, plant: int, order: Ints) -> float:
    """The least penalised cost of cutting ``order`` into at least ``least_tours`` tours."""
    count, needed, best = len(order), data.least_tours, data.best
    best.fill(np.inf)
    best[0, 0] = 0.0
    for first in range(count):
        path, load, previous = 0.0, 0.0, plant
        for last in range(first, min(count, first + count - needed + 1)):
            path += data.arcs[previous, order[last]]
            previous = order[last]
            load += data.stock[previous]
            if load > 2 * data.capacity and last > first:
                break
            cost = path + data.arcs[previous, plant] + data.penalty * max(0.0, load - data.capacity)
            for tours in range(max(0, needed - (count - last)), min(first, needed) + 1):
                more = min(tours + 1, needed)
                if best[first, tours] + cost < best[last + 1, more]:
                    best[last + 1, more] = best[first, tours] + cost
                    data.tour_start[last + 1, more] = first * (needed + 1) + tours
    return best[count, needed]


@subkernel
def _rearrange(order: Ints, move: int, a: int, b: int, result: Ints) -> None:
    """Between positions a and b: swap the two, reverse, or rotate by one either way."""
    for at in range(len(order)):
        source = at
        if a <= at <= b:
            if move == 1 or (move == 0 and at in (a, b)):
                source = a + b - at
            elif move == 2:
                source = a if at == b else at + 1
            elif move == 3:
                source = b if at == a else at - 1
        result[at] = order[source]


@subkernel
def _are_near(data: Split, order: Ints, a: int, b: int) -> bool:
    nearer = 0
    for facility in order:
        nearer += data.arcs[order[a], facility] < data.arcs[order[a], order[b]]
    return nearer < _NEARBY


@kernel
def _improve(data: Split, plant: int, order: Ints, trial: Ints) -> float:
    cost, improved = _split(data, plant, order), True
    while improved:
        improved = False
        for a in range(len(order)):
            for b in range(a + 1, len(order)):
                # A long order has too many moves to try. Those between far facilities seldom pay.
                for move in range(4 if b - a <= _NEARBY or _are_near(data, order, a, b) else 0):
                    _rearrange(order, move, a, b, trial)
                    other = _split(data, plant, trial)
                    if other < cost * (1 - 1e-12):
                        cost, improved = other, True
                        for at in range(a, b + 1):
                            order[at] = trial[at]
    return cost
