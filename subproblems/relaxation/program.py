"""The trip LP of one stream at a blend of designs, and the cut that any of its dual vectors proves.

With y the blend's share of designs that open each facility, the rows are:

    point i        is on one trip
    link (j, i)    the trips that serve i and start or end at j sum to at most what the designs allow
    balance j      departures - arrivals = (the route starts at j) - (it ends at j)
    arrival j      arrivals >= y[j]
    inflow j       the load that arrives is at most the large loads that the tours bring to j
    ends           the route has one start and one end
    design d       the transfers of design d sum to its weight
    set C          capacity and connectivity inequalities

A trip has two ends, so for each point a design allows its weight at two of its open facilities, and the LP
chooses which. This is tighter than y[j]. Counting both ends in one row matters most: with a row for each end,
trips to and from a half-open facility could serve a point in full.

Where trips are long, a link counts only the arcs between its point and its facility, and both may be at the same
one. The facilities then matter little, and pricing need not try every pair of them.
"""

from collections.abc import Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse import csc_array

from subproblems import tuning
from subproblems.columns import Crossings, TripArrays, sparse_columns
from subproblems.pricing.pricer import Prices
from subproblems.relaxation.proximal import Choices
from subproblems.separation import entries_needed
from swiftcore.arrays import Bools, Floats
from swiftcore.cuts import PriceCut
from swiftcore.problem import OpenSet, Stream
from swiftcore.proof import ROUNDING


class Rows(NamedTuple):
    """Where each family of rows lies."""

    point: slice
    link: slice
    balance: slice
    arrival: slice
    inflow: slice
    ends: slice
    design: slice
    sets: slice


