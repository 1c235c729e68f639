"""The Gurobi back end, and the one environment that a process holds."""

import math
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from enum import Enum
from functools import cache, wraps
from typing import Any, NamedTuple, ParamSpec, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csc_array, csr_matrix, sparray

from swiftcore.arrays import Floats
from swiftcore.clock import Clock
from swiftcore.errors import InputError
from swiftcore.solvers.base import MIP_GAP, CallbackErrors, Outcome, Solution, Watcher, limits_of, work_of

SIZE_LIMIT = 2000  # Variables, and rows, under the licence that comes with gurobipy.
RESTRICTIONS = (
    "Gurobi's restricted licence allows only internal evaluation: no production use, no work for third parties and no "
    f"published benchmarks. Models may have {SIZE_LIMIT:,} variables and as many rows. See LICENSE.txt in gurobipy."
)
_QUEUE_SECONDS = 10  # On a Compute Server, whose default is to wait for ever.

_LOCK = threading.RLock()  # An environment is not thread-safe, and each one takes a licence token.
_unused: list[Any] = []  # Models that are freed once the lock is had.
_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


class Licence(Enum):
    FULL = "full licence"
    LIMITED = "restricted licence"
    NONE = "not usable"


class Probe(NamedTuple):
    licence: Licence
    detail: str
    environment: Any = None


def _locked(method: Callable[_Arguments, _Result]) -> Callable[_Arguments, _Result]:
    @wraps(method)
    def call(*args: _Arguments.args, **kwargs: _Arguments.kwargs) -> _Result:
        with _LOCK:
            while _unused:
                _unused.pop().dispose()
            return method(*args, **kwargs)

    return call


def _off_the_main_thread(call: Callable[..., _Result], *arguments: Any) -> _Result:
    """On the main thread, gurobipy takes SIGINT for itself while it optimises, and nobody else hears of it."""
    if threading.current_thread() is not threading.main_thread():
        return call(*arguments)
    with ThreadPoolExecutor(1) as other:
        return other.submit(call, *arguments).result()


@cache
def probe() -> Probe:
    """Only the first call waits for the lock, which a model may hold for long."""
    return _probe()


@_locked
@cache
def _probe() -> Probe:
    """Start the environment, and find out what its licence allows by solving a model just over the limit."""
    try:
        import gurobipy
    except ImportError:
        return Probe(Licence.NONE, "gurobipy is not installed")
    environment = None
    version = "Gurobi " + ".".join(map(str, gurobipy.gurobi.version()))
    try:
        environment = gurobipy.Env(params={"OutputFlag": 0, "Threads": 1, "CSQueueTimeout": _QUEUE_SECONDS})
        with gurobipy.Model(env=environment) as model:
            model.addMVar(SIZE_LIMIT + 1)
            _off_the_main_thread(model.optimize)
    except gurobipy.GurobiError as error:
        if error.errno == gurobipy.GRB.Error.SIZE_LIMIT_EXCEEDED:
            return Probe(Licence.LIMITED, version, environment)
        return Probe(Licence.NONE, f"{version}: {error}")
    return Probe(Licence.FULL, version, environment)


def _listed(values: ArrayLike, count: int) -> list[float]:
    return np.full(count, values, dtype=float).tolist()


