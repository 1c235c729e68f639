"""The rules that every bound obeys, whichever method finds it.

An LP solver only proposes duals. The bound is worked out here, by weak duality on the original data.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array, sparray

from swiftcore.arrays import Floats
from swiftcore.clock import Clock
from swiftcore.errors import InternalError
from swiftcore.solvers import SolverName, new_model

ROUNDING = 1e-13  # Of the size of a bound's terms, taken off it so that rounding errors cannot lift it.
_SAME_COST = 1e-10  # Two sums of the same costs differ by less than this share.
LARGEST_ENTRY = 1e9  # That a solver is shown. It would refuse much larger ones.


def bound_below(cost: float, bound: float) -> float:
    """The bound to report beside a plan. Only rounding is taken off it: a bound that is higher still is an error."""
    if not bound <= cost * (1 + _SAME_COST):
        raise InternalError(f"the lower bound {bound!r} is above a plan that costs {cost!r}")
    return min(bound, cost)


class Checked(NamedTuple):
    bound: float  # Proven. Minus infinity if the solver gave no duals, also where it calls the LP infeasible.
    values: Floats | None = None  # These two are the solver's word.
    duals: Floats | None = None


class CheckedLP:
    """A minimisation with rows ``a x >= rhs`` or ``a x = rhs``, over columns that are not negative.

    Columns without an upper limit must not have a negative cost.
    """

    def __init__(self, solver: SolverName) -> None:
        self._model = new_model(solver)
        self._cost, self._lower, self._upper, self._rhs, self._floor = np.zeros((5, 0))
        self._rows, self._columns, self._entries = np.zeros(0, dtype=int), np.zeros(0, dtype=int), np.zeros(0)

    def add_columns(self, cost: Floats, upper: ArrayLike = math.inf) -> None:
        self._model.add_columns(_shown(cost), upper=upper)
        self._cost, self._lower = np.append(self._cost, cost), np.pad(self._lower, (0, len(cost)))
        self._upper = np.append(self._upper, np.full(len(cost), upper))

    def add_rows(self, entries: sparray, rhs: ArrayLike, equal: bool = False) -> None:
        matrix = csr_array(entries, dtype=float, copy=True)
        count = matrix.shape[0]
        self._rows = np.append(self._rows, len(self._rhs) + np.repeat(np.arange(count), np.diff(matrix.indptr)))
        self._columns, self._entries = np.append(self._columns, matrix.indices), np.append(self._entries, matrix.data)
        self._rhs = np.append(self._rhs, np.full(count, rhs))
        self._floor = np.append(self._floor, np.full(count, -np.inf if equal else 0.0))
        matrix.data = _shown(matrix.data)
        self._model.add_rows(matrix, _shown(rhs), equal)

    def set_costs(self, columns: ArrayLike, cost: ArrayLike) -> None:
        self._cost[np.asarray(columns)] = cost
        self._model.set_costs(columns, _shown(cost))

    def set_limits(self, columns: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        self._lower[np.asarray(columns)], self._upper[np.asarray(columns)] = lower, upper
        self._model.set_limits(columns, lower, upper)

    def solve(self, clock: Clock) -> Checked:
        _, _, values, duals = self._model.solve(clock)
        return Checked(-math.inf) if duals is None else Checked(self.bound(duals), values, duals)

    def bound(self, duals: Floats) -> float:
        """For any duals of the right signs, cost . x >= duals . rhs + reduced costs . x.

        The last term is least with each column at one of its limits. The duals are first scaled down until no column
        without an upper limit has a negative reduced cost.
        """
        duals, unlimited = np.maximum(duals, self._floor), np.isinf(self._upper)
        terms = self._entries * duals[self._rows]
        charged, sizes = (np.bincount(self._columns, each, len(self._cost)) for each in (terms, np.abs(terms)))
        charged = charged + ROUNDING * sizes
        excess = unlimited & (charged > self._cost)
        share = float((self._cost[excess] / charged[excess]).min(initial=1.0))
        reduced = self._cost - share * charged
        at_limits = reduced * np.where((reduced < 0) & ~unlimited, self._upper, self._lower)
        parts = np.append(share * duals * self._rhs, at_limits)
        bound = float(parts.sum() - ROUNDING * np.abs(parts).sum())
        return bound if math.isfinite(bound) else -math.inf


def _shown(values: ArrayLike) -> Floats:
    return np.clip(np.asarray(values, dtype=float), -LARGEST_ENTRY, LARGEST_ENTRY)
