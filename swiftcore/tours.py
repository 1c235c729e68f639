"""Exact transfer costs for all subsets of some facilities, by recursion over subsets."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from swiftcore.arrays import Floats, Ints
from swiftcore.compiled import kernel
from swiftcore.problem import Stream

MOST_FACILITIES = 22  # The index from bit masks to rows has 2 ** facilities entries.
MOST_SUBSETS = 300_000  # Keeps a table with 20 plants under 50 MB.
MOST_SPLITS = 25_000_000  # Keeps one pass over all partitions near a second.
_PLANTS_AT_ONCE = 8  # One vector register of costs.


class Subsets:
    """The subsets of ``count`` items with at most ``largest`` members, as ascending bit masks."""

    def __init__(self, count: int, largest: int) -> None:
        every = np.arange(1 << count)
        self.count, self.largest = count, min(largest, count)
        self.masks: Ints = every[np.bitwise_count(every) <= largest]
        self.sizes: Ints = np.bitwise_count(self.masks).astype(np.int64)
        self.row: Ints = np.full(1 << count, -1, dtype=np.int32)
        self.row[self.masks] = np.arange(len(self.masks))

    @staticmethod
    def affordable(count: int, largest: int) -> bool:
        """Whether tables over these subsets are small and quick enough."""
        if count > MOST_FACILITIES:
            return False
        by_size = [math.comb(count, size) for size in range(min(largest, count) + 1)]
        splits = sum(subsets << size for size, subsets in enumerate(by_size)) // 2
        return sum(by_size) <= MOST_SUBSETS and splits <= MOST_SPLITS

    @cached_property
    def members(self) -> np.ndarray:
        """Whether each subset (row) holds each item (column)."""
        return (self.masks[:, None] >> np.arange(self.count)) & 1 == 1


class TourTable:
    """``cost[subset, plant]``: the cheapest single tour through each subset of ``facilities``."""

    def __init__(self, stream: Stream, facilities: Sequence[int], plants: Sequence[int], subsets: Subsets) -> None:
        self.stream, self.facilities, self.plants, self.subsets = stream, list(facilities), list(plants), subsets
        self.cost = np.column_stack([self._tours(plant)[0] for plant in range(len(plants))])

    def _tours(self, plant: int) -> tuple[Floats, Floats, Floats]:
        nodes = [*self.facilities, self.stream.m + self.plants[plant]]
        arcs = np.ascontiguousarray(self.stream.large[np.ix_(nodes, nodes)])
        paths = np.full((len(self.subsets.masks), self.subsets.count), np.inf)
        _extend_paths(self.subsets.masks, self.subsets.row, arcs, paths)
        return (paths + arcs[:-1, -1]).min(axis=1), paths, arcs

    def order(self, mask: int, plant: int) -> tuple[int, ...]:
        """The facilities of a subset in the order of its cheapest tour."""
        _, paths, arcs = self._tours(plant)
        stops = [self.subsets.count]
        while mask:
            stops.append(int(np.argmin(paths[self.subsets.row[mask]] + arcs[:-1, stops[-1]])))
            mask ^= 1 << stops[-1]
        return tuple(self.facilities[stop] for stop in stops[:0:-1])

    def credits(self, inflow: Floats) -> Floats:
        """For each subset, one large load at the highest price among its facilities."""
        credits = np.zeros(len(self.cost))
        _highest(self.subsets.masks, self.subsets.row, inflow[self.facilities] * self.stream.large_load, credits)
        return credits

    def cover(self, inflow: Floats) -> Floats:
        """``[subset, plant]``: the cheapest partition into enough tours for the demand, less their credits."""
        net = self.cost - self.credits(inflow)[:, None]
        parts = np.array_split(net, math.ceil(len(self.plants) / _PLANTS_AT_ONCE), axis=1)
        return np.hstack([self._partitions(part)[:, -1] for part in parts])

    def cheapest_cover(self, inflow: Floats) -> tuple[int, list[int]] | None:
        """The plant and the tours (rows) that attain ``cover`` on all facilities."""
        net = self.cost - self.credits(inflow)[:, None]
        best, masks, row = self._partitions(net), self.subsets.masks, self.subsets.row
        plant = int(np.argmin(best[-1, -1]))
        if math.isinf(best[-1, -1, plant]):
            return None
        left, needed, tours = int(masks[-1]), self.stream.least_tours, []
        while left:
            needed = max(needed - 1, 0)
            inside = np.flatnonzero((masks & ~left == 0) & (masks & left & -left != 0))
            tours.append(int(inside[np.argmin(net[inside, plant] + best[row[left ^ masks[inside]], needed, plant])]))
            left ^= int(masks[tours[-1]])
        return plant, tours

    def _partitions(self, net: Floats) -> Floats:
        best = np.full((len(net), self.stream.least_tours + 1, net.shape[1]), np.inf)
        subsets = self.subsets
        _partition(subsets.masks, subsets.sizes, subsets.row, subsets.largest, np.ascontiguousarray(net), best)
        return best


@kernel
def _extend_paths(masks: Ints, row: Ints, arcs: Floats, paths: Floats) -> None:
    """Held-Karp: ``paths[subset, j]`` is the cheapest way from the plant through the subset that ends at j."""
    count = paths.shape[1]
    for s in range(1, len(masks)):
        for j in range(count):
            if not masks[s] >> j & 1:
                continue
            before = row[masks[s] ^ (1 << j)]
            best = arcs[count, j] if before == 0 else np.inf
            for i in range(count):
                best = min(best, paths[before, i] + arcs[i, j])
            paths[s, j] = best


@kernel
def _highest(masks: Ints, row: Ints, values: Floats, highest: Floats) -> None:
    top = 0
    for s in range(1, len(masks)):
        while masks[s] >> (top + 1):
            top += 1
        highest[s] = max(values[top], highest[row[masks[s] ^ (1 << top)]])


@kernel
def _partition(masks: Ints, sizes: Ints, row: Ints, largest: int, cost: Floats, best: Floats) -> None:
    """``best[subset, t]`` is its cheapest partition into at least t tours, for each t that a design can need."""
    needed, plants = best.shape[1] - 1, best.shape[2]
    for plant in range(plants):
        best[0, 0, plant] = 0.0
    for s in range(1, len(masks)):
        fewest = max(0, needed - (largest - sizes[s]))
        others = masks[s] & (masks[s] - 1)  # The lowest member is on the tour that is split off.
        rest = others
        while True:
            tour, remainder = row[masks[s] ^ rest], row[rest]
            for t in range(fewest, min(needed, sizes[remainder] + 1) + 1):
                fewer = max(t - 1, 0)
                for plant in range(plants):
                    best[s, t, plant] = min(best[s, t, plant], cost[tour, plant] + best[remainder, fewer, plant])
            if rest == 0:
                break
            rest = (rest - 1) & others
