"""The trips that the LP knows, packed, with their values."""

import numpy as np

from subproblems.chain import packed, unpacked
from swiftcore.arrays import Bools, Floats, Ints
from swiftcore.problem import OpenSet

_LEAST_KEPT = 0.7  # A rounded trip keeps this share of its points, or is left out.
_KEYS = np.random.default_rng(0).integers(1 << 62, size=1 << 14).astype(np.uint64)  # More than there are nodes.


class TripPool:
    def __init__(self, points: int, nodes: Ints, values: Floats | None = None) -> None:
        self.points, self.nodes = points, nodes
        self.first = np.append(np.flatnonzero(nodes >= points)[::2], len(nodes))  # Where each trip starts.
        self.values = np.zeros(len(self.first) - 1) if values is None else values

    def __len__(self) -> int:
        return len(self.values)

    def keys(self) -> Ints:
        """Equal trips have equal keys. Others nearly never do, and then a column is merely missed."""
        arcs = _KEYS[self.nodes] * (_KEYS[np.roll(self.nodes, -1)] >> np.uint64(7))
        arcs[self.first[1:] - 1] = 0
        return np.add.reduceat(arcs, self.first[:-1]) if len(self) else arcs

    def within(self, facilities: OpenSet) -> Bools:
        """Whether each trip starts and ends among these."""
        is_among = np.isin(self.nodes[self.nodes >= self.points] - self.points, facilities)
        return is_among[::2] & is_among[1::2]

    def take(self, trips: Ints) -> "TripPool":
        lengths = np.diff(self.first)[trips]
        at = np.repeat(self.first[trips] - np.cumsum(lengths) + lengths, lengths) + np.arange(lengths.sum())
        return TripPool(self.points, self.nodes[at], self.values[trips])

    def joined(self, other: "TripPool") -> "TripPool":
        return TripPool(self.points, np.append(self.nodes, other.nodes), np.append(self.values, other.values))

    def in_use(self) -> "TripPool":
        """By falling value."""
        return self.take(np.argsort(-self.values, kind="stable")[: np.count_nonzero(self.values > 1e-4)])

    def rounded(self) -> Ints:
        """Packed trips that share no point: those with the highest values, less the points already served."""
        served: set[int] = set()
        trips = []
        for start, *points, end in unpacked(self.in_use().nodes, self.points):
            new = [point for point in dict.fromkeys(points) if point not in served]
            if len(new) >= _LEAST_KEPT * len(points):
                trips.append((start, *new, end))
                served.update(new)
        return packed(trips)

    def arcs(self) -> tuple[Ints, Ints, Floats]:
        """The tail, the head and the value of each arc of each trip."""
        tails, heads = np.delete(self.nodes, self.first[1:] - 1), np.delete(self.nodes, self.first[:-1])
        return tails, heads, np.repeat(self.values, np.diff(self.first) - 1)
