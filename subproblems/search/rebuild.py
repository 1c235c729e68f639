"""Ruin and recreate: remove strings of neighbouring points, and insert them again greedily.

The scheme is that of Christiaens and Vanden Berghe (2020), "Slack induction by string removals". Here an
insertion also pays for overloading its trip, and the tour that will fetch its load.
"""

import numpy as np

from subproblems.search.ends import dissolve
from subproblems.search.state import (
    UNUSED,
    SearchData,
    State,
    begin_edit,
    book,
    close_trip,
    draw,
    end_edit,
    end_of,
    most_points,
    open_trip,
    position_of,
    start_of,
    touch,
)
from subproblems.search.tuning import BLINK, LONGEST_STRING, MEAN_REMOVED, NEAR_POINTS, SCAN_ALL_TRIPS, SPLIT_STRING
from swiftcore.compiled import inlined, subkernel


@subkernel
def ruin(data: SearchData, state: State, seed: int) -> None:
    """Remove one string from each of a few trips near the seed point."""
    trips, tally = state.trips, state.tally[0]
    longest = min(LONGEST_STRING, max(1.0, len(state.trip_of) / tally.slots))
    strings = 1 + int(np.random.random() * (4 * MEAN_REMOVED / (1 + longest) - 1))
    tally.stamp += 1
    for k in range(data.neighbours.shape[1]):
        point = data.neighbours[seed, k]
        trip = state.trip_of[point]
        if trip == UNUSED or state.marks[trip] == tally.stamp:
            continue
        state.marks[trip] = tally.stamp
        length = min(trips.size[trip], 1 + int(np.random.random() * min(trips.size[trip], longest)))
        _remove_string(data, state, trip, position_of(trips, trip, point), length)
        strings -= 1
        if strings == 0:
            return


@subkernel
def _remove_string(data: SearchData, state: State, trip: int, around: int, length: int) -> None:
    """Remove ``length`` points around a position, sometimes sparing a run in their middle."""
    trips, tally, size = state.trips, state.tally[0], state.trips.size[trip]
    spared = 1 + draw(size - length) if 1 < length < size and np.random.random() < SPLIT_STRING else 0
    span = length + spared
    lowest, highest = max(1, around - span + 1), min(around, size - span + 1)
    first = lowest + draw(highest - lowest + 1)
    first_spared = first + 1 + draw(length - 1)
    begin_edit(state, trip)
    kept = first
    for at in range(first, size + 2):
        stop = trips.stops[trip, at]
        if at < first + span and not first_spared <= at < first_spared + spared:
            state.loose[tally.loose] = stop
            state.trip_of[stop] = UNUSED
            tally.loose += 1
        else:
            trips.stops[trip, kept] = stop
            kept += 1
    trips.size[trip] -= length
    end_edit(data, state, trip)
    if trips.size[trip] == 0 and start_of(trips, trip) == end_of(trips, trip):
        close_trip(state, trip)


@subkernel
def recreate(data: SearchData, state: State) -> None:
    """Insert every loose point, then dissolve the trips that stayed empty."""
    tally = state.tally[0]
    _sort_loose(data, state)
    everywhere = np.random.random() < SCAN_ALL_TRIPS
    for k in range(tally.loose):
        _insert(data, state, state.loose[k], everywhere)
    tally.loose = 0
    for k in range(tally.touched):
        if state.trips.size[state.touched[k]] == 0:
            dissolve(data, state, state.touched[k])


@inlined
def _sort_loose(data: SearchData, state: State) -> None:
    """Order the loose points at random, heaviest first, farthest first or nearest first, as 4 : 4 : 2 : 1."""
    rule, loose, keys = draw(11), state.loose, state.keys
    for k in range(state.tally[0].loose):
        point = loose[k]
        reach = data.arcs[point, data.homes[point, 0]]
        noise = np.random.random()
        key = noise if rule < 4 else -data.demand[point] * (1 + 1e-6 * noise) if rule < 8 else -reach
        key = reach if rule == 10 else key
        at = k
        while at > 0 and keys[at - 1] > key:
            keys[at], loose[at] = keys[at - 1], loose[at - 1]
            at -= 1
        keys[at], loose[at] = key, point


