"""Moves that change where trips start and unload.

Most keep arrivals and departures in balance. None checks that the route stays whole: the caller counts faults.
"""

import numpy as np

from subproblems.search.state import (
    UNUSED,
    SearchData,
    State,
    begin_edit,
    close_trip,
    draw,
    end_edit,
    end_of,
    most_points,
    open_trip,
    position_of,
    start_of,
)
from swiftcore.compiled import inlined, subkernel

ANY = -1


@subkernel
def change_ends(data: SearchData, state: State, point: int) -> None:
    """Make one random move on the trip that serves ``point``."""
    trips, trip = state.trips, state.trip_of[point]
    start, end = start_of(trips, trip), end_of(trips, trip)
    rank = 0
    while rank + 1 < len(data.opened) and np.random.random() < 0.6:
        rank += 1
    facility = data.homes[point, rank]
    partner = data.neighbours[point, draw(1 + draw(data.neighbours.shape[1]))]
    other = state.trip_of[partner]
    move = draw(8)
    if len(data.opened) * np.random.random() * 2 > state.tally[0].slots:  # Then many visits are a facility's only one.
        _swap_visits(data, state, trip, other, point)
    elif move <= 1 and start == end:
        _move_round_trip(data, state, trip, facility, point, move == 1)
    elif move <= 1:
        reseat(data, state, trip, end, start)
        reverse_way(data, state, end, start)
    elif move <= 3:
        _move_visit(data, state, trip, facility, point, move == 2)
    elif move == 4:
        at_end = np.random.random() < 0.5
        reseat(data, state, trip, start if at_end else facility, facility if at_end else end)
    elif move == 5:
        _split(data, state, trip, position_of(trips, trip, point), facility)
    elif move == 6:
        _merge(data, state, trip, _find(data, state, end, ANY, trip, point))
    elif other != trip:
        reseat(data, state, trip, start, end_of(trips, other))
        reseat(data, state, other, start_of(trips, other), end)


@subkernel
def relink(data: SearchData, state: State, point: int) -> None:
    """Let the point's trip start, or end, at another facility that has a good road to or from the point."""
    trip, at_end = state.trip_of[point], np.random.random() < 0.5
    start, end = start_of(state.trips, trip), end_of(state.trips, trip)
    roads, chosen, least = data.arcs[point] if at_end else data.arcs_into[point], ANY, np.inf
    for facility in data.opened:
        cost = roads[facility] * (1 + np.random.random())
        if cost < least and facility != (end if at_end else start):
            chosen, least = facility, cost
    if chosen != ANY:
        reseat(data, state, trip, start if at_end else chosen, chosen if at_end else end)


@subkernel
def reseat(data: SearchData, state: State, trip: int, start: int, end: int) -> None:
    """Give a trip new ends. Its points form a ring, which is cut open where that is cheapest, in either direction."""
    stops, size, ring, arcs = state.trips.stops, state.trips.size[trip], state.buffer, data.arcs
    if data.is_closed:  # It moves to whichever end is new.
        start = end = start if end == stops[trip, size + 1] else end
    forward = backward = 0.0
    best_forward, best_backward, cut_forward, cut_backward = np.inf, np.inf, 0, 0
    for k in range(size):
        a, b = stops[trip, 1 + k], stops[trip, 2 + k if k + 1 < size else 1]
        ring[k] = a
        forward += arcs[a, b]
        backward += arcs[b, a]
        cost = arcs[start, b] + arcs[a, end] - arcs[a, b]
        if cost < best_forward:
            best_forward, cut_forward = cost, k
        cost = arcs[start, a] + arcs[b, end] - arcs[b, a]
        if cost < best_backward:
            best_backward, cut_backward = cost, k
    onward = forward + best_forward <= backward + best_backward
    begin_edit(state, trip)
    for k in range(size):
        stops[trip, 1 + k] = ring[(cut_forward + 1 + k if onward else cut_backward + size - k) % size]
    stops[trip, 0], stops[trip, size + 1] = start, end
    end_edit(data, state, trip)
    state.tally[0].reshaped = 1


@inlined
def _runs(state: State, trip: int, start: int, end: int) -> bool:
    """Whether a trip has these ends."""
    if state.trips.size[trip] == UNUSED:
        return False
    first, last = start_of(state.trips, trip), end_of(state.trips, trip)
    return (start == ANY or first == start) and (end == ANY or last == end)


@subkernel
def _find(data: SearchData, state: State, start: int, end: int, but: int, near: int) -> int:
    """A trip with these ends, other than ``but``: one near a point if there is one, else any, else ``UNUSED``."""
    for k in range(data.neighbours.shape[1] if near != ANY else 0):
        trip = state.trip_of[data.neighbours[near, k]]
        if trip != but and _runs(state, trip, start, end) and np.random.random() < 0.3:
            return trip
    slots = state.tally[0].slots
    offset = draw(slots)
    for k in range(slots):
        trip = k + offset - (slots if k + offset >= slots else 0)
        if trip != but and _runs(state, trip, start, end):
            return trip
    return UNUSED


