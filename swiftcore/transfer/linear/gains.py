"""What facilities gain from the points, when each point offers one multiplier for an end and one for a start.

A facility gains whatever an offer exceeds its price by. Starting a trip takes no room. Ending one does, so those gains
are worked out at several tolls on the load, side by side in a vector.
"""

from typing import NamedTuple

import numpy as np

from swiftcore.arrays import Floats, Ints
from swiftcore.compiled import index, inlined, subkernel
from swiftcore.transfer.linear.prices import BOTH, END, START
from swiftcore.vectors import (
    REALS,
    add,
    below,
    filled,
    highest,
    load,
    lowest_bit,
    maximum,
    minimum,
    multiply,
    store,
    subtract,
    total,
)


class Offers(NamedTuple):
    table: Floats  # Of ``RolePrices``.
    load: Floats  # Of each point, in large loads.
    unit_cost: Floats  # [facility]: for a large load.
    room: Floats  # [facility]: in large loads.
    for_end: Floats
    for_start: Floats


class Gains(NamedTuple):
    """Facilities are numbered by their position among those that may open."""

    tolls: Floats  # For a large load. They rise from zero in equal steps.
    starting: Floats  # [facility]
    ending: Floats  # [facility, toll]: beyond ``starting``.
    shared: Floats  # [facility, earlier facility, toll]: the part of ``ending`` that two have from the same points.
    alone: Floats  # [facility]: at least what it can gain on a tour of its own,
    alone_toll: Floats  # as this toll shows.
    each: Floats  # [facility, point]: ``ending`` without a toll.
    first: Ints  # [facility]: where its points with any gain start among
    points: Ints
    rivals: Ints  # [point, rank]: the facilities so far that gain from ending it,
    rival_gains: Floats
    rival_count: Ints


def new_gains(m: int, width: int) -> Gains:
    return Gains(
        tolls=np.zeros(REALS),
        starting=np.zeros(m),
        ending=np.zeros((m, REALS)),
        shared=np.zeros((m, m, REALS)),
        alone=np.zeros(m),
        alone_toll=np.zeros(m),
        each=np.zeros((m, width)),
        first=np.zeros(m + 1, np.int64),
        points=np.zeros(m * width, np.uint32),
        rivals=np.zeros((width, m), np.uint16),
        rival_gains=np.zeros((width, m)),
        rival_count=np.zeros(width, np.uint16),
    )


@subkernel
def find_gains(offers: Offers, facilities: Ints, with_shared: bool, gains: Gains) -> int:
    """Return the steps taken."""
    steps = 0
    gains.rival_count.fill(0)
    for at in range(len(facilities)):
        _list_points(offers, facilities[at], at, gains)
        _gain_alone(offers, offers.room[facilities[at]], at, gains)
        steps += len(offers.load) // 2 + 4 * (gains.first[at + 1] - gains.first[at])
        steps += _share(offers, at, gains) if with_shared else 0
    return steps


@inlined
def _list_points(offers: Offers, facility: int, at: int, gains: Gains) -> None:
    table, (_, m, width), count, zero = offers.table, offers.table.shape, gains.first[at], filled(0.0)
    starting, unit_cost = zero, filled(offers.unit_cost[facility])
    for first in range(0, width, REALS):
        for_end = subtract(load(offers.for_end, first), multiply(unit_cost, load(offers.load, first)))
        for_start = load(offers.for_start, first)
        start = maximum(subtract(for_start, load(table, (START * m + facility) * width + first)), zero)
        both = subtract(load(table, (BOTH * m + facility) * width + first), for_start)
        end = subtract(for_end, minimum(both, load(table, (END * m + facility) * width + first)))
        store(gains.each, at * width + first, subtract(end, start))
        starting, found = add(starting, start), below(zero, maximum(end, start))
        while found:
            gains.points[index(count)], count, found = first + lowest_bit(found), count + 1, found & (found - 1)
    gains.starting[at], gains.first[at + 1] = total(starting), count


@inlined
def _gain_alone(offers: Offers, room: float, at: int, gains: Gains) -> None:
    """For any toll, a facility gains at most that toll on its room, plus what its points gain net of it."""
    points, each, zero = gains.points[gains.first[at] : gains.first[at + 1]], gains.each[at], filled(0.0)
    lowest, scale = 0.0, 1.0
    for finer in range(2):
        tolls, ending = add(filled(lowest), multiply(filled(scale), load(gains.tolls, 0))), zero
        for point in points:
            ending = add(
                ending, maximum(subtract(filled(each[point]), multiply(tolls, filled(offers.load[point]))), zero)
            )
        if not finer:
            store(gains.ending, at * REALS, ending)
        negated = subtract(zero, add(multiply(tolls, filled(room)), ending))
        gains.alone[at] = -highest(negated)
        gains.alone_toll[at] = lowest + scale * gains.tolls[lowest_bit(~below(negated, filled(-gains.alone[at])))]
        lowest, scale = max(0.0, gains.alone_toll[at] - gains.tolls[1] * (1 - 2 / REALS)), 2 / REALS


@inlined
def _share(offers: Offers, at: int, gains: Gains) -> int:
    tolls, zero, row, steps = load(gains.tolls, 0), filled(0.0), at * gains.shared.shape[1], 0
    for other in range(at):
        store(gains.shared, (row + other) * REALS, zero)
    for point in gains.points[gains.first[at] : gains.first[at + 1]]:
        gain, count = gains.each[index(at), point], gains.rival_count[point]
        if gain > 0:
            charged = multiply(tolls, filled(offers.load[point]))
            for rank in range(count):
                place = (row + gains.rivals[point, index(rank)]) * REALS
                common = maximum(subtract(filled(min(gain, gains.rival_gains[point, index(rank)])), charged), zero)
                store(gains.shared, place, add(load(gains.shared, place), common))
            gains.rivals[point, count], gains.rival_gains[point, count] = at, gain
            gains.rival_count[point], steps = count + 1, steps + 2 * count
    return steps
