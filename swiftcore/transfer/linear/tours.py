"""For each facility, the transfer tour of least net cost that starts with it.

A tour's net cost is its driving, less the prizes of its later stops, less what its load gains. For any toll, that load
gains at most the toll plus each stop's gain net of it. A point counts once, so what two stops in a row share is taken
off. Depth-first search tries the tours of each length, and a recursion that lets stops repeat bounds their ends.
"""

from typing import Any, NamedTuple

import numpy as np

from swiftcore.arrays import Bools, Floats, Ints
from swiftcore.compiled import index, inlined, subkernel
from swiftcore.transfer.linear.gains import Gains
from swiftcore.vectors import (
    REALS,
    add,
    below,
    filled,
    highest,
    if_equal,
    load,
    lowest_bit,
    maximum,
    minimum,
    store,
    subtract,
)

_LEAST, _NEXT, _SECOND = range(3)  # The least that the rest adds, its next stop, and the least with any other.


class Driving(NamedTuple):
    large: Floats  # ``Stream.large``, without infinities.
    plant: int  # Its node there.
    facilities: Ints  # Those that may open.
    prize: Floats  # [facility]: among all.
    longest: int  # The most stops on a tour.
    expansions: int  # Of the search, for one first stop. Then tours that repeat stops stand in for those left.


class TourSearch(NamedTuple):
    """Facilities are numbered as in ``Gains``."""

    net: Floats  # [first stop]: no tour is lower. It comes in as the value from which on tours are of no interest.
    stops: Ints  # [first stop, position]: the lowest tour found,
    size: Ints  # its stops, or 0 if there is none,
    toll: Floats  # and its toll.
    arcs: Floats  # [stop, next stop, toll]: what the next adds.
    rest: Floats  # [stops to come, stop, kind, toll]
    path: Ints
    spent: Floats  # [depth, toll]
    bounds: Floats  # [depth, next stop]: of those that are still to be tried.
    is_on_path: Bools


def new_tour_search(m: int, longest: int) -> TourSearch:
    return TourSearch(
        net=np.zeros(m),
        stops=np.zeros((m, longest), np.int64),
        size=np.zeros(m, np.int64),
        toll=np.zeros(m),
        arcs=np.zeros((m, m, REALS)),
        rest=np.zeros((longest, m, 3, REALS)),
        path=np.zeros(longest, np.int64),
        spent=np.zeros((longest, REALS)),
        bounds=np.zeros((longest, m)),
        is_on_path=np.zeros(m, dtype=bool),
    )


@subkernel
def find_tours(driving: Driving, gains: Gains, tours: TourSearch) -> int:
    """Return the steps taken."""
    count, steps = len(driving.facilities), 0
    if driving.longest > 1:
        _set_arcs(driving, gains, tours)
        _bound_rests(driving, tours)
    for first in range(count):
        facility = driving.facilities[first]
        out, tours.size[first] = driving.large[driving.plant, facility], 0
        net = out + driving.large[facility, driving.plant] - gains.alone[first]
        if net < tours.net[first]:
            tours.net[first], tours.toll[first] = net, gains.alone_toll[first]
            tours.stops[first, 0], tours.size[first] = first, 1
        spent = subtract(filled(out), add(load(gains.tolls, 0), load(gains.ending, first * REALS)))
        store(tours.spent, 0, spent)
        left = driving.expansions
        for more in range(1, driving.longest):
            bound = highest(add(spent, _rest(tours, more, first, _LEAST)))
            if bound < tours.net[first]:
                left = _search(gains, tours, count, first, more, left)
                if left < 0:
                    tours.net[first] = bound
                    _follow_bounds(gains, tours, count, first, more)
        steps += 4 * count * (driving.expansions - left)
    return steps + count * count * (2 * driving.longest if driving.longest > 1 else 0)


@inlined
def _set_arcs(driving: Driving, gains: Gains, tours: TourSearch) -> None:
    facilities, m = driving.facilities, len(tours.net)
    for b in range(len(facilities)):
        gained = add(filled(driving.prize[facilities[b]]), load(gains.ending, b * REALS))
        for a in range(len(facilities)):
            cost = filled(driving.large[index(facilities[a]), index(facilities[b])] if a != b else np.inf)
            shared = load(gains.shared, (max(a, b) * m + min(a, b)) * REALS)
            store(tours.arcs, (a * m + b) * REALS, add(subtract(cost, gained), shared))


