"""The trips that the search works on, and how a change to them is recorded and undone.

Trips are kept in no order. They obey the rules for a route exactly when ``count_faults`` is zero.
"""

from typing import NamedTuple

import numpy as np

from swiftcore.arrays import Bools, Floats, Ints
from swiftcore.compiled import index, inlined, subkernel

UNUSED = -1  # The size of a free slot.


TALLY = np.dtype(
    [
        ("cost", float),  # Of all trips, with their unit costs.
        ("trip_capacity", float),
        ("trip_excess", float),  # The load above it, over all trips,
        ("overloaded", int),  # and the number of trips that have some.
        ("trip_penalty", float),  # For a unit of that load.
        ("tour_penalty", float),  # For a unit of load above a tour's capacity, or a site's.
        ("slots", int),  # No trip is in a slot from here on.
        ("touched", int),
        ("loose", int),
        ("stamp", int),
        ("reshaped", int),  # Whether the change under way may have altered the ends of trips.
    ]
)


class MoveRates(NamedTuple):
    """As in ``SearchParameters``."""

    near_points: int
    scan_all: float
    removed: float
    blink: float
    reshape: float
    rebuild: float


class SearchData(NamedTuple):
    """What the search reads and never changes. Facilities are named by their nodes."""

    arcs: Floats
    arcs_into: Floats  # The transpose, so that an insertion reads two rows.
    demand: Floats
    neighbours: Ints  # Each point, then the points nearest to it.
    opened: Ints  # The sites that trips may use.
    needs_trips: bool  # Whether each must end one.
    is_closed: bool
    homes: Ints  # The open facilities of each point, nearest first.
    crossing: Floats  # The cheapest trip between two facilities.
    tour_capacity: float
    forbidden: float  # What a fault costs.
    hopeless: float  # A move that adds this much is not worth a rebuild.
    rates: MoveRates


class TripSlots(NamedTuple):
    stops: Ints  # A row is the first facility, ``size`` points and the last facility.
    legs: Floats  # The cost from each stop to the next.
    size: Ints
    load: Floats
    cost: Floats


class State(NamedTuple):
    trips: TripSlots
    saved: TripSlots  # The touched trips as they were before the change.
    trip_of: Ints
    tour_of: Ints
    tour_load: Floats
    stock: Floats  # [site]
    room: Floats  # [site]: infinite where its tour's capacity says it all.
    unit_cost: Floats  # [site]
    links: Ints  # The number of trips between two facilities.
    touched: Ints
    is_touched: Bools
    loose: Ints  # Points that wait to be inserted.
    marks: Ints  # A trip is marked when its entry equals the tally's stamp.
    candidates: Ints
    buffer: Ints
    keys: Floats
    tally: np.ndarray


def new_state(points: int, facilities: int, longest_trip: int, trip_capacity: float) -> State:
    slots = 2 * points + 2  # A point can leave an empty trip behind and start another.

    width = min(points, 2 * longest_trip) + 2  # Overloaded trips are longer than any feasible one.
    tally = np.zeros(1, TALLY)
    tally["trip_capacity"] = trip_capacity

    def trips() -> TripSlots:
        shape = (slots, width)
        return TripSlots(np.zeros(shape, np.int32), np.zeros(shape), np.full(slots, UNUSED), *np.zeros((2, slots)))

    return State(
        trips=trips(),
        saved=trips(),
        trip_of=np.full(points, UNUSED),
        tour_of=np.zeros(facilities, int),
        tour_load=np.zeros(facilities),
        stock=np.zeros(facilities),
        room=np.full(facilities, np.inf),
        unit_cost=np.zeros(facilities),
        links=np.zeros((facilities, facilities), int),
        touched=np.zeros(slots, int),
        is_touched=np.zeros(slots, bool),
        loose=np.zeros(points, int),
        marks=np.zeros(slots + 1, int),
        candidates=np.zeros(slots + 1, int),
        buffer=np.zeros(2 * width + facilities, int),
        keys=np.zeros(points),
        tally=tally,
    )


@inlined
def draw(count: int) -> int:
    """A random index below ``count``."""
    return int(np.random.random() * count)


@inlined
def start_of(trips: TripSlots, trip: int) -> int:
    return trips.stops[trip, 0] + 0  # Widened, so that callers are compiled for one integer type.


@inlined
def end_of(trips: TripSlots, trip: int) -> int:
    return trips.stops[trip, trips.size[trip] + 1] + 0


@inlined
def position_of(trips: TripSlots, trip: int, point: int) -> int:
    at = 1
    while trips.stops[trip, at] != point:
        at += 1
    return at


@inlined
def most_points(trips: TripSlots) -> int:
    return trips.stops.shape[1] - 2


@inlined
def book(state: State, trip: int, sign: int) -> None:
    """Add a trip to the totals, or take it out of them."""
    trips, points = state.trips, len(state.trip_of)
    if trips.size[trip] != UNUSED:
        start, end = start_of(trips, trip) - points, end_of(trips, trip) - points
        state.links[start, end] += sign
        state.tour_load[state.tour_of[end]] += sign * trips.load[trip]
        state.stock[end] += sign * trips.load[trip]
        tally = state.tally[0]
        tally.cost += sign * (trips.cost[trip] + state.unit_cost[end] * trips.load[trip])
        if trips.load[trip] > tally.trip_capacity:
            tally.trip_excess += sign * (trips.load[trip] - tally.trip_capacity)
            tally.overloaded += sign


