"""Recombine trips that the search has met into a cheaper route, by set partitioning. The tours stay as they are."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from subproblems import tuning
from subproblems.chain import Trip, pieces, routes_of, trips_of, unpacked
from subproblems.columns import TripArrays, sparse_columns
from swiftcore.arrays import Ints
from swiftcore.clock import Clock
from swiftcore.problem import Routes, Stream
from swiftcore.solvers import Model, SolverName, new_model


@dataclass(frozen=True, eq=False)
class RecombineTask:
    stream: int
    routes: Routes
    pool: tuple[Ints, ...]  # Packed feasible trips between the same facilities.
    solver: SolverName


def recombine(stream: Stream, task: RecombineTask, clock: Clock) -> Routes:
    """The result is no worse than the task's routes."""
    routes, own = task.routes, trips_of(task.routes.collection, stream.n)
    trips = _distinct(stream, own, (trip for trip_pool in task.pool for trip in unpacked(trip_pool, stream.n)))
    # A licence's size limit must not end the run over a heuristic.
    program = _Partitioning(stream, routes, trips, "highs" if task.solver == "highs" else "auto")
    ends = (np.arange(stream.m) == routes.collection[at] - stream.n for at in (0, -1))
    start = np.concatenate([np.arange(len(trips)) < len(own), *ends])

    duals = program.model(np.arange(len(start))).solve(clock, relax=True).duals
    if duals is None:
        return routes
    reduced = program.cost - program.matrix.T @ duals
    reduced[start] = reduced[len(trips) :] = -np.inf
    columns = np.sort(np.argsort(reduced)[: tuning.RECOMBINED_PER_POINT * stream.n + 2 * stream.m])
    model = program.model(columns)
    model.set_start(np.arange(len(columns)), start[columns].astype(float))
    model.watch(_Halter(clock))
    values = model.solve(clock).values
    chosen = [] if values is None else [trips[column] for column in columns[values > 0.5] if column < len(trips)]
    if not chosen or len(pieces((trip[0], trip[-1]) for trip in chosen)) > 1:
        return routes
    return min([routes, *routes_of(stream, chosen, [(routes.plant, routes.tours)])])


class _Partitioning:
    """Columns: trips, the route's start, its end. Rows: points, balances and ends (equal); arrivals and tours."""

    def __init__(self, stream: Stream, routes: Routes, trips: list[Trip], solver: SolverName) -> None:
        arrays, n, m, tours = TripArrays(stream, trips), stream.n, stream.m, len(routes.tours)
        each, ends, tour_of = np.arange(len(trips)), np.arange(2 * m), np.full(m, -1)
        for number, tour in enumerate(routes.tours):
            tour_of[list(tour)] = number
        self.solver, self.equalities = solver, n + m + 2
        self.matrix = sparse_columns(
            self.equalities + m + tours,
            len(trips) + 2 * m,
            (arrays.points, arrays.point_trip, 1.0),
            (n + arrays.start, each, 1.0),
            (n + arrays.end, each, -1.0),
            (n + ends % m, len(trips) + ends, np.where(ends < m, -1.0, 1.0)),
            (n + m + ends // m, len(trips) + ends, 1.0),
            (self.equalities + arrays.end, each, 1.0),
            (self.equalities + m + tour_of[arrays.end], each, -arrays.load / stream.trip_capacity),
        )
        room = np.full(tours, stream.large_capacity / stream.trip_capacity)
        self.rhs = np.concatenate([np.ones(n), np.zeros(m), np.ones(2), tour_of >= 0, -room])
        self.cost = np.append(arrays.cost / stream.cost_scale, np.zeros(2 * m))

    def model(self, columns: Ints) -> Model:
        model, matrix, split = new_model(self.solver), self.matrix[:, columns].tocsr(), self.equalities
        model.add_columns(self.cost[columns], upper=1.0, integer=True)
        model.add_rows(matrix[:split], self.rhs[:split], equal=True)
        model.add_rows(matrix[split:], self.rhs[split:])
        return model


@dataclass(frozen=True)
class _Halter:
    """Stops the solver when the run is halted."""

    clock: Clock

    def on_solution(self, values: np.ndarray) -> None:
        return None

    def on_bound(self, bound: float) -> bool:
        return self.clock.expired


def _distinct(stream: Stream, own: list[Trip], pool: Iterable[Trip]) -> list[Trip]:
    """``own``, then the cheapest order of each other set of points between two facilities."""
    others = list(pool)
    cheapest: dict[tuple[int, ...], Trip] = {}
    costs = TripArrays(stream, others).cost
    for at in np.argsort(costs, kind="stable")[: np.isfinite(costs).sum()]:
        trip = others[at]
        cheapest.setdefault((trip[0], trip[-1], *sorted(trip[1:-1])), trip)
    return list(dict.fromkeys([*own, *cheapest.values()]))
