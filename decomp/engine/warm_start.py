"""The paper's warm start: greedy facilities, swaps, nearest assignment, repair, nearest neighbours, linking, transfer.

Three things are mended. The dearest plants are reserved only if that leaves enough for the facilities needed.
An empty cluster is given a point. When the repair stalls or the time is up, the clusters are taken from a bin packing.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import filterfalse, islice

import numpy as np
import scipy  # Its subpackages load when they are first used, and most runs never need this one.

from master import PlantChooser
from subproblems import Packing
from swiftcore.arrays import Floats, Ints
from swiftcore.clock import Clock
from swiftcore.cuts import OpeningCut
from swiftcore.deadline import Deadline
from swiftcore.problem import PLAN_FIT, Design, OpenSet, Problem, Routes, Stream
from swiftcore.transfer import fits, routes_with, transfer_of

MOST_SWAPS = 100


class WarmStartError(Exception):
    """The construction failed, which proves nothing about the instance."""


def choose_facilities(
    problem: Problem, opening: OpeningCut, packings: Sequence[Packing], clock: Clock, weighted: bool = False
) -> OpenSet:
    """Stage I. The choice is affordable with the cheapest plants. Points count alike, or by their share of a trip.

    The swaps end with the clock.
    """
    streams = [problem.streams[own[0]] for own in problem.types]
    if opening.most == 0:
        return ()
    costs = np.vstack([np.minimum(s.small[: s.n, s.n : s.n + problem.m], s.ceiling) / s.weight for s in streams])
    if weighted:
        costs *= np.concatenate([stream.demand / stream.trip_capacity for stream in streams])[:, None]
    price, chosen = problem.facility_price, np.flatnonzero(problem.forced).tolist()
    free = [facility for facility in np.argsort(price).tolist() if facility not in (*chosen, *opening.barred)]
    needed = facilities_needed(opening, packings)

    def least_spent(facilities: list[int]) -> float:
        cheapest = [*islice(filterfalse(set(facilities).__contains__, free), max(0, needed - len(facilities)))]
        return float(price[facilities + cheapest].sum())

    money = problem.budget * PLAN_FIT - sum(map(max, problem.plant_prices))
    money = max(money, least_spent(chosen))

    def best_addition(facilities: list[int], totals: Floats) -> tuple[float, int] | None:
        options = sorted((float(totals[each]), each) for each in set(free).difference(facilities))
        return next((each for each in options if least_spent([*facilities, each[1]]) <= money * (1 + 1e-13)), None)

    served = np.minimum(costs, costs[:, chosen].min(axis=1, initial=np.inf)[:, None])  # With each facility added.
    while len(chosen) < opening.most and (addition := best_addition(chosen, served.sum(axis=0))):
        chosen.append(addition[1])
        np.minimum(served, costs[:, addition[1], None], out=served)
    deadline = Deadline(clock)
    for _ in range(MOST_SWAPS):
        if deadline.has_passed():
            break
        swaps = []
        for leaving, totals in zip(chosen, _totals_after_swaps(costs, chosen)):
            rest = [each for each in chosen if each != leaving]
            if leaving in free and (addition := best_addition(rest, totals)):
                swaps.append((addition, rest))
        if not swaps or min(swaps)[0][0] >= costs[:, chosen].min(axis=1).sum() * (1 - 1e-12):
            break
        (_, entering), rest = min(swaps)
        chosen = [*rest, entering]
    return tuple(sorted(chosen))


def facilities_needed(opening: OpeningCut, packings: Sequence[Packing]) -> int:
    """Enough for each stream's bin packing, if the limits allow so many."""
    return min(opening.most, max(opening.least, *(int(packing.bin_of.max()) + 1 for packing in packings)))


def _totals_after_swaps(costs: Floats, chosen: list[int]) -> Iterator[Floats]:
    """For each chosen facility that leaves, and each that enters. Only the points of the first go to their second."""
    own = np.column_stack([costs[:, chosen], np.full((len(costs), 2), np.inf)])
    home, (nearest, second) = own.argmin(axis=1), np.partition(own, 1, axis=1)[:, :2].T
    served = np.minimum(costs, nearest[:, None])
    totals = served.sum(axis=0)
    for place in range(len(chosen)):
        moved = home == place
        yield totals + (np.minimum(costs[moved], second[moved, None]) - served[moved]).sum(axis=0)


def choose_plants(problem: Problem, facilities: OpenSet) -> tuple[int, ...]:
    """The affordable plants that are nearest to the open facilities, in sum and with their own costs."""
    costs = [
        np.minimum(s.large[list(facilities), problem.m :], s.ceiling).sum(axis=0) + s.plant_cost
        for s in problem.streams
    ]
    money = np.array([problem.left_for_plants(facilities)])
    totals, plants = PlantChooser(problem).choose(np.concatenate(costs)[None, :], money)
    if math.isinf(totals[0]):
        raise WarmStartError("its facilities leave too little for the plants")
    return tuple(plants[0].tolist())


