"""The cuts that a MILP master holds, their values at a design, and the linear rows that they imply."""

from weakref import WeakKeyDictionary

import numpy as np

from master.memory import CutStore, PriceRow
from master.plants import PlantChooser
from master.tangents import tangents_of
from swiftcore.arrays import Floats
from swiftcore.cuts import PriceCut
from swiftcore.problem import OpenSet, Problem
from swiftcore.transfer.stars import star_bounds, star_row

PRICE_CUTS_KEPT = 8  # For each stream. The rows that older ones gave stay in the model.


class CutPool:
    def __init__(self, problem: Problem, chooser: PlantChooser) -> None:
        self._problem, self._chooser = problem, chooser
        self.store = CutStore(len(problem.streams), PRICE_CUTS_KEPT)
        self._values: WeakKeyDictionary[PriceCut, dict[OpenSet, Floats]] = WeakKeyDictionary()

    def _value(self, cut: PriceCut, facilities: OpenSet) -> Floats:
        """For each plant."""
        known, stream = self._values.setdefault(cut, {}), self._problem.streams[cut.stream]
        if facilities not in known:
            known[facilities] = cut.collection(facilities) + star_bounds(stream, facilities, cut.inflow)
        return known[facilities]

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
            constant, collection = tangents_of(cut).at(y)
            rows.append(PriceRow(stream, constant, slopes + collection, plants))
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