@inlined
def _surcharge(data: SearchData, state: State, facility: int, demand: float) -> float:
    excess = state.tour_load[state.tour_of[facility - len(state.trip_of)]] + demand - data.tour_capacity
    return state.tally[0].tour_penalty * min(demand, max(0.0, excess))


@inlined
def _list_candidates(data: SearchData, state: State, point: int, everywhere: bool) -> int:
    """List the trips of a point's neighbours and those that this change has touched, or all with room too."""
    tally, count = state.tally[0], 0
    tally.stamp += 1
    near, room = min(NEAR_POINTS, data.neighbours.shape[1]), tally.trip_capacity - data.demand[point]
    for k in range(near + tally.touched):
        trip = state.trip_of[data.neighbours[point, k]] if k < near else state.touched[k - near]
        if trip != UNUSED:
            state.candidates[count] = trip
            count += state.marks[trip] != tally.stamp  # Without a branch, which could not be predicted.
            state.marks[trip] = tally.stamp
    for trip in range(tally.slots if everywhere else 0):
        state.candidates[count] = trip
        count += (state.trips.load[trip] <= room) & (state.marks[trip] != tally.stamp)
    return count


@inlined
def _insert(data: SearchData, state: State, point: int, everywhere: bool) -> None:
    """Put a point at its cheapest place in a trip nearby, or on a round trip of its own."""
    trips, tally, demand = state.trips, state.tally[0], data.demand[point]
    best, home, best_trip, best_at = np.inf, 0, UNUSED, 0
    for facility in data.opened:
        cost = data.arcs_into[point, facility] + data.arcs[point, facility]
        if cost < best:
            cost += _surcharge(data, state, facility, demand)
            if cost < best:
                best, home = cost, facility
    for k in range(_list_candidates(data, state, point, everywhere)):
        trip = state.candidates[k]
        if not 0 <= trips.size[trip] < most_points(trips):
            continue
        excess = trips.load[trip] + demand - tally.trip_capacity
        surcharge = tally.trip_penalty * min(demand, max(0.0, excess))
        if surcharge >= best:
            continue
        surcharge += _surcharge(data, state, end_of(trips, trip), demand)
        before = data.arcs_into[point, trips.stops[trip, 0]]
        for at in range(trips.size[trip] + 1):
            following = trips.stops[trip, at + 1]
            cost = surcharge + before + data.arcs[point, following] - trips.legs[trip, at]
            if cost < best and np.random.random() > BLINK:
                best, best_trip, best_at = cost, trip, at
            before = data.arcs_into[point, following]
    if best_trip == UNUSED:
        best_trip = open_trip(data, state, home, home)
    _insert_after(data, state, point, best_trip, best_at)


@inlined
def _insert_after(data: SearchData, state: State, point: int, trip: int, after: int) -> None:
    trips = state.trips
    touch(state, trip)
    book(state, trip, -1)
    for at in range(trips.size[trip] + 1, after, -1):
        trips.stops[trip, at + 1], trips.legs[trip, at + 1] = trips.stops[trip, at], trips.legs[trip, at]
    into, onward = data.arcs_into[point, trips.stops[trip, after]], data.arcs[point, trips.stops[trip, after + 2]]
    change = into + onward - trips.legs[trip, after]
    trips.stops[trip, after + 1], trips.legs[trip, after], trips.legs[trip, after + 1] = point, into, onward
    trips.size[trip] += 1
    trips.load[trip] += data.demand[point]
    trips.cost[trip] += change
    book(state, trip, 1)
    state.trip_of[point] = trip
