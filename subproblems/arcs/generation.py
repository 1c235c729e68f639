"""Column and row generation on the arc LP, by the same proximal steps as the trip LP takes."""

from typing import NamedTuple

import numpy as np

from subproblems import work
from subproblems.arcs.pricing import PricedArcs, price_arcs, with_load_prices
from subproblems.arcs.program import ArcLayout, SetBits, columns_of, load_columns, rhs_of
from subproblems.arcs.separation import violated_rows
from subproblems.arcs.sets import ExitRows
from subproblems.cuts.graph import Graph
from subproblems.geometry import nearest_points
from subproblems.lp.descent import NO_ASSIGNMENTS, DescentSpace, Duals, descend, take_activity
from swiftcore.arrays import Bools, Floats, Ints
from swiftcore.clock import Clock
from swiftcore.cuts import PriceCut
from swiftcore.parameters import Parameters
from swiftcore.problem import PROOF_FIT, OpenSet, Stream

_NOISE = 1e-3  # In the flow on an arc.
_POOL_INTERVAL = 4  # Separations between two looks at the pool.


class ArcProgress(NamedTuple):
    """Where a stream's arc LP stands. The node after the facilities stands for the route's start and end."""

    tails: Ints
    heads: Ints
    values: Floats
    loads: Floats  # [site]
    duals: Floats
    rows: ExitRows
    pool: Bools  # [set, point]: those of rows that have become idle, the latest first.
    rounds: int


def first_arc_progress(stream: Stream, near_points: int) -> ArcProgress:
    """The arcs between neighbours, the degree cut's prices, and the least number of trips."""
    n = stream.n
    near = nearest_points(stream, 1 + near_points)[:, 1:]
    own = np.repeat(np.arange(n), near.shape[1])
    rows = ExitRows.of_capacity(stream, (np.arange(len(stream.small)) < n)[None])
    duals = np.zeros(ArcLayout.of(stream).sets + rows.size)
    duals[: 2 * n] = (
        np.minimum(np.append(stream.small[:, :n].min(axis=0), stream.small[:n].min(axis=1)), stream.ceiling) / 2
    )
    tails, heads, pool = np.append(own, near), np.append(near, own), np.zeros((0, n), bool)
    return ArcProgress(tails, heads, np.zeros(len(tails)), np.zeros(stream.m), duals, rows, pool, 0)


