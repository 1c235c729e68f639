"""Which designs and tours share a cut."""

import math
from collections import defaultdict

import numpy as np

from master import Rated
from subproblems import Target
from swiftcore.arrays import Floats, Ints
from swiftcore.problem import OpenSet, Stream, Tours


def target_of(rated: Rated, stream: int, level: float) -> Target:
    """``level`` is the total that all targets of a cut should reach."""
    wanted = rated.bounds[stream] + level - rated.total
    return Target(rated.design.facilities, rated.rivals(stream), rated.tours[stream], wanted)


def similar_designs(lead: Rated, others: list[Rated], most: int, window: float, extra: int) -> list[Rated]:
    """The lead, and those of the others that have at most ``extra`` further facilities between them."""
    scope = shared_scope(lead, others, most, window, extra)
    return [lead, *(each for each in others if scope.issuperset(each.design.facilities))][:most]


def shared_scope(lead: Rated, others: list[Rated], most: int, window: float, extra: int) -> set[int]:
    """Pricing tries every pair of its facilities. They are added by how many low designs they take in."""
    scope, sets = set(lead.design.facilities), [set(each.design.facilities) for each in others]
    weights = [1 - (each.total - lead.total) / window if math.isfinite(window) else 1.0 for each in others]
    while sum(own <= scope for own in sets) < most - 1:
        gains: dict[frozenset[int], float] = defaultdict(float)
        for own, weight in zip(sets, weights):
            if 0 < len(own - scope) <= len(lead.design.facilities) + extra - len(scope):
                gains[frozenset(own - scope)] += weight / len(own - scope) ** 2
        if not gains:
            break
        scope |= max(gains, key=gains.__getitem__)
    return scope


def similar_tours(stream: Stream, tours: Tours, others: list[Tours]) -> list[Tours]:
    """These tours, and then the others by how far they overload the same parts of the city.

    Tours that push load in opposite directions cancel in a blend, so a cut for both is low at each.
    """
    round_trips = stream.small[: stream.n, stream.n :] + stream.small[stream.n :, : stream.n].T
    homes: dict[OpenSet, Ints] = {}

    def overloads(tours: Tours) -> Floats:
        """For each point, the load of its tour if all went to their nearest facility. Standardised."""
        stops = sorted((stop, number) for number, tour in enumerate(tours) for stop in tour)
        facilities, numbers = zip(*stops)
        if facilities not in homes:
            homes[facilities] = round_trips[:, facilities].argmin(axis=1)
        tour_of = np.array(numbers)[homes[facilities]]
        loads = np.bincount(tour_of, stream.demand)[tour_of]
        return (loads - loads.mean()) / (loads.std() or 1.0)

    own = overloads(tours)
    ranked = sorted((each for each in others if each != tours), key=lambda each: -own @ overloads(each))
    return [tours, *ranked]
