"""The solver for a trip LP at one design, by the simplex method. It adds the transfer's rows and columns.

Artificial columns keep the LP feasible. No bound is taken from the solver: ``bound`` derives one by weak duality,
whatever the duals are. The solver's costs are scaled to the LP's own value, since arcs may differ by many orders of
magnitude.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array, csr_array

from subproblems.lp.matrix import SparseColumns
from subproblems.lp.program import TripProgram
from subproblems.lp.trip_lp import LPSolution
from swiftcore.arrays import Floats, Ints
from swiftcore.clock import Clock
from swiftcore.proof import ROUNDING
from swiftcore.solvers import Outcome, SolverName, new_model
from swiftcore.transfer import TransferColumns, TransferDuals, TransferPrices

_UNITS = 1e5  # The LP's value in the solver's units, so that its tolerances are far below the gap that is optimal.
_DRIFT = 30.0  # The units are set again when the value is off by this factor.
_DEAREST = 1e3  # Times the value: the most that the solver is told that a trip or a tour costs.
_MOST_PENALTY = 1e7  # Times the value. An artificial column that survives this is within rounding of zero.


class DesignDuals(NamedTuple):
    own: Floats  # Of the transfer's rows.
    trips: Floats  # Of the program's.


class Simplex:
    """The model's rows are the transfer's own, and then the program's."""

    least_value = 1e-8

    def __init__(self, transfer: TransferColumns, tours: Ints, solver: SolverName, scale: float, clock: Clock) -> None:
        """``tours`` are columns of the transfer to begin with, and ``scale`` is a guess at the LP's value."""
        self.transfer = transfer
        self.tours = tours
        self.scale = scale
        self.value = 0.0  # The solver's word.
        self._solver: SolverName = "highs" if solver == "auto" else solver  # Its calls cost less, and these are many.
        self._clock = clock
        self._first = len(transfer.rhs)

    def load(self, program: TripProgram, columns: SparseColumns, guess: LPSolution) -> None:
        stream, layout, transfer = program.stream, program.layout, self.transfer
        self._program = program
        self._penalty = min(self.scale, stream.ceiling / len(stream.small))
        self._model = new_model(self._solver)
        for rhs, equalities in ((transfer.rhs, transfer.equalities), (program.rhs, layout.arrival)):
            self._model.add_rows(csr_array((equalities, 0)), rhs[:equalities], equal=True)
            self._model.add_rows(csr_array((len(rhs) - equalities, 0)), rhs[equalities:])
        self._costs = np.zeros(0)
        self._artificials = self._path_columns = self._tour_columns = np.zeros(0, int)
        self._paths = program.end_columns()  # Those come first.
        self._path_columns = self._add(self._paths, self._first)
        opened = np.array(program.facilities)
        of_facilities = [first + opened for first in (layout.balance, layout.arrival, layout.inflow)]
        others = np.r_[: stream.n, layout.ends : layout.arrival, layout.added : layout.size]
        self._add_artificials(np.append(np.arange(self._first), self._first + np.concatenate([*of_facilities, others])))
        self._add_artificials(self._first + layout.balance + opened, -1.0)
        self.add_columns(columns)
        tours, self.tours = self.tours, np.zeros(0, np.int64)
        self.add_tours(tours)

    @property
    def _unit(self) -> float:
        return self.scale / _UNITS

    def _capped(self, cost: Floats) -> Floats:
        return np.minimum(cost, max(self._penalty, _DEAREST * self.scale))

    def _add(self, columns: SparseColumns, first_row: int = 0) -> Ints:
        """Return their places in the model."""
        matrix = columns._replace(row=columns.row + first_row).matrix(self._first + self._program.layout.size)
        self._model.add_columns(self._capped(columns.cost) / self._unit, entries=matrix)
        self._costs = np.append(self._costs, columns.cost)
        return np.arange(len(self._costs) - len(columns.cost), len(self._costs))

    def _add_artificials(self, rows: Ints, sign: float = 1.0) -> None:
        ones = np.ones(len(rows))
        places = self._add(SparseColumns(np.arange(len(rows) + 1), rows, sign * ones, self._penalty * ones))
        self._artificials = np.append(self._artificials, places)

    def add_columns(self, columns: SparseColumns) -> None:
        self._paths = self._paths.joined(columns)
        self._path_columns = np.append(self._path_columns, self._add(columns, self._first))

    def add_tours(self, tours: Ints) -> int:
        """Return how many were new."""
        known = set(self.tours.tolist())
        tours = tours[np.array([tour not in known for tour in tours.tolist()], bool)]
        if len(tours):
            layout = self._program.layout
            cost, own, hauled = self.transfer.entries(tours)
            entries = np.zeros((len(tours), layout.size))
            entries[:, layout.inflow : layout.link] = hauled / self._program.stream.trip_load
            entries[:, layout.added :] = self._tours_in_rows(tours, 0)
            self.tours = np.append(self.tours, tours)
            self._tour_columns = np.append(self._tour_columns, self._add(_sparse(np.hstack([own, entries]), cost)))
        return len(tours)

    def _tours_in_rows(self, tours: Ints, first: int) -> Floats:
        """[tour, added row from the first on]"""
        quantities = [row.quantity for row in self._program.rows[first:]]
        return self.transfer.in_rows(tours, quantities) * self._program.added.sign[first:]

    def add_rows(self, program: TripProgram, columns: SparseColumns, guess: LPSolution) -> None:
        known, first = len(self._program.rows), self._program.layout.size
        self._program = program
        self._paths = paths = program.end_columns().joined(columns)
        entries = np.zeros((len(program.rows) - known, len(self._costs)))
        new = np.flatnonzero(paths.row >= first)
        places = self._path_columns[np.searchsorted(paths.start, new, side="right") - 1]
        entries[paths.row[new] - first, places] = paths.value[new]
        entries[:, self._tour_columns] = self._tours_in_rows(self.tours, known).T
        by_rows = _sparse(entries, np.zeros(len(entries))).matrix(len(self._costs)).T
        self._model.add_rows(by_rows, program.rhs[first:])
        self._add_artificials(self._first + np.arange(first, program.layout.size))

    def solve(self) -> LPSolution | None:
        program, ends = self._program, 2 * len(self._program.facilities)
        while True:
            _, value, values, duals = self._model.solve(self._clock)
            if values is None or duals is None:
                return None
            if not self._rescale(values):
                break
        self.value = value * self._unit
        self._values = values
        self.duals = self._signed_right(duals * self._unit)
        self._matrix: csc_array = self._paths.matrix(program.layout.size)
        reduced = self._paths.cost - self.duals.trips @ self._matrix
        starts = np.bincount(program.facilities, values[: ends // 2], program.stream.m)
        tours = self.transfer.values(self.tours, values[self._tour_columns])
        return LPSolution(values[self._path_columns[ends:]], reduced[ends:], self.duals.trips, starts, tours)

    def _signed_right(self, duals: Floats) -> DesignDuals:
        """With the signs that weak duality needs."""
        own, trips = np.split(duals, [self._first])
        for inequalities in (own[self.transfer.equalities :], trips[self._program.layout.arrival :]):
            np.maximum(inequalities, 0.0, out=inequalities)
        trips[np.isinf(self._program.rhs)] = 0.0
        return DesignDuals(own, trips)

    def _set_penalty(self, penalty: float) -> None:
        self._costs[self._artificials] = self._penalty = penalty
        self._model.set_costs(np.arange(len(self._costs)), self._capped(self._costs) / self._unit)

    def _rescale(self, values: Floats) -> bool:
        """Follow the value of this solution if it is far from the scale, and return whether it was."""
        value = float(self._capped(self._costs) @ np.where(values > 1e-9, values, 0.0))
        value = max(value, self._program.stream.cheapest_arc)
        if self.scale / _DRIFT <= value <= self.scale * _DRIFT or self._clock.expired:
            return False
        penalty = self._penalty if value > self.scale else min(self._penalty, _DRIFT * value)
        self.scale = value
        self._set_penalty(penalty)
        return True

    def raise_penalty(self, tolerance: float) -> bool:
        """If the last solution has artificial columns that could still leave it. Return whether it has."""
        if self._values[self._artificials].sum() <= tolerance or self._penalty >= _MOST_PENALTY * self.scale:
            return False
        self._set_penalty(10 * self._penalty)
        return True

    def slack(self) -> Floats:
        """Of the added rows, straight after a solve."""
        first = self._program.layout.added
        of_paths = (self._matrix @ self._values[self._path_columns])[first:]
        return (
            of_paths + self._values[self._tour_columns] @ self._tours_in_rows(self.tours, 0) - self._program.rhs[first:]
        )

    def values_with(self, first: int, sides: Floats) -> Floats:
        """What the solver says of the LP with each right-hand side alone, in the added rows from the first on.

        Each try begins at the LP's own basis, which is nearer than that of the last.
        """
        model, values = self._model, np.full(len(sides), -np.inf)
        if model.solve(self._clock).outcome is not Outcome.OPTIMAL:
            return values
        basis = model.basis()
        for at, rhs in enumerate(sides):
            row = self._program.layout.added + first + at
            model.set_rhs([self._first + row], rhs)
            model.set_basis(basis)
            values[at] = model.solve(self._clock).bound * self._unit
            model.set_rhs([self._first + row], self._program.rhs[row])
        return values

    def price_tours(self, duals: DesignDuals) -> TransferPrices:
        program = self._program
        quantities = [row.quantity for row in program.rows]
        return self.transfer.price(
            TransferDuals(duals.own, program.tolls(duals.trips), quantities, program.signed(duals.trips))
        )

    def bound(self, duals: DesignDuals, owed: float) -> float:
        """A plan costs at least rhs . duals plus the reduced costs of its columns.

        Those of its paths and tours fall short of zero by at most ``owed`` in all. It has one start and one end.
        """
        program, layout = self._program, self._program.layout
        ends = program.end_prices(duals.trips)[list(program.facilities)].min(axis=0).sum()
        ends -= duals.trips[layout.ends : layout.arrival].sum()
        active = duals.trips != 0
        earned = np.append(duals.own * self.transfer.rhs, duals.trips[active] * program.rhs[active])
        size = np.abs(earned).sum() + np.abs(duals.trips).sum() + program.size_of_added(duals.trips)
        size += self.transfer.load * program.tolls(duals.trips).sum()
        return float(earned.sum() + ends - owed - ROUNDING * (size + owed))


def _sparse(lines: Floats, cost: Floats) -> SparseColumns:
    """From dense columns. This is several times as quick as scipy's own way."""
    at = np.flatnonzero(lines)
    line, row = np.divmod(at, lines.shape[1])
    return SparseColumns(np.searchsorted(line, np.arange(len(lines) + 1)), row, lines.ravel()[at], cost)
