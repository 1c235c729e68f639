"""Recombine trips that the search has met into a cheaper route, by set partitioning. The tours stay as they are."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array, vstack

from subproblems.chain import Trip, packed, pieces, routes_of, trips_of, unpacked
from subproblems.lp import TripProgram
from subproblems.paths import Paths
from swiftcore.arrays import Ints
from swiftcore.clock import Clock
from swiftcore.problem import Routes, Stream
from swiftcore.solvers import Model, SolverName, new_model
from swiftcore.transfer import Haul, transfer_of


@dataclass(frozen=True, eq=False)
class Recombination:
    pools: tuple[Ints, ...]  # Packed feasible trips between the same facilities.
    solver: SolverName
    trips_per_point: float  # Those with the lowest reduced costs go from the LP into the MILP.
    name = "recombine"

    def improve(self, stream: Stream, routes: Routes, clock: Clock) -> Routes | None:
        own = trips_of(routes.collection, stream.n)
        trips = _distinct(stream, routes.plant, own, (trip for pool in self.pools for trip in unpacked(pool, stream.n)))
        sites = {stream.n + site for site in stream.sites(routes.facilities, routes.plant)}
        trips = [trip for trip in trips if {trip[0], trip[-1]} <= sites]  # A pool may be of another plant.
        # A licence's size limit must not end the run over a heuristic.
        program = _Partitioning(stream, routes, trips, "highs" if self.solver == "highs" else "auto")
        ends = (
            np.equal(program.facilities, routes.collection[at] - stream.n) for at in (0, 0 if stream.is_closed else -1)
        )
        start = np.concatenate([np.arange(len(trips)) < len(own), *ends])
        duals = program.model(np.arange(len(start))).solve(clock, relax=True).duals
        if duals is None:
            return None
        reduced = program.cost - program.matrix.T @ duals
        reduced[start] = reduced[len(trips) :] = -np.inf
        count = max(len(own), int(self.trips_per_point * stream.n)) + 2 * len(program.facilities)
        columns = np.sort(np.argsort(reduced)[:count])
        model = program.model(columns)
        model.set_start(np.arange(len(columns)), start[columns].astype(float))
        model.watch(_Halter(clock))
        values = model.solve(clock).values
        chosen = [] if values is None else [trips[column] for column in columns[values > 0.5] if column < len(trips)]
        if not chosen or (not stream.is_closed and len(pieces((trip[0], trip[-1]) for trip in chosen)) > 1):
            return None
        found = routes_of(stream, chosen, [Haul(routes.plant, routes.tours)])
        return min((each for each in found if each.cost < routes.cost), default=None)


class _Partitioning:
    """The trip LP at one design, with a row for the inflow of each tour, and of each site that holds less."""

    def __init__(self, stream: Stream, routes: Routes, trips: list[Trip], solver: SolverName) -> None:
        self.facilities = stream.sites(routes.facilities, routes.plant)
        program = TripProgram(stream, self.facilities, (), routes.plant, is_linked=False)
        columns = program.columns(Paths.of_trips(packed(trips), stream.n)).joined(program.end_columns())
        matrix, inflow = columns.matrix(program.layout.size).tocsr(), program.layout.inflow
        capacity, room = transfer_of(stream).capacity, stream.room[routes.plant]
        limits = dict.fromkeys(routes.tours, capacity)
        limits |= {(site,): room[site] for site in routes.facilities if room[site] < capacity}
        limited = csr_array(
            np.array([np.isin(np.arange(stream.m), each) for each in limits], float).reshape(-1, stream.m)
        )
        self.matrix = vstack([matrix[:inflow], limited @ matrix[inflow:]]).tocsc()
        self.cost = columns.cost / stream.cost_scale
        self._rhs = np.append(program.rhs[:inflow], -np.array([*limits.values()]) / stream.trip_load)
        self._equalities = program.layout.arrival
        self._solver = solver

    def model(self, columns: Ints) -> Model:
        model = new_model(self._solver)
        matrix, split = self.matrix[:, columns].tocsr(), self._equalities
        model.add_columns(self.cost[columns], upper=1.0, integer=True)
        model.add_rows(matrix[:split], self._rhs[:split], equal=True)
        model.add_rows(matrix[split:], self._rhs[split:])
        return model


@dataclass(frozen=True)
class _Halter:
    """Stops the solver when the run is halted."""

    clock: Clock

    def on_solution(self, values: np.ndarray) -> None:
        return None

    def on_bound(self, bound: float) -> bool:
        return self.clock.expired


def _distinct(stream: Stream, plant: int, own: list[Trip], pool: Iterable[Trip]) -> list[Trip]:
    """``own``, then the cheapest order of each other set of points between two facilities."""
    others = list(pool)
    cheapest: dict[tuple[int, ...], Trip] = {}
    costs = Paths.of_trips(packed(others), stream.n).costs(stream, plant)
    for at in np.argsort(costs, kind="stable")[: np.isfinite(costs).sum()]:
        trip = others[at]
        cheapest.setdefault((trip[0], trip[-1], *sorted(trip[1:-1])), trip)
    return list(dict.fromkeys([*own, *cheapest.values()]))