@inlined
def _rest(tours: TourSearch, more: int, stop: int, kind: int) -> Any:
    return load(tours.rest, ((more * len(tours.net) + stop) * 3 + kind) * REALS)


@inlined
def _onward(tours: TourSearch, here: int, stop: int, more: int) -> Any:
    """The least that this next stop adds with so many more, of which the first is not ``here`` again."""
    second, least = _rest(tours, more, stop, _SECOND), _rest(tours, more, stop, _LEAST)
    rest = if_equal(_rest(tours, more, stop, _NEXT), filled(float(here)), second, least)
    return add(load(tours.arcs, (here * len(tours.net) + stop) * REALS), rest)


@inlined
def _bound_rests(driving: Driving, tours: TourSearch) -> None:
    for more in range(driving.longest):
        for here in range(len(driving.facilities)):
            least = second = filled(np.inf if more else driving.large[driving.facilities[here], driving.plant])
            following, place = filled(-1.0), (more * len(tours.net) + here) * 3
            for stop in range(len(driving.facilities) if more else 0):
                onward = _onward(tours, here, stop, more - 1)
                least, second = minimum(least, onward), minimum(second, maximum(least, onward))
                following = if_equal(onward, least, filled(float(stop)), following)
            store(tours.rest, (place + _LEAST) * REALS, least)
            store(tours.rest, (place + _NEXT) * REALS, following)
            store(tours.rest, (place + _SECOND) * REALS, second)


@inlined
def _search(gains: Gains, tours: TourSearch, count: int, first: int, more: int, left: int) -> int:
    """Try the tours with exactly ``more`` further stops. Return the expansions left, or -1 if they ran out."""
    m, path, depth, is_new = len(tours.net), tours.path, 0, True
    tours.is_on_path.fill(False)
    path[0], tours.is_on_path[first] = first, True
    while depth >= 0:
        here, bounds, spent = path[depth], tours.bounds[depth], load(tours.spent, depth * REALS)
        best, least = -1, tours.net[first]
        if is_new:
            if left <= 0:
                return -1
            left -= 1
            for stop in range(count):
                onward = _onward(tours, here, stop, more - depth - 1)
                bounds[stop] = np.inf if tours.is_on_path[stop] else highest(add(spent, onward))
        for stop in range(count):
            best, least = (stop, bounds[stop]) if bounds[stop] < least else (best, least)
        is_new = best >= 0 and depth + 1 < more
        if best >= 0:
            bounds[best], path[depth + 1] = np.inf, best
            spent = add(spent, load(tours.arcs, (here * m + best) * REALS))
        if is_new:
            depth, tours.is_on_path[best] = depth + 1, True
            store(tours.spent, depth * REALS, spent)
            continue
        if best >= 0:
            whole = add(spent, _rest(tours, 0, best, _LEAST))
            tours.toll[first] = gains.tolls[_highest_at(whole)]
            tours.net[first], tours.size[first] = least, more + 1
            for at in range(more + 1):
                tours.stops[first, at] = path[at]
        depth, tours.is_on_path[here] = depth - 1, False
    return left


@inlined
def _follow_bounds(gains: Gains, tours: TourSearch, count: int, first: int, more: int) -> None:
    """Note the tour that the bounds are those of. It may repeat stops."""
    toll = _highest_at(add(load(tours.spent, 0), _rest(tours, more, first, _LEAST)))
    stops, tours.size[first], tours.toll[first] = tours.stops[first], more + 1, gains.tolls[toll]
    stops[0] = first
    for at in range(1, more + 1):
        least, here = np.inf, stops[at - 1]
        for stop in range(count):
            rest = tours.rest[more - at, stop]
            onward = tours.arcs[here, stop, toll] + rest[_SECOND if rest[_NEXT, toll] == here else _LEAST, toll]
            if onward < least and (at == 1 or stop != stops[at - 2]):
                stops[at], least = stop, onward


@inlined
def _highest_at(vector: Any) -> int:
    return lowest_bit(~below(vector, filled(highest(vector))))
