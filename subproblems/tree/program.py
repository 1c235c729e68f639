"""The LP of a tree, at one design. Its columns are paths and single tours, and it is solved by the simplex method.

Its rows are those of the trip LP, without the links. Where the paths are single arcs, what enters a point on its way
to a facility must also leave it.

Artificial columns keep the LP feasible. No bound is taken from the solver: ``bound``
derives it from the duals by weak duality, and it is valid whatever duals the solver returned. The solver's
costs are scaled to the LP's own value, since arcs may differ by many orders of magnitude.
"""

from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise

import numpy as np
from scipy.sparse import csc_array, csr_array

from subproblems.pricing.pricer import Prices
from subproblems.tree.paths import Paths
from subproblems.tree.rows import NOTHING, Count, Quantities, Row
from swiftcore.arrays import Floats, Ints
from swiftcore.clock import Clock
from swiftcore.proof import ROUNDING
from swiftcore.solvers import Solution, SolverName, new_model
from swiftcore.transfer.subsets import TourTable

Tour = tuple[int, int]  # A bit mask of the open facilities, and the position of the one that gets its large load.

_UNITS = 1e5  # The LP's value in the solver's units, so that its tolerances are far below the gap that is optimal.
_DRIFT = 30.0  # The units are set again when the value is off by this factor.
_DEAREST = 1e3  # Times the value: the most that the solver is told that a trip or a tour costs.


