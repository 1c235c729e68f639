"""The value of a price cut at one design with given tours: a transportation problem from the points to the tours.

Each point is unloaded in one group of sites, which has a limit. So for any tolls that are not negative, the points pay
at least their cheapest groups with tolls, less each group's limit at its toll. The best tolls are found by shortest
augmenting paths, but the value is worked out from the tolls alone.

The groups are the tours, unless a site holds less than a tour does. Then each site is a group, and each tour gets a
*filler*: a point that is free at its sites, goes nowhere else, and takes the room that they have beyond one tour's.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from swiftcore.arrays import Bools, Floats, Ints
from swiftcore.compiled import inlined, kernel, subkernel
from swiftcore.cuts import PriceCut
from swiftcore.problem import PROOF_FIT, Stream, Tours
from swiftcore.proof import ROUNDING

_MOST_PATHS = 4  # For each point.
_OVERLOADED = 1e-9  # A smaller share of a tour's load is left where it is.


class CutTables(NamedTuple):
    """The fields of some price cuts, with a line for each."""

    leave: Floats
    reach: Floats  # With some unit costs, less the cut's own tolls.
    touch: Floats
    inflow: Floats
    constant: Floats
    ends: Floats
    arrival: Floats
    in_scope: Bools

    @classmethod
    def of(cls, cuts: Sequence[PriceCut], unit_cost: Floats, demand: Floats) -> "CutTables":
        stacked = (np.array([getattr(cut, name) for cut in cuts]) for name in cls._fields[:-1])
        tables = cls._make((*stacked, np.zeros((len(cuts), len(unit_cost)), dtype=bool)))
        tables.reach[:] += (unit_cost - tables.inflow)[:, :, None] * demand
        for own, cut in zip(tables.in_scope, cuts):
            own[list(cut.scope)] = True
        return tables

    def fixed_parts(self, opened: Ints) -> Floats:
        """As ``PriceCut.fixed_part``."""
        parts = self.constant + self.ends[:, opened].min(axis=1).sum(axis=1) + self.arrival[:, opened].sum(axis=1)
        return np.where(self.in_scope[:, opened].all(axis=1), parts, -np.inf)


class Transport(NamedTuple):
    demand: Floats  # Of the points, and then of the fillers.
    capacity: float  # Of a tour.
    ceiling: float
    room: Floats  # [position among the open sites]: callers set it.
    group_of: Ints  # [position]
    limit: Floats  # [group]
    price: Floats  # [group, point]
    flow: Floats  # [group, point]
    load: Floats
    toll: Floats
    edge: Floats  # [group, other group]: the least that moving a unit of load adds, before tolls,
    edge_point: Ints  # and the point to move.
    distance: Floats
    before: Ints


def new_transport(stream: Stream, capacity: float, sites: int) -> Transport:
    demand = np.append(stream.demand, np.zeros(sites))
    return Transport(
        demand=demand,
        capacity=capacity,
        ceiling=stream.ceiling,
        room=np.full(sites, capacity),
        group_of=np.zeros(sites, np.int64),
        limit=np.zeros(sites),
        price=np.zeros((sites, len(demand))),
        flow=np.zeros((sites, len(demand))),
        load=np.zeros(sites),
        toll=np.zeros(sites),
        edge=np.zeros((sites, sites)),
        edge_point=np.zeros((sites, sites), np.int64),
        distance=np.zeros(sites),
        before=np.zeros(sites, np.int64),
    )


def points_value(stream: Stream, load: float, cut: PriceCut, groups: Tours, plant: int) -> float:
    """What the points pay under the cut and the unit costs, where each group of sites takes one such load."""
    opened = np.concatenate(groups)
    tour_of = np.repeat(np.arange(len(groups)), [*map(len, groups)])
    prices = np.zeros((len(opened), stream.n))
    reach = cut.reach + np.outer(stream.unit_cost[plant] - cut.inflow, stream.demand)
    unloading_prices(cut.leave, reach, cut.touch, opened, np.zeros((2, stream.n)), prices)
    space = new_transport(stream, load, len(opened))
    space.room[:] = stream.room[plant, opened] * PROOF_FIT
    return float(assign(prices, tour_of, len(groups), space))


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
    """The points' part of the bound, where ``tour_of`` has a tour for each open site. It leaves the groups' tolls."""
    groups, price = _form_groups(prices, tour_of, tours, space), space.price
    shortfall = -space.limit[:groups].sum()
    for point in range(len(space.demand)):
        best = 0
        for group in range(1, groups):
            best = group if price[group, point] < price[best, point] else best
        _add(space, groups, best, point, space.demand[point])
        shortfall += space.demand[point]
    if shortfall > _OVERLOADED * space.capacity:  # No plan has these tours, and any toll on all shows it.
        space.toll[:groups].fill(space.ceiling / shortfall)
    else:
        _level(space, groups)
    total = size = credit = 0.0
    for point in range(len(space.demand)):
        least = np.inf
        for group in range(groups):
            least = min(least, price[group, point] + space.toll[group] * space.demand[point])
        total, size = total + least, size + abs(least)
    for group in range(groups):
        credit += space.limit[group] * space.toll[group]
    return total - credit - ROUNDING * (size + credit)


@subkernel
def _form_groups(prices: Floats, tour_of: Ints, tours: int, space: Transport) -> int:
    """Set their limits and prices, and the fillers. Return their number."""
    n, count = prices.shape[1], len(tour_of)
    is_by_site = space.room[np.argmin(space.room[:count])] < space.capacity
    groups = count if is_by_site else tours
    for group in range(groups):
        space.price[group].fill(np.inf)
        space.flow[group].fill(0.0)
        space.edge[group].fill(np.inf)
        space.load[group] = space.toll[group] = 0.0
    space.demand[n:].fill(0.0)
    space.price[0, n + tours :].fill(0.0)
    for at in range(count):
        space.group_of[at] = group = at if is_by_site else tour_of[at]
        space.limit[group] = space.room[at]
        own, offered = space.price[group], prices[at]
        for point in range(n):
            own[point] = offered[point] if offered[point] < own[point] else own[point]
        own[n + tour_of[at]] = 0.0
        space.demand[n + tour_of[at]] += space.room[at] * is_by_site
    for filler in range(n, n + tours):
        space.demand[filler] = max(0.0, space.demand[filler] - space.capacity)
    return groups


@subkernel
def _level(space: Transport, groups: int) -> None:
    """Relieve the most overloaded group, again and again."""
    for _ in range(_MOST_PATHS * len(space.demand)):
        source, most = -1, _OVERLOADED * space.capacity
        for group in range(groups):
            if space.load[group] - space.limit[group] > most:
                source, most = group, space.load[group] - space.limit[group]
        if source < 0 or not _augment(space, groups, source):
            return


@inlined
def _add(space: Transport, groups: int, group: int, point: int, amount: float) -> None:
    if amount > 0:
        space.flow[group, point] += amount
        space.load[group] += amount
        own, inverse = space.price[group, point], 1 / space.demand[point]
        for other in range(groups):
            cost = (space.price[other, point] - own) * inverse
            if cost < space.edge[group, other]:
                space.edge[group, other], space.edge_point[group, other] = cost, point


@subkernel
def _remove(space: Transport, groups: int, group: int, point: int, amount: float) -> None:
    space.flow[group, point] -= amount
    space.load[group] -= amount
    for other in range(groups if space.flow[group, point] <= 0 else 0):
        if other != group and space.edge_point[group, other] == point:
            least, flow, own, theirs = np.inf, space.flow[group], space.price[group], space.price[other]
            for each in range(len(flow)):
                if flow[each] > 0 and theirs[each] - own[each] < least * space.demand[each]:
                    least, space.edge_point[group, other] = (theirs[each] - own[each]) / space.demand[each], each
            space.edge[group, other] = least


@subkernel
def _augment(space: Transport, groups: int, source: int) -> bool:
    """Move load from a group to the nearest with room, and raise the tolls on the way. Return whether there was one."""
    distance, before = space.distance, space.before  # Of a settled group, ``before`` is stored less ``groups``.
    distance.fill(np.inf)
    before.fill(0)
    group, distance[source] = source, 0.0
    while group == source or space.load[group] >= space.limit[group] * (1 - 1e-12):
        before[group] -= groups
        here, group = group, -1
        for other in range(groups):
            if before[other] >= 0:
                way = distance[here] + max(0.0, space.edge[here, other] + space.toll[other] - space.toll[here])
                if way < distance[other]:
                    distance[other], before[other] = way, here
                group = other if group < 0 or distance[other] < distance[group] else group
        if group < 0 or distance[group] == np.inf:
            return False
    for other in range(groups):
        if before[other] < 0:
            space.toll[other] += distance[group] - distance[other]
            before[other] += groups
    amount, head = min(space.load[source] - space.limit[source], space.limit[group] - space.load[group]), group
    while head != source:
        amount, head = min(amount, space.flow[before[head], space.edge_point[before[head], head]]), before[head]
    while group != source:
        point = space.edge_point[before[group], group]
        _add(space, groups, group, point, amount)
        _remove(space, groups, before[group], point, amount)
        group = before[group]
    return True
