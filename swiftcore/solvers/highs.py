"""The HiGHS back end."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext
from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csc_array, csr_array, sparray

from swiftcore.arrays import Floats, Ints
from swiftcore.clock import Clock
from swiftcore.errors import InternalError
from swiftcore.solvers.base import MIP_GAP, CallbackErrors, Outcome, Solution, Watcher, limits_of, work_of

_Status, _ERROR = highspy.HighsModelStatus, highspy.HighsStatus.kError
_REFUSALS = (_Status.kLoadError, _Status.kModelError)  # Any other error is numerical trouble.


def _filled(values: ArrayLike, count: int) -> Floats:
    return np.full(count, values, dtype=float)


def _indices(values: ArrayLike) -> Ints:
    return np.asarray(values, dtype=np.int32)


def _accepted(status: highspy.HighsStatus) -> None:
    if status == _ERROR:
        raise InternalError("HiGHS refused a change to a model")


class HighsModel:
    """A ``Model`` on highspy."""

    def __init__(self, threads: int = 1, presolve: bool = False) -> None:
        self._highs: Any = highspy.Highs()  # Its type stubs lag behind it.
        self._integer = np.empty(0, dtype=np.int32)
        self._start: tuple[Ints, Floats] | None = None
        self._set(output_flag=False, threads=threads, mip_rel_gap=MIP_GAP, mip_abs_gap=0.0)
        self._set(presolve="on" if presolve else "off")
        self._watcher: Watcher | None = None
        self.nodes = 0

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

    def set_costs(self, columns: ArrayLike, cost: ArrayLike) -> None:
        count = np.size(columns)
        _accepted(self._highs.changeColsCost(count, _indices(columns), _filled(cost, count)))

    def basis(self) -> object:
        return self._highs.getBasis()

    def set_basis(self, basis: Any) -> None:
        _accepted(self._highs.setBasis(basis))

    def set_start(self, columns: ArrayLike, values: Floats) -> None:
        self._start = _indices(columns), values

    def watch(self, watcher: Watcher) -> None:
        self._watcher = watcher

    def write(self, path: str, names: Sequence[str]) -> None:
        """Save the model, with these column names, in the format that the ending of ``path`` names."""
        for column, name in enumerate(names):
            self._highs.passColName(column, name)
        self._set_integrality(True)
        _accepted(self._highs.writeModel(path))

    def _set_integrality(self, integer: bool) -> None:
        count = len(self._integer)
        if count:
            self._highs.changeColsIntegrality(count, self._integer, np.full(count, integer, dtype=np.uint8))

    def solve(self, clock: Clock, relax: bool = False) -> Solution:
        highs, is_mip = self._highs, len(self._integer) > 0 and not relax
        self._set_integrality(is_mip)
        if is_mip and self._start is not None:
            highs.setSolution(len(self._start[0]), *self._start)
        # The simplex compares its limit with the time of all runs of this object. The MILP solver has its own clock.
        seconds, nodes = limits_of(clock)
        self._set(time_limit=seconds + (0.0 if is_mip else highs.getRunTime()), mip_max_nodes=nodes)
        has_run, info = self._run(clock, is_mip), highs.getInfo()
        self.nodes = max(0, info.mip_node_count)
        clock.spend(work_of(info.simplex_iteration_count, highs.getNumNz()))
        status, found = highs.getModelStatus() if has_run else _Status.kSolveError, highs.getSolution()
        if status == _Status.kInfeasible:
            return Solution(Outcome.INFEASIBLE, math.inf)
        outcome = Outcome.OPTIMAL if status == _Status.kOptimal else Outcome.STOPPED
        if is_mip and status in (_Status.kOptimal, _Status.kTimeLimit, _Status.kSolutionLimit, _Status.kInterrupt):
            feasible = info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
            return Solution(outcome, info.mip_dual_bound, np.array(found.col_value) if feasible else None)
        if outcome is Outcome.OPTIMAL:
            return Solution(outcome, highs.getObjectiveValue(), np.array(found.col_value), np.array(found.row_dual))
        highs.clearSolver()  # A basis that gave trouble would give it again.
        return Solution(outcome, -math.inf)

    def _run(self, clock: Clock, is_mip: bool) -> bool:
        """Return whether it ended without an error. After one, its status may be that of the run before."""
        with self._callbacks(clock) if is_mip else nullcontext():
            status = self._highs.run()
            if status == _ERROR:
                # Each thread keeps the scheduler of its first model, which refuses another number of threads.
                highspy.Highs.resetGlobalScheduler(True)
                status = self._highs.run()
        if status == _ERROR and self._highs.getModelStatus() in _REFUSALS:
            raise InternalError(f"HiGHS refused to solve a model ({self._highs.getModelStatus().name})")
        return status != _ERROR

    @contextmanager
    def _callbacks(self, clock: Clock) -> Iterator[None]:
        highs, watcher, errors = self._highs, self._watcher, CallbackErrors()

        def improved(event: Any) -> None:
            with errors:
                if watcher:
                    watcher.on_solution(np.array(event.data_out.mip_solution))

        def checked(event: Any) -> None:
            is_enough = False
            with errors:
                self.nodes = event.data_out.mip_node_count
                is_enough = watcher is not None and watcher.on_bound(event.data_out.mip_dual_bound)
            event.interrupt(is_enough or errors.first is not None or clock.halt.is_set())

        highs.cbMipImprovingSolution.subscribe(improved)
        highs.cbMipInterrupt.subscribe(checked)
        try:
            yield
        finally:
            highs.cbMipImprovingSolution.unsubscribe(improved)
            highs.cbMipInterrupt.unsubscribe(checked)
        errors.raise_first()
