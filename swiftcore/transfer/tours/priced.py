"""Tours as columns of an LP at a design with too many open facilities to list them all.

A column is a walk, which may repeat a stop and then counts twice there. Branching is on the arcs that walks drive.
Once those are whole, each facility has one arc in and one out, so the walks are tours.
"""

from collections.abc import Sequence

import numpy as np

from swiftcore.arrays import Bools, Floats, Ints
from swiftcore.errors import InternalError
from swiftcore.problem import OpenSet, Tours
from swiftcore.rows import Quantity, Row, TourArcs, Toured, needs_listed_tours
from swiftcore.transfer.rule import Haul, TransferDuals, TransferEntries, TransferPrices
from swiftcore.transfer.tours.design import TourDesign, TourRows
from swiftcore.transfer.tours.walks import Walk, WalkPricer


class PricedTours(TourRows):
    """The digits of a column's number are its loading stop and then all its stops, as positions counted from 1."""

    def __init__(self, design: TourDesign, arcs: Floats, longest: int) -> None:
        super().__init__(design)
        self.nodes = (*design.facilities, design.candidates + design.plant)  # Of ``Stream.large``, by position.
        self._arcs = arcs
        self._walks: dict[int, list[int]] = {}  # Of the columns met, from the plant to the plant.
        self._pricer = WalkPricer(arcs, longest)

    def _number(self, walk: Walk) -> int:
        return sum((stop + 1) * len(self.nodes) ** at for at, stop in enumerate((walk.loading, *walk.stops)))

    def _digits(self, column: int) -> list[int]:
        digits = []
        while column:
            column, digit = divmod(column, len(self.nodes))
            digits.append(digit - 1)
        return digits

    def _arcs_of(self, columns: Ints) -> tuple[Ints, Ints, Ints]:
        """The place of its column, the tail and the head of each."""
        for column in set(columns.tolist()).difference(self._walks):
            self._walks[column] = [len(self.facilities), *self._digits(column)[1:], len(self.facilities)]
        walks = [self._walks[column] for column in columns.tolist()]
        tails = np.array([stop for walk in walks for stop in walk[:-1]], int)
        heads = np.array([stop for walk in walks for stop in walk[1:]], int)
        return np.repeat(np.arange(len(walks)), [len(walk) - 1 for walk in walks]), tails, heads

    def entries(self, columns: Ints) -> TransferEntries:
        place, tails, heads = self._arcs_of(columns)
        own, hauled = np.zeros((len(columns), len(self.nodes))), np.zeros((len(columns), self._candidates))
        np.add.at(own, (place, heads), 1.0)  # The plant's position is that of the row for the number of tours.
        hauled[np.arange(len(columns)), [self.facilities[self._digits(each)[0]] for each in columns]] = self.load
        return TransferEntries(np.bincount(place, self._arcs[tails, heads], len(columns)), own, hauled)

    def _counted(self, quantity: Quantity) -> Bools | None:
        """[tail, head]: the arcs that count in it, if any do."""
        if needs_listed_tours(quantity):
            raise InternalError("a row asks which facilities share a tour, which priced tours do not tell")
        if isinstance(quantity, Toured):
            quantity = TourArcs(self.facilities, self.nodes[-1:])
        if not isinstance(quantity, TourArcs):
            return None
        return np.outer(
            [node in quantity.tails for node in self.nodes], [node in quantity.heads for node in self.nodes]
        )

    def in_rows(self, columns: Ints, quantities: Sequence[Quantity]) -> Floats:
        place, tails, heads = self._arcs_of(columns)
        counts = np.zeros((len(columns), len(quantities)))
        for row, counted in enumerate(map(self._counted, quantities)):
            if counted is not None:
                counts[:, row] = np.bincount(place, counted[tails, heads], len(columns))
        return counts

    def price(self, duals: TransferDuals) -> TransferPrices:
        """A plan has at most one tour for each facility."""
        reduced = self._arcs - duals.own
        for row in np.flatnonzero(duals.signed).tolist():
            if (counted := self._counted(duals.quantities[row])) is not None:
                reduced -= duals.signed[row] * counted
        walks = sorted(self._pricer.cheapest(reduced, self.load * duals.tolls[list(self.facilities)]))
        least = np.array([walk.reduced for walk in walks])
        columns = np.array([*map(self._number, walks)], object)
        return TransferPrices(least, -len(self.facilities) * least.min(initial=0.0), columns)

    def cheapest(self, prices: TransferPrices, tolls: Floats, below: float, most: int) -> Ints:
        return prices.columns[prices.reduced < below][:most]

    def lowest(self, columns: Ints, prices: TransferPrices, most: int) -> Ints:
        """The latest will do. They are slow to find again, so it keeps as many for each facility."""
        return columns[-most * len(self.facilities) :]

    def values(self, columns: Ints, values: Floats) -> "FractionalWalks":
        place, tails, heads = self._arcs_of(columns[values > 0])
        driven = np.zeros(self._arcs.shape)
        np.add.at(driven, (tails, heads), values[values > 0][place])
        return FractionalWalks(self, driven)


class FractionalWalks:
    def __init__(self, columns: PricedTours, driven: Floats) -> None:
        self._columns = columns
        self._driven = driven  # [tail, head], by position.

    def through(self, facilities: Sequence[int]) -> float:
        """It can tell only of single facilities, and so has no tour ``in_use``."""
        (facility,) = facilities
        return float(self._driven[self._columns.nodes.index(facility)].sum())

    def in_use(self) -> list[OpenSet]:
        return []

    def violated(self, margin: float) -> list[Row]:
        """A tour enters each set of facilities. Walks can go round in one instead."""
        import networkx as nx  # It takes a while to import, and few runs come here.

        nodes, rows = self._columns.nodes, []
        graph, left = nx.from_numpy_array(self._driven, create_using=nx.DiGraph), set(range(len(nodes) - 1))
        while left:
            entries, sides = nx.minimum_cut(graph, len(nodes) - 1, left.pop(), capacity="weight")
            if entries < 1 - margin:
                rows.append(Row.at_least(TourArcs(*(tuple(nodes[at] for at in sorted(side)) for side in sides)), 1))
                left -= sides[1]
        return rows

    def counts(self) -> list[tuple[Quantity, float]]:
        """The number of tours, and the arcs in use."""
        nodes = self._columns.nodes
        arcs = [(TourArcs((nodes[a],), (nodes[b],)), float(self._driven[a, b])) for a, b in np.argwhere(self._driven)]
        return [(Toured(()), float(self._driven[-1].sum())), *arcs]

    def _followed(self, weights: Floats) -> Tours:
        """From the plant along the heaviest arcs, until all facilities are on a tour."""
        weights, plant = weights.copy(), len(weights) - 1
        weights[plant, plant] = -1.0
        tours: list[list[int]] = []
        here = plant
        while sum(map(len, tours)) < plant:
            tours += [[]] * (here == plant)
            if (here := int(weights[here].argmax())) != plant:
                tours[-1].append(self._columns.facilities[here])
                weights[:, here] = -1.0
        return tuple(map(tuple, tours))

    def drawn(self, random: np.random.Generator) -> Tours:
        return self._followed(self._driven * random.random(self._driven.shape))

    def driven(self) -> Haul | None:
        whole = np.rint(self._driven)
        is_plan = (whole[:-1].sum(axis=1) == 1).all() and (whole[:, :-1].sum(axis=0) == 1).all()
        return Haul(self._columns.plant, self._followed(whole)) if is_plan else None
