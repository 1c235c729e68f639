"""Solve the monolithic MILP. The solver runs on a thread, so that the run ends on time even if the solver does not."""

import logging
import math
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from queue import SimpleQueue

from scipy.sparse import sparray

from decomp.ledger import Entry, Ledger
from decomp.monolith.model import MonolithModel
from decomp.options import Options
from swiftcore.arrays import Floats
from swiftcore.clock import Clock
from swiftcore.cuts import OpeningCut
from swiftcore.plan import relative_gap
from swiftcore.problem import Routes
from swiftcore.solvers import new_model, takes_gurobi

_WAIT_SECONDS, _GRACE_SECONDS = 0.05, 1.0
_UNITS_PER_HOP = 10.0  # Keeps the solver's absolute tolerances negligible, whatever the instance's units.
_TOLERANCE = 1e-7  # A solver's bound is lowered by this share, which its own tolerances can add.

_log = logging.getLogger(__name__)


class Monolith:
    _milp: MonolithModel

    def __init__(self, ledger: Ledger, opening: OpeningCut, options: Options, threads: int) -> None:
        self.ledger, self.opening, self.options, self.threads = ledger, opening, options, threads
        self.cuts = 0
        self.unroutable: set[int] = set()
        self._proven = 0.0
        self._unit = min(stream.hop for stream in ledger.problem.streams) / _UNITS_PER_HOP
        self._found: SimpleQueue[list[Routes | None]] = SimpleQueue()
        self._stop = threading.Event()

    @property
    def bound(self) -> float:
        return self._proven * (1 - _TOLERANCE)

    def run(self, clock: Clock, observe: Callable[[], None]) -> None:
        solved: Future[None] = Future()
        threading.Thread(target=self._solve_into, args=(solved, self.ledger.best, clock), daemon=True).start()
        try:
            while not (solved.done() or clock.expired or self._is_close_enough()):
                wait([solved], min(_WAIT_SECONDS, clock.left))
                self._record()
                observe()
        finally:
            self._stop.set()
        wait([solved], _GRACE_SECONDS)
        self._record()
        if solved.done():
            solved.result()

    def _is_close_enough(self) -> bool:
        return self.ledger.best is not None and relative_gap(self.ledger.cost, self.bound) <= self.options.gap

    def _record(self) -> None:
        while not self._found.empty():
            for stream, routes in enumerate(self._found.get()):
                self.ledger.record(stream, (routes,) if routes else ())

    def _solve_into(self, solved: Future[None], start: Entry | None, clock: Clock) -> None:
        try:
            self._solve(start, clock)
            solved.set_result(None)
        except Exception as error:
            solved.set_exception(error)

    def _solve(self, start: Entry | None, clock: Clock) -> None:
        problem, solver, formulation = self.ledger.problem, self.options.solver, self.options.formulation
        lazy = takes_gurobi(solver, sum(stream.n**2 for stream in problem.streams))
        milp = MonolithModel(problem, self.opening, formulation, lazy)
        if lazy and not takes_gurobi(solver, max(milp.builder.width, milp.builder.height)):
            lazy, milp = False, MonolithModel(problem, self.opening, formulation, lazy=False)
        name = "Gurobi, with lazy cutsets" if lazy else "HiGHS, with compact connectivity"
        _log.info(
            "%s formulation: %d variables, %d rows, on %s", formulation, milp.builder.width, milp.builder.height, name
        )
        model, self._milp = new_model("gurobi" if lazy else "highs", self.threads), milp
        milp.builder.fill(model, self._unit)
        if start:
            model.set_start(*milp.start(start))
        model.watch(self)
        while not self._stop.is_set():
            _, bound, values, _ = model.solve(clock)
            objections = None if values is None else self.on_solution(values)
            self._proven = max(self._proven, bound * self._unit)
            if objections is None:
                return
            model.add_rows(*objections)

    def on_solution(self, values: Floats) -> tuple[sparray, Floats] | None:
        objections = self._milp.objections(values)
        if objections is None:
            self._found.put(self._milp.routes(values))
        else:
            self.cuts += len(objections[1])
        return objections

    def on_bound(self, bound: float) -> bool:
        if math.isfinite(bound):
            self._proven = max(self._proven, bound * self._unit)
        return self._stop.is_set()