class GurobiModel:
    """A ``Model`` on gurobipy."""

    @_locked
    def __init__(self, threads: int = 1) -> None:
        import gurobipy

        self._api = gurobipy
        self._model: Any = gurobipy.Model(env=probe().environment)
        self._model.Params.MIPGap = MIP_GAP
        self._model.Params.Threads = threads
        self._model.Params.DualReductions = 0  # So that "infeasible" is never "infeasible or unbounded".
        self._columns: list[Any] = []
        self._rows: list[Any] = []
        self._integer: list[Any] = []
        self.nodes = 0
        self._watcher: Watcher | None = None

    def __del__(self) -> None:
        _unused.append(self._model)  # The garbage collector may run on any thread, and must not wait for the lock.

    @_locked
    def add_columns(
        self,
        cost: ArrayLike,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = math.inf,
        entries: sparray | None = None,
        integer: bool = False,
    ) -> None:
        count = np.size(cost)
        costs, lowers, uppers = (_listed(values, count) for values in (cost, lower, upper))
        if entries is None:
            added = list(self._model.addVars(count, lb=lowers, ub=uppers, obj=costs).values())
        else:
            matrix = csc_array(entries)
            values, rows, at = matrix.data.tolist(), [self._rows[row] for row in matrix.indices], matrix.indptr
            columns = (self._api.Column(values[a:b], rows[a:b]) for a, b in zip(at[:-1], at[1:]))
            added = [self._model.addVar(*limits, column=c) for *limits, c in zip(lowers, uppers, costs, columns)]
        self._columns += added
        if integer:
            self._integer += added

    @_locked
    def add_rows(self, entries: sparray, rhs: ArrayLike, equal: bool = False) -> None:
        matrix = csr_matrix(entries, dtype=float)
        matrix.resize(matrix.shape[0], len(self._columns))
        self._model.update()
        limits = np.full(matrix.shape[0], rhs, dtype=float)
        self._rows += self._model.addMConstr(matrix, None, "=" if equal else ">", limits).tolist()

    def _assign(self, attribute: str, items: list[Any], indices: ArrayLike, values: ArrayLike) -> None:
        chosen = [items[index] for index in np.asarray(indices, dtype=int)]
        self._model.setAttr(attribute, chosen, _listed(values, len(chosen)))

    @_locked
    def set_rhs(self, rows: ArrayLike, rhs: ArrayLike) -> None:
        self._assign("RHS", self._rows, rows, np.maximum(rhs, -self._api.GRB.INFINITY))

    @_locked
    def set_costs(self, columns: ArrayLike, cost: ArrayLike) -> None:
        self._assign("Obj", self._columns, columns, cost)

    @_locked
    def basis(self) -> object:
        return self._model.getAttr("VBasis", self._columns), self._model.getAttr("CBasis", self._rows)

    @_locked
    def set_basis(self, basis: Any) -> None:
        self._model.update()  # A change that is still pending would void the basis.
        self._model.setAttr("VBasis", self._columns, basis[0])
        self._model.setAttr("CBasis", self._rows, basis[1])

    @_locked
    def set_start(self, columns: ArrayLike, values: Floats) -> None:
        self._assign("Start", self._columns, columns, values)

    @_locked
    def watch(self, watcher: Watcher) -> None:
        self._model.Params.LazyConstraints = 1
        self._watcher = watcher

    def _report(self, model: Any, where: int) -> None:
        api, codes, columns, watcher = self._api, self._api.GRB.Callback, self._columns, self._watcher
        if where == codes.MIP:
            self.nodes = int(model.cbGet(codes.MIP_NODCNT))
        if watcher and where == codes.MIP and watcher.on_bound(model.cbGet(codes.MIP_OBJBND)):
            model.terminate()
        if watcher and where == codes.MIPSOL and (lazy := watcher.on_solution(np.array(model.cbGetSolution(columns)))):
            for row, rhs in zip(csr_matrix(lazy[0]), lazy[1]):
                model.cbLazy(api.LinExpr(row.data.tolist(), [columns[at] for at in row.indices]) >= rhs)

    def _optimize(self, clock: Clock, is_quick: bool) -> None:
        """A quick model goes without the callback, which would slow it."""
        errors = CallbackErrors()

        def callback(model: Any, where: int) -> None:
            with errors:
                self._report(model, where)
            if errors.first or clock.halt.is_set():
                model.terminate()

        _off_the_main_thread(self._model.optimize, None if is_quick else callback)
        errors.raise_first()

    @_locked
    def solve(self, clock: Clock, relax: bool = False) -> Solution:
        model, codes = self._model, self._api.GRB
        if self._integer:
            model.setAttr("VType", self._integer, ["C" if relax else "I"] * len(self._integer))
        seconds, nodes = limits_of(clock)
        model.Params.TimeLimit, model.Params.NodeLimit = min(seconds, codes.INFINITY), nodes
        try:
            self._optimize(clock, is_quick=(relax or not self._integer) and len(self._columns) <= SIZE_LIMIT)
        except self._api.GurobiError as error:
            if error.errno == codes.Error.SIZE_LIMIT_EXCEEDED:
                size = f"{len(self._columns)} variables and {len(self._rows)} rows"
                raise InputError(
                    f"solver: a model of {size} is too large for this Gurobi licence; choose 'auto' or 'highs'"
                ) from None
            raise
        self.nodes = int(model.NodeCount) if model.IsMIP else 0
        clock.spend(work_of(model.IterCount, model.NumNZs))
        if model.Status == codes.INFEASIBLE:
            return Solution(Outcome.INFEASIBLE, math.inf)
        outcome = Outcome.OPTIMAL if model.Status == codes.OPTIMAL else Outcome.STOPPED
        if model.IsMIP and model.Status in (codes.OPTIMAL, codes.TIME_LIMIT, codes.NODE_LIMIT, codes.INTERRUPTED):
            return Solution(outcome, model.ObjBound, self._read("X", self._columns) if model.SolCount else None)
        if outcome is Outcome.OPTIMAL:
            return Solution(outcome, model.ObjVal, self._read("X", self._columns), self._read("Pi", self._rows))
        return Solution(outcome, -math.inf)

    def _read(self, attribute: str, items: list[Any]) -> Floats:
        return np.array(self._model.getAttr(attribute, items), dtype=float)
