"""The row of one stream and plant: a linear function of the open facilities that no plan of the stream is below.

Each point pays what it offers, and its facilities get back what they gain. Each tour is paid a multiplier, since there
are at least so many. An open facility then either starts a tour, or pays its prize to the tour that it lies on. None
of this depends on the multipliers being good ones.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from swiftcore.arrays import Floats, Ints
from swiftcore.compiled import index, inlined, subkernel
from swiftcore.problem import Stream
from swiftcore.proof import ROUNDING
from swiftcore.transfer.linear.gains import Gains, Offers, find_gains, new_gains
from swiftcore.transfer.linear.prices import BOTH, END, START, padded
from swiftcore.transfer.linear.tours import Driving, TourSearch, find_tours, new_tour_search
from swiftcore.transfer.rule import Transfer
from swiftcore.vectors import REALS

FOR_TOUR, HIGHEST_TOLL, EXTRAS = -2, -1, 2  # Multipliers are the offers for ends and for starts, prizes, and these.
_TOLL_RISE, _TOLL_FALL = 1.1, 0.98
_LEAST_SHARE = 1e-3
_STEEPEST = 2.0  # Long tours can cover a point many times over. Followed in full, that makes the steps diverge.


class StreamTables(NamedTuple):
    """The fields of ``RolePrices`` and more, for each stream."""

    constant: Floats
    size: Floats
    arrival: Floats
    table: Floats
    load: Floats
    highest_offer: Floats  # The dearest facility's price. More would only make gains dense.
    large: Floats
    least_tours: Ints
    longest: Ints
    points: Ints
    expansions: int


class RowSpace(NamedTuple):
    gains: Gains
    tours: TourSearch
    slopes: Floats  # [facility]
    soft_slopes: Floats
    heading: Floats  # [facility]: how far it starts a tour, if it is open.


def new_stream_tables(streams: Sequence[Stream], rules: Sequence[Transfer], most: int, expansions: int) -> StreamTables:
    """Without prices, for designs of at most ``most`` facilities."""
    count, m = len(streams), streams[0].m
    width = padded(max(stream.n for stream in streams))
    networks = [rule.network() for rule in rules]
    nodes = max(len(network.arcs) for network in networks)
    load = np.zeros((count, width))
    large = np.zeros((count, nodes, nodes))
    for at, (stream, rule, network) in enumerate(zip(streams, rules, networks)):
        load[at, : stream.n] = stream.demand / rule.load
        large[at, : len(network.arcs), : len(network.arcs)] = network.arcs
    least_tours = np.array([network.least_tours for network in networks])
    return StreamTables(
        constant=np.zeros(count),
        size=np.zeros(count),
        arrival=np.zeros((count, m)),
        table=np.zeros((count, 3, m, width)),
        load=load,
        highest_offer=np.zeros((count, 2 * width)),
        large=large,
        least_tours=least_tours,
        longest=np.maximum(1, most - least_tours + 1),
        points=np.array([stream.n for stream in streams]),
        expansions=expansions,
    )


def new_row_space(streams: StreamTables) -> RowSpace:
    _, _, m, width = streams.table.shape
    return RowSpace(new_gains(m, width), new_tour_search(m, streams.longest.max()), *np.zeros((3, m)))


def first_multipliers(streams: StreamTables, unit: float) -> Floats:
    """``unit`` is the cost that typically turns on one facility of one stream."""
    _, _, m, width = streams.table.shape
    multipliers = np.zeros(2 * width + m + EXTRAS)
    multipliers[HIGHEST_TOLL] = unit
    return multipliers


@inlined
def share(advantage: float, softness: float) -> float:
    """Rises from 0 to 1 as the advantage goes from minus the softness to plus it."""
    return min(1.0, max(0.0, 0.5 + advantage / (2 * softness)))


@inlined
def _offers(streams: StreamTables, stream: int, multipliers: Floats) -> Offers:
    width = streams.load.shape[1]
    return Offers(streams.table[stream], streams.load[stream], multipliers[:width], multipliers[width : 2 * width])


@subkernel
def find_row(
    streams: StreamTables,
    stream: int,
    plant: int,
    multipliers: Floats,
    facilities: Ints,
    softness: float,
    space: RowSpace,
) -> tuple[float, int]:
    """Leave its slopes in the space. Return its constant, and the steps taken."""
    offers, gains, tours, m = _offers(streams, stream, multipliers), space.gains, space.tours, len(space.slopes)
    prize, for_tour, longest = multipliers[-EXTRAS - m : -EXTRAS], multipliers[FOR_TOUR], streams.longest[stream]
    for level in range(REALS):
        gains.tolls[level] = multipliers[HIGHEST_TOLL] * level / (REALS - 1)
    for at in range(len(facilities)):
        tours.net[at] = prize[facilities[at]] + for_tour + softness if longest > 1 else np.inf
    steps = find_gains(offers, facilities, longest > 1, gains)
    steps += find_tours(
        Driving(streams.large[stream], m + plant, facilities, prize, longest, streams.expansions), gains, tours
    )
    constant = streams.constant[stream] + for_tour * streams.least_tours[stream]
    size = streams.size[stream] + m * (for_tour + multipliers[HIGHEST_TOLL])
    for offer in multipliers[: -EXTRAS - m]:
        constant, size = constant + offer, size + abs(offer)
    for at in range(len(facilities)):
        facility = facilities[at]
        own, net = streams.arrival[stream, facility] - gains.starting[at], tours.net[at] - for_tour
        advantage = prize[facility] - net if longest > 1 else softness
        space.heading[facility] = share(advantage, softness)
        slope = own + (net if advantage > 0 else prize[facility])
        space.slopes[facility] = slope - ROUNDING * (abs(own) + abs(net))
        space.soft_slopes[facility] = slope - max(0.0, softness - abs(advantage)) ** 2 / (4 * softness)
        size += gains.starting[at] + gains.ending[at, 0] + abs(prize[facility])
    return constant - 10 * ROUNDING * size, steps


@subkernel
def find_gradient(
    streams: StreamTables,
    stream: int,
    multipliers: Floats,
    facilities: Ints,
    opened: Floats,
    space: RowSpace,
    gradient: Floats,
    weight: float,
    roles: Floats,
) -> None:
    """What the last row's solution lacks at these shares of the facilities. Add its roles with the weight."""
    offers, gains, tours, m = _offers(streams, stream, multipliers), space.gains, space.tours, len(space.slopes)
    width, top = len(offers.load), 0.0
    gradient.fill(0.0)
    gradient[: streams.points[stream] + 2].fill(1.0)
    gradient[width : width + streams.points[stream] + 2].fill(1.0)
    gradient[FOR_TOUR], visits = streams.least_tours[stream], gradient[-EXTRAS - m : -EXTRAS]
    for at in range(len(facilities)):
        facility = facilities[at]
        driven = opened[facility] * space.heading[facility]
        visits[facility] += opened[facility] - driven
        for point in gains.points[gains.first[at] : gains.first[at + 1] if opened[facility] > _LEAST_SHARE else 0]:
            starts = opened[facility] * (offers.for_start[point] > offers.table[START, index(facility), point])
            gradient[index(width + point)] -= starts
            roles[START, index(facility), point] += weight * starts
        gradient[FOR_TOUR] -= driven
        for position in range(tours.size[at] if driven > _LEAST_SHARE else 0):
            stop, before, toll = tours.stops[at, position], tours.stops[at, max(0, position - 1)], tours.toll[at]
            visits[facilities[stop]] -= driven if position else 0.0
            top = max(top, toll)
            for point in gains.points[gains.first[stop] : gains.first[stop + 1]]:
                gain, other = gains.each[index(stop), point], gains.each[index(before), point] if position else 0.0
                if gain > max(other, toll * offers.load[point]):
                    _end(offers, facilities[stop], point, driven, gradient, weight, roles)
                    if other > toll * offers.load[point]:
                        _end(offers, facilities[before], point, -driven, gradient, weight, roles)
    factor = _TOLL_RISE if top >= gains.tolls[-1] else _TOLL_FALL if top > 0 else 1.0
    gradient[HIGHEST_TOLL] = multipliers[HIGHEST_TOLL] * (factor - 1)


