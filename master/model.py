"""The MILP master's task: raise the bound over all designs, by branch-and-bound on the facilities.

The LP's variables are y (facilities), xi (plants) and each stream's cost theta. Price cuts enter as linear rows,
derived wherever the solution needs them. A node's bound comes from checked duals, a node is dropped only if counting
shows that it has no design, and a single open set is valued by the cuts themselves. So nothing rests on the solver.
"""

import heapq
import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from master.limits import budget_row, count_rows
from master.memory import PriceRow
from master.plants import PlantChooser
from master.pool import CutPool
from swiftcore.arrays import Floats
from swiftcore.clock import Clock
from swiftcore.cuts import Cut, OpeningCut
from swiftcore.problem import PROOF_FIT, Design, OpenSet, Problem
from swiftcore.proof import ROUNDING, CheckedLP
from swiftcore.solvers import SolverName

_ROOT_SHARE = 0.5  # Of the time may go to cutting the root LP, whose rows are cheap and go far.
_VIOLATED = 1e-4  # Of a node's bound.
_CLOSE_ENOUGH = 1e-8  # A node this near the lowest design is not branched on.
_UNITS = 1e4  # About a plan's cost in the model's units, which keeps solver tolerances negligible.
_ROWS_KEPT = 600  # The tightest go on to the next task. Rows are dense, so more would slow every pivot.
_DESIGNS_RETURNED = 10
_NODES_UNDER_ROWS = 100  # With one row for each stream, only the budget makes the root fractional.
_WORK_PER_PRICE, _WORK_PER_DESIGN = 4e-8, 3e-4  # For one entry of a cut's tables, and for valuing an open set.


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
    relaxed: Floats  # y in the root LP.
    met: list[OpenSet]


class _Node(NamedTuple):
    bound: float
    free: int  # The number of facilities not yet decided, so that ties go to the deeper node.
    opened: OpenSet
    closed: OpenSet


def raise_bound(problem: Problem, task: BoundTask, clock: Clock) -> Bounded:
    tree = _Tree(problem, task)
    tree.grow(clock, math.inf)
    met = [design.facilities for _, design in sorted(tree.designs.values())[:_DESIGNS_RETURNED]]
    return Bounded(tree.bound, tree.is_finished, tree.lp.tightest_rows(), tree.relaxed, met)


def best_under_rows(problem: Problem, task: BoundTask, clock: Clock) -> tuple[float, tuple[int, ...]]:
    """The bound that the task's rows prove by themselves, and the plants of the lowest design met, if any."""
    tree = _Tree(problem, task)
    tree.grow(clock, _NODES_UNDER_ROWS)
    return tree.bound, min(tree.designs.values())[1].plants if math.isfinite(tree.lowest) else ()


def model_unit(problem: Problem) -> float:
    return sum(stream.cost_scale * stream.n for stream in problem.streams) / _UNITS


class _Tree:
    def __init__(self, problem: Problem, task: BoundTask) -> None:
        self.problem, self.opening, self.chooser = problem, task.opening, PlantChooser(problem)
        self.pool, self._rows = CutPool(problem, self.chooser), task.rows
        for cut in task.cuts:
            self.pool.store.add(cut)
        self.lp = _Relaxation(problem, task, self.pool, self.chooser)
        self.designs: dict[OpenSet, tuple[float, Design]] = {}  # Those valued so far.
        self.lowest, self.relaxed = math.inf, np.zeros(problem.m)
        self._nodes: list[_Node] = []
        self._push(0.0, tuple(np.flatnonzero(problem.forced).tolist()), task.opening.barred)

    @property
    def bound(self) -> float:
        return min(self.lowest, self._nodes[0].bound if self._nodes else math.inf)

    @property
    def is_finished(self) -> bool:
        return self.bound >= self.lowest * (1 - _CLOSE_ENOUGH)

    def grow(self, clock: Clock, most_nodes: float) -> None:
        solved = 0
        while not self.is_finished and not clock.expired and solved < most_nodes:
            node = heapq.heappop(self._nodes)
            bound, y = self.lp.solve(node, clock if solved else clock.part(clock.left * _ROOT_SHARE))
            if not solved:
                self.relaxed = y
            solved += 1
            free = self._free(node.opened, node.closed)
            free.sort(key=lambda facility: -y[facility])
            count = min(max(round(y.sum()), self.opening.least, len(node.opened)), self.opening.most)
            self._value((*node.opened, *free[: count - len(node.opened)]))
            facility = max(free, key=lambda each: round(float(min(y[each], 1 - y[each])), 6))
            self._push(bound, (*node.opened, facility), node.closed)
            self._push(bound, node.opened, (*node.closed, facility))
            clock.spend(_WORK_PER_DESIGN)

    def _free(self, opened: OpenSet, closed: OpenSet) -> list[int]:
        return sorted(set(range(self.problem.m)).difference(opened, closed))

    def _push(self, bound: float, opened: OpenSet, closed: OpenSet) -> None:
        """Drop a node whose cheapest design is over the limits, and value one that has a single open set."""
        free, missing = self._free(opened, closed), max(0, self.opening.least - len(opened))
        cheapest = np.sort(self.problem.facility_price[free])[:missing].sum()
        if missing > len(free) or len(opened) + missing > self.opening.most:
            return
        if self.problem.left_for_plants(opened, PROOF_FIT) - cheapest < self.chooser.least_spent:
            return
        if len(opened) == self.opening.most or missing == len(free):
            self._value((*opened, *free[:missing]))
        else:
            heapq.heappush(self._nodes, _Node(bound, len(free), opened, closed))

    def _value(self, opened: OpenSet) -> None:
        if (facilities := tuple(sorted(opened))) in self.designs:
            return
        bounds = self.pool.bounds(facilities)
        for row in () if any(self.pool.store.prices) else self._rows:  # Rows lie below the cuts that gave them.
            slopes, columns = row.facilities[list(facilities)], self.chooser.columns[row.stream]
            size = abs(row.constant) + np.abs(slopes).sum() + np.abs(row.plants)
            bounds[columns] = np.maximum(bounds[columns], row.constant + slopes.sum() + row.plants - ROUNDING * size)
        money = self.problem.left_for_plants(facilities, PROOF_FIT)
        totals, plants = self.chooser.choose(bounds[None, :], np.array([money]))
        self.designs[facilities] = float(totals[0]), Design(facilities, tuple(plants[0].tolist()))
        self.lowest = min(self.lowest, float(totals[0]))


