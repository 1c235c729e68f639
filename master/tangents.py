"""Linear functions of the facilities that lie below a price cut, as in p-median cuts."""

from weakref import WeakKeyDictionary

import numpy as np

from swiftcore.arrays import Floats, Ints
from swiftcore.compiled import kernel
from swiftcore.cuts import PriceCut

_WORK_PER_TABLE, _WORK_PER_PRICE = 2e-5, 2e-9


class Tangents:
    def __init__(self, cut: PriceCut) -> None:
        self.inflow, self._constant, self._arrival = cut.inflow, cut.constant, cut.arrival
        orders = [np.ascontiguousarray(np.argsort(table.T, axis=1)) for table, _ in cut.tables]
        self._tables = [
            (np.take_along_axis(table.T, order, axis=1), order, places)
            for (table, places), order in zip(cut.tables, orders)
        ]
        self.work = sum(_WORK_PER_TABLE + _WORK_PER_PRICE * order.size for order in orders)

    def at(self, y: Floats) -> tuple[float, Floats]:
        """The constant and the slopes of the one below ``cut.collection`` that is highest at y."""
        y, slopes = np.array(y, dtype=float), self._arrival.copy()
        return self._constant + sum(_below_minima(*table, y, slopes) for table in self._tables), slopes


_sorted: WeakKeyDictionary[PriceCut, Tangents] = WeakKeyDictionary()


def tangents_of(cut: PriceCut) -> Tangents:
    """A cut's tables are sorted once for as long as a rank holds it."""
    if cut not in _sorted:
        _sorted[cut] = Tangents(cut)
    return _sorted[cut]


@kernel
def _below_minima(entries: Floats, facility: Ints, places: int, y: Floats, slopes: Floats) -> float:
    """Bound the sum of each point's least entries among the open facilities. Add to the slopes, return the constant.

    For any level R, the least k entries sum to at least k R - sum_j y_j max(0, R - entry_j). The level at which y
    first sums to k makes that tight at y. With fewer than k open facilities it needs R <= 0, which holds in ``touch``.
    """
    constant, m = 0.0, len(y)
    for point in range(len(entries)):
        short, opened = 0, y[facility[point, 0]]
        while short < m and opened < places - 1e-6:
            short += 1
            opened += y[facility[point, short]] if short < m else 0.0
        level = 0.0 if short == m and places > 1 else entries[point, min(short, m - 1)]
        constant += places * level
        for rank in range(short):
            slopes[facility[point, rank]] -= level - entries[point, rank]
    return constant
