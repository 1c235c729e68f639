"""Moves that put a point next to one of its neighbours by exchanging whole stretches of their trips.

Reinserting points one by one cannot carry a remote cluster from one trip to another. These moves can.
"""

import numpy as np

from subproblems.search.ends import dissolve, reverse_way
from subproblems.search.state import (
    SearchData,
    State,
    begin_edit,
    draw,
    end_edit,
    end_of,
    most_points,
    position_of,
    start_of,
)
from swiftcore.arrays import Ints
from swiftcore.compiled import subkernel


@subkernel
def exchange(data: SearchData, state: State, point: int) -> None:
    trips = state.trips
    partner = data.neighbours[point, draw(1 + draw(data.neighbours.shape[1]))]
    trip, other = state.trip_of[point], state.trip_of[partner]
    at, other_at = position_of(trips, trip, point), position_of(trips, other, partner)
    if trip == other:
        _reverse_between(data, state, trip, min(at, other_at) + draw(2), max(at, other_at))
        return
    step, other_step = 2 * draw(2) - 1, 2 * draw(2) - 1
    # The stretches run from beside the point, and from the partner, in these directions.
    reach = trips.size[trip] - at if step > 0 else at - 1
    other_reach = trips.size[other] - other_at + 1 if other_step > 0 else other_at
    if np.random.random() < 0.5:
        _swap(data, state, trip, at + step, step, reach + 1, other, other_at, other_step, other_reach + 1)
    else:
        length, other_length = _best_lengths(
            data, state, (trip, at, step, reach), (other, other_at, other_step, other_reach)
        )
        _swap(data, state, trip, at + step, step, length, other, other_at, other_step, other_length)


@subkernel
def _reverse_between(data: SearchData, state: State, trip: int, first: int, last: int) -> None:
    """2-opt."""
    if first < last:
        stops = state.trips.stops[trip]
        begin_edit(state, trip)
        for k in range((last - first + 1) // 2):
            stops[first + k], stops[last - k] = stops[last - k], stops[first + k]
        end_edit(data, state, trip)


@subkernel
def _best_lengths(
    data: SearchData, state: State, ours: tuple[int, int, int, int], theirs: tuple[int, int, int, int]
) -> tuple[int, int]:
    """The stretches whose exchange looks cheapest, if theirs is at least of a random length. Directions are ignored."""
    (trip, at, step, reach), (other, other_at, other_step, other_reach) = ours, theirs
    trips, arcs, tally = state.trips, data.arcs, state.tally[0]
    stops, other_stops = trips.stops[trip], trips.stops[other]
    behind, first = other_stops[other_at - other_step], stops[at + step]
    shortest, best, lengths, taken = 1 + draw(1 + draw(other_reach)), np.inf, (0, 1), 0.0
    for b in range(1, other_reach + 1):
        last, beyond = other_stops[other_at + (b - 1) * other_step], other_stops[other_at + b * other_step]
        taken += data.demand[last]
        gained = taken
        for a in range(reach + 1 if b >= shortest else 0):
            own_last, own_beyond = stops[at + a * step], stops[at + (a + 1) * step]
            gained -= data.demand[own_last] if a else 0.0
            cost = arcs[last, own_beyond] - arcs[own_last, own_beyond] - arcs[last, beyond]
            cost += arcs[behind, first] + arcs[own_last, beyond] - arcs[stops[at], first] if a else arcs[behind, beyond]
            excess = max(0.0, trips.load[trip] + gained - tally.trip_capacity)
            cost += tally.trip_penalty * (excess + max(0.0, trips.load[other] - gained - tally.trip_capacity))
            if cost < best:
                best, lengths = cost, (a, b)
    return lengths


@subkernel
def _swap(
    data: SearchData, state: State, trip: int, at: int, step: int, length: int,
    other: int, other_at: int, other_step: int, other_length: int,
) -> None:  # fmt: skip
    """Exchange two stretches, each given by its first position, direction and length. They may end in a facility."""
    trips, buffer = state.trips, state.buffer
    if max(trips.size[trip] - length + other_length, trips.size[other] - other_length + length) > most_points(trips):
        return
    ends = start_of(trips, trip), end_of(trips, trip)
    begin_edit(state, trip)
    begin_edit(state, other)
    for k in range(length):
        buffer[k] = trips.stops[trip, at + k * step]
    for k in range(other_length):
        buffer[length + k] = trips.stops[other, other_at + k * other_step]
    _replace(state, trip, at, step, length, buffer[length : length + other_length])
    _replace(state, other, other_at, other_step, other_length, buffer[:length])
    end_edit(data, state, trip)
    end_edit(data, state, other)
    state.tally[0].reshaped = 1
    if step != other_step:  # If a start and an end changed places, the trips between them must turn round.
        reverse_way(data, state, ends[1], end_of(trips, trip))
        reverse_way(data, state, start_of(trips, trip), ends[0])
    if trips.size[other] == 0:
        dissolve(data, state, other)


@subkernel
def _replace(state: State, trip: int, at: int, step: int, length: int, stretch: Ints) -> None:
    stops, size, growth = state.trips.stops[trip], state.trips.size[trip], len(stretch) - length
    first = at if step > 0 else at - length + 1
    rest = size + 2 - first - length
    for k in range(rest):
        source = size + 1 - k if growth > 0 else first + length + k
        stops[source + growth] = stops[source]
    for k in range(len(stretch)):
        stops[first + k] = stretch[k if step > 0 else len(stretch) - 1 - k]
    state.trips.size[trip] = size + growth
