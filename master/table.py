"""The master as a table: the best bound so far for every affordable open set, stream and plant.

A cut that holds everywhere is evaluated at every design at once, with its own tolls. The lowest designs are then
valued one by one under all cuts, with whole tours. Both steps are tasks for any rank.
"""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from master.evaluation import EvaluateTask
from master.memory import CutStore, Memory, SavedTable
from master.plants import PlantChooser
from master.proposal import Proposal, Rated
from swiftcore.arrays import Bools, Floats, Ints
from swiftcore.clock import Clock
from swiftcore.cuts import Cut, DesignCut, OpeningCut, PriceCut
from swiftcore.problem import PROOF_FIT, OpenSet, Problem, Tours
from swiftcore.transfer.subsets import Subsets
from swiftcore.transfer.whole_tours import MOST_OPEN, Query, ToursTask

DESIGNS_PROPOSED = 200
_FORGET_ABOVE = 1 + 1e-5  # Times the cutoff. The margin keeps the best plan's design, whatever the rounding.
_CUTS_SAVED = 3  # For each stream, to start the table of a larger limit. This one has the values of all.
_CUTS_KEPT, _BYTES_KEPT = 250, 6e7  # For each stream.
_CURRENT = 6  # This many of the lowest designs must have seen every cut. Once one has not,
_BATCH = 48  # those among this many are valued.
_HEADROOM = 6e-3  # A design is valued no further than this share of the bound above the batch.


@lru_cache(maxsize=1 << 14)
def _mask(facilities: OpenSet) -> int:
    return sum(1 << int(facility) for facility in facilities)


