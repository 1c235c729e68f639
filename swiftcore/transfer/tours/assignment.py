"""The value of a price cut at one design with given tours: a transportation problem from the points to the tours.

Each point is unloaded on one tour, and a tour carries one large load. So for any tolls that are not negative, the
points pay at least their cheapest tours with tolls, less one large load at each tour's toll. The best tolls are found
by shortest augmenting paths, but the value is worked out from the tolls alone.
"""

from typing import NamedTuple

import numpy as np

from swiftcore.arrays import Floats, Ints
from swiftcore.compiled import inlined, kernel, subkernel
from swiftcore.cuts import PriceCut
from swiftcore.problem import Tours
from swiftcore.proof import ROUNDING

_MOST_PATHS = 4  # For each point.


class Transport(NamedTuple):
    demand: Floats
    capacity: float
    price: Floats  # [tour, point]
    flow: Floats  # [tour, point]
    load: Floats
    toll: Floats
    edge: Floats  # [tour, other tour]: the least that moving a unit of load adds, before tolls,
    edge_point: Ints  # and the point to move.
    distance: Floats
    before: Ints


def new_transport(demand: Floats, capacity: float, tours: int) -> Transport:
    (price, flow), (load, toll, distance) = np.zeros((2, tours, len(demand))), np.zeros((3, tours))
    edge, edge_point = np.zeros((tours, tours)), np.zeros((tours, tours), np.int64)
    return Transport(demand, capacity, price, flow, load, toll, edge, edge_point, distance, np.zeros(tours, np.int64))


def value_at(demand: Floats, load: float, cut: PriceCut, tours: Tours) -> float:
    """The cut's bound on the stream with these tours, without the cost of driving them."""
    opened = np.concatenate(tours)
    tour_of = np.repeat(np.arange(len(tours)), [*map(len, tours)])
    prices = np.zeros((len(opened), len(demand)))
    reach = cut.reach - np.outer(cut.inflow, demand)
    unloading_prices(cut.leave, reach, cut.touch, opened, np.zeros((2, len(demand))), prices)
    points = assign(prices, tour_of, len(tours), new_transport(demand, load, len(tours)))
    return cut.fixed_part(tuple(opened.tolist())) + float(points)


@kernel
def unloading_prices(leave: Floats, reach: Floats, touch: Floats, opened: Ints, starts: Floats, prices: Floats) -> None:
    """``prices[position, point]``: the least that a point pays if it is unloaded at that open facility."""
    least, second = starts[0], starts[1]  # Among the starts of trips that end elsewhere.
    least.fill(np.inf)
    second.fill(np.inf)
    for facility in opened:
        for point in range(len(least)):
            price = leave[facility, point] + touch[facility, point]
            other = least[point] if price < least[point] else price
            second[point] = other if other < second[point] else second[point]
            least[point] = price if price < least[point] else least[point]
    for at in range(len(opened)):
        own_leave, own_reach, own_touch = leave[opened[at]], reach[opened[at]], touch[opened[at]]
        for point in range(len(least)):
            other = second[point] if own_leave[point] + own_touch[point] == least[point] else least[point]
            start = other if other < own_leave[point] else own_leave[point]
            prices[at, point] = own_reach[point] + own_touch[point] + start


@kernel
def assign(prices: Floats, tour_of: Ints, tours: int, space: Transport) -> float:
    """The points' part of the bound, where ``tour_of`` has a tour for each open facility. It leaves the tolls."""
    n, price = len(space.demand), space.price
    for tour in range(tours):
        price[tour].fill(np.inf)
        space.flow[tour].fill(0.0)
        space.edge[tour].fill(np.inf)
        space.load[tour] = space.toll[tour] = 0.0
    for at in range(len(tour_of)):
        own, offered = price[tour_of[at]], prices[at]
        for point in range(n):
            own[point] = offered[point] if offered[point] < own[point] else own[point]
    for point in range(n):
        best = 0
        for tour in range(1, tours):
            best = tour if price[tour, point] < price[best, point] else best
        _add(space, tours, best, point, space.demand[point])
    for _ in range(_MOST_PATHS * n):
        source = int(np.argmax(space.load[:tours]))
        if space.load[source] <= space.capacity * (1 + 1e-9) or not _augment(space, tours, source):
            break
    total = size = 0.0
    for point in range(n):
        least = np.inf
        for tour in range(tours):
            least = min(least, price[tour, point] + space.toll[tour] * space.demand[point])
        total, size = total + least, size + abs(least)
    credit = space.capacity * space.toll[:tours].sum()
    return total - credit - ROUNDING * (size + credit)


@inlined
def _add(space: Transport, tours: int, tour: int, point: int, amount: float) -> None:
    if amount > 0:
        space.flow[tour, point] += amount
        space.load[tour] += amount
        own, inverse = space.price[tour, point], 1 / space.demand[point]
        for other in range(tours):
            cost = (space.price[other, point] - own) * inverse
            if cost < space.edge[tour, other]:
                space.edge[tour, other], space.edge_point[tour, other] = cost, point


@subkernel
def _remove(space: Transport, tours: int, tour: int, point: int, amount: float) -> None:
    space.flow[tour, point] -= amount
    space.load[tour] -= amount
    for other in range(tours if space.flow[tour, point] <= 0 else 0):
        if other != tour and space.edge_point[tour, other] == point:
            least, flow, own, theirs = np.inf, space.flow[tour], space.price[tour], space.price[other]
            for each in range(len(flow)):
                if flow[each] > 0 and theirs[each] - own[each] < least * space.demand[each]:
                    least, space.edge_point[tour, other] = (theirs[each] - own[each]) / space.demand[each], each
            space.edge[tour, other] = least


@subkernel
def _augment(space: Transport, tours: int, source: int) -> bool:
    """Move load from a tour to the nearest with room, and raise the tolls on the way. Return whether there was one."""
    distance, before = space.distance, space.before  # Of a settled tour, ``before`` is stored less ``tours``.
    distance.fill(np.inf)
    before.fill(0)
    tour, distance[source] = source, 0.0
    while tour == source or space.load[tour] >= space.capacity * (1 - 1e-12):
        before[tour] -= tours
        here, tour = tour, -1
        for other in range(tours):
            if before[other] >= 0:
                way = distance[here] + max(0.0, space.edge[here, other] + space.toll[other] - space.toll[here])
                if way < distance[other]:
                    distance[other], before[other] = way, here
                tour = other if tour < 0 or distance[other] < distance[tour] else tour
        if tour < 0 or distance[tour] == np.inf:
            return False
    for other in range(tours):
        if before[other] < 0:
            space.toll[other] += distance[tour] - distance[other]
            before[other] += tours
    amount, head = min(space.load[source] - space.capacity, space.capacity - space.load[tour]), tour
    while head != source:
        amount, head = min(amount, space.flow[before[head], space.edge_point[before[head], head]]), before[head]
    while tour != source:
        point = space.edge_point[before[tour], tour]
        _add(space, tours, tour, point, amount)
        _remove(space, tours, before[tour], point, amount)
        tour = before[tour]
    return True
