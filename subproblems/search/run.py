"""One annealing run on a stream, from a plan of the same design, of another, or from nothing."""

import math
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from subproblems import work
from subproblems.chain import Trip, packed, routes_of, stock_of, trips_of, unpacked
from subproblems.geometry import nearest_points
from subproblems.search.anneal import END, anneal, load_trips
from subproblems.search.state import MoveRates, SearchData, new_state
from subproblems.strategy import strategy_of
from swiftcore.arrays import Ints
from swiftcore.clock import Clock
from swiftcore.parameters import Parameters, SearchParameters
from swiftcore.problem import PLAN_FIT, OpenSet, Routes, Stream, Tours
from swiftcore.transfer import Haul, transfer_of

_BATCH_STEPS = 1000  # A few milliseconds between looks at the clock.
_LEAST_BATCHES = 30  # So that short runs also cool smoothly.
_BATCHES_PER_HAUL = 10  # Choosing tours costs about a tenth of a batch.
_POOLINGS = 600  # Trips are noted at most this often in a run.
_PENALTY_RISE, _PENALTY_FALL = 1.5, 0.85
_LEAST_PENALTY, _MOST_PENALTY = 0.1, 1e6  # In detours.

_neighbours: WeakKeyDictionary[Stream, Ints] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class SearchTask:
    stream: int
    facilities: OpenSet
    plants: tuple[int, ...]  # Those that it may choose from. A stream that hauls direct keeps to the first.
    start: Routes | None
    steps: int
    heat: float  # The first temperature, in cost scales, if trips are short.
    seed: int
    reroute: bool = False  # Try tours that the present loads do not fit, and move the loads to suit them.
    tours: Tours = ()  # Try these, likewise.
    trips: Ints | None = None  # Packed. Begin with these disjoint trips, rather than those of ``start``.
    trip_pool: bool = False  # Return the trips met, for recombination.


