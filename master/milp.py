"""The master for instances with too many designs to list.

Its bound is the higher of the split LP's and a MILP's. Its designs are their solutions, and the best plan's neighbours.
"""

import math
from collections import deque
from itertools import islice
from typing import Any

import numpy as np

from master.memory import Memory, PriceRow
from master.model import BoundTask
from master.plants import PlantChooser
from master.pool import CutPool
from master.proposal import Proposal, Rated, rounded
from master.split.run import SplitTask
from master.split.schedule import SplitSchedule
from swiftcore.arrays import Floats
from swiftcore.clock import Clock
from swiftcore.cuts import Cut, OpeningCut, PriceCut
from swiftcore.problem import PROOF_FIT, OpenSet, Problem
from swiftcore.solvers import SolverName

NEIGHBOURS_PROPOSED = 20
_SHARE = 0.13  # Of all ranks' time goes to the master, unless they have nothing else to do.
_LEAST_SECONDS = 1.5  # For one solve,
_SECONDS_SHARE = 0.06  # or this share of the time so far.


class MilpMaster:
    def __init__(self, problem: Problem, opening: OpeningCut, solver: SolverName) -> None:
        self._problem, self._opening, self._solver, self._chooser = problem, opening, solver, PlantChooser(problem)
        self._pool = CutPool(problem, self._chooser)
        self._split = SplitSchedule(problem, opening)
        self._bound, self._seconds = 0.0, 0.0
        self._rows: tuple[PriceRow, ...] = ()
        self._met: deque[OpenSet] = deque(maxlen=NEIGHBOURS_PROPOSED)
        self._around: dict[OpenSet, list[OpenSet]] = {}  # The best plan's neighbours, until the next task ends.
        self._drawn: list[OpenSet] = []
        self._random = np.random.default_rng(0)
        self._has_plan = self._is_solving = self._is_exact = self._split_was_last = False
        self._milp_has_news = True
        self.backlog: set[PriceCut] = set()  # Always empty: ratings come straight from the pool.

    def add(self, cut: Cut) -> None:
        self._pool.store.add(cut)
        self._milp_has_news = True
        if isinstance(cut, PriceCut):
            self._split.note(cut)

    def next_task(self, clock: Clock, workers: int, is_free: bool) -> tuple[BoundTask | SplitTask, float] | None:
        """One at a time. When both kinds are due, they take turns."""
        if self._is_solving:
            return None
        store, seconds = self._pool.store, max(_LEAST_SECONDS, _SECONDS_SHARE * clock.elapsed)
        has_time = is_free or self._seconds <= _SHARE * clock.elapsed * workers
        milp_is_due = self._milp_is_due(has_time, is_free)
        if all(store.prices) and self._split.is_due(has_time, clock) and not (milp_is_due and self._split_was_last):
            self._is_solving, self._split_was_last = True, True
            cuts = tuple(cut for cuts in store.prices for cut in cuts)
            return self._split.task(cuts), min(max(seconds, self._split.least_seconds), clock.left)
        if milp_is_due:
            self._is_solving, self._milp_has_news, self._split_was_last = True, False, False
            return BoundTask(self._opening, self._solver, store.cuts(), self._rows), min(seconds, clock.left)
        return None

    def _milp_is_due(self, has_time: bool, is_free: bool) -> bool:
        """The MILP is the weaker at first. But it alone takes design cuts, and so it alone can close the gap."""
        if is_free:
            return self._milp_has_news or not self._is_exact
        store, split = self._pool.store, self._split
        matters = not self._has_plan or split.has_stalled or split.bound <= self._bound
        return self._milp_has_news and has_time and matters and all(store.prices)

    def finished(self, task: BoundTask | SplitTask, outcome: Any, seconds: float) -> None:
        self._is_solving, self._seconds, self._around = False, self._seconds + seconds, {}
        if isinstance(task, SplitTask):
            self._split.finished(outcome, seconds)
            if outcome:
                self._draw(outcome.mixes[0].opened.sum(axis=0), self._split.trail)
            return
        self._bound, self._rows, self._is_exact = max(self._bound, outcome.bound), outcome.rows, outcome.is_exact
        self._met.extend(outcome.met)
        self._draw(outcome.relaxed)

    def propose(self, cutoff: float, near: OpenSet | None) -> Proposal:
        if math.isinf(bound := max(self._bound, self._split.bound)):
            return Proposal(math.inf, [])
        candidates = [*self._met, *self._drawn]
        if near is not None:
            if near not in self._around:
                self._around = {near: self._neighbours(near)}
            candidates += [near, *self._around[near]]
        rated = filter(None, map(self._rate, dict.fromkeys(candidates)))
        designs = sorted((each for each in rated if each.total <= cutoff), key=lambda each: each.total)
        best = self._rate(near) if near else None
        self._has_plan = best is not None
        return Proposal(bound, designs, self._split.mixes(best.design) if best else ())

    def memory(self) -> Memory:
        return Memory(self._pool.store.cuts(), rows=self._rows)

    def recall(self, memory: Memory) -> None:
        self._rows = memory.rows
        for cut in memory.cuts:
            self.add(cut)

    def _is_allowed(self, facilities: OpenSet) -> bool:
        forced = self._problem.forced
        fits = self._opening.least <= len(facilities) <= self._opening.most
        fixed = forced[list(facilities)].sum() == forced.sum() and not set(facilities) & set(self._opening.barred)
        return bool(
            fits and fixed and self._problem.left_for_plants(facilities, PROOF_FIT) >= self._chooser.least_spent
        )

    def _draw(self, *probabilities: Floats) -> None:
        """Offer open sets drawn with these values of y as their probabilities."""
        drawn = (rounded(y, self._random) for y in probabilities for _ in range(NEIGHBOURS_PROPOSED))
        self._drawn = list(filter(self._is_allowed, drawn))

    def _neighbours(self, facilities: OpenSet) -> list[OpenSet]:
        """The affordable open sets one opening, closing or swap away that the cuts rate best."""
        moved = (
            tuple(sorted(each for each in (*facilities, opening) if each is not None and each != closing))
            for closing, opening in self._pool.moves(facilities)
        )
        return list(islice(filter(self._is_allowed, moved), NEIGHBOURS_PROPOSED))

    def _rate(self, facilities: OpenSet) -> Rated | None:
        bounds, money = self._pool.bounds(facilities), self._problem.left_for_plants(facilities, PROOF_FIT)
        totals, plants = self._chooser.choose(bounds[None, :], np.array([money]))
        return Rated(self._chooser, facilities, plants[0], bounds, money) if math.isfinite(totals[0]) else None
