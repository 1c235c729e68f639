"""Tours as columns of an LP at one design.

A column is a tour that takes its whole large load from one of its facilities. Mixing such columns shares the load in
any way.
"""

from collections.abc import Sequence
from itertools import combinations

import numpy as np

from swiftcore.arrays import Floats, Ints
from swiftcore.problem import OpenSet, Tours
from swiftcore.rows import Quantity, Row, Toured, Unloaded
from swiftcore.transfer.rule import Haul, TransferDuals, TransferEntries, TransferPrices
from swiftcore.transfer.tours.design import TourDesign, TourRows
from swiftcore.transfer.tours.partitions import partitions_within
from swiftcore.transfer.tours.subsets import Subsets, best_order, credits_of, sum_of, tour_costs

_IN_USE = 1e-6


class TourColumns(TourRows):
    """A tour is a bit mask of positions among the open facilities. Its columns are numbered by mask and position."""

    def __init__(self, design: TourDesign, arcs: Floats, longest: int) -> None:
        super().__init__(design)
        self._arcs = arcs
        self._subsets = Subsets(len(self.facilities), longest)
        self._costs = tour_costs(arcs, self._subsets)

    def mask_of(self, facilities: Sequence[int]) -> int:
        return sum(1 << self.facilities.index(facility) for facility in facilities)

    def stops_of(self, mask: int) -> OpenSet:
        return tuple(facility for at, facility in enumerate(self.facilities) if mask >> at & 1)

    def _members(self, masks: Ints) -> Ints:
        return masks[:, None] >> np.arange(len(self.facilities)) & 1

    def _weight_in(self, quantity: Quantity) -> tuple[int, int]:
        """The tours that hold all of a mask count this much."""
        if isinstance(quantity, Toured):
            return self.mask_of(quantity.facilities), 1
        if isinstance(quantity, Unloaded) and quantity.tour_weight:
            return self.mask_of(quantity.facilities), quantity.tour_weight
        return 0, 0

    def entries(self, columns: Ints) -> TransferEntries:
        masks, served = np.divmod(columns, len(self.facilities))
        own = np.column_stack([self._members(masks), np.ones(len(masks))])
        hauled = np.zeros((len(masks), self._candidates))
        hauled[np.arange(len(masks)), np.array(self.facilities)[served]] = self.load
        return TransferEntries(self._costs[self._subsets.row[masks]], own, hauled)

    def in_rows(self, columns: Ints, quantities: Sequence[Quantity]) -> Floats:
        wanted, weights = np.array([*map(self._weight_in, quantities)], np.int64).reshape(-1, 2).T
        masks = columns // len(self.facilities)
        return (masks[:, None] & wanted == wanted) * weights

    def price(self, duals: TransferDuals) -> TransferPrices:
        """A plan has at most one tour for each facility."""
        subsets = self._subsets
        tolls = duals.tolls[list(self.facilities)]
        credits = credits_of(subsets, tolls, np.full(len(tolls), self.load), self.load)
        reduced = self._costs - sum_of(subsets, duals.own[:-1]) - duals.own[-1] - credits
        for row in np.flatnonzero(duals.signed).tolist():
            wanted, weight = self._weight_in(duals.quantities[row])
            if weight:
                reduced[subsets.masks & wanted == wanted] -= duals.signed[row] * weight
        return TransferPrices(reduced, -len(self.facilities) * min(0.0, reduced.min()))

    def cheapest(self, prices: TransferPrices, tolls: Floats, below: float, most: int) -> Ints:
        """Each takes its load where that earns most."""
        cheap = np.flatnonzero(prices.reduced < below)
        if len(cheap) > most:
            cheap = np.sort(cheap[np.argpartition(prices.reduced[cheap], most)[:most]])
        masks = self._subsets.masks[cheap]
        served = np.where(self._members(masks), tolls[list(self.facilities)], -1.0).argmax(axis=1)
        return masks * len(self.facilities) + served

    def lowest(self, columns: Ints, prices: TransferPrices, most: int) -> Ints:
        reduced = prices.reduced[self._subsets.row[columns // len(self.facilities)]]
        return columns[np.argsort(reduced, kind="stable")[:most]]

    def values(self, columns: Ints, values: Floats) -> "FractionalTours":
        masks, mask_of = np.unique(columns // len(self.facilities), return_inverse=True)
        return FractionalTours(self, masks, np.bincount(mask_of, values, len(masks)))

    def partitions(self, prices: TransferPrices, limit: float, most: int) -> list[tuple[float, Ints]] | None:
        net = np.full(1 << len(self.facilities), np.inf)
        net[self._subsets.masks] = np.maximum(prices.reduced, 0.0)
        listed = partitions_within(net, self._least, limit, most)
        if listed is None:
            return None
        totals = net[listed].sum(axis=1, where=listed > 0)
        tour_of = (listed[:, :, None] >> np.arange(len(self.facilities)) & 1).argmax(axis=1)
        return [(float(totals[at]), tour_of[at]) for at in np.argsort(totals, kind="stable")]

    def _masks_of(self, tour_of: Ints) -> Ints:
        return np.bincount(tour_of, 1 << np.arange(len(tour_of))).astype(np.int64)

    def cost(self, tour_of: Ints) -> float:
        return float(self._costs[self._subsets.row[self._masks_of(tour_of)]].sum())

    def haul(self, tour_of: Ints) -> Haul:
        return self.haul_of(self._masks_of(tour_of))

    def haul_of(self, masks: Ints) -> Haul:
        tours = []
        for members in self._members(masks):
            positions = np.flatnonzero(members)
            nodes = [*positions, len(self.facilities)]
            order = best_order(self._arcs[np.ix_(nodes, nodes)])
            tours.append(tuple(self.facilities[at] for at in positions[order]))
        return Haul(self.plant, tuple(tours))


class FractionalTours:
    def __init__(self, columns: TourColumns, masks: Ints, values: Floats) -> None:
        self._columns = columns
        self._masks = masks
        self._values = values

    def through(self, facilities: Sequence[int]) -> float:
        wanted = self._columns.mask_of(facilities)
        return float(self._values[self._masks & wanted == wanted].sum())

    def violated(self, margin: float) -> list[Row]:
        return []

    def counts(self) -> list[tuple[Quantity, float]]:
        """The number of tours, and for each two facilities whether they share one."""
        groups = [(), *combinations(self._columns.facilities, 2)]
        return [(Toured(group), self.through(group)) for group in groups]

    def in_use(self) -> list[OpenSet]:
        return [self._columns.stops_of(mask) for mask in self._masks[self._values > _IN_USE].tolist()]

    def drawn(self, random: np.random.Generator) -> Tours:
        left = self._columns.mask_of(self._columns.facilities)
        order = np.argsort(-self._values * random.random(len(self._masks)), kind="stable")
        tours = []
        for mask in [*self._masks[order].tolist(), left]:
            if mask & left:
                tours.append(self._columns.stops_of(mask & left))
                left &= ~mask
        return tuple(tours)

    def driven(self) -> Haul | None:
        masks = self._masks[self._values > 0.5]
        stops = sorted(stop for mask in masks.tolist() for stop in self._columns.stops_of(mask))
        return self._columns.haul_of(masks) if tuple(stops) == self._columns.facilities else None
