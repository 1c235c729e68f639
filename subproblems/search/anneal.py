"""The inner loop of the search: simulated annealing over the trips, with the tours held fixed."""

import numpy as np

from subproblems.search.ends import change_ends, relink
from subproblems.search.exchange import exchange
from subproblems.search.rebuild import recreate, ruin
from subproblems.search.state import (
    UNUSED,
    SearchData,
    State,
    begin_edit,
    commit,
    count_faults,
    draw,
    end_edit,
    open_trip,
    penalised,
    recount,
    roll_back,
    tour_excess,
)
from swiftcore.arrays import Ints
from swiftcore.compiled import kernel, subkernel

END = -1  # Closes a listing of trips.
# So many steps in a row are seeded among so many points, whose arc costs then stay in the processor's cache.
_STEPS_IN_ONE_PLACE, _POINTS_IN_ONE_PLACE = 24, 12


@kernel
def load_trips(data: SearchData, state: State, listing: Ints, seed: int) -> None:
    """Fill an empty state from a listing (facility, points, facility, again and again), and insert the rest."""
    np.random.seed(seed)
    points, tally, at = len(state.trip_of), state.tally[0], 0
    while listing[at] != END:
        trip = open_trip(data, state, listing[at], listing[at])
        begin_edit(state, trip)
        size = 0
        while listing[at + size + 1] < points:
            size += 1
        for k in range(size + 2):
            state.trips.stops[trip, k] = listing[at + k]
        state.trips.size[trip] = size
        end_edit(data, state, trip)
        at += size + 2
    for point in range(points):
        if state.trip_of[point] == UNUSED:
            state.loose[tally.loose] = point
            tally.loose += 1
    recreate(data, state, np.inf)
    commit(state)


@subkernel
def list_trips(state: State, listing: Ints) -> None:
    at = 0
    for trip in range(state.tally[0].slots):
        if state.trips.size[trip] != UNUSED:
            for k in range(state.trips.size[trip] + 2):
                listing[at] = state.trips.stops[trip, k]
                at += 1
    listing[at] = END


@kernel
def anneal(
    data: SearchData, state: State, seeds: Ints, steps: int, temperature: float, record: float, listing: Ints
) -> tuple[float, float, float]:
    """Try ``steps`` changes around random ``seeds``. Feasible trips that cost less than ``record`` go to ``listing``.

    Return the new record, and the shares of the steps on which no trip, and no tour, was overloaded.
    """
    tally = state.tally[0]
    recount(state)
    faults, excess, trips_fit, tours_fit = count_faults(data, state), tour_excess(data, state), 0, 0
    centre = 0
    for step in range(steps):
        if step % _STEPS_IN_ONE_PLACE == 0:
            centre = seeds[draw(len(seeds))] if faults == 0 else draw(len(state.trip_of))
        if faults == 0 and excess == 0 and tally.overloaded == 0 and tally.cost < record:
            record = tally.cost * (1 - 1e-12)
            list_trips(state, listing)
        trips_fit += tally.overloaded == 0
        tours_fit += excess == 0
        allowed = penalised(state, excess) - temperature * np.log(1 - np.random.random())
        seed = data.neighbours[centre, draw(min(_POINTS_IN_ONE_PLACE, data.neighbours.shape[1]))]
        if faults and draw(3) == 0:
            relink(data, state, seed)
        elif not _change(data, state, seed, faults, allowed if faults == 0 else np.inf):
            roll_back(state)
            continue
        new_excess = tour_excess(data, state)
        slack = allowed - penalised(state, new_excess)
        new_faults = count_faults(data, state) if tally.reshaped and (slack >= 0 or faults > 0) else faults
        if slack >= data.forbidden * (new_faults - faults):
            commit(state)
            faults, excess = new_faults, new_excess
        else:
            roll_back(state)
    return record, trips_fit / steps, tours_fit / steps


@subkernel
def _change(data: SearchData, state: State, seed: int, faults: int, allowed: float) -> bool:
    """Return false if it was given up, having passed the allowed cost."""
    tally = state.tally[0]
    if np.random.random() < data.rates.reshape:
        before = tally.cost
        if len(data.opened) > 1 and draw(5) < 3:
            change_ends(data, state, seed)
        else:
            exchange(data, state, seed)
        if tally.touched == 0 or tally.cost - before > data.hopeless * np.random.random():
            return True
        if np.random.random() > data.rates.rebuild or count_faults(data, state) > faults:
            return True
    ruin(data, state, seed)
    return recreate(data, state, allowed)
