"""An LP solution in the terms that cuts and branching use, and what can be read from it."""

from itertools import combinations

import numpy as np

from subproblems import tuning
from subproblems.chain import follow, pieces, routes_of
from subproblems.relaxation.pool import TripPool
from subproblems.separation.covers import lifted_cover
from subproblems.separation.graph import Graph, cut_off_sets
from subproblems.separation.sets import entries_needed, overloaded_sets
from subproblems.separation.triples import violated_subsets
from subproblems.tree.program import TreeProgram
from subproblems.tree.rows import NOTHING, Count, Quantities, Row
from swiftcore.arrays import Bools, Floats, Ints
from swiftcore.problem import Routes, Tours

WHOLE = 1e-6  # A value this near a whole number is one.
_LARGEST_COUNT = 100  # Of a cover, so that no path counts more than 16 bits hold.


def _nodes(inside: Bools) -> tuple[int, ...]:
    return tuple(np.flatnonzero(inside).tolist())


class Flows:
    def __init__(self, program: TreeProgram, values: Floats) -> None:
        self.table, self.stream = program.table, program.stream
        stream, on_paths = self.stream, values[program.path_columns]
        used = np.argsort(-on_paths, kind="stable")[: np.count_nonzero(on_paths > WHOLE / 100)]
        self._paths, self._on_paths = program.paths.take(used), on_paths[used]
        self.opened, nodes = [stream.n + facility for facility in self.table.facilities], len(stream.small)
        tails, heads, path = self._paths.arcs()
        self.arcs = np.bincount(tails * nodes + heads, self._on_paths[path], nodes * nodes).reshape(nodes, nodes)
        cells = self._paths.unloading[path] * nodes + heads
        self.unloaded = np.bincount(cells, self._on_paths[path], stream.m * nodes).reshape(-1, nodes)[:, : stream.n]
        self.starts = np.bincount(self.table.facilities, values[: len(self.opened)], stream.m)
        self._graph = Graph.of(stream.n, tails, heads, self._on_paths[path], self.starts)
        self.masks, self.on_tours = program.tour_masks, values[list(program.tours.values())]

    def violated_sets(self, random: np.random.Generator) -> list[Row]:
        """An open facility is visited, so here it can stand in for the point of a connectivity set."""
        stream, none, margin = self.stream, np.zeros((len(self.arcs), 0), dtype=bool), tuning.TREE_SET_MARGIN
        overloaded = overloaded_sets(stream, self._graph, none, tuning.TREE_SETS, margin, random)
        sets = np.hstack([overloaded, cut_off_sets(self._graph, np.append(self.opened, np.arange(stream.n)), margin)])
        return [Row(Count(entering=_nodes(s)), 1, int(k)) for s, k in zip(sets.T, entries_needed(stream, sets))]

    def violated_subsets(self, known: list[Count]) -> list[Row]:
        rows = Quantities.of(self.stream, known).subset_rows(np.arange(len(known)), self.stream.n)
        found = violated_subsets(self._paths.nodes, self._paths.first, self._on_paths, rows, tuning.TREE_SETS)
        return [
            Row(Count(triple=tuple(points.tolist()), memory=_nodes(memory)), -1, -1) for points, memory in zip(*found)
        ]

    def violated_covers(self) -> list[Row]:
        """For each facility, and for those of each tour in use.

        Facilities on one tour receive one large load between them, and otherwise at most one each.
        """
        stream, facilities, rows = self.stream, self.table.facilities, []
        masks = {*(1 << at for at in range(len(facilities))), *self.masks[self.on_tours > WHOLE].tolist()}
        for mask in sorted(masks) if stream.least_tours > 1 else ():
            stops = [facility for at, facility in enumerate(facilities) if mask >> at & 1]
            shares = self.unloaded[stops].sum(axis=0)
            if cover := lifted_cover(stream.demand, stream.large_load, shares):
                beyond = min(len(stops) * cover.most, int(cover.coefficients.sum())) - cover.most
                allowed = cover.most + beyond * (1 - self._tours_through(mask)[1])
                if cover.coefficients @ shares > allowed + tuning.COVER_MARGIN and cover.most < _LARGEST_COUNT:
                    count = Count(cover=tuple(cover.coefficients.tolist()), stops=tuple(stops))
                    count = count._replace(toured=mask, per_tour=beyond) if beyond else count
                    rows.append(Row(count, -1, -cover.most - beyond))
        return rows

    def _tours_through(self, mask: int) -> tuple[Count, float]:
        return Count(toured=mask), float(self.on_tours[self.masks & mask == mask].sum())

    def _pairs(self) -> list[tuple[Count, float]]:
        return [self._tours_through(1 << a | 1 << b) for a, b in combinations(range(len(self.opened)), 2)]

    def _single_arcs(self, chosen: Bools) -> list[tuple[Count, float]]:
        return [(Count((a,), (b,)), self.arcs[a, b]) for a, b in np.argwhere(chosen).tolist()]

    @property
    def is_whole(self) -> bool:
        tours = np.array([value for _, value in [self._tours_through(0), *self._pairs()]])
        return not (_split(self.arcs).any() or _split(self.unloaded).any() or _split(tours).any())

    def fractional(self, sets: list[Count]) -> list[list[tuple[Count, float]]]:
        """Families of quantities that should be whole and are not, from coarse to fine, each least whole first.

        ``sets`` are counts of entries.
        """
        points, edges = tuple(range(self.stream.n)), np.triu(self.arcs + self.arcs.T)
        arrivals = [(Count(points, (node,)), self.arcs[:, node].sum()) for node in self.opened]
        inside = Quantities.of(self.stream, sets).inside.astype(float)
        entries = (self.arcs @ inside * (1 - inside)).sum(axis=0) + self.starts @ inside[self.stream.n :]
        families = [
            [self._tours_through(0), *self._pairs()],
            [(Count(points, tuple(self.opened)), self.arcs[:, self.opened].sum()), *arrivals],
            self._split_points(),
            [(Count((a, b), (a, b)), edges[a, b]) for a, b in _most_split(edges)],
            list(zip(sets, entries.tolist())),
        ]
        families = [[each for each in family if abs(each[1] - round(each[1])) > WHOLE] for family in families]
        if families[0]:  # Until the tours are settled, their capacities hardly bind.
            families = families[:1]
        elif not any(families):
            families = [self._single_arcs(_split(self.arcs))]
        return [sorted(family, key=self._urgency) for family in families if family]

    def _urgency(self, candidate: tuple[Count, float]) -> float:
        """Lowest first. Where a point is unloaded matters in proportion to its load."""
        quantity, value = candidate
        return (abs(value % 1 - 0.5) - 0.5) * (1.0 if quantity.point == NOTHING else self.stream.demand[quantity.point])

    def _split_points(self) -> list[tuple[Count, float]]:
        """Each with the facility that gets most of it."""
        facilities, shares = self.unloaded.argmax(axis=0).tolist(), self.unloaded.max(axis=0)
        return [(Count(point=i, facility=facilities[i]), shares[i]) for i in np.flatnonzero(_split(shares)).tolist()]

    def decisions(self) -> list[tuple[Count, int]]:
        """Quantities that are 0 or 1 in every plan, and that at these values leave no other plan."""
        return [(quantity, round(value)) for quantity, value in self._single_arcs(self.arcs > 0.5) + self._pairs()]

    def rounded_trips(self) -> Ints | None:
        """Packed, and without a point in common. ``None`` if the paths are arcs."""
        nodes, n = self._paths.nodes, self.stream.n
        is_trips = np.count_nonzero(nodes >= n) == 2 * self._paths.size
        return TripPool(n, nodes, self._on_paths).rounded() if is_trips else None

    def drawn_tours(self, random: np.random.Generator) -> Tours:
        """A partition of the facilities, in which tours with high values are likely."""
        facilities, left, tours = self.table.facilities, (1 << len(self.opened)) - 1, []
        masks = self.masks[np.argsort(-self.on_tours * random.random(len(self.masks)), kind="stable")]
        for mask in [*masks.tolist(), left]:
            if mask & left:
                tours.append(tuple(facility for at, facility in enumerate(facilities) if (mask & left) >> at & 1))
                left &= ~mask
        return tuple(tours)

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


def _most_split(values: Floats) -> list[list[int]]:
    cells = np.argwhere(_split(values))
    return cells[np.argsort(np.abs(values[tuple(cells.T)] % 1 - 0.5), kind="stable")[: tuning.CANDIDATES]].tolist()
