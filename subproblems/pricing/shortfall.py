"""Labelling the trips to one facility, and charging the points of negative trips until none is left."""

from typing import NamedTuple

import numpy as np

from subproblems.pricing.bounds import Bounds, ReducedArcs
from subproblems.pricing.dominance import NONE
from subproblems.pricing.labels import Pair, Workspace, dive, label
from subproblems.pricing.network import Network
from subproblems.pricing.subset_rows import Penalties
from swiftcore.arrays import Bools, Floats, Ints
from swiftcore.compiled import kernel, subkernel

REPAIRS = 3  # Times that the negative trips of a pair are charged one by one, before all its points are.


class End(NamedTuple):
    """The prices of the trips to one facility."""

    facility: int
    first: Floats  # [start, point]
    origin: Ints  # [start, point]: the facility that such a trip leaves. One start may stand for several.
    extra: Floats  # [start, point]: what the completion bounds leave out.
    prize: Floats
    last: Floats
    shortfall: Floats  # Is raised in place.
    unit: float
    neighbourhoods: Ints
    most_labels: int
    most_trips: int
    repair_labels: int  # Once a start has made so many, it is not labelled again.
    caution: float = 1.0  # As in ``Pair``.


class FoundTrips(NamedTuple):
    nodes: Ints  # Packed trips.
    tally: Ints  # Nodes written, and labels made.
    extra: Floats


@kernel
def price_starts(
    network: Network,
    arcs: ReducedArcs,
    bounds: Bounds,
    penalties: Penalties,
    end: End,
    starts: Ints,
    is_left: Bools,
    space: Workspace,
    found: FoundTrips,
) -> None:
    """Raise the shortfall until no trip from these starts is negative, or mark the starts that ran out of labels.

    A higher shortfall makes no trip cheaper, so the bounds and the starts that are done stay valid.
    """
    n, exact = len(network.weight), end.caution == 1
    for at in range(len(starts)):
        made = 0
        for repairs in range(1 + REPAIRS):
            for point in range(n):
                found.extra[point] = end.extra[starts[at], point] + (end.shortfall[point] if exact else 0.0)
            limits = end.neighbourhoods, end.most_labels, network.capacity, end.caution
            pair = Pair(end.first[starts[at]], end.prize, found.extra, end.last, end.unit, *limits)
            ratio, labels = label(network, arcs, bounds, penalties, pair, space)
            found.tally[1], made, is_left[at] = found.tally[1] + labels, made + labels, np.isnan(ratio)
            if is_left[at]:
                found.tally[1] += dive(network, arcs, bounds, penalties, pair, space, end.most_trips)
            is_last = exact and ratio < 0 and (repairs == REPAIRS or made > end.repair_labels)
            if ratio != 0:
                _take_trips(n, starts[at], end, space, found, exact and not is_last)
            for point in range(n if is_last else 0):  # Labels have reached all points of negative trips.
                end.shortfall[point] -= ratio * network.load[point] * (space.kept.number[point] > 0)
            if is_last or not (exact and ratio < 0):
                break


@subkernel
def _take_trips(n: int, start: int, end: End, space: Workspace, found: FoundTrips, charges: bool) -> None:
    """Write out the most negative trips. It may charge the points of each with what it still lacks."""
    for point in range(n):
        found.extra[point] = end.shortfall[point]
    for taken in range(n if charges else end.most_trips):
        last = np.argmin(space.best_cost)
        cost, space.best_cost[last] = space.best_cost[last], 0.0
        if cost >= 0:
            return
        at, size = space.best_label[last], 0
        while at != NONE:
            point = space.labels[at].point
            cost, size, at = (
                cost + end.shortfall[point] - found.extra[point],
                size + 1,
                np.int64(space.labels[at].parent),
            )
        first, at = found.tally[0], space.best_label[last]
        is_written = taken < end.most_trips and first + size + 2 <= len(found.nodes)
        if is_written:
            found.nodes[first + size + 1] = n + end.facility
            found.tally[0] += size + 2
        for position in range(size, 0, -1):
            point, at = space.labels[at].point, np.int64(space.labels[at].parent)
            end.shortfall[point] -= min(0.0, cost) * (1 + 1e-9) / size * charges
            if is_written:
                found.nodes[first + position], found.nodes[first] = point, n + end.origin[start, point]
