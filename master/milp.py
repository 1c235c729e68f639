"""The master for instances with too many designs to list: a MILP for the bound, and neighbourhoods for the designs."""

import math
from collections import deque
from itertools import islice

import numpy as np

from master.memory import Memory, PriceRow
from master.model import Bounded, BoundTask
from master.plants import PlantChooser
from master.pool import CutPool
from master.proposal import Proposal, Rated
from swiftcore.clock import Clock
from swiftcore.cuts import Cut, OpeningCut, PriceCut
from swiftcore.problem import PROOF_FIT, OpenSet, Problem
from swiftcore.solvers import SolverName

NEIGHBOURS_PROPOSED = 20
_SHARE = 0.1  # Of all ranks' time goes to the MILP, unless they have nothing else to do.
_LEAST_SECONDS = 1.5  # For one solve,
_SECONDS_SHARE = 0.06  # or this share of the time so far.


class MilpMaster:
    with_tours = False

    def __init__(self, problem: Problem, opening: OpeningCut, solver: SolverName) -> None:
        self._problem, self._opening, self._solver, self._chooser = problem, opening, solver, PlantChooser(problem)
        self._pool = CutPool(problem, self._chooser)
        self._bound, self._seconds = 0.0, 0.0
        self._rows: tuple[PriceRow, ...] = ()
        self._met: deque[OpenSet] = deque(maxlen=NEIGHBOURS_PROPOSED)
        self._relaxed, self._random = np.zeros(problem.m), np.random.default_rng(0)
        self._is_solving, self._has_news, self._is_exact = False, True, False
        self.backlog: set[PriceCut] = set()  # Always empty: ratings come straight from the pool.

    def add(self, cut: Cut) -> None:
        self._pool.store.add(cut)
        self._has_news = True

    def next_task(self, clock: Clock, workers: int, is_free: bool) -> tuple[BoundTask, float] | None:
        if self._is_solving or (self._is_exact and not self._has_news):
            return None
        seconds = max(_LEAST_SECONDS, _SECONDS_SHARE * clock.elapsed)
        is_last = seconds < clock.left < 2 * seconds
        is_due = self._has_news and (is_last or self._seconds <= _SHARE * clock.elapsed * workers)
        if not (is_free or (is_due and all(self._pool.store.prices))):
            return None
        self._is_solving, self._has_news = True, False
        return BoundTask(self._opening, self._solver, self._pool.store.cuts(), self._rows), min(seconds, clock.left)

    def finished(self, task: BoundTask, outcome: Bounded, seconds: float) -> None:
        self._is_solving, self._is_exact, self._seconds = False, outcome.is_exact, self._seconds + seconds
        self._bound, self._rows, self._relaxed = max(self._bound, outcome.bound), outcome.rows, outcome.relaxed
        self._met.extend(outcome.met)

    def propose(self, cutoff: float, near: OpenSet | None) -> Proposal:
        if math.isinf(self._bound):
            return Proposal(math.inf, [])
        candidates = [*self._met, *self._roundings()]
        if near is not None:
            candidates += [near, *self._neighbours(near)]
        rated = filter(None, map(self._rate, dict.fromkeys(candidates)))
        return Proposal(
            self._bound, sorted((each for each in rated if each.total <= cutoff), key=lambda each: each.total)
        )

    def memory(self) -> Memory:
        return Memory(self._pool.store.cuts(), rows=self._rows)

    def recall(self, memory: Memory) -> None:
        self._rows = memory.rows
        for cut in memory.cuts:
            self.add(cut)

    def _money(self, facilities: OpenSet) -> float:
        return self._problem.budget * PROOF_FIT - float(self._problem.facility_price[list(facilities)].sum())

    def _is_allowed(self, facilities: OpenSet) -> bool:
        forced = self._problem.forced
        fits = self._opening.least <= len(facilities) <= self._opening.most
        fixed = forced[list(facilities)].sum() == forced.sum() and not set(facilities) & set(self._opening.barred)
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
        return Rated(self._chooser, facilities, plants[0], bounds, money) if math.isfinite(totals[0]) else None
