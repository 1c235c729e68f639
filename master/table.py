"""The master as a table: the best bound so far for every affordable open set, stream and plant.

Each cut is evaluated at every design in its full, non-linear form, with exact transfer tours. That is stronger
than the linear rows of a MILP, and solving is a minimum over the table. The evaluation is a task for any rank.
"""

import math

import numpy as np

from master.evaluation import EvaluateTask
from master.memory import CutStore, Memory, SavedTable
from master.plants import PlantChooser
from master.proposal import Proposal, Rated
from swiftcore.arrays import Bools, Floats, Ints
from swiftcore.clock import Clock
from swiftcore.cuts import Cut, DesignCut, OpeningCut, PriceCut
from swiftcore.problem import PROOF_FIT, OpenSet, Problem
from swiftcore.tours import Subsets

DESIGNS_PROPOSED = 200
PRICE_CUTS_KEPT = 2  # For each stream, to start the table of a larger limit. This one has their values.
_FORGET_ABOVE = 1 + 1e-5  # Times the cutoff. The margin keeps the best plan's design, whatever the rounding.


def _mask(facilities: OpenSet | Ints) -> int:
    return sum(1 << int(facility) for facility in facilities)


class TableMaster:
    with_tours = True

    def __init__(self, problem: Problem, opening: OpeningCut) -> None:
        self._problem, self._most, self._chooser = problem, opening.most, PlantChooser(problem)
        self._store = CutStore(len(problem.streams), PRICE_CUTS_KEPT)
        subsets, forced = Subsets(problem.m, opening.most), _mask(np.flatnonzero(problem.forced))
        money = problem.budget * PROOF_FIT - subsets.members @ problem.facility_price
        allowed = (subsets.masks & (forced | _mask(opening.barred)) == forced) & (subsets.sizes >= opening.least)
        allowed &= money >= self._chooser.least_spent
        self._masks, self._money = subsets.masks[allowed], money[allowed]
        self._bounds = np.zeros((len(self._masks), len(self._chooser.price)))
        self._forgotten = math.inf  # The least bound among the designs no longer in the table.
        self._cutoff = math.inf
        self._waiting: list[PriceCut] = []
        self.backlog: set[PriceCut] = set()

    def add(self, cut: Cut) -> None:
        self._store.add(cut)
        if isinstance(cut, DesignCut):
            self._raise(np.array([_mask(cut.facilities)]), [self._chooser.first[cut.stream] + cut.plant], [[cut.bound]])
        else:
            self._waiting.append(cut)
            self.backlog.add(cut)

    def _raise(self, masks: Ints, columns: Ints | list[int], bounds: Floats | list[list[float]]) -> None:
        _, mine, theirs = np.intersect1d(self._masks, masks, assume_unique=True, return_indices=True)
        cells = np.ix_(mine, np.asarray(columns))
        self._bounds[cells] = np.maximum(self._bounds[cells], np.asarray(bounds)[theirs])

    def next_task(self, clock: Clock, workers: int, is_free: bool) -> tuple[EvaluateTask, float] | None:
        if not self._waiting:
            return None
        stream = self._waiting[0].stream
        cuts = tuple(cut for cut in self._waiting if cut.stream == stream)
        self._waiting = [cut for cut in self._waiting if cut.stream != stream]
        return EvaluateTask(stream, cuts, self._masks, self._plants_in_doubt(stream), self._most), clock.left

    def _plants_in_doubt(self, stream: int) -> tuple[int, ...]:
        """The others are dearer than the best plan at every open set, so nothing is gained by raising them."""
        least = [self._bounds[:, columns].min(axis=1) for columns in self._chooser.columns]
        others = sum((each for index, each in enumerate(least) if index != stream), np.zeros(len(self._masks)))
        totals = (self._bounds[:, self._chooser.columns[stream]] + others[:, None]).min(axis=0, initial=np.inf)
        return tuple(np.flatnonzero(totals <= max(totals.min(), self._cutoff * _FORGET_ABOVE)).tolist())

    def finished(self, task: EvaluateTask, bounds: Floats, seconds: float) -> None:
        self._raise(task.masks, self._chooser.first[task.stream] + np.array(task.plants), bounds)
        self.backlog.difference_update(task.cuts)

    def propose(self, cutoff: float, near: OpenSet | None) -> Proposal:
        totals, plants = self._chooser.choose(self._bounds, self._money)
        bound = min(self._forgotten, float(totals.min(initial=math.inf)))
        kept = np.isfinite(totals) & (totals <= cutoff * _FORGET_ABOVE)
        designs = []
        for at in np.argsort(totals, kind="stable")[: min(DESIGNS_PROPOSED, kept.sum())]:
            mask = int(self._masks[at])
            facilities = tuple(each for each in range(self._problem.m) if mask >> each & 1)
            designs.append(Rated(self._chooser, facilities, plants[at], self._bounds[at], self._money[at]))
        self._cutoff = cutoff
        self._forget(~kept, float(totals[~kept].min(initial=math.inf)))
        return Proposal(bound, designs)

    def _forget(self, rows: Bools, least: float) -> None:
        if rows.any():
            self._forgotten = min(self._forgotten, least)
            self._masks, self._money, self._bounds = self._masks[~rows], self._money[~rows], self._bounds[~rows]

    def memory(self) -> Memory:
        table = SavedTable(self._masks, self._bounds.copy(), self._forgotten, self._most, self._problem.budget)
        return Memory(self._store.cuts(), table)

    def recall(self, memory: Memory) -> None:
        if table := memory.table:
            self._raise(table.masks, np.arange(len(self._chooser.price)), table.bounds)
            if self._problem.budget <= table.budget:  # More money could buy a forgotten open set better plants.
                covered = np.bitwise_count(self._masks) <= table.most
                self._forget(covered & ~np.isin(self._masks, table.masks), table.forgotten)
        for cut in memory.cuts:
            self.add(cut)
