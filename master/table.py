"""The master as a table: the best bound so far for every affordable open set, stream and plant.

Each cut is evaluated at every design in its full, non-linear form, with exact transfer tours. That is stronger
than the linear rows of a MILP, and solving is a minimum over the table.
"""

import math

import numpy as np

from master.plants import PlantChooser
from master.proposal import Proposal, rate
from swiftcore.arrays import Floats, Ints
from swiftcore.compiled import kernel, subkernel
from swiftcore.cuts import Cut, DesignCut, OpeningCut, PriceCut
from swiftcore.problem import PROOF_FIT, OpenSet, Problem
from swiftcore.tours import Subsets, TourTable

DESIGNS_PROPOSED = 200
_FORGET_ABOVE = 1 + 1e-5  # Times the cutoff. The margin keeps the best plan's design, whatever the rounding.


def _mask(facilities: OpenSet | Ints) -> int:
    return sum(1 << int(facility) for facility in facilities)


class TableMaster:
    with_tours = True

    def __init__(self, problem: Problem, opening: OpeningCut, with_transfers: bool = True) -> None:
        self._problem, self._chooser = problem, PlantChooser(problem)
        self._subsets = subsets = Subsets(problem.m, opening.most)
        forced = _mask(np.flatnonzero(problem.forced))
        money = problem.budget * PROOF_FIT - subsets.members @ problem.facility_price
        allowed = (subsets.masks & (forced | _mask(opening.barred)) == forced) & (subsets.sizes >= opening.least)
        self._rows = np.flatnonzero(allowed & (money >= self._chooser.least_spent))
        self._money = money[self._rows]
        self._tours = [TourTable(s, range(problem.m), range(len(s.plant_ids)), subsets) for s in problem.streams]
        self._transfer = np.hstack([tours.cover(np.zeros(problem.m), self._rows) for tours in self._tours])
        self._bounds = self._transfer.copy() if with_transfers else np.zeros_like(self._transfer)
        self._forgotten = math.inf  # The least bound among the designs no longer in the table.

    def add(self, cut: Cut) -> None:
        bounds = self._bounds[:, self._chooser.columns[cut.stream]]
        masks = self._subsets.masks[self._rows]
        if isinstance(cut, DesignCut):
            here = masks == _mask(cut.facilities)
            bounds[here, cut.plant] = np.maximum(bounds[here, cut.plant], cut.bound)
            return
        transfer = self._transfer[:, self._chooser.columns[cut.stream]]
        if cut.inflow.any():
            transfer = self._tours[cut.stream].cover(cut.inflow, self._rows)
        np.maximum(bounds, _collections(cut, self._subsets.members[self._rows], masks)[:, None] + transfer, out=bounds)

    def solve(self, cutoff: float, seconds: float, near: OpenSet | None) -> Proposal:
        totals, plants = self._chooser.choose(self._bounds, self._money)
        bound = min(self._forgotten, float(totals.min(initial=math.inf)))
        kept = np.isfinite(totals) & (totals <= cutoff * _FORGET_ABOVE)
        designs = []
        for at in np.argsort(totals, kind="stable")[: min(DESIGNS_PROPOSED, kept.sum())]:
            facilities = tuple(np.flatnonzero(self._subsets.members[self._rows[at]]).tolist())
            designs.append(rate(self._chooser, facilities, plants[at], self._bounds[at], self._money[at]))
        if not kept.all():
            self._forgotten = min(self._forgotten, float(totals[~kept].min()))
            self._rows, self._money = self._rows[kept], self._money[kept]
            self._bounds, self._transfer = self._bounds[kept], self._transfer[kept]
        return Proposal(bound, designs)


def _collections(cut: PriceCut, members: np.ndarray, masks: Ints) -> Floats:
    """``cut.collection`` for many open sets."""
    totals = cut.constant + members @ cut.arrival
    for table, places in cut.tables:
        partial = np.full((len(table) + 1, 2, table.shape[1]), np.inf if places == 1 else 0.0)
        _add_minima(table, places, masks, partial, totals)
    return totals


@kernel
def _add_minima(table: Floats, places: int, masks: Ints, partial: Floats, totals: Floats) -> None:
    """Add the sum over columns of the least one or two entries among each mask's rows.

    Masks that follow each other share their high bits, and so the minima over those rows.
    """
    previous = 0
    for at in range(len(masks)):
        depth, shared = 0, True
        for row in range(len(table) - 1, -1, -1):
            shared = shared and (masks[at] >> row & 1) == (previous >> row & 1)
            if masks[at] >> row & 1:
                if not shared:
                    _lower(partial[depth], table[row], partial[depth + 1])
                depth += 1
        previous, total = masks[at], 0.0
        for place in range(places):
            total += _sum(partial[depth, place])
        totals[at] += total


@subkernel
def _lower(before: Floats, entries: Floats, after: Floats) -> None:
    """Merge entries into the least (row 0) and second least (row 1) so far."""
    least, second, new_least, new_second = before[0], before[1], after[0], after[1]
    for at in range(len(entries)):
        new_least[at] = entries[at] if entries[at] < least[at] else least[at]
    for at in range(len(entries)):
        other = least[at] if entries[at] < least[at] else entries[at]
        new_second[at] = other if other < second[at] else second[at]


@subkernel
def _sum(values: Floats) -> float:
    """In four independent parts, which the processor adds side by side."""
    a = b = c = d = 0.0
    whole = len(values) - len(values) % 4
    for at in range(0, whole, 4):
        a, b, c, d = a + values[at], b + values[at + 1], c + values[at + 2], d + values[at + 3]
    for at in range(whole, len(values)):
        a += values[at]
    return a + b + c + d
