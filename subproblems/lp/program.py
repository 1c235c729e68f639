"""The rows of the trip LP of one stream, and what their duals make a trip cost.

Its columns are paths, and the route's start and end at each facility. Its rows are:

    point i        is on one trip
    through (j, i) where the paths are arcs: what enters i on its way to facility j leaves it too
    balance j      departures - arrivals = (the route starts at j) - (it ends at j)
    ends           the route has one start and one end
    arrival j      an open facility ends a trip, if the stream's rule says so
    inflow j       at one design: the load that arrives is at most what the transfer takes away
    link (i, j)    at a blend of designs: the trips that serve i and leave j, that reach j, and that touch j at
                   either end, each sum to at most what the designs assign
    added          cuts and branching decisions

The columns that take loads away, or that assign points, are the solver's.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import accumulate

import numpy as np

from subproblems.lp.matrix import (
    LEAVE,
    REACH,
    TOUCH,
    AddedRows,
    Layout,
    PathData,
    SparseColumns,
    charge_arcs,
    fill_columns,
)
from subproblems.paths import Paths
from subproblems.pricing.pricer import Prices
from subproblems.pricing.subset_rows import NO_PENALTIES, Penalties
from swiftcore.arrays import Floats
from swiftcore.errors import InternalError
from swiftcore.problem import OpenSet, Stream
from swiftcore.rows import Row, Subset, Unloaded


class TripProgram:
    def __init__(
        self,
        stream: Stream,
        facilities: OpenSet,
        rows: Sequence[Row],
        plant: int,
        is_linked: bool,
        unloading: OpenSet = (),
    ) -> None:
        """Trips run between the sites in ``facilities``, which are all open unless it ``is_linked``.

        Paths bear the unit costs under this plant. In a linked LP they bear only what sets the sites apart.

        ``unloading`` is that of ``Paths.of_all_arcs`` if the paths are arcs.
        """
        n, m = stream.n, stream.m
        self.stream = stream
        self.facilities = facilities
        self.rows = tuple(rows)
        self.plant = plant
        self.unit_cost = stream.extra_unit_cost(plant) if is_linked else stream.unit_cost[plant]
        self.is_linked = is_linked
        self.unloading = unloading
        if not all(map(self.can_count, self.rows)):
            raise InternalError("a row asks where points are unloaded, which these arcs do not tell")
        inflows, links = (0, 3 * n * m) if is_linked else (m, 0)
        self.layout = layout = Layout(*accumulate((n, n * len(unloading), m, 2, m, inflows, links, len(rows))))
        self.added = AddedRows.of(stream, [row.quantity for row in rows], np.array([row.sign for row in rows], float))
        self.rhs = np.zeros(layout.size)
        self.rhs[:n] = 1.0
        self.rhs[layout.ends : layout.arrival] = 1.0
        self.rhs[layout.arrival + np.array(facilities)] = stream.needs_trip[list(facilities)]
        self.rhs[layout.added :] = [row.rhs for row in rows]
        through = np.zeros(m, np.int64)
        through[list(unloading)] = layout.through + n * np.arange(len(unloading))
        share, of_full_trip = stream.demand / stream.trip_load, self.unit_cost * stream.trip_load
        self._data = PathData(stream.small, share, of_full_trip, through, np.full(layout.size, -1, np.int32))

    def with_rows(self, rows: Sequence[Row]) -> "TripProgram":
        """In place of its added ones."""
        return TripProgram(self.stream, self.facilities, rows, self.plant, self.is_linked, self.unloading)

    def can_count(self, row: Row) -> bool:
        """Arcs that stand in for those to all facilities do not say where a point is unloaded."""
        return not (isinstance(row.quantity, Unloaded) and 0 < len(self.unloading) < len(self.facilities))

    def can_use(self, row: Row) -> bool:
        """As a cut. A single arc never serves two points."""
        return self.can_count(row) and not (self.unloading and isinstance(row.quantity, Subset))

    def columns(self, paths: Paths) -> SparseColumns:
        room = 8 * len(paths.nodes) + len(self.rows)
        while True:
            start = np.zeros(paths.size + 1, np.uint32)
            columns = SparseColumns(start, np.empty(room, np.uint32), np.empty(room), np.empty(paths.size))
            if fill_columns(paths, self._data, self.layout, self.added, columns):
                return columns._replace(row=columns.row[: start[-1]], value=columns.value[: start[-1]])
            room *= 2

    def end_columns(self) -> SparseColumns:
        """The route starts at each of its facilities, then ends at each."""
        layout, added = self.layout, self.added
        rows, values = [], []
        for facility in self.facilities:
            entered = added.set_row[added.inside[:, self.stream.n + facility]]
            rows.append([layout.balance + facility, layout.ends, *(layout.added + entered).tolist()])
            values += [-1.0, 1.0, *added.sign[entered].tolist()]
        rows += [[layout.balance + facility, layout.ends + 1] for facility in self.facilities]
        values += [1.0, 1.0] * len(self.facilities)
        start = np.cumsum([0, *map(len, rows)], dtype=np.uint32)
        return SparseColumns(start, np.concatenate(rows).astype(np.uint32), np.array(values), np.zeros(len(rows)))

    def links(self, vector: Floats) -> Floats:
        """A view of its links, by point, facility and kind."""
        return vector[self.layout.link : self.layout.added].reshape(self.stream.n, -1, 3)

    def signed(self, duals: Floats) -> Floats:
        """What a unit of each added row's quantity earns."""
        return duals[self.layout.added : self.layout.size] * self.added.sign

    def size_of_added(self, duals: Floats) -> float:
        """About the most that the added rows' duals put into the sums over one plan's trips."""
        added, sizes = self.added, np.abs(self.signed(duals))
        of_sets = sizes[added.set_row] @ added.inside.sum(axis=1)
        of_unloading = sizes[added.unloaded_row] @ np.abs(added.unloaded_weight).sum(axis=1)
        return float(of_sets + sizes[added.arc_row] @ np.abs(added.arc_weight) + of_unloading + sizes.sum())

    def tolls(self, duals: Floats) -> Floats:
        """At one design: for a unit of load at each facility."""
        return duals[self.layout.inflow : self.layout.link] / self.stream.trip_load

    def end_prices(self, duals: Floats) -> Floats:
        """[facility, start or end]: what the route's ends add to its trips' duals. The other balances cancel."""
        if self.stream.is_closed:  # Then all of them cancel, and no set of a row holds a facility.
            return np.zeros((self.stream.m, 2))
        balance = duals[self.layout.balance : self.layout.ends]
        entered = self.signed(duals)[self.added.set_row] @ self.added.inside[:, self.stream.n :]
        return np.column_stack([balance - entered, -balance])

    def potential(self, duals: Floats) -> Floats:
        """[unloading facility, node]: earned at an arc's head, and paid at its tail."""
        potential = np.zeros((self.stream.m, len(self.stream.small)))
        through = duals[self.layout.through : self.layout.balance]
        potential[list(self.unloading), : self.stream.n] = through.reshape(-1, self.stream.n)
        return potential

    @cached_property
    def _penalties(self) -> Penalties:
        return Penalties.of(self.stream.n, [row.quantity for row in self.rows if isinstance(row.quantity, Subset)])

    def prices(self, duals: Floats, for_labelling: bool = True) -> Prices:
        """Only labelling needs the subset rows among them, and limits how many there can be."""
        stream, layout, added, n = self.stream, self.layout, self.added, self.stream.n
        signed = self.signed(duals)
        balance = duals[layout.balance : layout.ends]
        arcs = stream.small.copy()
        earned = np.zeros(len(arcs))
        charge_arcs(added, signed, arcs, earned, np.zeros(len(arcs), np.uint32))
        arcs[n:, :n] -= balance[:, None]
        arcs[:n, n:] += balance - duals[layout.arrival : layout.inflow] - earned[n:]
        if self.is_linked:
            leave, reach, touch = self.link_prices(duals)
        else:
            leave = touch = np.zeros((stream.m, n))
            reach = np.outer(self.tolls(duals), stream.demand)
        reach = reach + touch - (added.unloaded_at.T * signed[added.unloaded_row]) @ added.unloaded_weight
        reach += np.outer(self.unit_cost, stream.demand)
        penalties = self._penalties.with_duals(-signed[added.subset_row]) if for_labelling else NO_PENALTIES
        return Prices(arcs, duals[:n] + earned[:n], reach, leave, touch, penalties)

    def link_prices(self, duals: Floats) -> list[Floats]:
        """For leaving, reaching and touching, each by facility and point."""
        return [np.ascontiguousarray(self.links(duals)[:, :, kind].T) for kind in (LEAVE, REACH, TOUCH)]
