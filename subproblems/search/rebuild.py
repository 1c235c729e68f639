"""Ruin and recreate: remove strings of neighbouring points, and insert them again greedily.

The scheme is that of Christiaens and Vanden Berghe (2020), "Slack induction by string removals". Here an
insertion also pays its unit cost, and for overloading its trip, its site, and the tour that will fetch its load.
"""

import numpy as np

from subproblems.search.ends import dissolve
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
    penalised,
    position_of,
    start_of,
    touch,
    tour_excess,
)
from swiftcore.compiled import index, inlined, int64, subkernel


@subkernel
def ruin(data: SearchData, state: State, seed: int) -> None:
    """Remove one string from each of a few trips near the seed point."""
    trips, tally = state.trips, state.tally[0]
    longest = min(data.rates.removed, max(1.0, len(state.trip_of) / tally.slots))
    strings = 1 + int(np.random.random() * (4 * data.rates.removed / (1 + longest) - 1))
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
    spared = 1 + draw(size - length) if 1 < length < size and draw(2) else 0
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
    if trips.size[trip] == 0 and start_of(trips, trip) == end_of(trips, trip) and not _is_needed(data, state, trip):
        close_trip(state, trip)


@subkernel
def _is_needed(data: SearchData, state: State, trip: int) -> bool:
    """Whether it is the only arrival at a facility that needs one."""
    return data.needs_trips and state.links[:, end_of(state.trips, trip) - len(state.trip_of)].sum() == 1


@subkernel
def _fill_needed(data: SearchData, state: State) -> None:
    """Give each empty trip that is needed the loose point that suits it best, but for one time in five."""
    trips, tally, loose = state.trips, state.tally[0], state.loose
    for trip in state.touched[: tally.touched]:
        if trips.size[trip] == 0 and tally.loose and _is_needed(data, state, trip):
            out, back = data.arcs[start_of(trips, trip)], data.arcs_into[end_of(trips, trip)]
            best, least = draw(tally.loose), np.inf
            for k in range(tally.loose):
                if out[loose[k]] + back[loose[k]] < least and draw(5):
                    best, least = k, out[loose[k]] + back[loose[k]]
            point, tally.loose = int64(loose[best]), tally.loose - 1
            loose[best] = loose[tally.loose]
            _insert_at_detour(data, state, point, int64(trip), np.inf)


@subkernel
def recreate(data: SearchData, state: State, allowed: float) -> bool:
    """Insert every loose point, then dissolve the trips that stayed empty. Give up once past the allowed cost."""
    tally = state.tally[0]
    _fill_needed(data, state)
    _sort_loose(data, state)
    everywhere = np.random.random() < data.rates.scan_all
    count, tally.loose = tally.loose, 0
    for k in range(tally.touched):  # Dissolving an empty trip saves no more than it stands in for.
        allowed += state.trips.cost[state.touched[k]] if state.trips.size[state.touched[k]] == 0 else 0.0
    room = allowed - penalised(state, tour_excess(data, state))
    for k in range(count):
        room -= _insert(data, state, state.loose[k], everywhere)
        if room < 0:
            return False
    for k in range(tally.touched):
        if state.trips.size[state.touched[k]] == 0:
            dissolve(data, state, state.touched[k])
    return True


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
    site = index(facility - len(state.trip_of))
    of_tour = state.tour_load[index(state.tour_of[site])] + demand - data.tour_capacity
    of_site = state.stock[site] + demand - state.room[site]
    excess = min(demand, max(0.0, of_tour)) + min(demand, max(0.0, of_site))
    return state.tally[0].tour_penalty * excess + state.unit_cost[site] * demand