def search(stream: Stream, task: SearchTask, parameters: Parameters, clock: Clock) -> tuple[tuple[Routes, ...], Ints]:
    """Anneal for ``task.steps``, or faster to end with the clock.

    Return the best collection route found, with tours from each plant that can fetch its loads, and the
    packed trip pool: the feasible trips met in the colder part of the run.
    """
    if not (plants := tuple(plant for plant in task.plants if stream.can_serve(task.facilities, plant))):
        return (), packed([])
    task = replace(task, plants=plants[:1] if stream.is_direct else plants)
    if stream.shuttles:
        task = replace(task, reroute=False, tours=())
    clock.spend(work.of_setting_out(stream))
    run, own = _Annealing(stream, task, parameters), parameters.search
    hottest = task.heat * min(max(1.0, stream.points_per_trip / own.points_per_heat), own.most_heat)
    coldest = min(hottest, own.coldest)
    steps = min(_BATCH_STEPS, max(1, task.steps // _LEAST_BATCHES))
    # With few points new tours are due sooner, since each point that moves changes which ones fit.
    between_hauls = min(max(_BATCHES_PER_HAUL, len(task.facilities)), 1 + stream.n // _BATCHES_PER_HAUL)
    trip_pool: set[Trip] = set()
    batches = 0
    progress = next_pooling = 0.0
    while progress < 1:
        heat = hottest * (coldest / hottest) ** progress
        is_held = progress < own.held_share
        run.anneal(steps, heat * stream.cost_scale, is_held)
        if task.trip_pool and heat < own.cool and progress >= next_pooling:
            trip_pool.update(run.feasible_trips())
            next_pooling = progress + 1 / _POOLINGS
        clock.spend(steps * work.STEP)
        batches += 1
        if batches % between_hauls == 0 and not (is_held and (task.reroute or task.tours)):
            run.choose_haul(max(run.penalty, run.detour * own.transfer_penalty), tries=1)
        progress = 1.0 if clock.expired else max(batches * steps / task.steps, clock.elapsed / clock.seconds)
    return run.best_routes(), packed(sorted(trip_pool))


class _Annealing:
    def __init__(self, stream: Stream, task: SearchTask, parameters: Parameters) -> None:
        self._stream = stream
        self._task = task
        self._parameters = parameters.search
        self._transfer = transfer_of(stream)
        sites = tuple(site for site in stream.sites(task.facilities, task.plants[0]) if stream.is_used[site])
        self._data = _search_data(stream, sites, parameters.search)
        self._state = new_state(stream.n, stream.m, stream.longest_trip, stream.trip_capacity * PLAN_FIT)
        self.detour = parameters.search.detour * stream.cost_scale / stream.trip_capacity  # For a unit of load.
        self.penalty = self.detour
        self._overloads = strategy_of(stream, parameters).overloads_trips
        self._trip_penalty = self.detour * (parameters.search.detour if self._overloads else _MOST_PENALTY)
        self._listing = np.full(3 * stream.n + 1, END)
        self._record = stream.ceiling
        self._best_haul: Haul | None = None
        self._load_start()
        self._choose_first_haul()

    def _load_start(self) -> None:
        stream, task, state = self._stream, self._task, self._state
        if task.trips is None:
            trips = _reseated(self._data, trips_of(task.start.collection, stream.n)) if task.start else []
            self._seeds = _changed_points(stream, self._data, task.start)
        else:
            opened = set(self._data.opened)
            trips = [trip for trip in unpacked(task.trips, stream.n) if {trip[0], trip[-1]} <= opened]
            self._seeds = np.arange(stream.n)
        self._keep(Haul(task.plants[0], tuple((facility,) for facility in task.facilities)))
        state.tally["tour_penalty"] = self.penalty
        state.tally["trip_penalty"] = self.detour * _MOST_PENALTY
        load_trips(self._data, state, np.array([*(node for trip in trips for node in trip), END]), task.seed)

    def _choose_first_haul(self) -> None:
        task, parameters = self._task, self._parameters
        before = [stop for tour in task.start.tours for stop in tour] if task.start else []
        known = [stop for stop in before if stop in task.facilities]
        self._haul = Haul(task.plants[0], (tuple(dict.fromkeys([*known, *task.facilities])),))
        if task.tours:
            hauls = (self._transfer.ordered(Haul(plant, task.tours)) for plant in task.plants)
            self._keep(min(hauls, key=self._transfer.cost))
        elif task.reroute:  # The loads of a large stream are dear to move far, so its penalty is higher.
            lowest = min(1.0, max(20, self._stream.n) / 1000)
            factor = math.exp(np.random.default_rng(task.seed).uniform(math.log(lowest), math.log(2)))
            self.choose_haul(self.detour * factor, parameters.plants_tried)
        else:
            is_same = bool(before) and len(self._seeds) == self._stream.n and len(before) == len(known)
            self.choose_haul(
                math.inf if is_same else self.detour * parameters.transfer_penalty, parameters.plants_tried
            )

    def anneal(self, steps: int, temperature: float, is_focused: bool) -> None:
        state = self._state
        state.tally["tour_penalty"] = self.penalty
        state.tally["trip_penalty"] = self._trip_penalty
        seeds = self._seeds if is_focused else np.arange(self._stream.n)
        to_beat = self._record - self._haul_cost
        cost, trips_fit, tours_fit = anneal(self._data, state, seeds, steps, temperature, to_beat, self._listing)
        if cost < to_beat:
            self._record = cost + self._haul_cost
            self._best_haul = self._haul
        self.penalty = self._adapted(self.penalty, tours_fit)
        if self._overloads:
            self._trip_penalty = self._adapted(self._trip_penalty, trips_fit)

    def _adapted(self, penalty: float, fitting: float) -> float:
        """The best plans fill their vehicles, so the search should hover around the limit."""
        penalty *= _PENALTY_RISE if fitting < self._parameters.fitting_share else _PENALTY_FALL
        return min(max(penalty, self.detour * _LEAST_PENALTY), self.detour * _MOST_PENALTY)

    def choose_haul(self, penalty: float, tries: int) -> None:
        trips, stream = self._state.trips, self._stream
        used = np.flatnonzero(trips.size[: self._state.tally["slots"][0]] > 0)
        stock = np.bincount(trips.stops[used, trips.size[used] + 1] - stream.n, trips.load[used], stream.m)
        penalty = min(penalty, self.detour * _MOST_PENALTY)
        self._keep(self._transfer.good_hauls(self._task.plants, self._haul.tours, stock, penalty, tries)[0])

    def _keep(self, haul: Haul) -> None:
        stream, state, room = self._stream, self._state, self._stream.room[haul.plant]
        self._haul = haul
        self._haul_cost = min(self._transfer.cost(haul), stream.ceiling)
        self._haul_cost += stream.least_unit_cost(haul.plant) * stream.demand.sum()
        state.unit_cost[:] = stream.extra_unit_cost(haul.plant)
        state.room[:] = np.where(room < self._transfer.capacity, room * PLAN_FIT, np.inf)
        used = (list(group) for group in stream.groups(haul.tours, haul.plant) if stream.is_used[list(group)].any())
        for number, group in enumerate(used):
            state.tour_of[group] = number

    def feasible_trips(self) -> list[Trip]:
        trips = self._state.trips
        fitting = np.flatnonzero((trips.size > 0) & (trips.load <= self._stream.trip_capacity))
        return [tuple(trips.stops[trip, : trips.size[trip] + 2].tolist()) for trip in fitting]

    def best_routes(self) -> tuple[Routes, ...]:
        if self._best_haul is None:
            return ()
        stream, tours = self._stream, self._best_haul.tours
        trips = unpacked(self._listing[: np.argmax(self._listing == END)], stream.n)
        plants, penalty = range(len(stream.plant_ids)), self.detour * _MOST_PENALTY
        others = self._transfer.good_hauls(
            plants, tours, stock_of(stream, trips), penalty, self._parameters.plants_tried
        )
        found = routes_of(stream, trips, [self._best_haul, *others])
        return tuple(routes for routes in found if math.isfinite(routes.cost))


def _search_data(stream: Stream, facilities: OpenSet, parameters: SearchParameters) -> SearchData:
    if stream not in _neighbours or _neighbours[stream].shape[1] != min(stream.n, parameters.neighbours):
        _neighbours[stream] = nearest_points(stream, parameters.neighbours)
    arcs, arcs_into = stream.finite_arcs
    n = stream.n
    opened = n + np.array(facilities)
    crossing = np.zeros((stream.m, stream.m))
    for facility in facilities:
        crossing[facility, list(facilities)] = (arcs[n + facility, :n] + arcs_into[opened, :n]).min(axis=1)
    homes = opened[np.argsort(arcs[:n, opened] + arcs_into[:n, opened], axis=1, kind="stable")]
    return SearchData(
        arcs=arcs,
        arcs_into=arcs_into,
        demand=stream.demand,
        neighbours=_neighbours[stream],
        opened=opened,
        needs_trips=not stream.shuttles,
        is_closed=stream.is_closed,
        homes=np.ascontiguousarray(homes),
        crossing=crossing,
        tour_capacity=transfer_of(stream).capacity * PLAN_FIT,
        forbidden=stream.ceiling,
        hopeless=parameters.transfer_penalty * parameters.detour * stream.cost_scale,
        rates=parameters.for_kernels(MoveRates),
    )


def _reseated(data: SearchData, trips: list[Trip]) -> list[Trip]:
    """Move each visit to a closed facility to the open one that costs least there. The route stays unbroken."""
    if data.is_closed:
        return [trip if trip[0] in data.opened else _moved_round_trip(data, trip) for trip in trips]
    visits = [trips[0][0], *(trip[-1] for trip in trips)]
    for at, visit in enumerate(visits):
        if visit not in data.opened:
            arriving = data.arcs[trips[at - 1][-2], data.opened] if at else 0.0
            leaving = data.arcs[data.opened, trips[at][1]] if at < len(trips) else 0.0
            visits[at] = int(data.opened[np.argmin(arriving + leaving)])
    return [(visits[at], *trip[1:-1], visits[at + 1]) for at, trip in enumerate(trips)]


def _moved_round_trip(data: SearchData, trip: Trip) -> Trip:
    home = int(data.opened[np.argmin(data.arcs[data.opened, trip[1]] + data.arcs[trip[-2], data.opened])])
    return home, *trip[1:-1], home


def _changed_points(stream: Stream, data: SearchData, start: Routes | None) -> Ints:
    """The points near a facility that has opened or closed since ``start``; all points if there are none."""
    n = stream.n
    before = n + np.array(stream.sites(start.facilities, start.plant)) if start else data.opened
    either = np.union1d(before, data.opened)
    nearest = either[np.argsort(data.arcs[:n, either] + data.arcs_into[:n, either], axis=1)[:, :2]]
    changed = np.flatnonzero(np.isin(nearest, np.setxor1d(before, data.opened)).any(axis=1))
    return changed if len(changed) else np.arange(n)