class Program:
    def __init__(
        self, stream: Stream, openness: Floats, weights: Sequence[float], inside: Bools, quick: bool = False
    ) -> None:
        n, m = stream.n, stream.m
        self.stream, self.inside, self.sets = stream, inside, Crossings.into(inside)
        longest_linked = tuning.LONGEST_QUICK_TRIP if quick else tuning.LONGEST_LINKED_TRIP
        self.whole_trips = stream.points_per_trip <= longest_linked
        sizes = (n, m * n, m, m, m, 2, len(weights), len(self.sets))
        self.rows = rows = Rows(*(slice(*edges) for edges in pairwise(accumulate(sizes, initial=0))))
        self.size = rows.sets.stop
        self.rhs, self.floor = np.zeros((2, self.size))
        self.rhs[rows.point] = self.rhs[rows.ends] = 1.0
        self.rhs[rows.link] = -np.repeat(np.maximum(0.0, tuning.LEAST_OPENNESS - openness), n)
        self.rhs[rows.arrival], self.rhs[rows.design] = openness, weights
        self.rhs[rows.sets] = entries_needed(stream, inside)
        for equalities in (rows.point, rows.balance, rows.ends, rows.design):
            self.floor[equalities] = -np.inf
        self.stride = np.full(self.size, stream.cost_scale)
        self.stride[rows.link] *= tuning.LINK_STRIDE
        self.stride[rows.balance.start : rows.ends.stop] *= tuning.FACILITY_STRIDE
        self.stride[rows.design] *= tuning.FACILITY_STRIDE * self._large_load**2 * stream.least_tours

    @property
    def _large_load(self) -> float:
        return self.stream.large_load / self.stream.trip_load  # Inflow rows count full trips.

    def trip_columns(self, trips: TripArrays) -> csc_array:
        rows, n, each = self.rows, self.stream.n, np.arange(trips.count)
        of = trips.point_trip if self.whole_trips else each
        first, last = (trips.points, trips.points) if self.whole_trips else (trips.first_point, trips.last_point)
        counts_start = (trips.start != trips.end) | (not self.whole_trips)  # A round trip touches its facility once.
        entering = self.sets.counts(trips)
        set_trip, sets = np.nonzero(entering)
        return sparse_columns(
            self.size,
            trips.count,
            (trips.points, trips.point_trip, 1.0),
            (rows.link.start + trips.start[of] * n + first, of, -1.0 * counts_start[of]),
            (rows.link.start + trips.end[of] * n + last, of, -1.0),
            (rows.balance.start + trips.start, each, 1.0),
            (rows.balance.start + trips.end, each, -1.0),
            (rows.arrival.start + trips.end, each, 1.0),
            (rows.inflow.start + trips.end, each, -trips.load / self.stream.trip_load),
            (rows.sets.start + sets, set_trip, entering[set_trip, sets]),
        )

    def end_columns(self) -> csc_array:
        """The route starts at each facility, then ends at each."""
        m, each = self.stream.m, np.arange(2 * self.stream.m)
        balance = (self.rows.balance.start + each % m, each, np.where(each < m, -1.0, 1.0))
        facility, sets = np.nonzero(self.inside[self.stream.n :])
        ends, starts_in = (self.rows.ends.start + each // m, each, 1.0), (self.rows.sets.start + sets, facility, 1.0)
        return sparse_columns(self.size, 2 * m, balance, ends, starts_in)

    def transfer_columns(self, transfers: Sequence[tuple[int, tuple[int, ...]]]) -> csc_array:
        """Each transfer is a design of the blend, and the facility that each of its tours brings its load to."""
        each = np.arange(len(transfers))
        designs = np.array([design for design, _ in transfers], dtype=int)
        served = np.array([facility for _, facilities in transfers for facility in facilities], dtype=int)
        of = np.repeat(each, [len(facilities) for _, facilities in transfers])
        inflow = (self.rows.inflow.start + served, of, self._large_load)
        return sparse_columns(self.size, len(transfers), (self.rows.design.start + designs, each, 1.0), inflow)

    def choices(self, facilities: OpenSet, weight: float, duals: Floats) -> Choices:
        """What a design allows in the links. It starts at the best-priced, or else nearest, facilities."""
        n, opened = self.stream.n, np.array(facilities)
        rows = (self.rows.link.start + opened * n + np.arange(n)[:, None]).astype(np.uint32)
        order = np.lexsort((self.stream.small[:n, n + opened], -duals[rows]), axis=1)
        places, most = (2, weight) if self.whole_trips else (1, 2 * weight)
        return Choices(rows, most * (np.argsort(order, axis=1) < places), most)

    def links(self, duals: Floats) -> Floats:
        """A view of the links' duals, by facility and point."""
        return duals[self.rows.link].reshape(self.stream.m, -1)

    def inflow_prices(self, duals: Floats) -> Floats:
        return duals[self.rows.inflow] / self.stream.trip_load

    def prices(self, duals: Floats) -> Prices:
        stream, rows, n = self.stream, self.rows, self.stream.n
        links = self.links(duals)
        arcs = stream.small - self.sets.on_arcs(duals[rows.sets])
        arcs[n:, :n] -= duals[rows.balance, None]
        arcs[:n, n:] += duals[rows.balance] - duals[rows.arrival]
        by_load = np.outer(self.inflow_prices(duals), stream.demand)
        if self.whole_trips:
            return Prices(arcs, duals[rows.point], links, links + by_load)
        arcs[n:, :n] += links
        arcs[:n, n:] += links.T
        return Prices(arcs, duals[rows.point], None, by_load)

    def cut(self, index: int, duals: Floats, shortfall: Floats) -> PriceCut:
        """The cut that these duals prove, given the shortfall that exact pricing found for them.

        No feasible trip has a negative reduced cost once the shortfall is added. Summing that over a plan's trips
        gives the inequality of ``PriceCut``: each point earns its dual once, and each set at least its right-hand
        side, less 1 if the route starts in it, times its non-negative dual. Charging a link on all points rather than
        on one only lowers the bound.
        """
        rows = self.rows
        links = self.links(duals)
        earned = duals[rows.point].sum() + duals[rows.sets] @ self.rhs[rows.sets]
        size = 2 * np.abs(duals[: rows.ends.start]).sum() + shortfall.sum() + duals[rows.sets] @ self.rhs[rows.sets]
        size += self._large_load * duals[rows.inflow].sum()  # The credits of tours.
        # Along the route the balance duals cancel, but for those of its two ends.
        ends = np.column_stack(
            [duals[rows.balance] - self.inside[self.stream.n :] @ duals[rows.sets], -duals[rows.balance]]
        )
        arrival = duals[rows.arrival].copy()
        constant = float(earned - ROUNDING * size)
        none = np.zeros_like(links)
        leave, reach, touch = (none, -shortfall, -links) if self.whole_trips else (-links, -links - shortfall, none)
        return PriceCut(index, constant, leave, reach, touch, ends, arrival, self.inflow_prices(duals))