class TreeProgram:
    def __init__(self, table: TourTable, solver: SolverName, scale: float, unloading: Sequence[int]) -> None:
        """``scale`` is a guess at the LP's value. ``unloading`` is that of ``Paths.of_arcs``, or empty for trips."""
        self.table, self.stream, self.scale = table, table.stream, scale
        self.penalty = min(scale, self.stream.ceiling / (self.stream.n + self.stream.m))
        n, p, self._unloading = self.stream.n, len(table.facilities), list(unloading)
        edges = pairwise(accumulate((n * len(unloading), n, p, p, 2, p, p, 1), initial=0))
        (
            self._through,
            self._point,
            self._balance,
            self._toured,
            self._ends,
            self._arrival,
            self._inflow,
            self._tours,
        ) = (slice(*edge) for edge in edges)
        self._fixed, self._opened = self._tours.stop, n + np.array(table.facilities)
        self._load = self.stream.large_load / self.stream.trip_load
        self.rhs = np.ones(self._fixed)
        self.rhs[self._through] = self.rhs[self._balance] = self.rhs[self._inflow] = 0.0
        self.rhs[self._tours] = self.stream.least_tours

        self.paths, self.path_columns = Paths.of_trips(np.zeros(0, np.int32), n), np.zeros(0, dtype=int)
        self.tours: dict[Tour, int] = {}  # Each with its column.
        self.rows: dict[tuple[Count, int], int] = {}
        self.added, self._signs = Quantities.of(self.stream, []), np.zeros(0)
        self._keys: set[tuple[bytes, int]] = set()
        self._artificials: list[int] = []
        self._costs = np.zeros(0)
        self._model = new_model("highs" if solver == "auto" else solver)  # Its calls cost less, and these are many.
        self._model.add_rows(csr_array((self._ends.stop, 0)), self.rhs[: self._ends.stop], equal=True)
        self._model.add_rows(csr_array((self._fixed - self._ends.stop, 0)), self.rhs[self._ends.stop :])
        ends = np.zeros((2 * p, self._fixed))  # The route starts at each facility, then ends at each.
        ends[:, self._balance], ends[:, self._ends] = np.vstack([-np.eye(p), np.eye(p)]), np.repeat(np.eye(2), p, 0)
        self._add_columns(np.zeros(2 * p), ends)
        each = np.eye(self._fixed - self._point.start, self._fixed, self._point.start)
        self._add_artificials(np.vstack([each, -each[n : n + p]]))

    @property
    def _width(self) -> int:
        return len(self._costs)

    @property
    def _unit(self) -> float:
        return self.scale / _UNITS

    def _capped(self, cost: Floats) -> Floats:
        return np.minimum(cost, max(self.penalty, _DEAREST * self.scale))

    def _add_columns(self, cost: Floats, entries: Floats) -> range:
        """``entries`` is by column and row."""
        self._model.add_columns(self._capped(cost) / self._unit, entries=_compressed(csc_array, entries))
        self._costs = np.append(self._costs, cost)
        return range(self._width - len(cost), self._width)

    def _add_artificials(self, entries: Floats) -> None:
        self._artificials += self._add_columns(np.full(len(entries), self.penalty), entries)

    def add_paths(self, paths: Paths) -> int:
        """Return how many were new."""
        new = {key: at for at, key in enumerate(paths.keys()) if key not in self._keys}
        if new:
            self._keys.update(new)
            paths = paths.take(np.array(list(new.values())))
            self.path_columns = np.append(self.path_columns, self._add_columns(*self._columns_of(paths)))
            self.paths = self.paths.joined(paths)
        return len(new)

    def _columns_of(self, paths: Paths) -> tuple[Floats, Floats]:
        stream, n, (tails, heads, path) = self.stream, self.stream.n, paths.arcs()
        cells, each = (paths.size, len(stream.small)), np.arange(paths.size)
        enters, leaves = (
            np.bincount(path * cells[1] + nodes, minlength=cells[0] * cells[1]).reshape(cells)
            for nodes in (heads, tails)
        )
        entries, position = np.zeros((paths.size, len(self.rhs))), np.searchsorted(self._opened, n + paths.unloading)
        for at, facility in enumerate(self._unloading):
            entries[:, at * n : (at + 1) * n] = (enters - leaves)[:, :n] * (paths.unloading == facility)[:, None]
        entries[:, self._point], entries[:, self._arrival] = enters[:, :n], enters[:, self._opened]
        entries[:, self._balance] = leaves[:, self._opened] - enters[:, self._opened]
        entries[each, self._inflow.start + position] = enters[:, :n] @ (-stream.demand / stream.trip_load)
        entries[:, self._fixed :] = self.added.on_paths(paths) * self._signs
        return np.bincount(path, stream.small[tails, heads]), entries

    def add_tours(self, tours: Iterable[Tour]) -> int:
        new = [tour for tour in tours if tour not in self.tours]
        if new:
            (masks, served), entries = np.array(new).T, np.zeros((len(new), len(self.rhs)))
            entries[:, self._toured], entries[:, self._tours] = self._members(masks), 1.0
            entries[np.arange(len(new)), self._inflow.start + served] = self._load
            entries[:, self._fixed :] = self.added.on_tours(masks) * self._signs
            self.tours.update(zip(new, self._add_columns(self.table.cost[self.table.subsets.row[masks], 0], entries)))
        return len(new)

    @property
    def tour_masks(self) -> Ints:
        return np.array([mask for mask, _ in self.tours], dtype=np.int64)

    def add_rows(self, rows: Sequence[Row]) -> None:
        self.prepare_rows(rows)
        at = np.array([self.rows[row[:2]] for row in rows], dtype=int)
        np.maximum.at(self.rhs, at, [row.rhs for row in rows])
        self._model.set_rhs(np.unique(at), self.rhs[np.unique(at)])

    def prepare_rows(self, rows: Iterable[Row]) -> None:
        """Add rows that are switched off."""
        new = [key for key in dict.fromkeys(row[:2] for row in rows) if key not in self.rows]
        if not new:
            return
        added, first = Quantities.of(self.stream, [count for count, _ in new]), len(self.rhs)
        entries, signs = np.zeros((len(new), self._width)), np.array([sign for _, sign in new], dtype=float)
        entries[:, : len(self._opened)] = added.inside[self._opened].T
        entries[:, self.path_columns] = added.on_paths(self.paths).T
        entries[:, list(self.tours.values())] = added.on_tours(self.tour_masks).T
        self._model.add_rows(_compressed(csr_array, entries * signs[:, None]), -np.inf)
        self.rows.update(zip(new, range(first, first + len(new))))
        self.rhs = np.append(self.rhs, np.full(len(new), -np.inf))
        self.added, self._signs = self.added.joined(added), np.append(self._signs, signs)
        self._add_artificials(np.eye(len(new), len(self.rhs), first))

    def value_with(self, row: Row, clock: Clock) -> float:
        """What the solver says of the LP with a prepared row switched on."""
        at = self.rows[row[:2]]
        self._model.set_rhs([at], max(row.rhs, self.rhs[at]))
        value = self._model.solve(clock).bound * self._unit
        self._model.set_rhs([at], self.rhs[at])
        return value

    def set_penalty(self, penalty: float) -> None:
        self._costs[self._artificials] = self.penalty = penalty
        self._model.set_costs(np.arange(self._width), self._capped(self._costs) / self._unit)

    def rescale(self, values: Floats) -> bool:
        """Follow the value of this solution if it is far from the scale, and return whether it was."""
        value = max(float(self._capped(self._costs) @ np.where(values > 1e-9, values, 0.0)), self.stream.cheapest_arc)
        if self.scale / _DRIFT <= value <= self.scale * _DRIFT:
            return False
        penalty, self.scale = self.penalty if value > self.scale else min(self.penalty, _DRIFT * value), value
        self.set_penalty(penalty)
        return True

    def solve(self, clock: Clock) -> Solution:
        """Costs and duals come back in the instance's units, with the signs that weak duality needs."""
        outcome, value, values, duals = self._model.solve(clock)
        if duals is not None:
            duals = np.where(np.isfinite(self.rhs), duals * self._unit, 0.0)
            duals[self._ends.stop :] = np.maximum(duals[self._ends.stop :], 0.0)
        return Solution(outcome, value * self._unit, values, duals)

    def slack(self, values: Floats) -> Floats:
        """Of the added rows, by row."""
        used = np.flatnonzero(values[self.path_columns])
        counts = values[self.path_columns[used]] @ self.added.on_paths(self.paths.take(used))
        counts += values[: len(self._opened)] @ self.added.inside[self._opened]
        counts += values[list(self.tours.values())] @ self.added.on_tours(self.tour_masks)
        return np.append(np.zeros(self._fixed), counts * self._signs) - self.rhs

    def artificial(self, values: Floats) -> float:
        return float(values[self._artificials].sum())

    def prices(self, duals: Floats) -> Prices:
        stream, added, n, opened = self.stream, self.added, self.stream.n, self._opened
        signed = duals[self._fixed :] * self._signs
        arcs = stream.small - added.on_arcs(signed)
        arcs[opened, :n] -= duals[self._balance, None]
        arcs[:n, opened] += duals[self._balance] - duals[self._arrival]
        reach = np.zeros((stream.m, n))
        reach[opened - n] = np.outer(self.tolls(duals), stream.demand)
        if len(unloading := np.flatnonzero(added.stops.any(axis=0) & (signed != 0))):
            reach -= (added.stops[:, unloading] * signed[unloading]) @ added.coefficient[:n, unloading].T
        subsets = np.flatnonzero(added.role.any(axis=0) & (signed < 0))
        return Prices(arcs, duals[self._point], reach, subsets=(added.subset_rows(subsets, n), -signed[subsets]))

    def tolls(self, duals: Floats) -> Floats:
        """For a unit of load at each open facility."""
        return duals[self._inflow] / self.stream.trip_load

    def potential(self, duals: Floats) -> Floats:
        """[unloading facility, node]"""
        potential = np.zeros((self.stream.m, len(self.stream.small)))
        potential[self._unloading, : self.stream.n] = duals[self._through].reshape(-1, self.stream.n)
        return potential

    def price_tours(self, duals: Floats) -> Floats:
        """The least reduced cost of each subset as a tour. It is looked up in a table for each half of its mask."""
        masks, half, signed = self.table.subsets.masks, len(self._opened) // 2, duals[self._fixed :] * self._signs
        members, prizes, credits = self._members(np.arange(2 << half)), 0.0, 0.0
        for part, bits in ((slice(half), masks & (1 << half) - 1), (slice(half, None), masks >> half)):
            own = members[:, : len(self._opened[part])]
            prizes += (own @ duals[self._toured][part])[bits]
            credits = np.maximum(credits, (own * duals[self._inflow][part]).max(axis=1, initial=0.0)[bits])
        reduced = self.table.cost[:, 0] - prizes - self._load * credits - duals[self._tours]
        for row in np.flatnonzero((self.added.toured != NOTHING) & (signed != 0)):
            reduced[masks & self.added.toured[row] == self.added.toured[row]] -= signed[row] * self.added.per_tour[row]
        return reduced

    def best_tours(self, masks: Ints, duals: Floats) -> list[Tour]:
        """Each gives its large load to the facility where that earns most."""
        served = np.where(self._members(masks), duals[self._inflow], -1.0).argmax(axis=1)
        return list(zip(masks.tolist(), served.tolist()))

    def _members(self, masks: Ints) -> Ints:
        return masks[:, None] >> np.arange(len(self._opened)) & 1

    def bound(self, duals: Floats, owed: float, tour_costs: Floats) -> float:
        """A plan costs at least rhs . duals plus the reduced costs of its columns.

        Those of its paths fall short of zero by at most ``owed`` in all. It has one start, one end, and at most one
        tour for each facility.
        """
        balance, active = duals[self._balance], duals != 0
        starts = balance - self.added.inside[self._opened] @ (duals[self._fixed :] * self._signs)
        ends = starts.min() - balance.max() - duals[self._ends].sum()
        owed -= len(self._opened) * min(0.0, tour_costs.min())
        earned = duals[active] * self.rhs[active]
        size = np.abs(earned).sum() + np.abs(duals).sum() + self._load * duals[self._inflow].sum() + owed
        return float(earned.sum() + ends - owed - ROUNDING * size)


def _compressed(kind: type[csr_array] | type[csc_array], lines: Floats) -> csr_array | csc_array:
    """From its rows or its columns. This is several times as quick as scipy's own way from a dense array."""
    at = np.flatnonzero(lines)
    line, index = np.divmod(at, lines.shape[1])
    starts, shape = np.searchsorted(line, np.arange(len(lines) + 1)), lines.shape[:: 1 if kind is csr_array else -1]
    return kind((lines.ravel()[at], index.astype(np.int32), starts.astype(np.int32)), shape=shape)
