"""The trip LP of one stream at a blend of designs, and the cut that any of its dual vectors proves.

Each design of the blend has a weight and its own tours. It assigns each point to a start and an end among its open
facilities. With y the weight of the designs that open each facility, the rows are:

    point i        is on one trip
    link (i, j)    the trips that serve i and leave j, that reach j, and that touch j at either end,
                   each sum to at most what the designs assign
    balance j      departures - arrivals = (the route starts at j) - (it ends at j)
    arrival j      arrivals >= y[j]
    ends           the route has one start and one end
    set C          capacity and connectivity inequalities
    subset row     at most one trip serves two of three points
    tour t         a design assigns at most one large load to the ends on one of its tours
"""

import math
from collections.abc import Sequence
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from subproblems import tuning
from subproblems.pricing.matrix import LEAVE, REACH, TOUCH, Columns, Offsets, fill_columns
from subproblems.pricing.pricer import Prices
from subproblems.pricing.subset_rows import Penalties, SubsetRows
from subproblems.relaxation.proximal import PAIRS, Assignments
from subproblems.separation.sets import add_inside, entries_needed
from swiftcore.arrays import Bools, Floats, Ints
from swiftcore.cuts import PriceCut
from swiftcore.problem import OpenSet, Stream, Tours
from swiftcore.proof import ROUNDING


class Share(NamedTuple):
    """One design of a blend."""

    tours: Tours
    weight: float

    @property
    def facilities(self) -> OpenSet:
        return tuple(sorted(facility for tour in self.tours for facility in tour))


class Scope(NamedTuple):
    facilities: OpenSet  # Trips are priced between these.
    in_doubt: OpenSet  # Only these need links for leaving and touching them, which make pricing slow.


