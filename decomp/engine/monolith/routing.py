"""One stream's routing variables, and the rows that both formulations share. Symbols are the paper's."""

from typing import NamedTuple

import numpy as np

from decomp.engine.monolith.builder import Builder, Term
from swiftcore.arrays import Bools, Floats, Ints
from swiftcore.problem import Stream


class Arcs(NamedTuple):
    """Arcs that have a road, with a variable each."""

    tail: Ints
    head: Ints
    used: Ints

    def where(self, chosen: Bools) -> "Arcs":
        return Arcs(self.tail[chosen], self.head[chosen], self.used[chosen])

    def leaving(self, nodes: range, columns: Ints | None = None, sign: float = 1.0) -> Term:
        """Row r sums the arcs out of ``nodes[r]``, or other ``columns`` that are indexed like the arcs."""
        return self._sum(self.tail, nodes, columns, sign)

    def entering(self, nodes: range, columns: Ints | None = None, sign: float = 1.0) -> Term:
        return self._sum(self.head, nodes, columns, sign)

    def _sum(self, ends: Ints, nodes: range, columns: Ints | None, sign: float) -> Term:
        chosen = (nodes.start <= ends) & (ends < nodes.stop)
        return ends[chosen] - nodes.start, (self.used if columns is None else columns)[chosen], sign


class Routing:
    """x and z for the two vehicles, s and e for the ends of an open route, and xi for the plants."""

    def __init__(self, builder: Builder, stream: Stream, index: int, y: Ints) -> None:
        self.builder, self.stream, self.index, self.y = builder, stream, index, y
        n, m = stream.n, stream.m
        self.points, self.facilities = range(n), range(n, n + m)  # Nodes of x.
        self.stops, self.plants = range(m), range(m, len(stream.large))  # Nodes of z.
        self.xi = builder.variables(f"xi{index}", np.arange(len(self.plants)))
        self.x, self.z = self._arcs("x", stream.small), self._arcs("z", stream.large)
        # An LP file would read a name such as e0 as the exponent of its coefficient.
        self.s, self.e = (builder.variables(f"{name}{index}", np.arange(m)) for name in ("first", "last"))
        self.root = np.empty(0, dtype=int)  # Only compact connectivity has these variables.
        self._collection_rows()
        self._transfer_rows()

    def _arcs(self, name: str, costs: Floats) -> Arcs:
        tail, head = np.nonzero(np.isfinite(costs))
        return Arcs(tail, head, self.builder.variables(f"{name}{self.index}", tail, head, cost=costs[tail, head]))

    def _collection_rows(self) -> None:
        add, x, y, n, m = self.builder, self.x, self.y, self.stream.n, self.stream.m
        each = np.arange(m)
        # Activation of facilities.
        at_facility = x.where(np.maximum(x.tail, x.head) >= n)
        add.each("<=", 0, (at_facility.used, 1), (y[np.maximum(at_facility.tail, at_facility.head) - n], -1))
        # Routing at points.
        add.rows(n, "==", 1, x.leaving(self.points))
        add.rows(n, "==", 1, x.entering(self.points))
        # Minimum service.
        add.rows(m, ">=", 0, x.entering(self.facilities), (each, y, -1))
        # Route continuity.
        balance = x.leaving(self.facilities), x.entering(self.facilities, sign=-1)
        add.rows(m, "==", 0, *balance, (each, self.s, -1), (each, self.e, 1))
        add.rows(2, "<=", 1, (0, self.s, 1), (1, self.e, 1))
        add.each("<=", 0, (self.s, 1), (self.e, 1), (y, -1))

    def _transfer_rows(self) -> None:
        add, z, m = self.builder, self.z, self.stream.m
        # Plant selection, and no arcs at other plants.
        add.rows(1, "==", 1, (0, self.xi, 1))
        at_plant = z.where(np.maximum(z.tail, z.head) >= m)
        add.each("<=", 0, (at_plant.used, 1), (self.xi[np.maximum(at_plant.tail, at_plant.head) - m], -1))
        # Route continuity.
        add.rows(m, "==", 0, z.leaving(self.stops), (np.arange(m), self.y, -1))
        add.rows(m, "==", 0, z.entering(self.stops), (np.arange(m), self.y, -1))
        add.rows(len(self.plants), "==", 0, z.leaving(self.plants), z.entering(self.plants, sign=-1))