@inlined
def _list_candidates(data: SearchData, state: State, point: int, everywhere: bool) -> int:
    """List the trips of a point's neighbours and those that this change has touched, or all with room too."""
    tally, marks, candidates = state.tally[0], state.marks, state.candidates
    tally.stamp = stamp = tally.stamp + 1
    marks[-1], near = stamp, data.neighbours[point]  # The last mark is that of ``UNUSED``.
    for k in range(tally.touched):
        candidates[k], marks[index(state.touched[k])] = state.touched[k], stamp
    count = tally.touched
    for k in range(1, min(data.rates.near_points, len(near))):
        candidates[index(count)] = trip = state.trip_of[index(near[k])]
        count += marks[trip] != stamp  # Without a branch, which could not be predicted.
        marks[trip] = stamp
    room = tally.trip_capacity - data.demand[point]
    for trip in range(tally.slots if everywhere else 0):
        candidates[index(count)] = trip
        count += (state.trips.load[trip] <= room) & (marks[trip] != stamp)
    return count


@inlined
def _insert(data: SearchData, state: State, point: int, everywhere: bool) -> float:
    """Put a point at its cheapest place in a trip nearby, or on a round trip of its own. Return the penalised cost."""
    trips, tally, demand = state.trips, state.tally[0], data.demand[point]
    into, onward = data.arcs_into[point], data.arcs[point]
    best, home, best_trip, detour = np.inf, 0, UNUSED, 0.0
    for facility in data.homes[point]:
        cost = into[index(facility)] + onward[index(facility)]
        if cost >= best:
            break
        cost += _surcharge(data, state, facility, demand)
        best, home = (cost, facility) if cost < best else (best, home)
    room, penalty, count = tally.trip_capacity - demand, tally.trip_penalty, 0
    for k in range(_list_candidates(data, state, point, everywhere)):
        state.candidates[index(count)] = trip = state.candidates[k]
        size, excess = trips.size[index(trip)], trips.load[index(trip)] - room
        count += (size >= 0) & (size < most_points(trips)) & (penalty * min(demand, excess) < best)
    blinked = int(np.random.random() / data.rates.blink)
    for k in range(count):
        trip = index(state.candidates[k])
        stops, legs, size, least = trips.stops[trip], trips.legs[trip], trips.size[trip], np.inf
        for at in range(size + 1):
            cost = into[index(stops[at])] + onward[index(stops[index(at + 1)])] - legs[at]
            least = cost if cost < least else least
        cost = least + penalty * min(demand, max(0.0, trips.load[trip] - room))
        cost += _surcharge(data, state, stops[index(size + 1)], demand)
        if cost < best and k != blinked:
            best, best_trip, detour = cost, int64(trip), least
    if best_trip == UNUSED:
        best_trip, detour = open_trip(data, state, home, home), np.inf
    _insert_at_detour(data, state, point, best_trip, detour)
    return best


@inlined
def _insert_at_detour(data: SearchData, state: State, point: int, trip: int, detour: float) -> None:
    """At the last place that costs no more, shifting the stops on the way there."""
    trips, into, onward = state.trips, data.arcs_into[point], data.arcs[point]
    touch(state, trip)
    stops, legs, at = trips.stops[trip], trips.legs[trip], trips.size[trip]
    end = stops[index(at + 1)] - len(state.trip_of)
    while True:
        here, following = index(at), index(at + 1)
        stops[index(at + 2)], legs[index(at + 2)] = stops[following], legs[following]
        before, after = into[index(stops[here])], onward[index(stops[following])]
        if before + after - legs[here] <= detour or at == 0:
            break
        at -= 1
    change, demand, tally = before + after - legs[here], data.demand[point], state.tally[0]
    stops[following], legs[here], legs[following], state.trip_of[point] = point, before, after, trip
    was_over = trips.load[trip] - tally.trip_capacity
    trips.size[trip] += 1
    trips.load[trip] += demand
    trips.cost[trip] += change
    tally.cost += change + state.unit_cost[end] * demand
    state.tour_load[state.tour_of[end]] += demand
    state.stock[end] += demand
    if trips.load[trip] > tally.trip_capacity:
        tally.trip_excess += trips.load[trip] - tally.trip_capacity - max(0.0, was_over)
        tally.overloaded += was_over <= 0