class Program:
    """Its vectors have the rows of ``Offsets``, and then those of the tours."""

    def __init__(
        self, stream: Stream, blend: Sequence[Share], scope: Scope, inside: Bools, subsets: SubsetRows
    ) -> None:
        n, m = stream.n, stream.m
        self.in_scope = np.isin(np.arange(m), scope.facilities)
        self.stream, self.blend, self.inside, self.subsets = stream, blend, inside, subsets
        self.rows = rows = Offsets(*accumulate((n, 3 * n * m, m, m, 2, inside.shape[1], len(subsets.points))))
        self.openness = np.sum([share.weight * np.isin(np.arange(m), share.facilities) for share in blend], axis=0)
        self._mean_load = float(stream.demand.mean())
        self.highest_toll = self._highest_toll() if len(scope.in_doubt) == m > 1 else math.inf
        weights = np.array([share.weight for share in blend for _ in share.tours])
        self.rhs, self.floor = np.zeros((2, rows.size + len(weights)))
        self.rhs[:n] = self.rhs[rows.ends : rows.sets] = 1.0
        self.links(self.rhs)[:] = -self._spare_links(scope)
        self.rhs[rows.arrival : rows.ends] = self.openness
        self.rhs[rows.sets : rows.subsets] = entries_needed(stream, inside)
        self.rhs[rows.subsets : rows.size] = -1.0
        self.rhs[rows.size :] = -weights * stream.large_load / self._mean_load
        self.floor[:n] = self.floor[rows.balance : rows.arrival] = self.floor[rows.ends : rows.sets] = -np.inf
        self.step = np.full(len(self.rhs), stream.cost_scale * min(1.0, tuning.FULL_STEP_POINTS / n) ** 0.5)
        self.step[rows.link : rows.balance] *= tuning.LINK_STEP if scope.in_doubt else tuning.LONE_LINK_STEP
        self.step[rows.balance : rows.sets] *= tuning.FACILITY_STEP
        self.step[rows.sets : rows.subsets] *= tuning.SET_STEP
        self.step[rows.subsets : rows.size] *= tuning.SUBSET_STEP
        self.step[rows.size :] *= tuning.TOUR_STEP / weights / np.sqrt(n / stream.least_tours)
        words = np.zeros((n + m, -(-inside.shape[1] // 64) * 8), dtype=np.uint8)
        words[:, : -(-inside.shape[1] // 8)] = np.packbits(inside, axis=1, bitorder="little")
        self._set_bits, self._penalties = words.view("<i8"), Penalties.of(subsets, np.zeros(len(subsets.points)))
        self._position = np.full(rows.size, -1, dtype=np.int32)

    def _highest_toll(self) -> float:
        """A cut for all designs is read with its mean tolls, and tours outside the blend would gain from high ones.

        The more facilities there are beyond one for each tour, the more freely the tours can change.
        """
        stream, spare = self.stream, self.openness.sum() - self.stream.least_tours
        round_trip = np.median(stream.round_trips.min(axis=1) + np.median(stream.round_trips, axis=1)) / 2
        share = tuning.HIGHEST_TOLL * min(1.0, stream.n / tuning.FULL_TOLL_POINTS) ** 0.5 * stream.least_tours
        return float(share / max(spare, 1e-3) * round_trip * self._mean_load / stream.large_load)

    def _spare_links(self, scope: Scope) -> Floats:
        """What a link allows beyond the assignments. A little gives its dual a reason to stay low, and 1 removes it."""
        stream, n = self.stream, self.stream.n
        spare = np.tile(np.maximum(tuning.SPARE_LINK, tuning.LEAST_OPENNESS - self.openness)[:, None], (n, 1, 3))
        order, nearer = np.argsort(stream.small[:n, n:] + stream.small[n:, :n].T, axis=1), np.empty((n, stream.m))
        np.put_along_axis(nearer, order, np.cumsum(self.openness[order], axis=1) - self.openness[order], axis=1)
        is_far = nearer > (tuning.LONG_TRIP_LINKS if stream.points_per_trip > tuning.LONG_TRIP else tuning.LINKS)
        for kind in (LEAVE, TOUCH):
            spare[:, :, kind][is_far | ~np.isin(np.arange(stream.m), scope.in_doubt)] = 1.0
        spare[:, ~self.in_scope] = 0.0  # Those duals stay as they are, for a later task.
        return spare

    def links(self, vector: Floats) -> Floats:
        """A view of its links, by point, facility and kind."""
        return vector[self.rows.link : self.rows.balance].reshape(self.stream.n, -1, 3)

    def trip_columns(self, trips: Ints) -> Columns:
        count, room = np.count_nonzero(trips >= self.stream.n) // 2, 8 * len(trips) + self.rows.size - self.rows.sets
        while True:
            columns = Columns(
                np.zeros(count + 1, np.uint32), np.empty(room, np.uint32), np.empty(room, np.float32), np.empty(count)
            )
            if fill_columns(
                trips, self.stream.small, self.rows, self._set_bits, self._penalties, self._position, columns
            ):
                return columns._replace(row=columns.row[: columns.start[-1]], value=columns.value[: columns.start[-1]])
            room *= 2

    def end_columns(self) -> Columns:
        """The route starts at each facility, then ends at each."""
        n, m, rows = self.stream.n, self.stream.m, self.rows
        starts = [[rows.balance + j, rows.ends, *(rows.sets + np.flatnonzero(self.inside[n + j]))] for j in range(m)]
        entries = [*starts, *([rows.balance + j, rows.ends + 1] for j in range(m))]
        start, row = np.cumsum([0, *map(len, entries)], dtype=np.uint32), np.concatenate(entries).astype(np.uint32)
        value = np.ones(len(row), np.float32)
        value[start[:m]] = -1.0
        return Columns(start, row, value, np.tile(np.where(self.in_scope, 0.0, 4 * self.stream.ceiling), 2))

    def tour_rows(self) -> Ints:
        """[design, position among its open facilities]"""
        rows, first = np.zeros((len(self.blend), max(len(each.facilities) for each in self.blend)), int), self.rows.size
        for design, share in enumerate(self.blend):
            stops = sorted((facility, first + at) for at, tour in enumerate(share.tours) for facility in tour)
            rows[design, : len(stops)], first = [row for _, row in stops], first + len(share.tours)
        return rows

    def tolls(self, duals: Floats) -> Floats:
        """For a unit of load at each facility: the mean dual of its tours over the blend."""
        total = np.zeros(self.stream.m)
        for share, rows in zip(self.blend, self.tour_rows()):
            total[list(share.facilities)] += share.weight * duals[rows[: len(share.facilities)]]
        return total / np.maximum(self.openness, 1e-9) / self._mean_load

    def tour_duals(self, tolls: Floats) -> Floats:
        return np.array([tolls[list(tour)].mean() for share in self.blend for tour in share.tours]) * self._mean_load

    def assignments(self, duals: Floats) -> Assignments:
        """Each point starts on round trips from its best-priced, or else nearest, open facility."""
        stream, n, tour_rows = self.stream, self.stream.n, self.tour_rows()
        opened, shape = np.zeros_like(tour_rows), (n, len(self.blend), PAIRS)
        start, value = np.zeros(shape, np.int16), np.zeros(shape)
        nearness = 1e-6 * np.minimum(stream.small[:n, n:], stream.ceiling)
        gain, load = self.links(duals).sum(axis=2) - nearness, stream.demand / self._mean_load
        for design, share in enumerate(self.blend):
            count = len(facilities := list(share.facilities))
            tolls = np.outer(load, duals[tour_rows[design, :count]])
            opened[design, :count], value[:, design, 0] = facilities, share.weight
            start[:, design, 0] = (gain[:, facilities] - tolls).argmax(axis=1)
        counts = np.array([len(share.facilities) for share in self.blend])
        return Assignments(
            opened, counts, tour_rows, load, start, start.copy(), value, self.highest_toll, self.rows.link, stream.m
        )

    def prices(self, duals: Floats) -> Prices:
        """An arc enters a set if its head is inside, unless its tail is too."""
        rows, n = self.rows, self.stream.n
        on_sets, on_subsets = duals[rows.sets : rows.subsets], duals[rows.subsets : rows.size]
        balance, arcs = duals[rows.balance : rows.arrival], self.stream.small.copy()
        earned = add_inside(self.inside, on_sets, arcs)
        arcs[n:, :n] -= balance[:, None]
        arcs[:n, n:] += balance - duals[rows.arrival : rows.ends] - earned[n:]
        leave, reach, touch = (np.ascontiguousarray(self.links(duals)[:, :, kind].T) for kind in (LEAVE, REACH, TOUCH))
        subsets = self.subsets.where(on_subsets > 0), on_subsets[on_subsets > 0]
        return Prices(arcs, duals[:n] + earned[:n], reach + touch, leave, touch, subsets)

    def cut(self, index: int, duals: Floats, shortfall: Floats) -> PriceCut:
        """The cut that these duals prove, given the shortfall that exact pricing found for them.

        No feasible trip has a negative reduced cost once the shortfall is added. Summing that over a plan's trips
        gives the inequality of ``PriceCut``: each point earns its dual once, each set at least its right-hand side,
        less 1 if the route starts in it, times its non-negative dual, and each subset row costs its dual at most once.
        """
        rows, n = self.rows, self.stream.n
        balance, on_sets = duals[rows.balance : rows.arrival], duals[rows.sets : rows.subsets]
        of_rows = duals[rows.sets : rows.size] * self.rhs[rows.sets : rows.size]
        size = n * np.abs(duals[rows.balance : rows.ends]).max() + shortfall.sum() + np.abs(of_rows).sum()
        size += 2 * np.abs(duals[: rows.balance]).sum() + (on_sets @ self.inside.T).sum()
        # Along the route the balance duals cancel, but for those of its two ends.
        ends = np.column_stack([balance - self.inside[n:] @ on_sets, -balance])
        leave, reach, touch = (np.ascontiguousarray(-self.links(duals)[:, :, kind].T) for kind in (LEAVE, REACH, TOUCH))
        inflow = self.tolls(duals)  # It is added to ``reach`` and taken off again, so any would do.
        size += self.stream.large_load * inflow.sum() * self.stream.m
        constant = float(duals[:n].sum() + of_rows.sum() - ROUNDING * size)
        reach += np.outer(inflow, self.stream.demand) - shortfall
        # Trips were priced only within the scope. Opening any other facility takes off all that the cut could give.
        ends[~self.in_scope] = -2 * (abs(constant) + np.abs(ends).max() + duals[rows.arrival : rows.ends].sum())
        return PriceCut(index, constant, leave, reach, touch, ends, duals[rows.arrival : rows.ends].copy(), inflow)
