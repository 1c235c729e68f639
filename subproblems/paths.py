"""The columns of a trip LP: whole trips, or single arcs where trips are long. Either is a path of nodes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from swiftcore.arrays import Bools, Floats, Ints
from swiftcore.problem import OpenSet, Stream

_KEYS = np.random.default_rng(0).integers(1 << 62, size=1 << 14).astype(np.uint64)  # More than there are nodes.


class Paths(NamedTuple):
    nodes: Ints  # End to end.
    first: Ints  # Where each starts, and where the last one ends.
    unloading: Ints  # The facility at which its points are unloaded.

    @classmethod
    def none(cls) -> "Paths":
        return cls.of_trips(np.zeros(0, np.int32), 0)

    @classmethod
    def of_trips(cls, nodes: Ints, points: int) -> "Paths":
        """From packed trips."""
        ends = np.flatnonzero(nodes >= points)
        return cls(nodes.astype(np.int32), np.append(ends[::2], len(nodes)), nodes[ends[1::2]].astype(int) - points)

    @classmethod
    def of_arcs(cls, tails: Ints, heads: Ints, unloading: Ints) -> "Paths":
        nodes = np.column_stack([tails, heads]).astype(np.int32).ravel()
        return cls(nodes, np.arange(0, len(nodes) + 1, 2), unloading)

    @classmethod
    def of_all_arcs(cls, stream: Stream, facilities: OpenSet, unloading: Sequence[int]) -> "Paths":
        """Each once for each facility that its trip may unload at. A single one stands in for all."""
        nodes = np.append(np.arange(stream.n), stream.n + np.array(facilities))
        tails, heads = nodes[np.argwhere(np.isfinite(stream.small[np.ix_(nodes, nodes)])).T]
        ends = np.array(unloading)
        is_on_way = (heads < stream.n) | (heads == stream.n + ends[:, None]) | (len(ends) == 1)
        if stream.is_closed:
            is_on_way &= (tails < stream.n) | (tails == stream.n + ends[:, None])
        end, arc = np.nonzero(is_on_way)
        return cls.of_arcs(tails[arc], heads[arc], ends[end])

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

    def keys(self) -> Ints:
        """Equal paths have equal keys. Others nearly never do, and then a column is merely missed."""
        keys = _KEYS[self.nodes]
        keys[:-1] *= keys[1:] >> np.uint64(7)
        keys[self.first[1:] - 1] = _KEYS[self.unloading]
        return self._sums(keys)

    def set_keys(self) -> Ints:
        """Likewise for paths through the same nodes, in any order."""
        return self._sums(_KEYS[self.nodes])

    def arcs(self) -> tuple[Ints, Ints, Ints]:
        """The tail, the head and the path of each arc."""
        is_head = np.ones(len(self.nodes) + 1, dtype=bool)
        is_head[self.first] = False
        at = np.flatnonzero(is_head)
        return self.nodes[at - 1], self.nodes[at], np.repeat(np.arange(self.size), np.diff(self.first) - 1)

    def costs(self, stream: Stream, plant: int) -> Floats:
        """Of trips, with their unit costs."""
        tails, heads, path = self.arcs()
        driving = np.bincount(path, stream.small[tails, heads], self.size)
        return driving + stream.unit_cost[plant, self.unloading] * self.loads(stream)

    def loads(self, stream: Stream) -> Floats:
        """Of trips."""
        return self._sums(np.pad(stream.demand, (0, stream.m))[self.nodes])

    def best_orders(self, stream: Stream) -> "Paths":
        """Of trips without cycles: the cheapest of those with the same ends and points. Ties go by their keys."""
        tails, heads, path = self.arcs()
        driving = np.bincount(path, stream.small[tails, heads], self.size)
        order = np.lexsort((self.keys(), driving))
        rows = np.zeros((self.size, np.diff(self.first).max(initial=2)), np.int16)
        rows[path, np.arange(len(path)) + path + 1 - self.first[path]] = 1 + heads
        rows[:, 1:].sort(axis=1)
        rows[:, 0] = self.nodes[self.first[:-1]]
        once = np.unique(rows[order].view(f"V{rows.strides[0]}"), return_index=True)[1]
        return self.take(np.sort(order[once]))

    def starts(self, points: int) -> Ints:
        """The facilities that trips start at."""
        return self.nodes[self.first[:-1]] - points

    def within(self, points: int, facilities: OpenSet) -> Bools:
        """Whether each trip starts and ends among these."""
        return np.isin(self.starts(points), facilities) & np.isin(self.unloading, facilities)

    def _sums(self, values: Floats) -> Floats:
        return np.add.reduceat(values, self.first[:-1]) if self.size else values