@subkernel
def _move_round_trip(data: SearchData, state: State, trip: int, facility: int, near: int, in_exchange: bool) -> None:
    """Move a round trip. Taking one back in exchange keeps full facilities within their capacity."""
    home = start_of(state.trips, trip)
    if facility == home:
        reseat(data, state, trip, home, home)
        return
    other = _find(data, state, facility, facility, trip, near) if in_exchange else UNUSED
    reseat(data, state, trip, facility, facility)
    if other != UNUSED:
        reseat(data, state, other, home, home)


@subkernel
def _move_visit(data: SearchData, state: State, trip: int, facility: int, near: int, at_end: bool) -> None:
    """Move the visit between this trip and one that can follow it, or one that it can follow."""
    trips = state.trips
    before = trip if at_end else _find(data, state, ANY, start_of(trips, trip), trip, near)
    after = _find(data, state, end_of(trips, trip), ANY, trip, near) if at_end else trip
    if before != UNUSED:
        reseat(data, state, before, start_of(trips, before), facility)
    if after != UNUSED:
        reseat(data, state, after, facility, end_of(trips, after))


@subkernel
def _swap_visits(data: SearchData, state: State, trip: int, other: int, near: int) -> None:
    """Two trips exchange the facilities that they unload at, and so do two that follow them."""
    trips = state.trips
    end, other_end = end_of(trips, trip), end_of(trips, other)
    after, other_after = _find(data, state, end, ANY, trip, near), _find(data, state, other_end, ANY, other, near)
    for before, following, facility in ((trip, after, other_end), (other, other_after, end)):
        reseat(data, state, before, start_of(trips, before), facility)
        if following != UNUSED:
            reseat(data, state, following, facility, end_of(trips, following))


@subkernel
def reverse_way(data: SearchData, state: State, start: int, goal: int) -> None:
    """Turn round the trips of a random way from one facility to another, or as far as it leads.

    The way avoids the trips that this change has touched.
    """
    trips = state.trips
    while start != goal:
        choices, trip = 0, UNUSED
        for other in range(state.tally[0].slots):
            if not state.is_touched[other] and _runs(state, other, start, ANY) and end_of(trips, other) != start:
                choices += 1
                if draw(choices) == 0:
                    trip = other
        if trip == UNUSED:
            return
        end = end_of(trips, trip)
        reseat(data, state, trip, end, start)
        start = end


@subkernel
def _append(state: State, source: int, first: int, last: int, target: int, at: int) -> None:
    """Copy the stops ``first`` to ``last``, which is a facility, into ``target`` from position ``at``."""
    for k in range(last - first + 1):
        state.trips.stops[target, at + k] = state.trips.stops[source, first + k]
    state.trips.size[target] = at + last - first - 1


@subkernel
def _split(data: SearchData, state: State, trip: int, after: int, facility: int) -> None:
    trips = state.trips
    if after == trips.size[trip]:
        return
    second = open_trip(data, state, facility, end_of(trips, trip))
    begin_edit(state, trip)
    begin_edit(state, second)
    _append(state, trip, after + 1, trips.size[trip] + 1, second, 1)
    trips.stops[trip, after + 1], trips.size[trip] = facility, after
    end_edit(data, state, trip)
    end_edit(data, state, second)


@subkernel
def _merge(data: SearchData, state: State, trip: int, following: int) -> None:
    trips = state.trips
    if following == UNUSED or trips.size[trip] + trips.size[following] > most_points(trips):
        return
    begin_edit(state, trip)
    _append(state, following, 1, trips.size[following] + 1, trip, trips.size[trip] + 1)
    close_trip(state, following)
    end_edit(data, state, trip)


@subkernel
def dissolve(data: SearchData, state: State, empty: int) -> None:
    """Close an empty trip, and mend the route by stretching the trip before or after it, whichever costs least."""
    trips, arcs = state.trips, data.arcs
    start, end = start_of(trips, empty), end_of(trips, empty)
    close_trip(state, empty)
    best, chosen, is_before = np.inf, UNUSED, False
    for trip in range(state.tally[0].slots):
        size = trips.size[trip]
        if size <= 0:
            continue
        cost = arcs[trips.stops[trip, size], end] - trips.legs[trip, size]
        if end_of(trips, trip) == start and cost < best:
            best, chosen, is_before = cost, trip, True
        cost = arcs[start, trips.stops[trip, 1]] - trips.legs[trip, 0]
        if start_of(trips, trip) == end and cost < best:
            best, chosen, is_before = cost, trip, False
    if chosen != UNUSED and is_before:
        reseat(data, state, chosen, start_of(trips, chosen), end)
    elif chosen != UNUSED:
        reseat(data, state, chosen, start, end_of(trips, chosen))