class ArcGeneration:
    def __init__(
        self, stream: Stream, openness: Floats, plant: int, known: ArcProgress, parameters: Parameters, clock: Clock
    ) -> None:
        """``openness`` is 0 for the facilities outside the scope."""
        self._stream = stream
        self._openness = openness
        self._scope: OpenSet = tuple(np.flatnonzero(openness).tolist())
        self._parameters = parameters
        self._clock = clock
        self._layout = ArcLayout.of(stream)
        self._outside = len(stream.small)
        self._tails, self._heads, self._values, loads, self._duals, self._rows, self._pool, self._rounds = known
        self._load_columns = load_columns(stream, plant)
        self._room = stream.has_unlike_sites * openness * stream.room[plant] * PROOF_FIT / stream.trip_load
        self._loads = np.minimum(loads, self._room)
        self._before = known.duals
        self._was_active = np.zeros(known.rows.size, dtype=bool)
        self._has_paid = known.duals[self._layout.sets :] > 0
        self._separations = 0
        self._random = np.random.default_rng(known.rounds)
        self._add_arcs(*self._facility_arcs())
        self._build()

    def _facility_arcs(self) -> tuple[Ints, Ints]:
        """Both ways between each facility and its nearest points, and the route's start and end there."""
        n, opened = self._stream.n, self._stream.n + np.array(self._scope)
        nearest = np.argsort(self._stream.small[:n, opened], axis=0)[: self._parameters.arcs.near_points]
        others = np.append(nearest, np.full(len(opened), self._outside))
        own = np.tile(opened, len(nearest) + 1)
        return np.append(own, others), np.append(others, own)

    def _add_arcs(self, tails: Ints, heads: Ints) -> None:
        """Afterwards it has each arc once, and none that is missing or leaves the scope."""
        keys = np.append(self._tails, tails) * (self._outside + 1) + np.append(self._heads, heads)
        keys, once = np.unique(keys, return_index=True)
        values = np.append(self._values, np.zeros(len(tails)))[once]
        tails, heads = np.divmod(keys, self._outside + 1)
        room = np.concatenate([np.ones(self._stream.n), self._openness, [not self._stream.is_closed]])
        upper = np.minimum(room[tails], room[heads])
        is_driven = np.maximum(tails, heads) < self._outside
        is_kept = upper > 0
        is_kept[is_driven] &= np.isfinite(self._stream.small[tails[is_driven], heads[is_driven]])
        self._tails, self._heads = tails[is_kept], heads[is_kept]
        self._values = np.minimum(values, upper)[is_kept]
        upper[upper >= 1] = np.inf  # A limit of 1 would take duals from the points' rows.
        self._upper = upper[is_kept]

    def _build(self) -> None:
        arcs = columns_of(self._stream, self._tails, self._heads, SetBits.of(self._rows, self._stream.n))
        self._columns = arcs.joined(self._load_columns)
        self._rhs = rhs_of(self._stream, self._rows, self._openness)
        self._floor = np.where(np.arange(len(self._rhs)) < self._layout.arrival, -np.inf, 0.0)

    def step(self, damping: float = 1.0) -> None:
        """Several proximal steps. Damped ones bring the duals close to feasible, so that their cut loses little."""
        own, shared = self._parameters.arcs, self._parameters.relaxation
        values, arcs = np.append(self._values, self._loads), len(self._values)
        space = DescentSpace.within(np.append(self._upper, self._room))
        step = np.full(len(self._rhs), damping * own.step * self._stream.cost_scale)
        momentum = shared.momentum if damping == 1 else 0.0
        for _ in range(own.steps):
            centre = self._duals + momentum * (self._duals - self._before)
            duals = Duals(centre + step * self._rhs, self._floor, step)
            take_activity(self._columns, values, NO_ASSIGNMENTS, duals)
            entries = descend(self._columns, values, NO_ASSIGNMENTS, duals, space, shared.descents)
            self._before, self._duals = self._duals, np.maximum(duals.raw, self._floor)
            self._clock.spend(work.of_arc_step(entries))
        self._values, self._loads = np.split(values, [arcs])
        self._reduced = space.reduced[:arcs]

    @property
    def cost(self) -> float:
        """Of the columns in use."""
        return float(self._columns.cost @ np.append(self._values, self._loads))

    def price(self, index: int) -> PricedArcs:
        self._clock.spend(work.of_arc_pricing(self._stream))
        return price_arcs(self._stream, index, self._scope, self._rows, self._duals)

    def valued(self, priced: PricedArcs) -> tuple[float, PriceCut]:
        """The cut of the present duals, and its value at the fractional design as the LP sees it."""
        stream, layout, cut = self._stream, self._layout, priced.cut
        for_demand = self._duals[layout.demand]
        gains = np.maximum(0.0, for_demand - self._duals[layout.inflow : layout.demand] - self._load_columns.cost)
        value = cut.constant + self._openness @ (cut.arrival + cut.leave.sum(axis=1) + cut.reach.sum(axis=1))
        value += for_demand * self._rhs[layout.demand] - gains @ self._room
        value += 0.0 if stream.is_closed else cut.ends[list(cut.scope)].min(axis=0).sum()
        return float(value), with_load_prices(cut, stream, gains / stream.trip_load)

    def renew(self, priced: PricedArcs, separates: bool) -> None:
        """Drop the dear arcs and add cheap ones. If it separates, drop the idle rows and add violated ones."""
        self._rounds += 1
        if separates:
            self._renew_rows()
        margin = self._parameters.arcs.margin * self._stream.cost_scale
        is_kept = (self._values > 0) | (self._reduced < 4 * margin) | ~self._is_driven
        self._tails, self._heads, self._values = self._tails[is_kept], self._heads[is_kept], self._values[is_kept]
        self._add_arcs(priced.tails[priced.reduced < margin], priced.heads[priced.reduced < margin])
        self._build()

    @property
    def _is_driven(self) -> Bools:
        return np.maximum(self._tails, self._heads) < self._outside

    def _renew_rows(self) -> None:
        """A row is idle once its dual has been 0 twice running."""
        first = self._layout.sets
        is_active = self._duals[first + self._rows.row_of] > 0
        is_kept = is_active | self._was_active
        kept = self._rows.take(is_kept)
        graph = self._graph()
        tried = len(self._pool) if self._separations % _POOL_INTERVAL == 0 else 0
        self._separations += 1
        new, pool = violated_rows(
            self._stream, graph, self._openness, kept, self._pool[:tried], self._parameters, self._random
        )
        idle = self._rows.members[~is_kept & self._has_paid & self._rows.needs_several_trips, : self._stream.n]
        self._pool = np.concatenate([idle, pool, self._pool[tried:]])[: self._parameters.arcs.pooled]
        self._has_paid = np.append((self._has_paid | is_active)[is_kept], np.zeros(new.size, dtype=bool))
        self._clock.spend(work.of_arc_separation(self._stream, kept.size))
        self._rows = kept.joined(new)
        self._was_active = np.append(is_active[is_kept], np.ones(new.size, dtype=bool))
        self._duals, self._before = (
            np.concatenate([each[:first], each[first:][is_kept], np.zeros(new.size)])
            for each in (self._duals, self._before)
        )

    def _graph(self) -> Graph:
        n, is_start = self._stream.n, self._tails == self._outside
        starts = np.bincount(self._heads[is_start] - n, self._values[is_start], self._stream.m)
        used = self._is_driven & (self._values > _NOISE)
        return Graph.of(n, self._tails[used], self._heads[used], self._values[used], starts)

    def progress(self) -> ArcProgress:
        return ArcProgress(
            self._tails, self._heads, self._values, self._loads, self._duals, self._rows, self._pool, self._rounds
        )
