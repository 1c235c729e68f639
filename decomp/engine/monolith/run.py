"""Solve the monolithic MILP. The solver runs on a thread, so that the run ends on time even if the solver does not.

This is the one method whose bound is a solver's word. That word is good only where no cost dwarfs the optimum. So arcs,
sites and loads that are too dear beside the best plan are left out, costs are scaled to that plan, and a far cheaper
plan starts the model again.
"""

import logging
import math
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from dataclasses import replace
from queue import SimpleQueue

import numpy as np
from scipy.sparse import sparray

from decomp.engine.incumbents import Incumbent, Incumbents
from decomp.engine.monolith.model import MonolithModel
from decomp.engine.options import Options
from decomp.engine.stats import StatsCounter
from decomp.parallel.cores import Host, use_cores
from swiftcore.arrays import Floats
from swiftcore.clock import Clock
from swiftcore.cuts import OpeningCut
from swiftcore.plan import relative_gap
from swiftcore.problem import Problem
from swiftcore.solvers import Model, new_model, takes_gurobi

_WAIT_SECONDS, _GRACE_SECONDS = 0.05, 1.0
_UNITS = 1e5  # The scale in the solver's units, which keeps its absolute tolerances negligible.
_TOLERANCE = 1e-7  # A solver's bound is lowered by this share, which its own tolerances can add.
_CUTOFF = 2.0  # Times the best plan: no site or load may cost more. The margin keeps that plan clear of the limit.
_RESCALE = 100.0  # A plan that is this many times below the scale starts the model again.
_WIDEST_RANGE = 1e4  # A bound that is this many times below the scale is not believed.

_log = logging.getLogger(__name__)


class Monolith:
    _milp: MonolithModel
    _model: Model

    def __init__(self, incumbents: Incumbents, opening: OpeningCut, options: Options, node: Host) -> None:
        """The solver gets a thread for each rank on this node, and their cores."""
        self.incumbents, self.opening, self.options, self._node = incumbents, opening, options, node
        self.cuts = 0
        self.unroutable: set[int] = set()
        self._claimed = self._scale = self._doubted = 0.0
        self._excluded = math.inf
        self._root_bound = 0.0
        self._nodes: list[int] = []  # Of each solve.
        self._best = incumbents.best  # As the solver's thread knows it.
        self._found: SimpleQueue[Incumbent] = SimpleQueue()
        self._stop = threading.Event()

    @property
    def bound(self) -> float:
        return 0.0 if self.withheld else min(self._claimed * (1 - _TOLERANCE), self._excluded)

    @property
    def withheld(self) -> str | None:
        """Why the solver's bound is not passed on, if it is not."""
        if min(self._claimed * (1 - _TOLERANCE), self._excluded) > min(self._cost, self.incumbents.cost):
            fault = "the solver claims a bound above a checked plan"
        elif self._doubted and not self._claimed and self._cost > 0:
            fault = f"costs of up to {self._scale:.3g} are too large beside the solver's bound of {self._doubted:.3g}"
        else:
            return None
        return f"no bound is given, because {fault}; mark missing roads as such, or use the benders method"

    @property
    def _cost(self) -> float:
        return self._best.cost if self._best else math.inf

    @property
    def _is_out_of_scale(self) -> bool:
        return self._cost * _RESCALE < self._scale

    def run(self, clock: Clock, observe: Callable[[], None]) -> None:
        solved: Future[None] = Future()
        threading.Thread(target=self._solve_into, args=(solved, clock), daemon=True).start()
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

    def count_into(self, counter: StatsCounter) -> None:
        counter.add_nodes("milp", sum(self._nodes), self._root_bound)
        if self.cuts:
            counter.cuts["lazy"] += self.cuts

    def _is_close_enough(self) -> bool:
        return self.incumbents.best is not None and relative_gap(self.incumbents.cost, self.bound) <= self.options.gap

    def _record(self) -> None:
        while not self._found.empty():
            for stream, routes in enumerate(self._found.get().routes):
                self.incumbents.record(stream, (routes,))

    def _solve_into(self, solved: Future[None], clock: Clock) -> None:
        try:
            use_cores(self._node.cores)
            while not self._stop.is_set() and self._cost > 0 and (not self._scale or self._is_out_of_scale):
                self._solve(clock)
            solved.set_result(None)
        except Exception as error:
            solved.set_exception(error)

    def _solve(self, clock: Clock) -> None:
        solver, formulation = self.options.solver, self.options.formulation
        problem = _without_arcs_above(self.incumbents.problem, self._cost)
        lazy = takes_gurobi(solver)
        milp = MonolithModel(problem, self.opening, formulation, lazy, _CUTOFF * self._cost)
        self._scale = self._cost if self._best else milp.builder.largest_cost or 1.0
        name = "Gurobi, with lazy cutsets" if lazy else "HiGHS, with compact connectivity"
        _log.info(
            "%s formulation: %d variables, %d rows, on %s", formulation, milp.builder.width, milp.builder.height, name
        )
        model, self._milp = new_model(solver, self._node.ranks, self.options.presolve), milp
        self._model = model
        milp.builder.fill(model, self._scale / _UNITS)
        if self._best:
            model.set_start(*milp.start(self._best))
        model.watch(self)
        while not self._stop.is_set():
            self._nodes.append(0)
            _, bound, values, _ = model.solve(clock)
            objections = None if values is None else self.on_solution(values)
            self._take(bound)
            self._note_nodes()
            if objections is None or self._is_out_of_scale:
                return
            model.add_rows(*objections)

    def _take(self, bound: float) -> None:
        bound *= self._scale / _UNITS
        if bound * _WIDEST_RANGE >= self._scale and not self._is_out_of_scale:
            self._claimed = max(self._claimed, bound)
        else:
            self._doubted = max(self._doubted, bound)

    def _note_nodes(self) -> None:
        """Both solvers count the root as a node."""
        self._nodes[-1] = self._model.nodes
        if sum(self._nodes) <= 1:
            self._root_bound = self.bound

    def on_solution(self, values: Floats) -> tuple[sparray, Floats] | None:
        entry, objections, excluded = self._milp.review(values)
        self._excluded = min(self._excluded, excluded)
        if entry:
            self._best = min(entry, self._best or entry)
            self._found.put(entry)
        elif objections:
            self.cuts += len(objections[1])
        return objections

    def on_bound(self, bound: float) -> bool:
        if math.isfinite(bound):
            self._take(bound)
        self._note_nodes()
        return self._stop.is_set() or self._is_out_of_scale


def _without_arcs_above(problem: Problem, cost: float) -> Problem:
    """No plan that is as cheap as ``cost`` drives a dearer arc."""

    def kept(arcs: Floats) -> Floats:
        return np.where(arcs <= cost, arcs, np.inf)

    return replace(
        problem, streams=tuple(replace(s, small=kept(s.small), large=kept(s.large)) for s in problem.streams)
    )
