"""Where a tree's columns come from: labelling, or a pool that lists all the paths that a better plan could use.

Long trips make column generation slow, and arcs then bound nearly as well. So their pool is all arcs. For other trips
there is a pool once a node is so near its limit that few trips are left.
"""

import math
from typing import NamedTuple

import numpy as np

from subproblems import tuning, work
from subproblems.chain import Trip, packed
from subproblems.pricing.pricer import Pricer, Prices
from subproblems.tree.paths import Paths, Pool
from subproblems.tree.program import TreeProgram
from swiftcore.arrays import Floats
from swiftcore.clock import Clock
from swiftcore.problem import OpenSet, Stream


class Found(NamedTuple):
    paths: Paths  # With negative reduced costs.
    owed: float | None  # The most by which a plan's paths fall short of zero. ``None`` if pricing proved nothing.
    reduced: Floats | None = None  # Of the paths alive in a pool.


class Columns:
    def __init__(self, stream: Stream, facilities: OpenSet, tells_unloading: bool, clock: Clock) -> None:
        """``tells_unloading`` says that it matters where each point is unloaded, even if one tour can take all."""
        self.stream, self.clock, self.labels = stream, clock, 0  # In the last exact pricing.
        self.unloading = facilities if tells_unloading or stream.least_tours > 1 else facilities[:1]
        self.unlisted = math.inf  # The least gap within which trips were too many to list.
        self.arcs: Pool | None = None
        if stream.points_per_trip > tuning.ARC_TRIP and stream.n**2 * len(self.unloading) <= tuning.MOST_ARCS:
            self.arcs = Pool.of(Paths.of_arcs(stream, facilities, self.unloading), math.inf)
            return
        self.unloading, self._pricer = (), Pricer(stream, facilities, tuning.TREE_TRIPS_PER_PASS)
        # The simplex's duals reward any cycle that labels avoid. Bounds that allowed it would then cut off few labels.
        self._pricer.remembered = min(tuning.REMEMBERED_IN_BOUNDS, tuning.REMEMBERED)

    def of_trips(self, trips: list[Trip]) -> Paths:
        """The trips themselves, or their arcs."""
        paths = Paths.of_trips(packed(trips), self.stream.n)
        if not self.arcs:
            return paths
        tails, heads, path = paths.arcs()
        unloading = paths.unloading[path] if len(self.unloading) > 1 else np.full(len(path), self.unloading[0])
        return Paths(np.column_stack([tails, heads]).ravel(), np.arange(0, 2 * len(path) + 1, 2), unloading)

    def price(self, program: TreeProgram, duals: Floats, pool: Pool | None, exactly: bool) -> Found:
        """Labelling is heuristic while exact labelling is slow, unless asked for ``exactly``."""
        prices, n = program.prices(duals), self.stream.n
        if pool:
            reduced, shortfall = self._price(pool, prices, program.potential(duals))
            return Found(self._best(pool, reduced), float(shortfall.sum()), reduced)
        if self.labels > tuning.ALWAYS_EXACT and not exactly:
            trips, owed = self._pricer.explore(prices, self.clock), None
        else:
            trips, lacking, violation, self.labels = self._pricer.prove(prices, self.clock)
            owed = None if lacking is None else violation
        found = Pool.of(Paths.of_trips(trips, n), math.inf)
        return Found(self._best(found, self._price(found, prices, program.potential(duals))[0]), owed)

    def _price(self, pool: Pool, prices: Prices, potential: Floats) -> tuple[Floats, Floats]:
        self.clock.spend(work.of_pool(len(pool.alive), len(pool.paths.nodes) / max(1, pool.paths.size)))
        return pool.price(prices, potential)

    def _best(self, pool: Pool, reduced: Floats) -> Paths:
        negative, most = np.flatnonzero(reduced < 0), int(tuning.LEAST_PATHS + tuning.PATHS_PER_POINT * self.stream.n)
        return pool.paths.take(pool.alive[negative[np.argsort(reduced[negative], kind="stable")[:most]]])

    def listed(self, program: TreeProgram, duals: Floats, gap: float, limit: float) -> Pool | None:
        """All trips whose reduced cost is within the gap, unless they are too many."""
        if gap >= tuning.SHRUNK * self.unlisted:
            return None
        if (trips := self._pricer.list_below(program.prices(duals), gap, self.clock)) is None:
            self.unlisted = gap
            return None
        return Pool.of(Paths.of_trips(trips, self.stream.n), limit)

    def reduced(self, program: TreeProgram, duals: Floats, pool: Pool) -> Floats:
        return self._price(pool, program.prices(duals), program.potential(duals))[0]
