"""Heuristic pricing by single moves on the trips in use: drop a point, add one, do both, or change a facility.

Labelling finds a few trips that each differ in many points. These trips pin down the duals one point at a time.
"""

from typing import NamedTuple

import numpy as np

from subproblems.pricing.network import Network
from swiftcore.arrays import Floats, Ints
from swiftcore.compiled import inlined, kernel, subkernel

NONE = -1
MOVE = np.dtype([("cost", "f8"), *((name, "i8") for name in ("trip", "dropped", "added", "after", "start", "end"))])


class MovedTrips(NamedTuple):
    nodes: Ints  # Packed.
    first: Ints
    reduced: Floats


class MoveCosts(NamedTuple):
    """As in ``Prices``."""

    arcs: Floats
    prize: Floats
    reach: Floats
    leave: Floats
    away: Floats


class Moves(NamedTuple):
    best: np.ndarray  # The best move that adds each point, that drops each, and that changes each trip's facilities.
    gain: Floats  # Room for what dropping each stop of a trip adds.
    on_trip: Ints
    is_closed: bool  # Then a trip changes both of its facilities or neither.


@kernel
def find_moves(
    network: Network, costs: MoveCosts, trips: MovedTrips, facilities: Ints, moves: Moves, found: Ints
) -> int:
    """Write out the trips of the best moves that beat the costs in ``best``. Return the nodes written."""
    for trip in range(len(trips.reduced)):
        stops = trips.nodes[trips.first[trip] : trips.first[trip + 1]]
        _change_points(network, costs, stops, trip, trips.reduced[trip], moves)
        _change_facilities(costs, stops, trip, trips.reduced[trip], facilities, moves)
    count, n = 0, len(network.weight)
    for move in moves.best:
        if move.trip != NONE:
            stops = trips.nodes[trips.first[move.trip] : trips.first[move.trip + 1]]
            first = count
            for at in range(len(stops)):
                found[count] = stops[at]
                count += at != move.dropped
                found[count] = move.added
                count += at == move.after
            found[first], found[count - 1] = n + move.start, n + move.end
    return count


@inlined
def _visit(costs: MoveCosts, start: int, end: int, point: int) -> float:
    away = costs.away[start, point] if start != end else 0.0
    return costs.leave[start, point] + costs.reach[end, point] + away - costs.prize[point]


@inlined
def _offer(
    moves: Moves, at: int, cost: float, trip: int, dropped: int, added: int, after: int, start: int, end: int
) -> None:
    move = moves.best[at]
    if cost < move.cost:
        move.cost, move.trip, move.dropped, move.added, move.after = cost, trip, dropped, added, after
        move.start, move.end = start, end


@subkernel
def _change_points(network: Network, costs: MoveCosts, stops: Ints, trip: int, reduced: float, moves: Moves) -> None:
    n, arcs, size, room, best_gain = len(network.weight), costs.arcs, len(stops) - 2, network.capacity, 0.0
    start, end = stops[0] - n, stops[-1] - n
    for at in range(1, size + 1):
        before, point, after = stops[at - 1], stops[at], stops[at + 1]
        gain = arcs[before, after] - arcs[before, point] - arcs[point, after] - _visit(costs, start, end, point)
        moves.gain[at], moves.on_trip[point], room = gain, trip, room - network.load[point]
        best_gain = min(best_gain, gain)
        _offer(moves, n + point, reduced + gain, trip, at, NONE, NONE, start, end)
    for at in range(1, size + 1):
        before, point, after = stops[at - 1], stops[at], stops[at + 1]
        for added in network.neighbours[point]:
            if moves.on_trip[added] == trip:
                continue
            cost, excess = reduced + _visit(costs, start, end, added), network.load[added] - room
            if network.load[point] >= excess:
                instead = arcs[before, added] + arcs[added, after] - arcs[before, point] - arcs[point, after]
                _offer(moves, added, cost + instead - _visit(costs, start, end, point), trip, at, added, at, start, end)
            ahead = arcs[before, added] + arcs[added, point] - arcs[before, point]
            behind = arcs[point, added] + arcs[added, after] - arcs[point, after]
            cost, gap = cost + min(ahead, behind), at - (ahead < behind)
            if excess <= 0:
                _offer(moves, added, cost, trip, NONE, added, gap, start, end)
            for dropped in range(1, size + 1 if cost + best_gain < moves.best[added].cost else 0):
                if network.load[stops[dropped]] >= excess and not gap <= dropped <= gap + 1:
                    _offer(moves, added, cost + moves.gain[dropped], trip, dropped, added, gap, start, end)


@subkernel
def _change_facilities(
    costs: MoveCosts, stops: Ints, trip: int, reduced: float, facilities: Ints, moves: Moves
) -> None:
    n = len(costs.prize)
    start, end = stops[0] - n, stops[-1] - n
    base = reduced - _ends_cost(costs, stops, start, end)
    for other in facilities:
        for kind in range(2 * moves.is_closed, 3):
            a, b = (other if kind != 1 else start), (other if kind != 0 else end)
            if a != start or b != end:
                _offer(moves, 2 * n + trip, base + _ends_cost(costs, stops, a, b), trip, NONE, NONE, NONE, a, b)


@inlined
def _ends_cost(costs: MoveCosts, stops: Ints, start: int, end: int) -> float:
    n = len(costs.prize)
    total = costs.arcs[n + start, stops[1]] + costs.arcs[stops[-2], n + end]
    for point in stops[1:-1]:
        total += _visit(costs, start, end, point)
    return total


def moved_trips(
    network: Network, costs: MoveCosts, trips: MovedTrips, facilities: Ints, is_closed: bool, below: float
) -> Ints:
    """Packed. Subset rows are taken to cost a changed trip what they cost the old one."""
    n, longest = len(network.weight), int(np.diff(trips.first).max(initial=0))
    best = np.zeros(2 * n + len(trips.reduced), MOVE)
    best["cost"], best["trip"] = below, NONE
    found = np.empty(len(best) * (longest + 1) + 1, np.int32)
    moves = Moves(best, np.zeros(longest), np.full(n, NONE), is_closed)
    return found[: find_moves(network, costs, trips, facilities, moves, found)]
