"""A solution of the trip LP, in the terms that separation and branching use."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from subproblems.chain import packed, unpacked
from subproblems.cuts.graph import Graph
from subproblems.paths import Paths
from swiftcore.arrays import Floats, Ints
from swiftcore.problem import OpenSet, Stream
from swiftcore.rows import Row
from swiftcore.transfer.rule import TourValues

WHOLE = 1e-6  # A value this near a whole number is one.
_LEAST_KEPT = 0.7  # A rounded trip keeps this share of its points, or is left out.


@dataclass(frozen=True, eq=False)
class Flows:
    """Its nodes are those of ``Stream.small``: the points, and then the facilities."""

    stream: Stream
    paths: Paths  # Those in use: trips, or single arcs in a tree on long trips.
    values: Floats  # Of the paths, falling.
    starts: Floats  # [facility]: how far the route starts there. Closed trips may start at all.
    rows: tuple[Row, ...]  # Those that the LP has.
    opened: OpenSet  # In an LP at one design. Empty if rows must hold in every design.
    tours: TourValues | None  # Likewise.

    @cached_property
    def arcs(self) -> Floats:
        """[tail, head]: how often the route drives it."""
        nodes = len(self.stream.small)
        tails, heads, path = self.paths.arcs()
        return np.bincount(tails * nodes + heads, self.values[path], nodes * nodes).reshape(nodes, nodes)

    @cached_property
    def unloaded(self) -> Floats:
        """[facility, point]: the share of the point that is unloaded there."""
        nodes = len(self.stream.small)
        _, heads, path = self.paths.arcs()
        shares = np.bincount(self.paths.unloading[path] * nodes + heads, self.values[path], self.stream.m * nodes)
        return shares.reshape(-1, nodes)[:, : self.stream.n]

    @cached_property
    def graph(self) -> Graph:
        tails, heads, path = self.paths.arcs()
        return Graph.of(self.stream.n, tails, heads, self.values[path], self.starts)

    def rounded_trips(self) -> Ints | None:
        """Packed: those with the highest values, less the points already served. ``None`` if the paths are arcs."""
        if np.count_nonzero(self.paths.nodes >= self.stream.n) != 2 * self.paths.size:
            return None
        served: set[int] = set()
        trips = []
        for start, *points, end in unpacked(self.paths.nodes, self.stream.n):
            new = [point for point in dict.fromkeys(points) if point not in served]
            if len(new) >= _LEAST_KEPT * len(points):
                trips.append((start, *new, end))
                served.update(new)
        return packed(trips)
