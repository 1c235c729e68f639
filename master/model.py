"""The MILP master's task: raise the bound over all designs.

The variables are y (facilities), xi (plants) and each stream's cost theta. Price cuts enter as linear rows, derived
wherever the solution needs them.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from master.memory import PriceRow
from master.plants import PlantChooser
from master.pool import CutPool
from swiftcore.arrays import Floats
from swiftcore.clock import Clock
from swiftcore.cuts import Cut, DesignCut, OpeningCut
from swiftcore.problem import PROOF_FIT, OpenSet, Problem
from swiftcore.solvers import Outcome, SolverName, new_model

_RELAXED_SHARE = 0.5  # Of the time goes to cutting the LP relaxation, whose rows are cheap and go far.
_VIOLATED, _RELAXED_VIOLATED = 1e-7, 1e-4
_UNITS = 1e4  # About a plan's cost in the model's units, which keeps solver tolerances negligible at any scale.
_ROWS_KEPT = 600  # The tightest go on to the next task. Rows are dense, so more would slow every pivot.
_WORK_PER_PRICE = 4e-8  # For one entry of a cut's tables, in deriving a row.


@dataclass(frozen=True, eq=False)
class BoundTask:
    opening: OpeningCut
    solver: SolverName
    cuts: tuple[Cut, ...]
    rows: tuple[PriceRow, ...]


class Bounded(NamedTuple):
    bound: float
    is_exact: bool  # Whether no more can be had from these cuts.
    rows: tuple[PriceRow, ...]
    relaxed: Floats  # y in the LP relaxation.
    met: list[OpenSet]


def raise_bound(problem: Problem, task: BoundTask, clock: Clock) -> Bounded:
    model = _Model(problem, task)
    model.cut_and_solve(clock.part(clock.left * _RELAXED_SHARE), relax=True)
    is_exact = model.cut_and_solve(clock, relax=False)
    return Bounded(model.bound, is_exact, model.tightest_rows(), model.relaxed, model.met)


def best_under_rows(problem: Problem, task: BoundTask, clock: Clock) -> tuple[float, tuple[int, ...]]:
    """The bound that the task's rows prove by themselves, and the plants of the design that has it, if one is found."""
    model = _Model(problem, task)
    model.cut_and_solve(clock, relax=False)
    chosen = model.values[model.xi]
    return model.bound, tuple(int(chosen[each].argmax()) for each in model.chooser.columns if model.met)


def model_unit(problem: Problem) -> float:
    return sum(stream.hop * stream.n for stream in problem.streams) / _UNITS


class _Model:
    def __init__(self, problem: Problem, task: BoundTask) -> None:
        self.problem, self.chooser = problem, PlantChooser(problem)
        self.pool, self.model = CutPool(problem, self.chooser), new_model(task.solver)
        self.unit = model_unit(problem)
        m, plants, streams = problem.m, len(self.chooser.price), len(problem.streams)
        self.y, self.xi, self.theta = np.split(np.arange(m + plants + streams), [m, m + plants])
        self.model.add_columns(np.zeros(m), problem.forced, ~np.isin(self.y, task.opening.barred), integer=True)
        self.model.add_columns(np.zeros(plants), 0.0, 1.0, integer=True)
        self.model.add_columns(np.ones(streams))
        self.bound, self.relaxed, self.values = 0.0, np.zeros(m), np.zeros(m + plants + streams)
        self.met: list[OpenSet] = []
        self.rows: list[PriceRow] = []
        self._add_limits(task.opening)
        for cut in task.cuts:
            self.pool.store.add(cut)
        for design_cut in self.pool.store.design_cuts():
            self._add_design_cut(design_cut)
        for row in task.rows:
            self._add_price_row(row)

    def _row(self, rhs: float, *terms: tuple[np.ndarray | int, Floats | float], equal: bool = False) -> None:
        row = np.zeros(len(self.values))
        for columns, values in terms:
            row[columns] = values
        self.model.add_rows(csr_array(row[None, :]), rhs, equal)

    def _add_limits(self, opening: OpeningCut) -> None:
        problem = self.problem
        self._row(opening.least, (self.y, 1.0))
        self._row(-opening.most, (self.y, -1.0))
        if math.isfinite(problem.budget):
            scale = problem.budget or 1.0
            spending = (self.y, -problem.facility_price / scale), (self.xi, -self.chooser.price / scale)
            self._row(-problem.budget * PROOF_FIT / scale, *spending)
        for columns in self.chooser.columns:
            self._row(1.0, (self.xi[columns], 1.0), equal=True)

    def _add_design_cut(self, cut: DesignCut) -> None:
        """xi - (the Hamming distance from the open set) is 1 at the cut's design, and at most 0 at any other."""
        signs = np.where(np.isin(self.y, cut.facilities), 1.0, -1.0)
        xi, count = self.xi[self.chooser.first[cut.stream] + cut.plant], len(cut.facilities)
        if math.isinf(cut.bound):
            self._row(-count, (self.y, -signs), (xi, -1.0))
        else:
            q = cut.bound / self.unit
            self._row(-count * q, (self.theta[cut.stream], 1.0), (self.y, -q * signs), (xi, -q))

    def _add_price_row(self, row: PriceRow) -> None:
        self.rows.append(row)
        plants = self.xi[self.chooser.columns[row.stream]], -row.plants / self.unit
        self._row(
            row.constant / self.unit, (self.theta[row.stream], 1.0), (self.y, -row.facilities / self.unit), plants
        )

    def _violation(self, row: PriceRow) -> float:
        values, plants = self.values, self.xi[self.chooser.columns[row.stream]]
        return row.at(values[self.y], values[plants]) / self.unit - values[self.theta[row.stream]]

    def _separate(self, margin: float, clock: Clock) -> bool:
        """Add each stream's most violated row."""
        before, y = len(self.rows), self.values[self.y].clip(0, 1)
        for stream, columns in enumerate(self.chooser.columns):
            row = self.pool.tangent(stream, y, self.values[self.xi[columns]].clip(0, 1))
            clock.spend(_WORK_PER_PRICE * sum(cut.touch.size for cut in self.pool.store.prices[stream]))
            if row and self._violation(row) > margin * _UNITS:
                self._add_price_row(row)
        return len(self.rows) > before

    def cut_and_solve(self, clock: Clock, relax: bool) -> bool:
        """Return whether it came to its end."""
        while not clock.expired:
            outcome, bound, values, _ = self.model.solve(clock, relax)
            self.bound = max(self.bound, bound * self.unit)
            if values is None:
                return outcome is Outcome.INFEASIBLE
            self.values = values
            if relax:
                self.relaxed = values[self.y]
            else:
                self.met.append(tuple(np.flatnonzero(values[self.y] > 0.5).tolist()))
            if not self._separate(_RELAXED_VIOLATED if relax else _VIOLATED, clock):
                return outcome is Outcome.OPTIMAL
        return False

    def tightest_rows(self) -> tuple[PriceRow, ...]:
        return tuple(sorted(self.rows, key=self._violation, reverse=True)[:_ROWS_KEPT])
