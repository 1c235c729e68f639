"""The designs that the master knows one by one: a proven bound for each open set, stream and plant.

They are the leaves of its tree, and the designs that dives have found. Where all designs are few, they are all listed
from the start. If the candidates are few too, a cut for all facilities is evaluated at every one with its own tolls.
The lowest designs are valued under all cuts, with whole tours. Both steps are tasks for any rank.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from itertools import compress
from typing import NamedTuple

import numpy as np

from master.evaluation import EvaluateTask
from master.plants import PlantChooser
from master.proposal import Rated
from master.store import CutStore, mask_of
from master.valuation import ValueTask, can_value
from swiftcore.arrays import Bools, Floats, Ints
from swiftcore.cuts import DesignCut, OpeningCut, PriceCut
from swiftcore.errors import InternalError
from swiftcore.parameters import MasterParameters
from swiftcore.problem import PROOF_FIT, Design, OpenSet, Problem, Tours
from swiftcore.transfer import Query, Valued

FORGET_ABOVE = 1 + 1e-5  # Times a plan's cost. The margin keeps its own design, whatever the rounding.


class _LastValued(NamedTuple):
    seen: int  # The last cut.
    tours: tuple[Tours, ...]  # The lowest.


class DesignTable:
    def __init__(self, problem: Problem, opening: OpeningCut, store: CutStore, parameters: MasterParameters) -> None:
        self._problem = problem
        self._opening = opening
        self._store = store
        self._parameters = parameters
        self._chooser = PlantChooser(problem)
        self.masks: Ints = np.zeros(0, np.int64 if problem.m < 63 else object)  # Ascending.
        self.bounds = np.zeros((0, self._chooser.width))
        self.is_leaf = np.zeros(0, dtype=bool)  # The others also lie in an open node.
        self._money = np.zeros(0)
        self._seen = np.zeros(0, dtype=int)  # The last cut that each came with.
        self._valued: dict[OpenSet, dict[tuple[int, int], _LastValued]] = {}  # By ``_key``.
        self._totals = np.zeros(0)  # With the best plants that the money buys. NaN once a bound has changed.
        self._ratings: dict[int, tuple[Rated, list[int]]] = {}  # Of the lowest, by mask, with each stream's last cut.
        self._in_doubt: list[tuple[int, ...]] = []  # Each waste type's plants, until the next rating.
        self._valuing: dict[ValueTask, int] = {}  # With the number of its last cut.
        self.forgotten = math.inf  # The least bound among the leaves no longer in the table.
        self.lowest: list[Rated] = []
        self._cutoff = math.inf

    def list_all(self, masks: Ints, seen: int) -> None:
        """Of these ascending masks, all that the limits allow."""
        problem, opening = self._problem, self._opening
        members = masks[:, None] >> np.arange(problem.m).astype(masks.dtype) & 1 == 1
        money = problem.budget * PROOF_FIT - members @ problem.facility_price
        allowed = members[:, problem.forced].all(axis=1) & ~members[:, list(opening.barred)].any(axis=1)
        allowed &= (members.sum(axis=1) >= opening.least) & (money >= self._chooser.least_spent)
        self._insert(masks[allowed], money[allowed])
        self.is_leaf[:], self._seen[:] = True, seen

    def _insert(self, masks: Ints, money: Floats) -> None:
        rows = np.searchsorted(self.masks, masks)
        self.masks, self._money = np.insert(self.masks, rows, masks), np.insert(self._money, rows, money)
        self.bounds, self._seen = np.insert(self.bounds, rows, 0, axis=0), np.insert(self._seen, rows, 0)
        self.is_leaf, self._totals = np.insert(self.is_leaf, rows, False), np.insert(self._totals, rows, np.nan)

    def _row(self, facilities: OpenSet) -> int | None:
        row = int(np.searchsorted(self.masks, mask_of(facilities)))
        return row if row < len(self.masks) and self.masks[row] == mask_of(facilities) else None

    def facilities_of(self, mask: int) -> OpenSet:
        return tuple(each for each in range(self._problem.m) if mask >> each & 1)

    def add(self, designs: Mapping[OpenSet, Floats], are_leaves: bool, seen: int) -> None:
        """With bounds that show the cuts up to the number ``seen``."""
        new = sorted((each for each in designs if self._row(each) is None), key=mask_of)
        money = [self._problem.left_for_plants(each, PROOF_FIT) for each in new]
        self._insert(np.array([*map(mask_of, new)], self.masks.dtype), np.array(money))
        for facilities, bounds in designs.items():
            row = self._row(facilities)
            self.bounds[row], self._totals[row] = np.maximum(self.bounds[row], bounds), np.nan
            self.is_leaf[row] |= are_leaves
            if not can_value(self._problem, facilities):  # Whole tours would give others more.
                self._seen[row] = seen
        for facilities in new:
            self._valued.pop(facilities, None)  # It may have been here, and been forgotten with its bounds.
            for cut in self._store.designs.get(facilities, {}).values():
                self.add_cut(cut)

    def add_cut(self, cut: DesignCut) -> None:
        if (row := self._row(cut.facilities)) is not None:
            column = self._chooser.first[cut.stream] + cut.plant
            self.bounds[row, column], self._totals[row] = max(self.bounds[row, column], cut.bound), np.nan

    def raise_bounds(self, masks: Ints, columns: Ints, bounds: Floats) -> None:
        _, mine, theirs = np.intersect1d(self.masks, masks, assume_unique=True, return_indices=True)
        cells = np.ix_(mine, columns)
        self.bounds[cells], self._totals[mine] = np.maximum(self.bounds[cells], bounds[theirs]), np.nan

    def evaluation(self, stream: int, cuts: Iterable[PriceCut]) -> EvaluateTask:
        return EvaluateTask(stream, tuple(cuts), self.masks, self._plants_in_doubt(stream), self._opening.most)

    def _plants_in_doubt(self, stream: int) -> tuple[int, ...]:
        """The others are dearer than the best plan at every open set, so nothing is gained by raising them."""
        if not self._in_doubt:
            by_type = self._chooser.by_type(self.bounds)
            least = [bounds.min(axis=1) for bounds in by_type]
            for own, bounds in enumerate(by_type):
                others = sum((each for at, each in enumerate(least) if at != own), np.zeros(len(bounds)))
                totals = (bounds + others[:, None]).min(axis=0, initial=np.inf)
                self._in_doubt.append(tuple(np.flatnonzero(totals <= max(totals.min(), self._cutoff)).tolist()))
        return self._in_doubt[self._chooser.type_of[stream]]

    def evaluated(self, task: EvaluateTask, bounds: Floats) -> None:
        self.raise_bounds(task.masks, self._chooser.first[task.stream] + np.array(task.plants), bounds)

    def valuation(self, current: int, batch: int, streams: set[int]) -> ValueTask | None:
        """Once one of the ``current`` lowest designs has not seen all cuts of a stream, for those among a ``batch``."""
        busy = {(task.stream, query.facilities) for task in self._valuing for query in task.queries}

        def is_due(rated: Rated, stream: int) -> bool:
            facilities = rated.design.facilities
            return stream in rated.stale and (stream, facilities) not in busy and can_value(self._problem, facilities)

        for rated in self.lowest[:current]:
            for stream in sorted(streams):
                if is_due(rated, stream):
                    return self._value_task(stream, [each for each in self.lowest[:batch] if is_due(each, stream)])
        return None

    def _value_task(self, stream: int, batch: list[Rated]) -> ValueTask:
        cuts, queries = self._store.covering(stream, (mask_of(rated.design.facilities) for rated in batch)), []
        level = min(batch[-1].total + self._parameters.headroom * abs(batch[-1].total), self._cutoff * FORGET_ABOVE)
        for rated in batch:
            came_with = int(self._seen[self._row(rated.design.facilities)])
            seen, lowest = self._valuation(rated.design, stream, came_with)
            tours = lowest[0] if lowest and seen > 0 else ()
            enough = level - rated.total + rated.bounds[stream]
            known = sum(number <= seen for number in cuts)
            queries.append(Query(rated.design.facilities, rated.affordable_bounds(stream), tours, known, enough))
        task = ValueTask(stream, tuple(cuts.values()), tuple(queries))
        self._valuing[task] = max(cuts)
        return task

    def _key(self, stream: int, plant: int) -> tuple[int, int]:
        """A stream with a plant of its own is valued at all plants at once, and any other at one at a time."""
        return stream, plant if len(self._problem.siblings[stream]) > 1 else -1

    def _valuation(self, design: Design, stream: int, seen: int) -> _LastValued:
        """``seen`` is the last cut that the design came with."""
        known = self._valued.get(design.facilities)
        return (known and known.get(self._key(stream, design.plants[stream]))) or _LastValued(seen, ())

    def valued(self, task: ValueTask, outcome: list[Valued]) -> None:
        last, asked = self._valuing.pop(task), {query.facilities for query in task.queries}
        for rated in self.lowest:  # Until they are rated again.
            rated.stale -= {task.stream} if rated.design.facilities in asked else set()
        for query, valued in zip(task.queries, outcome):
            if (row := self._row(query.facilities)) is not None:
                own = self.bounds[row, self._chooser.columns[task.stream]]
                np.maximum(own, valued.bounds, out=own, where=np.isfinite(query.bounds))
                self._totals[row] = np.nan
                was_capped = valued.bounds.min() >= query.enough * (1 - 1e-9) > query.bounds.min()
                known = self._valued.setdefault(query.facilities, {})
                key = self._key(task.stream, int(query.bounds.argmin()))
                tours = valued.partitions or (known[key].tours if key in known else ())
                known[key] = _LastValued(0 if was_capped else last, tours)

    def rate(self, cutoff: float) -> float:
        """Note the lowest designs, and forget those above the cutoff. Return the least bound of the other leaves."""
        changed, totals = np.isnan(self._totals), self._totals
        rows = slice(None) if changed.all() else changed
        totals[rows] = self._chooser.choose(self.bounds[rows], self._money[rows])[0]
        if np.isnan(totals).any():  # The design would be forgotten without a proof.
            raise InternalError("the bound of a design is not a number")
        kept = np.isfinite(totals) & (totals <= cutoff)
        lowest = np.flatnonzero(kept)
        if len(lowest) > (count := self._parameters.proposed):
            lowest = np.flatnonzero(totals <= np.partition(totals, count)[count])
        lowest = lowest[np.argsort(totals[lowest], kind="stable")[:count]]
        self.lowest, self._cutoff, self._in_doubt = self._rated(lowest, changed[lowest]), cutoff, []
        bound = float(totals[kept & self.is_leaf].min(initial=math.inf))
        self.forget(~kept, float(totals[~kept & self.is_leaf].min(initial=math.inf)))
        return bound

    def _rated(self, rows: Ints, changed: Bools) -> list[Rated]:
        masks = self.masks[rows].tolist()
        known = {mask: self._ratings[mask] for mask in compress(masks, ~changed) if mask in self._ratings}
        new = rows[[mask not in known for mask in masks]]
        known.update(zip(self.masks[new].tolist(), self._new_ratings(new)))
        self._ratings, latest = known, self._store.latest(self.masks[rows]).tolist()
        for mask, last in zip(masks, latest):
            rated, seen = known[mask]
            rated.stale = {stream for stream, number in enumerate(seen) if number < last[stream]}
        return [known[mask][0] for mask in masks]

    def _new_ratings(self, rows: Ints) -> Iterator[tuple[Rated, list[int]]]:
        for row, plants in zip(rows.tolist(), self._chooser.choose(self.bounds[rows], self._money[rows])[1]):
            facilities, came_with = self.facilities_of(int(self.masks[row])), int(self._seen[row])
            rated = Rated(self._chooser, facilities, plants, self.bounds[row], self._money[row])
            valuations = [self._valuation(rated.design, stream, came_with) for stream in range(len(plants))]
            rated.tours = [each.tours for each in valuations]
            yield rated, [each.seen for each in valuations]

    def forget(self, rows: Bools, least: float) -> None:
        if rows.any():
            self.forgotten = min(self.forgotten, least)
            self.masks, self._money, self.is_leaf = self.masks[~rows], self._money[~rows], self.is_leaf[~rows]
            self.bounds, self._seen, self._totals = self.bounds[~rows], self._seen[~rows], self._totals[~rows]
