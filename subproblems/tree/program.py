"""The LP of a tree: the trip LP of one design, with single tours as columns, solved by the simplex method.

Every row has an artificial column, so the LP is always feasible. No bound is taken from the solver: ``bound``
derives it from the duals by weak duality, and it is valid whatever duals the solver returned. The solver's
costs are scaled to the LP's own value, since arcs may differ by many orders of magnitude.
"""

from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise

import numpy as np
from scipy.sparse import csc_array, csr_array

from subproblems.chain import Trip
from subproblems.columns import Crossings, TripArrays
from subproblems.pricing.pricer import Prices
from subproblems.tree.rows import NOTHING, Count, Row, subset_rows
from swiftcore.arrays import Floats, Ints
from swiftcore.clock import Clock
from swiftcore.proof import ROUNDING
from swiftcore.solvers import Solution, SolverName, new_model
from swiftcore.transfer.subsets import TourTable

Tour = tuple[int, int]  # A row of the tour table, and the position of the facility that gets its large load.

_UNITS = 1e5  # The LP's value in the solver's units, so that its tolerances are far below the gap that is optimal.
_DRIFT = 30.0  # The units are set again when the value is off by this factor.
_DEAREST = 1e3  # Times the value: the most that the solver is told that a trip or a tour costs.


class _Added:
    """Added rows, as arrays."""

    def __init__(self, table: TourTable, rows: Sequence[tuple[Count, int]]) -> None:
        stream = table.stream
        tails, heads, inside = np.zeros((3, len(stream.small), len(rows)), dtype=bool)
        for at, (count, _) in enumerate(rows):
            tails[list(count.tails), at] = heads[list(count.heads), at] = inside[list(count.entering), at] = True
        self.crossings = Crossings(tails | (~inside & inside.any(axis=0)), heads | inside)
        self.starts = inside[stream.n + np.array(table.facilities)].T
        self.is_subset = np.array([bool(count.triple) for count, _ in rows], dtype=bool)
        self.subsets = subset_rows([count for count, _ in rows if count.triple], stream.n)
        numbers = [(count.point, count.facility, count.toured, sign) for count, sign in rows]
        self.point, self.facility, self.toured, self.sign = np.array(numbers, dtype=np.int64).reshape(-1, 4).T

    def on_trips(self, trips: TripArrays) -> Floats:
        entries = self.crossings.counts(trips).T.astype(float)
        if self.is_subset.any():
            entries[self.is_subset] += self.subsets.counts(trips.heads, trips.arc_trip, trips.count).T
        for row in np.flatnonzero(self.point != NOTHING):
            visits = np.bincount(trips.point_trip[trips.points == self.point[row]], minlength=trips.count)
            entries[row] += visits * (trips.end == self.facility[row])
        return entries * self.sign[:, None]

    def on_tours(self, masks: Ints) -> Floats:
        return (masks & self.toured[:, None] == self.toured[:, None]) * self.sign[:, None].astype(float)


