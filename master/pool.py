"""The cuts that a MILP master holds, their values at a design, and the linear rows that they imply."""

import numpy as np

from master.memory import CutStore, PriceRow
from master.plants import PlantChooser
from swiftcore.arrays import Floats
from swiftcore.cuts import PriceCut
from swiftcore.problem import OpenSet, Problem
from swiftcore.stars import star_bounds, star_row

PRICE_CUTS_KEPT = 8  # For each stream. The rows that older ones gave stay in the model.


class CutPool:
    def __init__(self, problem: Problem, chooser: PlantChooser) -> None:
        self._problem, self._chooser = problem, chooser
        self.store = CutStore(len(problem.streams), PRICE_CUTS_KEPT)

    def _value(self, cut: PriceCut, facilities: OpenSet) -> Floats:
        """For each plant."""
        return cut.collection(facilities) + star_bounds(self._problem.streams[cut.stream], facilities, cut.inflow)

    def bounds(self, facilities: OpenSet) -> Floats:
        """For each plant of each stream."""
        bounds = np.zeros(len(self._chooser.price))
        for columns, cuts in zip(self._chooser.columns, self.store.prices):
            for cut in cuts:
                bounds[columns] = np.maximum(bounds[columns], self._value(cut, facilities))
        for design_cut in self.store.designs.get(facilities, {}).values():
            column = self._chooser.first[design_cut.stream] + design_cut.plant
            bounds[column] = max(bounds[column], design_cut.bound)
        return bounds

    def tangent(self, stream: int, y: Floats, xi: Floats) -> PriceRow | None:
        """The linear row that is highest at these values of the facilities and the stream's plants."""
        rows = []
        for cut in self.store.prices[stream]:
            slopes, plants = star_row(self._problem.streams[stream], cut.inflow, y, xi)
            constant, slopes = cut.constant, slopes + cut.arrival
            for table, places in cut.tables:
                level, savings = _below_minima(table, places, y)
                constant, slopes = constant + level, slopes - savings
            rows.append(PriceRow(stream, constant, slopes, plants))
        return max(rows, key=lambda row: row.at(y, xi), default=None)

    def moves(self, facilities: OpenSet) -> list[tuple[int | None, int | None]]:
        """Every (facility to close, facility to open), with ``None`` for neither, from best to worst by the cuts."""
        m, closings = self._problem.m, [None, *facilities]
        totals = np.zeros((len(closings), m + 1))
        for cuts in filter(None, self.store.prices):
            cut = max(cuts, key=lambda cut: self._value(cut, facilities).min())
            values, y = self._value(cut, facilities), np.isin(np.arange(m), facilities)
            xi = np.arange(len(values)) == values.argmin()
            gains = np.append(cut.arrival + star_row(self._problem.streams[cut.stream], cut.inflow, y, xi)[0], 0.0)
            for row, closing in enumerate(closings):
                staying = [facility for facility in facilities if facility != closing]
                totals[row] += gains[staying].sum() + gains
                for table, places in cut.tables:
                    vacant = np.full((places, table.shape[1]), table.max() if places == 1 else 0.0)
                    paid = np.sort(np.vstack([table[staying], vacant]), axis=0)[:places]
                    totals[row] += paid[:-1].sum() + np.append(np.minimum(table, paid[-1]).sum(axis=1), paid[-1].sum())
        order = (divmod(at, m + 1) for at in np.argsort(totals, axis=None, kind="stable").tolist())
        return [(closings[row], column if column < m else None) for row, column in order if column not in facilities]


def _below_minima(table: Floats, places: int, y: Floats) -> tuple[float, Floats]:
    """A linear function below the sum of each column's least entries among the open rows, as in p-median cuts.

    For any level R, the least k entries sum to at least k R - sum_j y_j max(0, R - entry_j). The level at which y
    first sums to k makes that tight at y. With fewer than k open rows it needs R <= 0, which holds in ``touch``.
    """
    order, columns = np.argsort(table, axis=0), np.arange(table.shape[1])
    short = (np.cumsum(y[order], axis=0) < places - 1e-6).sum(axis=0)
    level = table[order[np.minimum(short, len(y) - 1), columns], columns]
    if places > 1:
        level[short == len(y)] = 0.0
    return places * float(level.sum()), np.maximum(0.0, level - table).sum(axis=1)
