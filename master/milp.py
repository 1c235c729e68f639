"""The master as a MILP, for instances with too many designs to list.

Its variables are y (facilities), xi (plants), and for each stream a cost theta that is at least its collection
cost plus a bound on its transfer. Price cuts enter as linear rows, derived wherever the solution needs them.
"""

import math
from collections import deque
from itertools import islice

import numpy as np
from scipy.sparse import coo_array, csr_array

from master.plants import PlantChooser
from master.pool import CutPool
from master.proposal import Proposal, Rated, rate
from swiftcore.arrays import Floats
from swiftcore.clock import Clock
from swiftcore.cuts import Cut, DesignCut, OpeningCut
from swiftcore.problem import PROOF_FIT, OpenSet, Problem
from swiftcore.solvers import Outcome, SolverName, new_model

NEIGHBOURS_PROPOSED = 20
_RELAXED_SHARE = 0.5  # Of a solve's time goes to cutting the LP relaxation, whose rows are cheap and go far.
_VIOLATED = 1e-7
_RELAXED_VIOLATED = 1e-4
_UNITS = 1e4  # About a plan's cost in the model's units, which keeps solver tolerances negligible at any scale.


class MilpMaster:
    with_tours = False

    def __init__(self, problem: Problem, opening: OpeningCut, solver: SolverName, with_transfers: bool = True) -> None:
        self._problem, self._opening, self._chooser = problem, opening, PlantChooser(problem)
        self._pool = CutPool(problem, self._chooser)
        self._unit = sum(stream.hop * stream.n for stream in problem.streams) / _UNITS
        self._model, self._width, self._bound = new_model(solver), 0, 0.0
        self._seen: deque[OpenSet] = deque(maxlen=NEIGHBOURS_PROPOSED)
        m, streams = problem.m, len(problem.streams)
        self._relaxed, self._random = np.zeros(m), np.random.default_rng(0)
        self._allowed = ~np.isin(np.arange(m), opening.barred)
        self._y = self._columns(np.zeros(m), problem.forced, self._allowed, integer=True)
        self._xi = self._columns(np.zeros(len(self._chooser.price)), 0.0, 1.0, integer=True)
        self._theta, self._collection = self._columns(np.ones(streams)), self._columns(np.zeros(streams))
        self._row(opening.least, (self._y, 1.0))
        self._row(-opening.most, (self._y, -1.0))
        if math.isfinite(problem.budget):
            scale = problem.budget or 1.0
            spending = (self._y, -problem.facility_price / scale), (self._xi, -self._chooser.price / scale)
            self._row(-problem.budget * PROOF_FIT / scale, *spending)
        for stream in range(streams):
            self._row(1.0, (self._xi[self._chooser.columns[stream]], 1.0), equal=True)
            if with_transfers:
                self._add_transfer(stream)

    def _columns(
        self, cost: Floats, lower: object = 0.0, upper: object = math.inf, integer: bool = False
    ) -> np.ndarray:
        self._model.add_columns(cost, np.asarray(lower, float), np.asarray(upper, float), integer=integer)
        self._width += len(cost)
        return np.arange(self._width - len(cost), self._width)

    def _row(self, rhs: float, *terms: tuple[np.ndarray | int, Floats | float], equal: bool = False) -> None:
        row = np.zeros(self._width)
        for columns, values in terms:
            row[columns] = values
        self._model.add_rows(csr_array(row[None, :]), rhs, equal)

    def _add_transfer(self, index: int) -> None:
        """``CutPool.transfers`` as rows: each of the least number of tours has a facility of its own."""
        stream, m = self._problem.streams[index], self._problem.m
        trips = self._pool.round_trips[index]
        own = self._columns(np.zeros(trips.size), 0.0, np.isfinite(trips).ravel()).reshape(trips.shape)
        for plant, xi in enumerate(self._xi[self._chooser.columns[index]]):
            self._row(0.0, (own[:, plant], 1.0), (xi, -stream.least_tours), equal=True)
        rows = np.repeat(np.arange(m), trips.shape[1] + 1)
        columns, values = np.column_stack([own, self._y]), np.column_stack([-np.ones(trips.shape), np.ones(m)])
        self._model.add_rows(coo_array((values.ravel(), (rows, columns.ravel())), shape=(m, self._width)), 0.0)
        costs = np.where(np.isfinite(trips), trips, 0.0).ravel() / self._unit
        self._row(0.0, (self._theta[index], 1.0), (self._collection[index], -1.0), (own.ravel(), -costs))

    def add(self, cut: Cut) -> None:
        self._pool.add(cut)
        if not isinstance(cut, DesignCut):
            return
        # xi - (the Hamming distance from the open set) is 1 at the cut's design, and at most 0 at any other.
        signs = np.where(np.isin(np.arange(self._problem.m), cut.facilities), 1.0, -1.0)
        xi, count = self._xi[self._chooser.first[cut.stream] + cut.plant], len(cut.facilities)
        if math.isinf(cut.bound):
            self._row(-count, (self._y, -signs), (xi, -1.0))
        else:
            q = cut.bound / self._unit
            self._row(-count * q, (self._theta[cut.stream], 1.0), (self._y, -q * signs), (xi, -q))

    def _separate(self, values: Floats, margin: float) -> bool:
        """Add each stream's most violated linear row at these values."""
        added = False
        for stream, collection in enumerate(self._collection):
            value, constant, slopes = self._pool.tangent(stream, values[self._y].clip(0, 1))
            if value / self._unit > values[collection] + margin * _UNITS:
                self._row(constant / self._unit, (collection, 1.0), (self._y, -slopes / self._unit))
                added = True
        return added

    def _raise_bound(self, clock: Clock, relax: bool) -> None:
        while not clock.expired:
            outcome, bound, values, _ = self._model.solve(clock.left, relax)
            self._bound = max(self._bound, bound * self._unit)
            if values is None:
                return
            if relax:
                self._relaxed = values[self._y]
            else:
                self._seen.append(tuple(np.flatnonzero(values[self._y] > 0.5).tolist()))
            if not self._separate(values, _RELAXED_VIOLATED if relax else _VIOLATED) or outcome is not Outcome.OPTIMAL:
                return

    def solve(self, cutoff: float, seconds: float, near: OpenSet | None) -> Proposal:
        clock = Clock(seconds)
        self._raise_bound(clock.part(seconds * _RELAXED_SHARE), relax=True)
        self._raise_bound(clock, relax=False)
        if math.isinf(self._bound):
            return Proposal(math.inf, [])
        candidates = [*self._seen, *self._roundings()]
        if near is not None:
            candidates += [near, *self._neighbours(near)]
        rated = filter(None, map(self._rate, dict.fromkeys(candidates)))
        return Proposal(
            self._bound, sorted((each for each in rated if each.total <= cutoff), key=lambda each: each.total)
        )

    def _money(self, facilities: OpenSet) -> float:
        return self._problem.budget * PROOF_FIT - float(self._problem.facility_price[list(facilities)].sum())

    def _is_allowed(self, facilities: OpenSet) -> bool:
        opened = np.isin(np.arange(self._problem.m), facilities)
        fits = self._opening.least <= len(facilities) <= self._opening.most
        fixed = opened[self._problem.forced].all() and self._allowed[opened].all()
        return bool(fits and fixed and self._money(facilities) >= self._chooser.least_spent)

    def _roundings(self) -> list[OpenSet]:
        """Open sets drawn with the relaxed solution as their odds. Cuts aimed at them raise the relaxed bound."""
        drawn = []
        for _ in range(NEIGHBOURS_PROPOSED):
            order = self._random.permutation(self._problem.m)
            marks = np.floor(np.cumsum(self._relaxed[order].round(6)) + self._random.random())
            drawn.append(tuple(np.sort(order[np.diff(marks, prepend=0) > 0]).tolist()))
        return list(filter(self._is_allowed, drawn))

    def _neighbours(self, facilities: OpenSet) -> list[OpenSet]:
        """The affordable open sets one opening, closing or swap away that the cuts rate best."""
        moved = (
            tuple(sorted(each for each in (*facilities, opening) if each is not None and each != closing))
            for closing, opening in self._pool.moves(facilities)
        )
        return list(islice(filter(self._is_allowed, moved), NEIGHBOURS_PROPOSED))

    def _rate(self, facilities: OpenSet) -> Rated | None:
        bounds, money = self._pool.bounds(facilities), self._money(facilities)
        totals, plants = self._chooser.choose(bounds[None, :], np.array([money]))
        return rate(self._chooser, facilities, plants[0], bounds, money) if math.isfinite(totals[0]) else None