@inlined
def _copy(source: TripSlots, target: TripSlots, trip: int) -> None:
    target.size[trip], target.load[trip], target.cost[trip] = source.size[trip], source.load[trip], source.cost[trip]
    stops, legs, to_stops, to_legs = source.stops[trip], source.legs[trip], target.stops[trip], target.legs[trip]
    for at in range(source.size[trip] + 2):
        to_stops[at], to_legs[at] = stops[at], legs[at]


@inlined
def touch(state: State, trip: int) -> None:
    """Remember a trip before its first change."""
    if not state.is_touched[trip]:
        state.is_touched[trip] = True
        state.touched[state.tally[0].touched] = trip
        state.tally[0].touched += 1
        _copy(state.trips, state.saved, trip)


@subkernel
def begin_edit(state: State, trip: int) -> None:
    touch(state, trip)
    book(state, trip, -1)


@subkernel
def end_edit(data: SearchData, state: State, trip: int) -> None:
    """Derive a trip's legs, load and cost from its stops. An empty trip stands in for the cheapest one.

    A closed trip starts wherever it has come to end.
    """
    trips, points = state.trips, len(state.trip_of)
    if data.is_closed:
        trips.stops[trip, 0] = end_of(trips, trip)
    load = cost = 0.0
    for at in range(trips.size[trip] + 1):
        stop = trips.stops[trip, at]
        trips.legs[trip, at] = data.arcs[stop, trips.stops[trip, at + 1]]
        cost += trips.legs[trip, at]
        if at > 0:
            load += data.demand[stop]
            state.trip_of[stop] = trip
    if trips.size[trip] == 0:
        cost = trips.legs[trip, 0] = data.crossing[start_of(trips, trip) - points, end_of(trips, trip) - points]
    trips.load[trip], trips.cost[trip] = load, cost
    book(state, trip, 1)


@subkernel
def open_trip(data: SearchData, state: State, start: int, end: int) -> int:
    """Make an empty trip, and return its slot."""
    trips, tally = state.trips, state.tally[0]
    trip = 0
    while trips.size[trip] != UNUSED:
        trip += 1
    touch(state, trip)
    tally.slots, tally.reshaped = max(tally.slots, trip + 1), 1
    trips.size[trip], trips.stops[trip, 0], trips.stops[trip, 1] = 0, start, end
    end_edit(data, state, trip)
    return trip


@subkernel
def close_trip(state: State, trip: int) -> None:
    begin_edit(state, trip)
    state.trips.size[trip] = UNUSED
    state.tally[0].reshaped = 1


@inlined
def commit(state: State) -> None:
    tally = state.tally[0]
    for k in range(tally.touched):
        state.is_touched[state.touched[k]] = False
    tally.touched = tally.reshaped = 0


@subkernel
def roll_back(state: State) -> None:
    trips = state.trips
    for k in range(state.tally[0].touched):
        trip = state.touched[k]
        book(state, trip, -1)
        _copy(state.saved, trips, trip)
        book(state, trip, 1)
        for at in range(1, trips.size[trip] + 1):
            state.trip_of[trips.stops[trip, at]] = trip
    commit(state)


@subkernel
def recount(state: State) -> None:
    """Rebuild the totals, after a change of tours or to shed rounding drift."""
    tally = state.tally[0]
    tally.cost, tally.trip_excess, tally.overloaded = 0.0, 0.0, 0
    state.tour_load.fill(0.0)
    state.stock.fill(0.0)
    state.links.fill(0)
    while tally.slots > 0 and state.trips.size[tally.slots - 1] == UNUSED:
        tally.slots -= 1
    for trip in range(tally.slots):
        book(state, trip, 1)


@inlined
def tour_excess(data: SearchData, state: State) -> float:
    """The load above the capacities of tours and of sites."""
    excess = 0.0
    for at in range(len(data.opened)):
        site = index(data.opened[at] - len(state.trip_of))
        excess += max(0.0, state.tour_load[at] - data.tour_capacity) + max(0.0, state.stock[site] - state.room[site])
    return excess


@inlined
def penalised(state: State, excess: float) -> float:
    """The cost with penalties, for this load above the tours' capacity."""
    tally = state.tally[0]
    overload = tally.trip_penalty * tally.trip_excess if tally.overloaded else 0.0
    return tally.cost + tally.tour_penalty * excess + overload


@subkernel
def count_faults(data: SearchData, state: State) -> int:
    """Facilities without an arrival that they need, plus surplus loose ends, plus twice the surplus components.

    By Euler's theorem the trips chain into one route when the last two are zero. Joining two components may leave a
    loose end, and must still count as progress.
    """
    points, count, parent = len(state.trip_of), len(data.opened), state.buffer
    for a in range(count):
        parent[a] = a
    unserved, imbalance, components = 0, 0, count
    for a in range(count):
        arrivals = departures = 0
        for b in range(count):
            between = state.links[data.opened[b] - points, data.opened[a] - points]
            arrivals += between
            departures += state.links[data.opened[a] - points, data.opened[b] - points]
            if between > 0:
                components -= _join(parent, a, b)
        unserved += data.needs_trips and arrivals == 0
        components -= not data.needs_trips and arrivals + departures == 0
        imbalance += abs(arrivals - departures)
    if data.is_closed:
        return unserved
    return unserved + max(0, imbalance // 2 - 1) + 2 * (components - 1)


@subkernel
def _join(parent: Ints, a: int, b: int) -> int:
    while parent[a] != a:
        a = parent[a]
    while parent[b] != b:
        b = parent[b]
    parent[a] = b
    return int(a != b)
