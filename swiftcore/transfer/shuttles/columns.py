"""Shuttles in an LP at one design: one column, which is taken once and hauls all that each site can hold."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from swiftcore.arrays import Floats, Ints
from swiftcore.problem import PROOF_FIT, OpenSet, Stream, Tours
from swiftcore.rows import Quantity, Row
from swiftcore.transfer.rule import Haul, TransferDuals, TransferEntries, TransferPrices


class ShuttleColumn:
    equalities = 1
    site_rows: tuple[Row, ...] = ()

    def __init__(self, stream: Stream, sites: OpenSet, haul: Haul, cost: float) -> None:
        self.facilities = sites
        self.plant = haul.plant
        self.load = stream.large_capacity * PROOF_FIT
        self.rhs = np.ones(1)
        self._haul = haul
        self._cost = cost
        self._hauled = np.isin(np.arange(stream.m), sites) * stream.room[haul.plant] * PROOF_FIT

    def entries(self, columns: Ints) -> TransferEntries:
        ones = np.ones(len(columns))
        return TransferEntries(self._cost * ones, ones[:, None], np.outer(ones, self._hauled))

    def in_rows(self, columns: Ints, quantities: Sequence[Quantity]) -> Floats:
        return np.zeros((len(columns), len(quantities)))

    def price(self, duals: TransferDuals) -> TransferPrices:
        reduced = self._cost - duals.own - duals.tolls @ self._hauled
        return TransferPrices(reduced, max(0.0, -float(reduced[0])))

    def cheapest(self, prices: TransferPrices, tolls: Floats, below: float, most: int) -> Ints:
        return np.flatnonzero(prices.reduced < below)

    def lowest(self, columns: Ints, prices: TransferPrices, most: int) -> Ints:
        return columns

    def values(self, columns: Ints, values: Floats) -> "ShuttleValues":
        return ShuttleValues(self._haul)

    def partitions(self, prices: TransferPrices, limit: float, most: int) -> list[tuple[float, Ints]] | None:
        reduced = max(0.0, float(prices.reduced[0]))
        return [(reduced, np.arange(len(self.facilities)))] if reduced <= limit else []

    def cost(self, tour_of: Ints) -> float:
        return self._cost

    def haul(self, tour_of: Ints) -> Haul:
        return self._haul


class ShuttleValues(NamedTuple):
    """There is nothing to settle."""

    haul: Haul

    def through(self, facilities: Sequence[int]) -> float:
        return float(len(facilities) == 1)

    def violated(self, margin: float) -> list[Row]:
        return []

    def counts(self) -> list[tuple[Quantity, float]]:
        return []

    def in_use(self) -> list[OpenSet]:
        return []

    def drawn(self, random: np.random.Generator) -> Tours:
        return self.haul.tours

    def driven(self) -> Haul | None:
        return self.haul
