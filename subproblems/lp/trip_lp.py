"""A trip LP that grows by columns and rows, and is thinned out again, whichever method solves it."""

from collections.abc import Iterable
from typing import NamedTuple, Protocol

import numpy as np

from subproblems.cuts import CutFamily, Flows
from subproblems.lp.matrix import SparseColumns
from subproblems.lp.program import TripProgram
from subproblems.paths import Paths
from subproblems.pricing.subset_rows import fitting
from swiftcore.arrays import Bools, Floats, Ints
from swiftcore.rows import Row, Subset
from swiftcore.transfer import TourValues


class LPSolution(NamedTuple):
    """A solver's word. A bound comes only from pricing its duals."""

    values: Floats  # Of the paths.
    reduced: Floats  # Their reduced costs.
    duals: Floats  # Of the program's rows. Those of inequalities are not negative.
    starts: Floats  # [facility]
    tours: TourValues | None = None


class LPSolver(Protocol):
    """It has the columns of the paths in their order, and any columns and rows of its own."""

    least_value: float  # A smaller one is its noise.

    def load(self, program: TripProgram, columns: SparseColumns, guess: LPSolution) -> None:
        """In place of those that it has."""

    def add_columns(self, columns: SparseColumns) -> None: ...

    def add_rows(self, program: TripProgram, columns: SparseColumns, guess: LPSolution) -> None:
        """The program has further rows at its end. The columns are those of all paths."""

    def solve(self) -> LPSolution | None:
        """Or come nearer to a solution. ``None`` if it was stopped."""


class TripLP:
    def __init__(self, program: TripProgram, solver: LPSolver, paths: Paths, values: Floats, duals: Floats) -> None:
        """The values and the duals are where the solver may begin."""
        self.program = program
        self.stream = program.stream
        self.paths = paths
        self.solution = LPSolution(values, np.zeros(paths.size), duals, np.zeros(program.stream.m))
        self._solver = solver
        self._keys = paths.keys()
        solver.load(program, program.columns(paths), self.solution)

    @property
    def duals(self) -> Floats:
        return self.solution.duals

    def solve(self) -> bool:
        solution = self._solver.solve()
        self.solution = solution or self.solution
        return solution is not None

    def add_paths(self, paths: Paths) -> int:
        """Return how many were new."""
        keys, once = np.unique(paths.keys(), return_index=True)
        is_new = ~np.isin(keys, self._keys, assume_unique=True)
        if is_new.any():
            new = paths.take(np.sort(once[is_new]))
            self.paths = self.paths.joined(new)
            self._keys = np.append(self._keys, new.keys())
            zeros = np.zeros(new.size)
            values, reduced = np.append(self.solution.values, zeros), np.append(self.solution.reduced, zeros)
            self.solution = self.solution._replace(values=values, reduced=reduced)
            self._solver.add_columns(self.program.columns(new))
        return int(is_new.sum())

    def add_rows(self, rows: list[Row]) -> None:
        self.program = self.program.with_rows([*self.program.rows, *rows])
        self.solution = self.solution._replace(duals=np.append(self.duals, np.zeros(len(rows))))
        self._solver.add_rows(self.program, self.program.columns(self.paths), self.solution)

    def cheapest(self, count: int) -> Ints:
        """The paths in use, and so many others with the least reduced costs."""
        values, reduced = self.solution.values, self.solution.reduced
        return np.argsort(np.where(values > 0, -np.inf, reduced), kind="stable")[: np.count_nonzero(values > 0) + count]

    def rebuild(self, paths: Ints, is_kept: Bools, new_rows: Iterable[Row] = ()) -> None:
        """With these of its paths and added rows. A subset row that comes again with more memory takes its place."""
        old, first = self.program, self.program.layout.added
        rows = [row for row, keeps in zip(old.rows, is_kept) if keeps]
        duals = self.duals[first:][is_kept].tolist()
        places = {row.quantity.fractions: at for at, row in enumerate(rows) if isinstance(row.quantity, Subset)}
        for row in new_rows:
            if isinstance(row.quantity, Subset) and row.quantity.fractions in places:
                rows[places[row.quantity.fractions]] = row
            else:
                rows.append(row)
                duals.append(0.0)
        values, reduced, *_ = self.solution
        self.solution = LPSolution(
            values[paths], reduced[paths], np.append(self.duals[:first], duals), *self.solution[3:]
        )
        self.program = old.with_rows(rows)
        self.paths = self.paths.take(paths)
        self._keys = self._keys[paths]
        self._solver.load(self.program, self.program.columns(self.paths), self.solution)

    def flows(self, rows: Iterable[Row] | None = None) -> Flows:
        """``rows`` are those that it is going to keep, if not all."""
        values, program = self.solution.values, self.program
        used = np.argsort(-values, kind="stable")[: np.count_nonzero(values > self._solver.least_value)]
        known = program.rows if rows is None else tuple(rows)
        opened = () if program.is_linked else program.facilities
        starts = np.ones(self.stream.m) if self.stream.is_closed else self.solution.starts
        return Flows(self.stream, self.paths.take(used), values[used], starts, known, opened, self.solution.tours)

    def separate(self, flows: Flows, families: Iterable[CutFamily]) -> list[Row]:
        """The new rows of these families, as far as its paths can take them."""
        found = dict.fromkeys(row for family in families for row in family.separate(flows))
        known = set(flows.rows)
        return [row for row in found if row not in known and self.program.can_use(row)]


def for_labelling(n: int, rows: Iterable[Row], known: Iterable[Row] = ()) -> list[Row]:
    """Without the subset rows that labels have no room for, beside the known ones."""
    rows = list(rows)
    subsets = [row.quantity for row in (*known, *rows) if isinstance(row.quantity, Subset)]
    fits = dict(zip(subsets, fitting(n, subsets)))
    return [row for row in rows if not isinstance(row.quantity, Subset) or fits[row.quantity]]
