"""Pricing by inspection, where all the paths that matter are listed."""

from typing import NamedTuple

import numpy as np

from subproblems.lp.program import TripProgram
from subproblems.lp.subset_counts import SubsetCounts, wholes_at
from subproblems.paths import Paths
from swiftcore.arrays import Floats, Ints
from swiftcore.compiled import int64, kernel


class PathList(NamedTuple):
    """Every plan of a node that costs less than ``limit`` is made of the paths that are ``alive``."""

    paths: Paths
    alive: Ints  # Ascending.
    limit: float

    @classmethod
    def of(cls, paths: Paths, limit: float) -> "PathList":
        return cls(paths, np.arange(paths.size, dtype=np.int32), limit)

    def price(self, program: TripProgram, duals: Floats) -> tuple[Floats, float]:
        """The reduced costs of those alive, and the most by which a plan's paths fall short of zero.

        A point has one arc in and one out. So one path at most begins with an arc into it, or from it to a facility.
        """
        prices, added = program.prices(duals, for_labelling=False), program.added
        penalties = -program.signed(duals)[added.subset_row]
        reduced = np.empty(len(self.alive))
        owed = np.zeros(2 * len(prices.prize))
        costs = _PathCosts(prices.arcs, prices.reach - prices.prize, program.potential(duals), penalties)
        _price(self.paths, self.alive, costs, added.subsets.charged(penalties != 0), reduced, owed)
        return reduced, float(owed.sum())


class _PathCosts(NamedTuple):
    arcs: Floats
    visit: Floats  # [unloading facility, point]
    potential: Floats
    penalty: Floats  # [subset row]


@kernel
def _price(paths: Paths, alive: Ints, costs: _PathCosts, subsets: SubsetCounts, reduced: Floats, owed: Floats) -> None:
    n = costs.visit.shape[1]
    subsets.last.fill(0)
    for at in range(len(alive)):
        first, end = paths.first[alive[at]], paths.unloading[alive[at]]
        stops = paths.nodes[first : paths.first[alive[at] + 1]]
        total = costs.potential[end, stops[0]] - costs.potential[end, stops[-1]]
        for stop in range(1, len(stops)):
            tail, head = int64(stops[stop - 1]), int64(stops[stop])
            total += costs.arcs[tail, head]
            if head < n:
                total += costs.visit[end, head]
                for row in subsets.wholes[: wholes_at(subsets, paths.nodes, first, first + stop)]:
                    total += costs.penalty[row]
        slot = stops[1] if stops[1] < n else n + stops[0]
        reduced[at] = total
        owed[slot] = max(owed[slot], -total)
