"""The designs at which a dual cut should be tight, and their cheapest transfers under given inflow prices."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from subproblems import tuning
from subproblems.relaxation.rough_tours import RoughTours
from swiftcore.arrays import Floats
from swiftcore.problem import OpenSet, Stream
from swiftcore.stars import cheapest_star, net_round_trips
from swiftcore.tours import Subsets, TourTable

Transfers = Literal["tours", "rough tours", "stars"]  # As the master that will read the cut knows them.


class Share(NamedTuple):
    """One design of a blend."""

    facilities: OpenSet
    plants: tuple[int, ...]  # Those that the master finds best for it.
    weight: float


class Blend:
    def __init__(self, stream: Stream, shares: Sequence[Share], transfers: Transfers) -> None:
        self.stream, self.shares = stream, shares
        self.weights = [share.weight for share in shares]
        self.openness = np.zeros(stream.m)
        self._tables: list[TourTable | None] = []
        self._rough = [
            RoughTours(stream, each.facilities, each.plants[0]) for each in shares if transfers == "rough tours"
        ]
        for facilities, plants, weight in shares:
            self.openness[list(facilities)] += weight
            count = len(facilities)
            toured = transfers == "tours" and count <= tuning.MOST_FOR_EXACT_TOURS
            self._tables.append(TourTable(stream, facilities, plants, Subsets(count, count)) if toured else None)

    @property
    def work(self) -> float:
        """What finding every design's cheapest transfer takes."""
        return sum(table.cover_work for table in self._tables if table) + sum(each.work for each in self._rough)

    def cheapest_transfer(self, design: int, inflow: Floats) -> tuple[float, tuple[int, ...]]:
        """Its cost, and the facility to which each tour brings its load. Without a table, tours are round trips."""
        if self._rough:
            return self._rough[design].cheapest(inflow)
        table = self._tables[design]
        found = table and table.cheapest_cover(inflow)
        if table is None or not found:
            return self._cheapest_star(self.shares[design], inflow)
        plant, tours = found
        dearest = np.where(table.subsets.members[tours], inflow[table.facilities], -1.0).argmax(axis=1)
        return float(table.cost[tours, plant].sum()), tuple(table.facilities[at] for at in dearest)

    def _cheapest_star(self, share: Share, inflow: Floats) -> tuple[float, tuple[int, ...]]:
        net = net_round_trips(self.stream, inflow)[np.ix_(share.facilities, share.plants)]
        totals, heads = cheapest_star(net, self.stream.least_tours)
        best = int(totals.argmin())
        served = np.array(share.facilities)[heads[:, best]]
        return float(self.stream.round_trips[served, share.plants[best]].sum()), tuple(served.tolist())
