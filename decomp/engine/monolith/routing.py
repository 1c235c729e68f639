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
    """x and z for the two vehicles, s and e for the ends of an open route, and xi for the plants.

    A shuttle has no z, and closed trips have no s and e. A site is ``served`` if the small vehicle goes there.
    """

    def __init__(self, builder: Builder, stream: Stream, index: int, y: Ints) -> None:
        self.builder = builder
        self.stream = stream
        self.index = index
        # The nodes of x,
        self.points = range(stream.n)
        self.sites = range(stream.n, len(stream.small))
        # and those of z.
        self.stops = range(stream.candidates)
        self.plants = range(stream.candidates, len(stream.large))

        self.xi = builder.variables(f"xi{index}", np.arange(len(self.plants)), cost=stream.plant_cost)
        self.x = self._arcs("x", stream.small)
        self.z = self._arcs("z", _tour_arcs(stream))
        ends = np.arange(0 if stream.is_closed else stream.m)
        self.s = builder.variables(f"first{index}", ends)
        self.e = builder.variables(f"last{index}", ends)  # An LP file would read a name such as e0 as an exponent.
        self.root = np.empty(0, dtype=int)  # Only compact connectivity has these variables.
        self.served = y if stream.needs_trip.all() else self._served_sites(y)

        self._collection_rows()
        builder.rows(1, "==", 1, (0, self.xi, 1))  # Plant selection.
        if not stream.shuttles:
            self._tour_rows()

    def _arcs(self, name: str, costs: Floats) -> Arcs:
        tail, head = np.nonzero(np.isfinite(costs))
        return Arcs(tail, head, self.builder.variables(f"{name}{self.index}", tail, head, cost=costs[tail, head]))

    def _served_sites(self, y: Ints) -> Ints:
        """Where an open site may go without a trip, being served is a decision of its own."""
        add, stream = self.builder, self.stream
        served = add.variables(f"served{self.index}", np.arange(stream.m))
        opened = np.append(y, self.xi) if stream.is_direct else y
        add.each("<=" if stream.shuttles else "==", 0, (served, 1), (opened, -1.0 * stream.is_used))
        return served

    def _collection_rows(self) -> None:
        add, x, served = self.builder, self.x, self.served
        n, m = self.stream.n, self.stream.m
        each = np.arange(m)
        # Activation of sites.
        at_site = x.where(np.maximum(x.tail, x.head) >= n)
        add.each("<=", 0, (at_site.used, 1), (served[np.maximum(at_site.tail, at_site.head) - n], -1))
        # Routing at points.
        add.rows(n, "==", 1, x.leaving(self.points))
        add.rows(n, "==", 1, x.entering(self.points))
        # Minimum service. Under a shuttle, the route may start at a site where no trip ends.
        service = [x.entering(self.sites), (each, served, -1)]
        if self.stream.shuttles and not self.stream.is_closed:
            service.append((each, self.s, 1))
        add.rows(m, ">=", 0, *service)
        # Route continuity.
        balance = x.leaving(self.sites), x.entering(self.sites, sign=-1)
        if self.stream.is_closed:
            add.rows(m, "==", 0, *balance)
            self._closed_trip_rows()
        else:
            add.rows(m, "==", 0, *balance, (each, self.s, -1), (each, self.e, 1))
            add.rows(2, "<=", 1, (0, self.s, 1), (1, self.e, 1))
            add.each("<=", 0, (self.s, 1), (self.e, 1), (served, -1))

    def _closed_trip_rows(self) -> None:
        """Each point has the number of its home site, and that number never rises along a trip.

        So no trip ends at a later site than it left. As many trips end at each site as leave it, so all return.
        """
        add, x, n = self.builder, self.x, self.stream.n
        last = self.stream.m - 1
        if not last:
            return
        each = np.arange(n)
        home = add.variables(f"home{self.index}", each, upper=last)
        starts = x.where(x.tail >= n)
        add.rows(n, "<=", last, (each, home, 1), (starts.head, starts.used, last - (starts.tail - n)))
        between = x.where(np.maximum(x.tail, x.head) < n)
        add.each("<=", last, (home[between.head], 1), (home[between.tail], -1), (between.used, last))
        ends = x.where(x.head >= n)
        add.rows(n, ">=", 0, (each, home, 1), (ends.tail, ends.used, -(ends.head - n)))

    def _tour_rows(self) -> None:
        add, z, m = self.builder, self.z, self.stream.m
        # No arcs at other plants.
        at_plant = z.where(np.maximum(z.tail, z.head) >= m)
        add.each("<=", 0, (at_plant.used, 1), (self.xi[np.maximum(at_plant.tail, at_plant.head) - m], -1))
        # Route continuity.
        add.rows(m, "==", 0, z.leaving(self.stops), (np.arange(m), self.served, -1))
        add.rows(m, "==", 0, z.entering(self.stops), (np.arange(m), self.served, -1))
        add.rows(len(self.plants), "==", 0, z.leaving(self.plants), z.entering(self.plants, sign=-1))


def _tour_arcs(stream: Stream) -> Floats:
    """The costs of the large vehicle's arcs, infinite where no tour goes."""
    on_tours = np.append(stream.needs_trip[: stream.candidates], np.ones(len(stream.plant_ids), dtype=bool))
    return np.where(np.outer(on_tours, on_tours), stream.large, np.inf)