class TreeProgram:
    def __init__(self, table: TourTable, solver: SolverName, scale: float) -> None:
        """``scale`` is a guess at the LP's value."""
        self.table, self.stream, self.scale = table, table.stream, scale
        self.penalty = min(scale, self.stream.ceiling / (self.stream.n + self.stream.m))
        n, p = self.stream.n, len(table.facilities)
        edges = pairwise(accumulate((n, p, p, 2, p, p, 1), initial=0))
        self._point, self._balance, self._toured, self._ends, self._arrival, self._inflow, self._tours = (
            slice(*edge) for edge in edges
        )
        self._fixed = self._tours.stop
        self._position = np.zeros(self.stream.m, dtype=int)
        self._position[table.facilities] = np.arange(p)
        self._load = self.stream.large_load / self.stream.trip_load
        self.rhs = np.ones(self._fixed)
        self.rhs[self._balance] = self.rhs[self._inflow] = 0.0
        self.rhs[self._tours] = self.stream.least_tours

        self.trips: dict[Trip, int] = {}  # Each with its column.
        self.tours: dict[Tour, int] = {}
        self.rows: dict[tuple[Count, int], int] = {}
        self.arrays = TripArrays(self.stream, [])
        self._added = _Added(table, [])
        self._artificials: list[int] = []
        self._costs = np.zeros(0)
        self._model = new_model(solver)
        self._model.add_rows(csr_array((self._ends.stop, 0)), self.rhs[: self._ends.stop], equal=True)
        self._model.add_rows(csr_array((self._fixed - self._ends.stop, 0)), self.rhs[self._ends.stop :])
        self._add_columns(np.zeros(2 * p), self._end_entries())
        each = np.eye(self._fixed)
        self._add_artificials(np.hstack([each, -each[:, self._balance]]))

    @property
    def _width(self) -> int:
        return len(self._costs)

    @property
    def _unit(self) -> float:
        return self.scale / _UNITS

    def _capped(self, cost: Floats) -> Floats:
        return np.minimum(cost, max(self.penalty, _DEAREST * self.scale))

    def _add_columns(self, cost: Floats, entries: Floats) -> range:
        self._model.add_columns(self._capped(cost) / self._unit, entries=csc_array(entries))
        self._costs = np.append(self._costs, cost)
        return range(self._width - len(cost), self._width)

    def _add_artificials(self, entries: Floats) -> None:
        self._artificials += self._add_columns(np.full(entries.shape[1], self.penalty), entries)

    def _end_entries(self) -> Floats:
        """The columns for starting at each facility, then for ending at each."""
        p = len(self.table.facilities)
        entries = np.zeros((len(self.rhs), 2 * p))
        entries[self._balance] = np.hstack([-np.eye(p), np.eye(p)])
        entries[self._ends] = np.repeat(np.eye(2), p, axis=1)
        entries[self._fixed :, :p] = self._added.starts * self._added.sign[:, None]
        return entries

    def add_trips(self, trips: Iterable[Trip]) -> int:
        """Return how many were new."""
        new = [trip for trip in dict.fromkeys(trips) if trip not in self.trips]
        if new:
            arrays, each = TripArrays(self.stream, new), np.arange(len(new))
            start, end = self._position[arrays.start], self._position[arrays.end]
            entries = np.zeros((len(self.rhs), len(new)))
            np.add.at(entries, (arrays.points, arrays.point_trip), 1.0)
            entries[self._balance.start + start, each] += 1.0
            entries[self._balance.start + end, each] -= 1.0
            entries[self._arrival.start + end, each] = 1.0
            entries[self._inflow.start + end, each] = -arrays.load / self.stream.trip_load
            entries[self._fixed :] = self._added.on_trips(arrays)
            self.trips.update(zip(new, self._add_columns(arrays.cost, entries)))
            self.arrays.extend(arrays)
        return len(new)

    def add_tours(self, tours: Iterable[Tour]) -> int:
        new = [tour for tour in tours if tour not in self.tours]
        if new:
            subset, served = np.array(new).T
            entries = np.zeros((len(self.rhs), len(new)))
            entries[self._toured], entries[self._tours] = self.table.subsets.members[subset].T, 1.0
            entries[self._inflow.start + served, np.arange(len(new))] = self._load
            entries[self._fixed :] = self._added.on_tours(self.table.subsets.masks[subset])
            self.tours.update(zip(new, self._add_columns(self.table.cost[subset, 0], entries)))
        return len(new)

    @property
    def tour_masks(self) -> Ints:
        return self.table.subsets.masks[[subset for subset, _ in self.tours]]

    def add_rows(self, rows: Iterable[Row]) -> None:
        """Add rows, switched off."""
        new = [key for key in dict.fromkeys(row[:2] for row in rows) if key not in self.rows]
        if not new:
            return
        added, first = _Added(self.table, new), len(self.rhs)
        entries = np.zeros((len(new), self._width))
        entries[:, : len(self.table.facilities)] = added.starts * added.sign[:, None]
        entries[:, list(self.trips.values())] = added.on_trips(self.arrays)
        entries[:, list(self.tours.values())] = added.on_tours(self.tour_masks)
        self._model.add_rows(csr_array(entries), -np.inf)
        self.rows.update(zip(new, range(first, first + len(new))))
        self.rhs = np.append(self.rhs, np.full(len(new), -np.inf))
        self._added = _Added(self.table, list(self.rows))
        self._add_artificials(np.eye(len(self.rhs), len(new), -first))

    def impose(self, rows: Sequence[Row]) -> None:
        """Switch these rows on, and all other added rows off."""
        self.add_rows(rows)
        rhs = self.rhs.copy()
        rhs[self._fixed :] = -np.inf
        for quantity, sign, least in rows:
            at = self.rows[quantity, sign]
            rhs[at] = max(rhs[at], least)
        changed = np.flatnonzero(rhs != self.rhs)
        self._model.set_rhs(changed, rhs[changed])
        self.rhs = rhs

    def set_penalty(self, penalty: float) -> None:
        self._costs[self._artificials] = self.penalty = penalty
        self._model.set_costs(np.arange(self._width), self._capped(self._costs) / self._unit)

    def rescale(self, values: Floats) -> bool:
        """Follow the value of this solution if it is far from the scale, and return whether it was."""
        value = max(float(self._capped(self._costs) @ np.where(values > 1e-9, values, 0.0)), self.stream.cheapest_arc)
        if self.scale / _DRIFT <= value <= self.scale * _DRIFT:
            return False
        penalty, self.scale = self.penalty if value > self.scale else min(self.penalty, _DRIFT * value), value
        self.set_penalty(penalty)
        return True

    def solve(self, clock: Clock) -> Solution:
        """Costs and duals come back in the instance's units, with the signs that weak duality needs."""
        outcome, value, values, duals = self._model.solve(clock)
        if duals is not None:
            duals = np.where(np.isfinite(self.rhs), duals * self._unit, 0.0)
            duals[self._ends.stop :] = np.maximum(duals[self._ends.stop :], 0.0)
        return Solution(outcome, value * self._unit, values, duals)

    def artificial(self, values: Floats) -> float:
        return float(values[self._artificials].sum())

    def prices(self, duals: Floats) -> Prices:
        stream, added, n, opened = self.stream, self._added, self.stream.n, np.array(self.table.facilities)
        signed = duals[self._fixed :] * added.sign
        arcs = stream.small - added.crossings.on_arcs(signed)
        arcs[n + opened, :n] -= duals[self._balance, None]
        arcs[:n, n + opened] += duals[self._balance] - duals[self._arrival]
        reach = np.zeros((stream.m, n))
        reach[opened] = np.outer(duals[self._inflow] / stream.trip_load, stream.demand)
        unloading = added.point != NOTHING
        np.subtract.at(reach, (added.facility[unloading], added.point[unloading]), signed[unloading])
        on_subsets = -signed[added.is_subset]
        return Prices(
            arcs, duals[self._point], reach, subsets=(added.subsets.where(on_subsets > 0), on_subsets[on_subsets > 0])
        )

    def price_tours(self, duals: Floats) -> tuple[Floats, Ints]:
        """The least reduced cost of each subset as a tour, and the facility that then gets its load."""
        subsets, signed = self.table.subsets, duals[self._fixed :] * self._added.sign
        credits = np.where(subsets.members, duals[self._inflow], -1.0)
        reduced = self.table.cost[:, 0] - subsets.members @ duals[self._toured] - duals[self._tours]
        reduced -= self._load * credits.max(axis=1)
        for row in np.flatnonzero((self._added.toured != NOTHING) & (signed != 0)):
            reduced -= signed[row] * (subsets.masks & self._added.toured[row] == self._added.toured[row])
        return reduced, credits.argmax(axis=1)

    def bound(self, duals: Floats, shortfall: Floats, tour_costs: Floats) -> float:
        """A plan costs at least rhs . duals plus the reduced costs of its columns.

        Its trips owe at most each point's largest shortfall. It has one start, one end, and at most one tour
        for each facility.
        """
        p, active = len(self.table.facilities), duals != 0
        ends = -(duals @ self._end_entries()).reshape(2, p)
        owed = shortfall.max(axis=0).sum() - p * min(0.0, tour_costs.min())
        earned = duals[active] * self.rhs[active]
        size = np.abs(earned).sum() + np.abs(duals).sum() + self._load * duals[self._inflow].sum() + owed
        return float(earned.sum() + ends.min(axis=1).sum() - owed - ROUNDING * size)
