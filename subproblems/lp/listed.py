"""Pricing by inspection, where all the paths that matter are listed."""

from typing import NamedTuple

import numpy as np

from subproblems.paths import Paths
from subproblems.pricing.pricer import Prices
from subproblems.pricing.subset_rows import Penalties, visit
from swiftcore.arrays import Floats, Ints
from swiftcore.compiled import int64, kernel


class PathList(NamedTuple):
    """Every plan of a node that costs less than ``limit`` is made of the paths that are ``alive``."""

    paths: Paths
    alive: Ints
    limit: float

    @classmethod
    def of(cls, paths: Paths, limit: float) -> "PathList":
        return cls(paths, np.arange(paths.size, dtype=np.int32), limit)

    def price(self, prices: Prices, potential: Floats) -> tuple[Floats, float]:
        """The reduced costs of those alive, and the most by which a plan's paths fall short of zero.

        A point has one arc in and one out. So one path at most begins with an arc into it, or from it to a facility.
        """
        reduced = np.empty(len(self.alive))
        owed = np.zeros(2 * len(prices.prize))
        costs = _PathCosts(prices.arcs, prices.reach - prices.prize, potential)
        _price(self.paths, self.alive, costs, Penalties.of(*prices.subsets), reduced, owed)
        return reduced, float(owed.sum())


class _PathCosts(NamedTuple):
    arcs: Floats
    visit: Floats  # [unloading facility, point]
    potential: Floats


@kernel
def _price(paths: Paths, alive: Ints, costs: _PathCosts, penalties: Penalties, reduced: Floats, owed: Floats) -> None:
    n = costs.visit.shape[1]
    for at in range(len(alive)):
        stops = paths.nodes[paths.first[alive[at]] : paths.first[alive[at] + 1]]
        end = paths.unloading[alive[at]]
        total = costs.potential[end, stops[0]] - costs.potential[end, stops[-1]]
        entered = 0
        for stop in range(1, len(stops)):
            tail, head = int64(stops[stop - 1]), int64(stops[stop])
            total += costs.arcs[tail, head]
            if head < n:
                entered, penalty = visit(penalties, tail, head, entered)
                total += penalty + costs.visit[end, head]
        slot = stops[1] if stops[1] < n else n + stops[0]
        reduced[at] = total
        owed[slot] = max(owed[slot], -total)