@inlined
def _end(
    offers: Offers, facility: int, point: int, amount: float, gradient: Floats, weight: float, roles: Floats
) -> None:
    table, for_start, own = offers.table, offers.for_start[point], index(facility)
    is_both, would_start = (
        table[BOTH, own, point] - for_start < table[END, own, point],
        for_start > table[START, own, point],
    )
    gradient[point] -= amount
    gradient[index(len(offers.load) + point)] -= amount * (is_both - 1.0 * would_start)
    roles[index(BOTH if is_both else END), own, point] += weight * amount
    roles[START, own, point] -= weight * amount * would_start


@subkernel
def move_multipliers(
    streams: StreamTables,
    stream: int,
    multipliers: Floats,
    velocity: Floats,
    gradient: Floats,
    step: float,
    toll_step: float,
    momentum: float,
) -> None:
    """``toll_step`` is the share of the step for prizes and for the number of tours."""
    width, tours = streams.load.shape[1], streams.least_tours[stream]
    per_point = (tours + streams.longest[stream] - 1) / (streams.points[stream] + 2)
    for at in range(len(multipliers) - 1):
        own = per_point if at < 2 * width else toll_step if at < len(multipliers) - EXTRAS else toll_step / tours
        push = step * own * max(gradient[at], -_STEEPEST)
        velocity[at] = momentum * velocity[at] + push
        multipliers[at] += momentum * velocity[at] + push
    for at in range(2 * width):
        if multipliers[at] > streams.highest_offer[stream, at]:
            multipliers[at], velocity[at] = streams.highest_offer[stream, at], 0.0
    if multipliers[FOR_TOUR] < 0:
        multipliers[FOR_TOUR] = velocity[FOR_TOUR] = 0.0
    multipliers[HIGHEST_TOLL] += gradient[HIGHEST_TOLL]
