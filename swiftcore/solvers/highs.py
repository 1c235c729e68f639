"""The HiGHS back end."""

import math

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csc_array, csr_array, sparray

from swiftcore.arrays import Floats, Ints
from swiftcore.errors import InternalError
from swiftcore.solvers.base import MIP_GAP, Outcome, Solution

_Status = highspy.HighsModelStatus


def _filled(values: ArrayLike, count: int) -> Floats:
    return np.full(count, values, dtype=float)


def _indices(values: ArrayLike) -> Ints:
    return np.asarray(values, dtype=np.int32)


def _accepted(status: highspy.HighsStatus) -> None:
    if status == highspy.HighsStatus.kError:
        raise InternalError("HiGHS refused a change to a model")


class HighsModel:
    """A ``Model`` on highspy."""

    def __init__(self, presolve: bool = False) -> None:
        self._highs = highspy.Highs()
        self._integer = np.empty(0, dtype=np.int32)
        self._start: Floats | None = None
        self._set(output_flag=False, threads=1, mip_rel_gap=MIP_GAP, mip_abs_gap=0.0)
        self._set(presolve="on" if presolve else "off")

    def _set(self, **options: bool | int | float | str) -> None:
        for name, value in options.items():
            self._highs.setOptionValue(name, value)

    def add_columns(
        self,
        cost: ArrayLike,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = math.inf,
        entries: sparray | None = None,
        integer: bool = False,
    ) -> None:
        count, first = np.size(cost), self._highs.getNumCol()
        matrix = csc_array((0, count)) if entries is None else csc_array(entries)
        limits = (_filled(values, count) for values in (cost, lower, upper))
        starts, rows = _indices(matrix.indptr[:-1]), _indices(matrix.indices)
        _accepted(self._highs.addCols(count, *limits, matrix.nnz, starts, rows, matrix.data.astype(float)))
        if integer:
            self._integer = np.append(self._integer, np.arange(first, first + count, dtype=np.int32))

    def add_rows(self, entries: sparray, rhs: ArrayLike, equal: bool = False) -> None:
        matrix = csr_array(entries)
        count = matrix.shape[0]
        lower, upper = _filled(rhs, count), _filled(rhs if equal else math.inf, count)
        starts, columns = _indices(matrix.indptr[:-1]), _indices(matrix.indices)
        _accepted(self._highs.addRows(count, lower, upper, matrix.nnz, starts, columns, matrix.data.astype(float)))

    def set_rhs(self, rows: ArrayLike, rhs: ArrayLike) -> None:
        count = np.size(rows)
        _accepted(self._highs.changeRowsBounds(count, _indices(rows), _filled(rhs, count), _filled(math.inf, count)))

    def set_bounds(self, columns: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> None:
        count = np.size(columns)
        _accepted(self._highs.changeColsBounds(count, _indices(columns), _filled(lower, count), _filled(upper, count)))

    def set_costs(self, columns: ArrayLike, cost: ArrayLike) -> None:
        count = np.size(columns)
        _accepted(self._highs.changeColsCost(count, _indices(columns), _filled(cost, count)))

    def set_start(self, values: Floats) -> None:
        self._start = values

    def solve(self, seconds: float, relax: bool = False) -> Solution:
        highs, count = self._highs, len(self._integer)
        is_mip = count > 0 and not relax
        if count:
            highs.changeColsIntegrality(count, self._integer, np.full(count, is_mip, dtype=np.uint8))
        if is_mip and self._start is not None:
            highs.setSolution(len(self._start), np.arange(len(self._start), dtype=np.int32), self._start)
        # The simplex compares its limit with the time of all runs of this object. The MILP solver has its own clock.
        self._set(time_limit=max(seconds, 0.0) + (0.0 if is_mip else highs.getRunTime()))
        highs.run()
        status, found = highs.getModelStatus(), highs.getSolution()
        if status == _Status.kInfeasible:
            return Solution(Outcome.INFEASIBLE, math.inf)
        outcome = Outcome.OPTIMAL if status == _Status.kOptimal else Outcome.STOPPED
        if is_mip and status in (_Status.kOptimal, _Status.kTimeLimit):
            info = highs.getInfo()
            feasible = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
            return Solution(outcome, info.mip_dual_bound, np.array(found.col_value) if feasible else None)
        if outcome is Outcome.OPTIMAL:
            return Solution(outcome, highs.getObjectiveValue(), np.array(found.col_value), np.array(found.row_dual))
        highs.clearSolver()  # A basis that gave trouble would give it again.
        return Solution(outcome, -math.inf)
