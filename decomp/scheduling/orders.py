"""The best order of a trip's stops, from wherever the vehicle comes."""

from collections.abc import Sequence

import numpy as np

from decomp.scheduling import tuning
from decomp.scheduling.paths import PathTable, nearest_bounds, path_bounds
from decomp.scheduling.roads import ShiftRoads
from decomp.scheduling.routes import Trip
from decomp.scheduling.search import search_order
from swiftcore.clock import Clock
from swiftcore.parts import Site


class Orders:
    """Of one trip. For each origin: the shortest order known, its ``km`` until unloading, and a proven ``least_km``."""

    def __init__(self, trip: Trip, origins: Sequence[Site], roads: ShiftRoads, seed: int) -> None:
        """It starts with the plan's order and a weak bound, which take next to no time."""
        self._trip, self._seed, count = trip, seed, len(trip.stops)
        self._first, self._between = roads.table(origins, trip.stops), roads.table(trip.stops, trip.stops)
        self._last = roads.table(trip.stops, [trip.end])[:, 0]
        self._orders, self.km = np.tile(np.arange(count), (len(origins), 1)), np.full(len(origins), np.inf)
        self._settled: set[int] = set()
        self._is_short = count <= tuning.EXACT_STOPS
        self._offer(range(count))
        self._offer(range(count)[::-1])
        self.least_km = nearest_bounds(self._first, self._between, self._last)

    def stops(self, origin: int) -> list[Site]:
        return [self._trip.stops[at] for at in self._orders[origin]]

    def search(self, clock: Clock) -> None:
        """From the origins that the trip is likely to have."""
        for origin in np.argsort(self._first.min(axis=1), kind="stable")[: tuning.NEAR_ORIGINS].tolist():
            self.improve(origin, clock)

    def tighten_bound(self, clock: Clock) -> None:
        """That of a short trip comes with its exact order."""
        if not self._is_short and not clock.expired:
            by_trees = path_bounds(self._first, self._between, self._last, self.km, clock)
            self.least_km = np.maximum(self.least_km, by_trees)

    def improve(self, origin: int, clock: Clock) -> None:
        if origin in self._settled or clock.expired:
            return
        if self._is_short:
            self._order_exactly()
            return
        self._settled.add(origin)
        known = self._orders[origin].tolist()
        self._offer(search_order(self._first[origin], self._between, self._last, known, self._seed, clock))

    def _order_exactly(self) -> None:
        """From every origin."""
        table = PathTable(self._between, self._last)
        all_stops = (1 << len(self._last)) - 1
        for first in self._first:
            self._offer(table.order(first, all_stops))
        self._settled = set(range(len(self._first)))
        self.least_km = self.km

    def _offer(self, stops: Sequence[int]) -> None:
        """Every origin for which this order is shorter takes it."""
        if stops:
            order = np.array(stops)
            km = self._first[:, order[0]] + self._between[order[:-1], order[1:]].sum() + self._last[order[-1]]
            self._orders[km < self.km], self.km = order, np.minimum(km, self.km)
