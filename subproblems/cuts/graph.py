"""A fractional route as a sparse graph of flows, for kernels."""

from typing import NamedTuple

import numpy as np

from swiftcore.arrays import Floats, Ints

NO_FLOW = 1e-6


class Graph(NamedTuple):
    """Its nodes are the points, the facilities, and a source with an arc to where the route starts."""

    start: Ints  # The edges at node i are start[i] : start[i + 1]. Each is there in both directions.
    other: Ints
    back: Ints  # The same edge from its other end.
    flow: Floats  # Towards ``other``.
    entering: Floats  # Each node.

    @classmethod
    def of(cls, points: int, tails: Ints, heads: Ints, values: Floats, starts: Floats) -> "Graph":
        """Arcs may be repeated. ``starts`` is for the facilities."""
        source = points + len(starts)
        tails, heads = np.append(tails, np.full(len(starts), source)), np.append(heads, np.arange(points, source))
        values = np.append(values, starts)
        tails, heads, values = (each[values > NO_FLOW] for each in (tails, heads, values))
        keys, edge = np.unique([tails * (source + 1) + heads, heads * (source + 1) + tails], return_inverse=True)
        own, other = np.divmod(keys, source + 1)
        start, back = np.searchsorted(own, np.arange(source + 2)), np.searchsorted(keys, other * (source + 1) + own)
        flow = np.bincount(edge.ravel()[: len(values)], values, len(keys)).astype(float)
        return cls(start, other, back, flow, np.bincount(heads, values, source + 1).astype(float))

    def leaving(self) -> Floats:
        """The flow out of each node."""
        nodes = len(self.entering)
        return np.bincount(np.repeat(np.arange(nodes), np.diff(self.start)), self.flow, nodes).astype(float)
