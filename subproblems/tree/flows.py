"""An LP solution in the terms that cuts and branching use, and what can be read from it."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
from scipy.sparse import csr_array

from subproblems import tuning
from subproblems.chain import follow, packed, pieces, routes_of
from subproblems.relaxation.pool import TripPool
from subproblems.separation.sets import cut_off_sets, entries_needed, overloaded_sets
from subproblems.separation.triples import violated_subsets
from subproblems.tree.program import TreeProgram
from subproblems.tree.rows import Count, Row, subset_rows
from swiftcore.arrays import Bools, Floats
from swiftcore.problem import Routes

WHOLE = 1e-6  # A value this near a whole number is one.


def _nodes(inside: Bools) -> tuple[int, ...]:
    return tuple(np.flatnonzero(inside).tolist())


class Flows:
    def __init__(self, program: TreeProgram, values: Floats) -> None:
        self.table, self.stream = program.table, program.stream
        stream, trips, on_trips = self.stream, program.arrays, values[list(program.trips.values())]
        self.opened = [stream.n + facility for facility in self.table.facilities]
        self.arcs = trips.flows(on_trips, len(stream.small))
        self._trips, self._on_trips = list(program.trips), on_trips
        self.starts = values[: len(self.opened)]
        self.unloaded = np.zeros((stream.m, stream.n))
        np.add.at(self.unloaded, (trips.end[trips.point_trip], trips.points), on_trips[trips.point_trip])
        self.masks, self.on_tours = program.tour_masks, values[list(program.tours.values())]

    def violated_rows(self, random: np.random.Generator) -> list[Row]:
        """An open facility is visited, so here it can stand in for the point of a connectivity set."""
        sets = overloaded_sets(
            self.stream,
            csr_array(self.arcs),
            np.zeros((len(self.arcs), 0), dtype=bool),
            tuning.TREE_SETS,
            tuning.TREE_SET_MARGIN,
            random,
        )
        if len(self.opened) > 1:
            starts = np.bincount(self.table.facilities, self.starts, self.stream.m)
            sets = np.hstack([sets, cut_off_sets(self.arcs, starts, self.opened, tuning.TREE_SET_MARGIN)])
        return [Row(Count(entering=_nodes(s)), 1, int(k)) for s, k in zip(sets.T, entries_needed(self.stream, sets))]

    def violated_subsets(self, known: Sequence[Row]) -> list[Row]:
        n, used = self.stream.n, np.argsort(-self._on_trips, kind="stable")[: np.count_nonzero(self._on_trips > WHOLE)]
        pool, rows = (
            TripPool(n, packed(self._trips[at] for at in used), self._on_trips[used]),
            subset_rows([row.quantity for row in known], n),
        )
        found = violated_subsets(pool.nodes, pool.first, pool.values, rows, tuning.TREE_SETS)
        return [
            Row(Count(triple=tuple(points.tolist()), memory=_nodes(memory)), -1, -1) for points, memory in zip(*found)
        ]

    def _tours_through(self, mask: int) -> tuple[Count, float]:
        return Count(toured=mask), float(self.on_tours[self.masks & mask == mask].sum())

    def _pairs(self) -> list[tuple[Count, float]]:
        return [self._tours_through(1 << a | 1 << b) for a, b in combinations(range(len(self.opened)), 2)]

    def _single_arcs(self, chosen: Bools) -> list[tuple[Count, float]]:
        return [(Count((a,), (b,)), self.arcs[a, b]) for a, b in np.argwhere(chosen).tolist()]

    def fractional(self) -> list[list[tuple[Count, float]]]:
        """Families of quantities that should be whole and are not, from coarse to fine."""
        points, edges = tuple(range(self.stream.n)), np.triu(self.arcs + self.arcs.T)
        arrivals = [(Count(points, (node,)), self.arcs[:, node].sum()) for node in self.opened]
        families = [
            [self._tours_through(0), *self._pairs()],
            [(Count(points, tuple(self.opened)), self.arcs[:, self.opened].sum()), *arrivals],
            [(Count(point=i, facility=j), self.unloaded[j, i]) for j, i in np.argwhere(_split(self.unloaded)).tolist()],
            [(Count((a, b), (a, b)), edges[a, b]) for a, b in np.argwhere(_split(edges)).tolist()],
        ]
        families = [[each for each in family if abs(each[1] - round(each[1])) > WHOLE] for family in families]
        if not any(families):
            families = [self._single_arcs(_split(self.arcs))]
        return [family for family in families if family]

    def decisions(self) -> list[tuple[Count, int]]:
        """Quantities that are 0 or 1 in every plan, and that at these values leave no other plan."""
        return [(quantity, round(value)) for quantity, value in self._single_arcs(self.arcs > 0.5) + self._pairs()]

    def _driven_tours(self) -> list[int]:
        return sorted(mask for mask in set(self.masks.tolist()) if self.on_tours[self.masks == mask].sum() > 0.5)

    def is_plan(self) -> bool:
        """Whether whole flows obey every rule but the capacities. They may not if artificial columns are left."""
        n, driven, tours = self.stream.n, np.rint(self.arcs), self._driven_tours()
        arrivals, departures = driven.sum(axis=0), driven.sum(axis=1)
        return bool(
            (arrivals[:n] == 1).all()
            and (departures[:n] == 1).all()
            and arrivals[self.opened].all()
            and np.abs(arrivals - departures).sum() <= 2
            and len(pieces(zip(*np.nonzero(driven)))) == 1
            and sum(tours) == (1 << len(self.opened)) - 1
            and sum(mask.bit_count() for mask in tours) == len(self.opened)
        )

    def routes(self, fit: float) -> Routes | None:
        """The plan that whole flows stand for, unless it overloads a vehicle."""
        tours = tuple(self.table.order(mask, 0) for mask in self._driven_tours())
        tails, heads = np.nonzero(self.arcs > 0.5)
        trips = follow(tails, heads, self.stream.n)
        return min(routes_of(self.stream, trips, [(self.table.plants[0], tours)], fit), default=None)


def _split(values: Floats) -> Bools:
    return np.abs(values - np.rint(values)) > WHOLE
