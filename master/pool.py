"""The cuts that a MILP master holds, their values at a design, and the linear rows that they imply."""

from collections import defaultdict, deque

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, shortest_path

from master.plants import PlantChooser
from swiftcore.arrays import Floats
from swiftcore.cuts import Cut, DesignCut, PriceCut
from swiftcore.problem import OpenSet, Problem, Stream

PRICE_CUTS_KEPT = 8  # For each stream. The rows that older ones gave stay in the model.


class CutPool:
    def __init__(self, problem: Problem, chooser: PlantChooser) -> None:
        self._problem, self._chooser = problem, chooser
        self._prices: list[deque[PriceCut]] = [deque(maxlen=PRICE_CUTS_KEPT) for _ in problem.streams]
        self._designs: dict[OpenSet, list[DesignCut]] = defaultdict(list)
        self.round_trips = [_round_trips(stream) for stream in problem.streams]

    def add(self, cut: Cut) -> None:
        if isinstance(cut, DesignCut):
            self._designs[cut.facilities].append(cut)
        else:
            self._prices[cut.stream].append(cut)

    def _gains(self, cut: PriceCut) -> Floats:
        """What opening each facility adds to a cut, given that it receives at most one large load."""
        return cut.arrival - self._problem.streams[cut.stream].large_load * cut.inflow

    def _collection(self, cut: PriceCut, facilities: OpenSet) -> float:
        return cut.collection(facilities) + float((self._gains(cut) - cut.arrival)[list(facilities)].sum())

    def transfers(self, stream: int, facilities: OpenSet) -> Floats:
        """For each plant: every tour has a facility of its own, and costs at least the round trip to it."""
        trips = np.sort(self.round_trips[stream][list(facilities)], axis=0)
        return trips[: self._problem.streams[stream].least_tours].sum(axis=0)

    def bounds(self, facilities: OpenSet) -> Floats:
        """For each plant of each stream."""
        bounds = np.concatenate(
            [
                max([0.0, *(self._collection(cut, facilities) for cut in cuts)]) + self.transfers(stream, facilities)
                for stream, cuts in enumerate(self._prices)
            ]
        )
        for cut in self._designs.get(facilities, ()):
            column = self._chooser.first[cut.stream] + cut.plant
            bounds[column] = max(bounds[column], cut.bound)
        return bounds

    def tangent(self, stream: int, y: Floats) -> tuple[float, float, Floats]:
        """The row ``collection >= constant + slopes . y`` that is highest at y: its value, constant and slopes."""
        best = 0.0, 0.0, np.zeros(len(y))
        for cut in self._prices[stream]:
            constant, slopes = cut.constant, self._gains(cut)
            for table, places in cut.tables:
                level, savings = _below_minima(table, places, y)
                constant, slopes = constant + level, slopes - savings
            if constant + slopes @ y > best[0]:
                best = float(constant + slopes @ y), constant, slopes
        return best

    def moves(self, facilities: OpenSet) -> list[tuple[int | None, int | None]]:
        """Every (facility to close, facility to open), with ``None`` for neither, from best to worst by the cuts."""
        m, closings = self._problem.m, [None, *facilities]
        totals = np.zeros((len(closings), m + 1))
        for cuts in filter(None, self._prices):
            cut = max(cuts, key=lambda cut: self._collection(cut, facilities))
            gains = np.append(self._gains(cut), 0.0)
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


def _round_trips(stream: Stream) -> Floats:
    """[facility, plant]: the shortest way there and back. Infinite if there is none."""
    ways = shortest_path(csgraph_from_dense(stream.large, null_value=np.inf))
    return ways[: stream.m, stream.m :] + ways[stream.m :, : stream.m].T
