"""The row of one stream and plant: a linear function of the open facilities that no plan of the stream is below.

Each point pays what it offers, and its facilities get back what they gain. Each tour is paid a multiplier, since there
are at least so many. An open facility then either starts a tour, or pays its prize to the tour that it lies on. None
of this depends on the multipliers being good ones.

A plant that trips may unload at is a further site, which is always open. The capacity of a site counts only on a tour
of its own, which leaves other tours too cheap rather than too dear.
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
    unit_cost: Floats  # [stream, plant, site]: for a large load, above the lowest.
    room: Floats  # Likewise, in large loads.
    plant_cost: Floats  # [stream, plant]: with the lowest unit cost for the whole demand.
    first_plant: Ints  # Its site, or -1 if the stream does not haul direct.
    large: Floats
    least_tours: Ints
    longest: Ints
    most: int  # Open facilities.
    points: Ints
    expansions: int


class RowSpace(NamedTuple):
    gains: Gains
    tours: TourSearch
    slopes: Floats  # [facility]
    soft_slopes: Floats
    heading: Floats  # [facility]: how far it starts a tour, if it is open.
    sites: Ints  # The facilities that may open, and the plant's site.


def new_stream_tables(streams: Sequence[Stream], rules: Sequence[Transfer], most: int, expansions: int) -> StreamTables:
    """Without prices, for designs of at most ``most`` facilities."""
    count, m = len(streams), max(stream.m for stream in streams)
    width = padded(max(stream.n for stream in streams))
    networks = [rule.network() for rule in rules]
    plants = max(len(stream.plant_ids) for stream in streams)
    load = np.zeros((count, width))
    large = np.zeros((count, m + plants, m + plants))
    unit_cost, room = np.zeros((2, count, plants, m))
    plant_cost = np.zeros((count, plants))
    for at, (stream, rule, network) in enumerate(zip(streams, rules, networks)):
        load[at, : stream.n] = stream.demand / rule.load
        nodes = np.r_[: stream.m, m : m + len(stream.plant_ids)]
        large[at][np.ix_(nodes, nodes)] = network.arcs
        for plant, own in enumerate(stream.room):
            # No load goes to a site without room, so any price will do there. A high one saves finding its toll.
            unit_cost[at, plant, : stream.m] = np.where(
                own > 0, stream.extra_unit_cost(plant) * rule.load, stream.ceiling
            )
            room[at, plant, : stream.m] = own / rule.capacity
            plant_cost[at, plant] = stream.plant_cost[plant] + stream.least_unit_cost(plant) * stream.demand.sum()
    least_tours = np.array([network.least_tours for network in networks])
    return StreamTables(
        constant=np.zeros(count),
        size=np.zeros(count),
        arrival=np.zeros((count, m)),
        table=np.zeros((count, 3, m, width)),
        load=load,
        highest_offer=np.zeros((count, 2 * width)),
        unit_cost=unit_cost,
        room=room,
        plant_cost=plant_cost,
        first_plant=np.array([stream.candidates if stream.is_direct else -1 for stream in streams]),
        large=large,
        least_tours=least_tours,
        longest=np.where([stream.shuttles for stream in streams], 1, np.maximum(1, most - least_tours + 1)),
        most=most,
        points=np.array([stream.n for stream in streams]),
        expansions=expansions,
    )


def new_row_space(streams: StreamTables) -> RowSpace:
    _, _, m, width = streams.table.shape
    slopes, soft_slopes, heading = np.zeros((3, m))
    tours = new_tour_search(m, streams.longest.max())
    return RowSpace(new_gains(m, width), tours, slopes, soft_slopes, heading, np.zeros(m, np.int64))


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
def _offers(streams: StreamTables, stream: int, plant: int, multipliers: Floats) -> Offers:
    width = streams.load.shape[1]
    sites = streams.unit_cost[stream, plant], streams.room[stream, plant]
    return Offers(
        streams.table[stream], streams.load[stream], *sites, multipliers[:width], multipliers[width : 2 * width]
    )


@inlined
def _list_sites(streams: StreamTables, stream: int, plant: int, facilities: Ints, space: RowSpace) -> int:
    """Return their number."""
    for at in range(len(facilities)):
        space.sites[at] = facilities[at]
    if streams.first_plant[stream] < 0:
        return len(facilities)
    space.sites[len(facilities)] = streams.first_plant[stream] + plant
    return len(facilities) + 1


@subkernel
def find_row(
    streams: StreamTables,
    stream: int,
    plant: int,
    multipliers: Floats,
    may_open: Ints,
    softness: float,
    space: RowSpace,
) -> tuple[float, int]:
    """Leave its slopes in the space. Return its constant, and the steps taken."""
    offers, gains, tours, m = _offers(streams, stream, plant, multipliers), space.gains, space.tours, len(space.slopes)
    facilities = space.sites[: _list_sites(streams, stream, plant, may_open, space)]
    prize, for_tour, longest = multipliers[-EXTRAS - m : -EXTRAS], multipliers[FOR_TOUR], streams.longest[stream]
    for level in range(REALS):
        gains.tolls[level] = multipliers[HIGHEST_TOLL] * level / (REALS - 1)
    for at in range(len(facilities)):
        tours.net[at] = prize[facilities[at]] + for_tour + softness if longest > 1 else np.inf
    steps = find_gains(offers, facilities, longest > 1, gains)
    steps += find_tours(
        Driving(streams.large[stream], m + plant, facilities, prize, longest, streams.expansions), gains, tours
    )
    constant = streams.constant[stream] + streams.plant_cost[stream, plant] + for_tour * streams.least_tours[stream]
    size = streams.size[stream] + streams.plant_cost[stream, plant] + m * (for_tour + multipliers[HIGHEST_TOLL])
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
        constant += space.slopes[facility] if at == len(may_open) else 0.0
        size += gains.starting[at] + gains.ending[at, 0] + abs(prize[facility])
    return constant - 10 * ROUNDING * size, steps


@subkernel
def find_gradient(
    streams: StreamTables,
    stream: int,
    plant: int,
    multipliers: Floats,
    may_open: Ints,
    opened: Floats,
    space: RowSpace,
    gradient: Floats,
    weight: float,
    roles: Floats,
) -> None:
    """What the last row's solution lacks at these shares of the facilities. Add its roles with the weight."""
    offers, gains, tours, m = _offers(streams, stream, plant, multipliers), space.gains, space.tours, len(space.slopes)
    facilities = space.sites[: _list_sites(streams, stream, plant, may_open, space)]
    width, top = len(offers.load), 0.0
    gradient.fill(0.0)
    gradient[: streams.points[stream] + 2].fill(1.0)
    gradient[width : width + streams.points[stream] + 2].fill(1.0)
    gradient[FOR_TOUR], visits = streams.least_tours[stream], gradient[-EXTRAS - m : -EXTRAS]
    for at in range(len(facilities)):
        facility = facilities[at]
        openness = opened[facility] if at < len(may_open) else 1.0
        driven = openness * space.heading[facility]
        visits[facility] += openness - driven
        for point in gains.points[gains.first[at] : gains.first[at + 1] if openness > _LEAST_SHARE else 0]:
            starts = openness * (offers.for_start[point] > offers.table[START, index(facility), point])
            gradient[index(width + point)] -= starts
            roles[START, index(facility), point] += weight * starts
        gradient[FOR_TOUR] -= driven
        for position in range(tours.size[at] if driven > _LEAST_SHARE else 0):
            stop, before, toll = tours.stops[at, position], tours.stops[at, max(0, position - 1)], tours.toll[at]
            visits[facilities[stop]] -= driven if position else 0.0
            top = max(top, toll * (offers.room[facility] > 0))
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
    per_point = max(tours, streams.most) / (streams.points[stream] + 2)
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