class TableMaster:
    def __init__(self, problem: Problem, opening: OpeningCut) -> None:
        self._problem, self._most, self._chooser = problem, opening.most, PlantChooser(problem)
        self._store = CutStore(len(problem.streams), _CUTS_SAVED)
        subsets, forced = Subsets(problem.m, opening.most), _mask(tuple(np.flatnonzero(problem.forced).tolist()))
        money = problem.budget * PROOF_FIT - subsets.members @ problem.facility_price
        allowed = (subsets.masks & (forced | _mask(opening.barred)) == forced) & (subsets.sizes >= opening.least)
        allowed &= money >= self._chooser.least_spent
        self._masks, self._money = subsets.masks[allowed], money[allowed]
        self._bounds = np.zeros((len(self._masks), len(self._chooser.price)))
        self._seen = np.zeros((len(self._masks), len(problem.streams)), dtype=int)  # The last cut valued at each.
        self._tours: dict[tuple[int, OpenSet], tuple[Tours, ...]] = {}
        self._cuts: list[dict[int, PriceCut]] = [{} for _ in problem.streams]  # By number.
        self._numbered = 0
        self._forgotten = math.inf  # The least bound among the designs no longer in the table.
        self._cutoff = math.inf
        self._lowest: list[Rated] = []
        self._waiting: list[PriceCut] = []
        self._valuing: dict[ToursTask, int] = {}  # With the number of its last cut.
        self.backlog: set[PriceCut] = set()

    def add(self, cut: Cut) -> None:
        if isinstance(cut, DesignCut):
            self._store.add(cut)
            self._raise(np.array([_mask(cut.facilities)]), [self._chooser.first[cut.stream] + cut.plant], [[cut.bound]])
            return
        self._numbered += 1
        cuts = self._cuts[cut.stream]
        cuts[self._numbered] = cut
        if len(cuts) > max(2 * _CUTS_SAVED, min(_CUTS_KEPT, _BYTES_KEPT / (3 * cut.reach.nbytes))):
            del cuts[next(number for number, old in cuts.items() if old not in self._store.prices[cut.stream])]
        if len(cut.scope) == self._problem.m:
            self._store.add(cut)
            self._waiting.append(cut)
            self.backlog.add(cut)

    def _raise(self, masks: Ints, columns: Ints | list[int], bounds: Floats | list[list[float]]) -> None:
        _, mine, theirs = np.intersect1d(self._masks, masks, assume_unique=True, return_indices=True)
        cells = np.ix_(mine, np.asarray(columns))
        self._bounds[cells] = np.maximum(self._bounds[cells], np.asarray(bounds)[theirs])

    def next_task(self, clock: Clock, workers: int, is_free: bool) -> tuple[EvaluateTask | ToursTask, float] | None:
        task = self._evaluation() if self._waiting else self._valuation(_BATCH if is_free else _CURRENT)
        return (task, clock.left) if task else None

    def _evaluation(self) -> EvaluateTask:
        stream = self._waiting[0].stream
        cuts = tuple(cut for cut in self._waiting if cut.stream == stream)
        self._waiting = [cut for cut in self._waiting if cut.stream != stream]
        return EvaluateTask(stream, cuts, self._masks, self._plants_in_doubt(stream), self._most)

    def _plants_in_doubt(self, stream: int) -> tuple[int, ...]:
        """The others are dearer than the best plan at every open set, so nothing is gained by raising them."""
        least = [self._bounds[:, columns].min(axis=1) for columns in self._chooser.columns]
        others = sum((each for index, each in enumerate(least) if index != stream), np.zeros(len(self._masks)))
        totals = (self._bounds[:, self._chooser.columns[stream]] + others[:, None]).min(axis=0, initial=np.inf)
        return tuple(np.flatnonzero(totals <= max(totals.min(), self._cutoff * _FORGET_ABOVE)).tolist())

    def _valuation(self, current: int) -> ToursTask | None:
        """For the stream whose cuts the lowest designs have seen least."""
        busy = {(task.stream, query.facilities) for task in self._valuing for query in task.queries}
        streams = set(range(len(self._cuts))) - {cut.stream for cut in self.backlog}
        for rated in self._lowest[:current]:
            for stream in sorted(streams & rated.stale):
                if (stream, rated.design.facilities) not in busy:
                    stale = (each for each in self._lowest[:_BATCH] if stream in each.stale)
                    return self._tours_task(
                        stream, [each for each in stale if (stream, each.design.facilities) not in busy]
                    )
        return None

    def _tours_task(self, stream: int, batch: list[Rated]) -> ToursTask:
        masks, queries = [_mask(rated.design.facilities) for rated in batch], []
        cuts = {
            number: cut
            for number, cut in self._cuts[stream].items()
            if (np.array(masks) & ~_mask(cut.scope) == 0).any()
        }
        level = min(batch[-1].total + _HEADROOM * abs(batch[-1].total), self._cutoff * _FORGET_ABOVE**2)
        for rated in batch:
            seen = self._seen[np.searchsorted(self._masks, _mask(rated.design.facilities)), stream]
            tours = rated.tours[stream][0] if rated.tours[stream] and seen else ()
            enough = level - rated.total + rated.bounds[stream]
            known = sum(number <= seen for number in cuts)
            queries.append(Query(rated.design.facilities, rated.affordable_bounds(stream), tours, known, enough))
        task = ToursTask(stream, tuple(cuts.values()), tuple(queries))
        self._valuing[task] = max(cuts)
        return task

    def finished(self, task: EvaluateTask | ToursTask, outcome: Any, seconds: float) -> None:
        first = self._chooser.first[task.stream]
        if isinstance(task, EvaluateTask):
            self._raise(task.masks, first + np.array(task.plants), outcome)
            self.backlog.difference_update(task.cuts)
            return
        last, asked = self._valuing.pop(task), {query.facilities for query in task.queries}
        for rated in self._lowest:  # Until the next proposal.
            rated.stale -= {task.stream} if rated.design.facilities in asked else set()
        for query, valued in zip(task.queries, outcome):
            row = np.searchsorted(self._masks, _mask(query.facilities))
            if row < len(self._masks) and self._masks[row] == _mask(query.facilities):
                own = self._bounds[row, self._chooser.columns[task.stream]]
                np.maximum(own, valued.bounds, out=own, where=np.isfinite(query.bounds))
                was_capped = valued.bounds.min() >= query.enough * (1 - 1e-9) > query.bounds.min()
                self._seen[row, task.stream] = 0 if was_capped else last
                self._tours[task.stream, query.facilities] = valued.partitions or self._tours.get(
                    (task.stream, query.facilities), ()
                )

    def propose(self, cutoff: float, near: OpenSet | None) -> Proposal:
        totals, plants = self._chooser.choose(self._bounds, self._money)
        bound = min(self._forgotten, float(totals.min(initial=math.inf)))
        kept = np.isfinite(totals) & (totals <= cutoff * _FORGET_ABOVE)
        lowest = np.argsort(totals, kind="stable")[: min(DESIGNS_PROPOSED, kept.sum())]
        self._lowest, self._cutoff = self._rated(lowest, plants), cutoff
        self._forget(~kept, float(totals[~kept].min(initial=math.inf)))
        return Proposal(bound, self._lowest)

    def _rated(self, rows: Ints, plants: Ints) -> list[Rated]:
        masks, streams, designs = self._masks[rows], range(len(self._cuts)), []
        is_stale = np.zeros((len(rows), len(streams)), dtype=bool)
        for stream, cuts in enumerate(self._cuts):
            # The cuts that need no LP have no constant. They are too weak to be worth a valuation.
            numbers = np.array([number * (cut.constant != 0) for number, cut in cuts.items()], dtype=int)
            covered = masks[:, None] & ~np.array([_mask(cut.scope) for cut in cuts.values()], dtype=int) == 0
            is_stale[:, stream] = self._seen[rows, stream] < (covered * numbers).max(axis=1, initial=0)
        is_stale[np.bitwise_count(masks) > MOST_OPEN] = False
        for row, mask, stale in zip(rows.tolist(), masks.tolist(), is_stale.tolist()):
            facilities = tuple(each for each in range(self._problem.m) if mask >> each & 1)
            designs.append(rated := Rated(self._chooser, facilities, plants[row], self._bounds[row], self._money[row]))
            rated.tours = [self._tours.get((stream, facilities), ()) for stream in streams]
            rated.stale = {stream for stream in streams if stale[stream]}
        return designs

    def _forget(self, rows: Bools, least: float) -> None:
        if rows.any():
            self._forgotten = min(self._forgotten, least)
            self._masks, self._money = self._masks[~rows], self._money[~rows]
            self._bounds, self._seen = self._bounds[~rows], self._seen[~rows]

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
