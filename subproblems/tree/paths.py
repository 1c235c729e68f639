"""The columns of a tree's LP: whole trips, or single arcs where trips are long. Either is a path of nodes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from subproblems.pricing.pricer import Prices
from subproblems.pricing.subset_rows import Penalties, visit
from swiftcore.arrays import Bools, Floats, Ints
from swiftcore.compiled import int64, kernel
from swiftcore.problem import OpenSet, Stream


class Paths(NamedTuple):
    nodes: Ints  # End to end.
    first: Ints  # Where each starts, and where the last one ends.
    unloading: Ints  # The facility at which its points are unloaded.

    @classmethod
    def of_trips(cls, nodes: Ints, points: int) -> "Paths":
        ends = np.flatnonzero(nodes >= points)
        return cls(nodes.astype(np.int32), np.append(ends[::2], len(nodes)), nodes[ends[1::2]].astype(int) - points)

    @classmethod
    def of_arcs(cls, stream: Stream, facilities: OpenSet, unloading: Sequence[int]) -> "Paths":
        """Every arc, once for each facility that its trip may unload at. A single one stands in for all."""
        nodes = np.append(np.arange(stream.n), stream.n + np.array(facilities))
        tails, heads = (nodes[each] for each in np.nonzero(np.isfinite(stream.small[np.ix_(nodes, nodes)])))
        ends = np.array(unloading)
        end, arc = np.nonzero((heads < stream.n) | (heads == stream.n + ends[:, None]) | (len(ends) == 1))
        nodes = np.column_stack([tails[arc], heads[arc]]).astype(np.int32).ravel()
        return cls(nodes, np.arange(0, len(nodes) + 1, 2), ends[end])

    @property
    def size(self) -> int:
        return len(self.unloading)

    def take(self, chosen: Ints) -> "Paths":
        starts = self.first[chosen]
        lengths = self.first[chosen + 1] - starts
        first = np.append(0, np.cumsum(lengths))
        at = np.repeat(starts - first[:-1], lengths) + np.arange(first[-1])
        return Paths(self.nodes[at], first, self.unloading[chosen])

    def joined(self, other: "Paths") -> "Paths":
        first = np.append(self.first, len(self.nodes) + other.first[1:])
        return Paths(np.append(self.nodes, other.nodes), first, np.append(self.unloading, other.unloading))

    def keys(self) -> list[tuple[bytes, int]]:
        nodes, first = self.nodes.tobytes(), (self.nodes.itemsize * self.first).tolist()
        return [(nodes[a:b], end) for a, b, end in zip(first, first[1:], self.unloading.tolist())]

    def arcs(self) -> tuple[Ints, Ints, Ints]:
        """The tail, the head and the path of each arc."""
        is_inner: Bools = np.ones(len(self.nodes) + 1, dtype=bool)
        is_inner[self.first] = False
        at = np.flatnonzero(is_inner)
        return self.nodes[at - 1], self.nodes[at], np.repeat(np.arange(self.size), np.diff(self.first) - 1)


class Pool(NamedTuple):
    """Every plan of a node that costs less than ``limit`` is made of the paths that are ``alive``."""

    paths: Paths
    alive: Ints
    limit: float

    @classmethod
    def of(cls, paths: Paths, limit: float) -> "Pool":
        return cls(paths, np.arange(paths.size, dtype=np.int32), limit)

    def price(self, prices: Prices, potential: Floats) -> tuple[Floats, Floats]:
        """The reduced costs of those alive, and what a plan's paths can fall short by, for each first arc.

        A point has one arc in and one out. So one path at most begins with an arc into it, or from it to a facility.
        """
        assert prices.subsets
        reduced, owed = np.empty(len(self.alive)), np.zeros(2 * len(prices.prize))
        costs = _Costs(prices.arcs, prices.reach - prices.prize, potential)
        _price(self.paths, self.alive, costs, Penalties.of(*prices.subsets), reduced, owed)
        return reduced, owed


class _Costs(NamedTuple):
    arcs: Floats
    visit: Floats  # [unloading facility, point]
    potential: Floats  # [unloading facility, node]: earned at a path's last node, and paid at its first.


@kernel
def _price(paths: Paths, alive: Ints, costs: _Costs, penalties: Penalties, reduced: Floats, owed: Floats) -> None:
    n = costs.visit.shape[1]
    for at in range(len(alive)):
        stops, end = paths.nodes[paths.first[alive[at]] : paths.first[alive[at] + 1]], paths.unloading[alive[at]]
        total, entered = costs.potential[end, stops[0]] - costs.potential[end, stops[-1]], 0
        for stop in range(1, len(stops)):
            tail, head = int64(stops[stop - 1]), int64(stops[stop])
            total += costs.arcs[tail, head]
            if head < n:
                entered, penalty = visit(penalties, tail, head, entered)
                total += penalty + costs.visit[end, head]
        slot = stops[1] if stops[1] < n else n + stops[0]
        reduced[at], owed[slot] = total, max(owed[slot], -total)