def routes(problem: Problem, design: Design, packings: Sequence[Packing], clock: Clock) -> Iterator[Routes]:
    """Stage II, for each stream in turn. Once the time is up, it hurries one scenario, and gives up several."""
    deadline = Deadline(clock)
    for stream, plant, packing in zip(problem.streams, design.plants, packings):
        if len(problem.scenarios) > 1:
            deadline.check()
        yield stream_routes(stream, design.facilities, plant, packing, deadline)


def stream_routes(stream: Stream, facilities: OpenSet, plant: int, packing: Packing, deadline: Deadline) -> Routes:
    if not stream.can_serve(facilities, plant):
        raise WarmStartError(f"its facilities cannot serve {stream.name}")
    opened = np.array([site for site in stream.sites(facilities, plant) if stream.is_used[site]])
    cluster_of = _clusters(stream, opened, plant, packing, deadline)
    haul = transfer_of(stream).first_haul(plant, facilities, np.bincount(opened[cluster_of], stream.demand, stream.m))
    routes = routes_with(stream, _collection(stream, opened, cluster_of), haul)
    if math.isinf(routes.cost):
        raise WarmStartError(f"its {stream.name} routes need a road that is missing")
    if not fits(stream, routes):
        raise WarmStartError(f"it could not fit {stream.name} into the vehicles")
    return routes


def _clusters(stream: Stream, opened: Ints, plant: int, packing: Packing, deadline: Deadline) -> Ints:
    costs = np.minimum(stream.small[: stream.n, stream.n + opened], stream.ceiling)
    costs += stream.unit_cost[plant, opened] * stream.trip_capacity
    cluster_of, points = costs.argmin(axis=1), np.arange(stream.n)
    if not _repair(stream, costs, stream.room[plant, opened], cluster_of, deadline):
        if packing.bin_of.max() >= len(opened):
            raise WarmStartError(f"it could not fit {stream.name} into {len(opened)} facilities")
        by_bin = np.array([costs[packing.bin_of == each].sum(axis=0) for each in range(len(opened))])
        cluster_of = scipy.optimize.linear_sum_assignment(by_bin)[1][packing.bin_of]
    for empty in np.setdiff1d(np.flatnonzero(stream.needs_trip[opened]), cluster_of):
        can_spare = np.bincount(cluster_of)[cluster_of] > 1
        cluster_of[np.where(can_spare, costs[:, empty] - costs[points, cluster_of], np.inf).argmin()] = empty
    return cluster_of


def _repair(stream: Stream, costs: Floats, capacity: Floats, cluster_of: Ints, deadline: Deadline) -> bool:
    """Move points out of overloaded clusters, least regret first. Return whether all loads then fit."""
    while True:
        room = capacity * PLAN_FIT - np.bincount(cluster_of, stream.demand, costs.shape[1])
        movable = np.flatnonzero((room[cluster_of] < 0) & (stream.demand > 0))
        if not len(movable):
            return True
        if deadline.has_passed():
            return False
        regret = costs[movable] - costs[movable, cluster_of[movable]][:, None]
        regret[stream.demand[movable, None] > room] = np.inf
        if np.isinf(regret.min()):
            return False
        row, cluster = np.unravel_index(regret.argmin(), regret.shape)
        cluster_of[movable[row]] = cluster


def _collection(stream: Stream, opened: Ints, cluster_of: Ints) -> tuple[int, ...]:
    """Each cluster's first trip starts at the facility of the cluster before it, which links them.

    Closed trips each start at their own.
    """
    cluster = int(cluster_of.min())
    route, unserved = [stream.n + int(opened[cluster])], np.ones(stream.n, dtype=bool)
    while True:
        waiting, facility, load = np.flatnonzero(cluster_of == cluster), stream.n + int(opened[cluster]), 0.0
        unserved[waiting] = False
        while len(waiting):
            at = int(stream.small[route[-1], waiting].argmin())
            if load > 0 and load + stream.demand[waiting[at]] > stream.trip_capacity * PLAN_FIT:
                route += [facility] * (1 + stream.is_closed)
                load = 0.0
                continue
            route.append(int(waiting[at]))
            load, waiting = load + stream.demand[waiting[at]], np.delete(waiting, at)
        route.append(facility)
        left = np.flatnonzero(unserved)
        if not len(left):
            return tuple(route)
        # The small vehicle has no arcs between facilities, so the nearest one is measured through a point.
        onward = stream.small[facility, left] + stream.small[left, stream.n + opened[cluster_of[left]]]
        cluster = int(cluster_of[left[onward.argmin()]])
        route += [stream.n + int(opened[cluster])] * stream.is_closed
