"""Exact transfer costs for all subsets of some facilities, by recursion over subsets."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from swiftcore.arrays import Bools, Floats, Ints
from swiftcore.compiled import kernel
from swiftcore.problem import Stream
from swiftcore.proof import ROUNDING

MOST_FACILITIES = 22  # The index from bit masks to rows has 2 ** facilities entries.
MOST_SUBSETS = 300_000  # Keeps a table with 20 plants under 50 MB.
MOST_SPLITS = 25_000_000  # Keeps one pass over all partitions near a second.
_PLANTS_AT_ONCE = 4  # One vector register of costs.
_WORK_PER_COVER, _WORK_PER_SPLIT = 8e-4, 6e-9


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

    def __init__(
        self,
        stream: Stream,
        facilities: Sequence[int],
        plants: Sequence[int],
        subsets: Subsets,
        known: dict[int, Floats] | None = None,
    ) -> None:
        """``known`` holds each plant's column for the next table over the same subsets."""
        self.stream, self.facilities, self.plants, self.subsets = stream, list(facilities), list(plants), subsets
        known = {} if known is None else known
        known.update(
            {
                plant: self._tours(self.facilities, at, subsets)[0]
                for at, plant in enumerate(plants)
                if plant not in known
            }
        )
        self.cost = np.column_stack([known[plant] for plant in plants])

    @cached_property
    def cover_work(self) -> float:
        """What one cover takes, in the units of ``Meter``."""
        splits = float((1 << self.subsets.sizes).sum()) / 2
        return _WORK_PER_COVER + _WORK_PER_SPLIT * splits * math.ceil(len(self.plants) / _PLANTS_AT_ONCE)

    def _tours(self, facilities: list[int], plant: int, subsets: Subsets) -> tuple[Floats, Floats, Floats]:
        nodes = [*facilities, self.stream.m + self.plants[plant]]
        arcs = np.ascontiguousarray(self.stream.large[np.ix_(nodes, nodes)])
        paths = np.full((len(subsets.masks), subsets.count), np.inf)
        _extend_paths(subsets.masks, subsets.row, arcs.copy(), paths)
        return (paths + arcs[:-1, -1]).min(axis=1), paths, arcs

    def order(self, mask: int, plant: int) -> tuple[int, ...]:
        """The facilities of a subset in the order of its cheapest tour."""
        facilities = [facility for at, facility in enumerate(self.facilities) if mask >> at & 1]
        _, paths, arcs = self._tours(facilities, plant, Subsets(len(facilities), len(facilities)))
        stops, left = [len(facilities)], len(paths) - 1
        while left:
            stops.append(int(np.argmin(paths[left] + arcs[:-1, stops[-1]])))
            left ^= 1 << stops[-1]
        return tuple(facilities[stop] for stop in stops[:0:-1])

    def credits(self, inflow: Floats) -> Floats:
        """For each subset, one large load at the highest price among its facilities."""
        credits = np.zeros(len(self.cost))
        _highest(self.subsets.masks, self.subsets.row, inflow[self.facilities] * self.stream.large_load, credits)
        return credits

    def cover(self, inflow: Floats, rows: Ints | slice = slice(None)) -> Floats:
        """``[row, plant]``: the cheapest partition into enough tours for the demand, less their credits."""
        net, wanted = self.cost - self.credits(inflow)[:, None], np.zeros(len(self.cost), dtype=bool)
        wanted[rows] = True
        return np.hstack([part[-1, rows] for part in self._partitions(net, wanted)])

    def least_changes(self, plant: int) -> Floats:
        """For each plant, the least by which tours through all facilities cost more from there than from this one."""
        cost, wanted = self.cost, self.subsets.masks == self.subsets.masks[-1]
        own = np.where(
            np.isinf(cost[:, [plant]]), 2 * self.stream.ceiling, cost[:, [plant]]
        )  # So that it gives nothing.
        changes = cost * (1 - ROUNDING) - own * (1 + ROUNDING)
        return np.hstack([part[-1, -1] for part in self._partitions(changes, wanted)])

    def _partitions(self, net: Floats, wanted: Bools) -> Iterator[Floats]:
        """``[tours, subset, plant]``, for a few plants at a time."""
        subsets = self.subsets
        for first in range(0, len(self.plants), _PLANTS_AT_ONCE):
            part = net[:, first : first + _PLANTS_AT_ONCE]
            cost = np.zeros((len(net), _PLANTS_AT_ONCE))
            cost[:, : part.shape[1]] = part
            best = np.full((self.stream.least_tours + 1, *cost.shape), np.inf)
            _partition(subsets.masks, subsets.sizes, subsets.row, subsets.largest, wanted, cost, best)
            yield best[:, :, : part.shape[1]]


@kernel
def _extend_paths(masks: Ints, row: Ints, arcs: Floats, paths: Floats) -> None:
    """Held-Karp: ``paths[subset, j]`` is the cheapest way from the plant through the subset that ends at j."""
    count = paths.shape[1]
    onward = arcs[count]  # The plant's row is needed only for the empty subset, and is reused after that.
    for s in range(len(masks)):
        for i in range(count):
            if masks[s] >> i & 1:
                cost, leaving = paths[s, i], arcs[i]
                for j in range(count):
                    onward[j] = cost + leaving[j] if cost + leaving[j] < onward[j] else onward[j]
        for j in range(count):
            larger = row[masks[s] | (1 << j)]
            if larger > s:
                paths[larger, j] = onward[j]
            onward[j] = np.inf


@kernel
def _highest(masks: Ints, row: Ints, values: Floats, highest: Floats) -> None:
    top = 0
    for s in range(1, len(masks)):
        while masks[s] >> (top + 1):
            top += 1
        highest[s] = max(values[top], highest[row[masks[s] ^ (1 << top)]])


@kernel
def _partition(masks: Ints, sizes: Ints, row: Ints, largest: int, wanted: Bools, cost: Floats, best: Floats) -> None:
    """``best[t, subset]`` is its cheapest partition into at least t tours, wherever a wanted subset needs it.

    The tour that is split off always holds the lowest member. So after k tours the k lowest items are gone,
    and each layer is a third of the work of the one above.
    """
    needed = len(best) - 1
    best[0, 0].fill(0.0)
    for s in range(1, len(masks)):
        others, gone = masks[s] & (masks[s] - 1), 0
        while gone < largest - sizes[s] and not masks[s] >> gone & 1:
            gone += 1
        for t in range(max(0, needed - gone), min(needed - (not wanted[s]), sizes[s]) + 1):
            own, below, rest = best[t, s], best[max(t - 1, 0)], others
            while True:
                tour, remainder = np.uint64(row[masks[s] ^ rest]), np.uint64(row[rest])
                for plant in range(_PLANTS_AT_ONCE):
                    total = cost[tour, plant] + below[remainder, plant]
                    own[plant] = total if total < own[plant] else own[plant]
                if rest == 0:
                    break
                rest = (rest - 1) & others