class _Relaxation:
    def __init__(self, problem: Problem, task: BoundTask, pool: CutPool, chooser: PlantChooser) -> None:
        self.problem, self.pool, self.chooser = problem, pool, chooser
        self.model, self.unit = CheckedLP(task.solver), model_unit(problem)
        m, plants, streams = problem.m, len(chooser.price), len(problem.streams)
        self.y, self.xi, self.theta = np.split(np.arange(m + plants + streams), [m, m + plants])
        self.model.add_columns(np.zeros(m + plants), 1.0)
        self.model.add_columns(np.ones(streams))
        self.values = np.zeros(m + plants + streams)
        self.rows: list[PriceRow] = []
        self._add_limits(task.opening)
        for row in task.rows:
            self._add_price_row(row)

    def _row(self, rhs: float, *terms: tuple[np.ndarray | int, Floats | float], equal: bool = False) -> None:
        row = np.zeros(len(self.values))
        for columns, values in terms:
            row[columns] = values
        self.model.add_rows(csr_array(row[None, :]), rhs, equal)

    def _add_limits(self, opening: OpeningCut) -> None:
        for row, rhs in zip(*count_rows(opening, self.problem.m)):
            self._row(rhs, (self.y, row))
        if math.isfinite(self.problem.budget):
            row, rhs = budget_row(self.problem, self.chooser.price)
            self._row(rhs, (np.append(self.y, self.xi), row))
        for columns in self.chooser.columns:
            self._row(1.0, (self.xi[columns], 1.0), equal=True)

    def _add_price_row(self, row: PriceRow) -> None:
        self.rows.append(row)
        plants = self.xi[self.chooser.columns[row.stream]], -row.plants / self.unit
        self._row(
            row.constant / self.unit, (self.theta[row.stream], 1.0), (self.y, -row.facilities / self.unit), plants
        )

    def _violation(self, row: PriceRow) -> float:
        values, plants = self.values, self.xi[self.chooser.columns[row.stream]]
        return row.at(values[self.y], values[plants]) - values[self.theta[row.stream]] * self.unit

    def _separate(self, margin: float, clock: Clock) -> bool:
        """Add each stream's most violated row."""
        before, y = len(self.rows), self.values[self.y].clip(0, 1)
        for stream, columns in enumerate(self.chooser.columns):
            row = self.pool.tangent(stream, y, self.values[self.xi[columns]].clip(0, 1))
            clock.spend(_WORK_PER_PRICE * sum(cut.touch.size for cut in self.pool.store.prices[stream]))
            if row and self._violation(row) > margin:
                self._add_price_row(row)
        return len(self.rows) > before

    def solve(self, node: _Node, clock: Clock) -> tuple[float, Floats]:
        """The node's bound, and y as far as the solver found it."""
        opened, bound = np.isin(self.y, node.opened), node.bound
        self.model.set_limits(self.y, opened, ~np.isin(self.y, node.closed))
        while True:
            proven, values, _ = self.model.solve(clock)
            if values is None:
                return bound, opened.astype(float)
            is_stuck = np.array_equal(values, self.values)  # The solver cannot see that the last rows are violated.
            bound, self.values = max(bound, proven * self.unit), values
            if is_stuck or clock.expired or not self._separate(_VIOLATED * max(bound, self.unit), clock):
                return bound, values[self.y]

    def tightest_rows(self) -> tuple[PriceRow, ...]:
        return tuple(sorted(self.rows, key=self._violation, reverse=True)[:_ROWS_KEPT])
