"""Find trips of negative reduced cost, and prove how negative any trip can be."""

from collections.abc import Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from subproblems import tuning, work
from subproblems.chain import Trip
from subproblems.pricing.labels import NONE, Arcs, Question, label, new_arcs, new_workspace, set_arcs, trace
from subproblems.pricing.network import Network, network_of
from swiftcore.arrays import Floats
from swiftcore.clock import Clock
from swiftcore.problem import Stream

_networks: WeakKeyDictionary[Stream, Network] = WeakKeyDictionary()


class Prices(NamedTuple):
    """The reduced cost of a trip from facility a to facility b is the sum of its ``arcs``, less
    ``prize[i] - reach[b, i]`` for each of its points i, plus ``away[a, i]`` for each if a is not b."""

    arcs: Floats  # Over the nodes of ``Stream.small``.
    prize: Floats
    away: Floats | None  # Not negative.
    reach: Floats


class Priced(NamedTuple):
    trips: list[Trip]
    # With ``shortfall[b, i]`` added to ``reach``, no feasible trip has a negative reduced cost.
    # None if pricing was heuristic or cut short, and so proved nothing.
    shortfall: Floats | None
    violation: float  # About how much a bound would lose to the shortfall. Only a guide.


class _CutShort(Exception):
    """Pricing ran out of time or of room."""


class Pricer:
    """Prices the trips between some facilities.

    Prizes depend on both ends of a trip, so pricing narrows down in three passes. Each is optimistic about the
    ends that it leaves open, and so gives the next pass valid bounds on completing a path: one forward pass for
    all ends, one backward pass for each unloading facility, and one forward pass for each pair still in doubt.
    """

    def __init__(self, stream: Stream, facilities: Sequence[int], trips_per_pass: int) -> None:
        if stream not in _networks:
            _networks[stream] = network_of(stream)
        self.stream, self.facilities, self.network = stream, list(facilities), _networks[stream]
        self._trips_per_pass = trips_per_pass
        self._position = np.argsort(self.network.in_blocks)
        self._forward, self._backward = new_arcs(self.network), new_arcs(self.network)
        self._space = new_workspace(self.network, tuning.FIRST_LABELS)
        self._shift = (self.network.levels // tuning.TABLE_ROWS).bit_length()
        self._from_any, self._to_end = np.empty((2, (self.network.levels >> self._shift) + 1, stream.n))
        self._margin = tuning.HEURISTIC_MARGIN * stream.cost_scale
        self._no_table = np.empty((0, stream.n))

    def price(self, prices: Prices, clock: Clock, exact: bool) -> Priced:
        """Heuristic pricing ignores memory and small differences in dominance, and is several times faster."""
        n = self.stream.n
        set_arcs(self.network, prices.arcs[:n, :n], self._forward)
        set_arcs(self.network, prices.arcs[:n, :n].T, self._backward)
        self._clock, self._exact = clock, exact
        self._trips: list[Trip] = []
        self._shortfall = np.zeros_like(prices.reach)
        try:
            self._passes(prices)
        except _CutShort:
            return Priced(self._trips, None, np.inf)
        return Priced(self._trips, self._shortfall if exact else None, float(self._shortfall.max(axis=0).sum()))

    def _passes(self, prices: Prices) -> None:
        n, opened = self.stream.n, self.facilities
        first, last = prices.arcs[n:, :n], np.ascontiguousarray(prices.arcs[:n, n:].T)
        any_start, nearest = first[opened].min(axis=0), n + np.array(opened)[first[opened].argmin(axis=0)]
        hopeful = any_start, prices.prize - prices.reach[opened].min(axis=0), last[opened].min(axis=0)
        if self._label(self._forward, hopeful, self._no_table, self._from_any, forgetful=self._exact) == 0:
            return
        for end in opened:
            prize = prices.prize - prices.reach[end]
            ratio = self._label(self._backward, (last[end], prize, any_start), self._from_any, self._to_end)
            if ratio < 0 and prices.away is None:
                self._trips += [(int(nearest[path[0]]), *path, n + end) for path in self._paths(self._backward)]
                self._make_up(end, ratio)
            elif ratio < 0 and prices.away is not None:
                by_start = prize - prices.away
                by_start[end] = prize
                self._pairs(end, first, by_start, last[end])

    def _pairs(self, end: int, first: Floats, prize: Floats, last: Floats) -> None:
        n, network = self.stream.n, self.network
        onward = self._to_end[(network.levels - network.weight) >> self._shift, np.arange(n)]
        in_doubt = (first - prize + onward < 0).any(axis=1)
        for start in filter(in_doubt.__getitem__, self.facilities):
            ratio = self._label(self._forward, (first[start], prize[start], last), self._to_end, self._no_table)
            if ratio < 0:
                self._trips += [(n + start, *path[::-1], n + end) for path in self._paths(self._forward)]
                self._make_up(end, ratio)

    def _make_up(self, end: int, ratio: float) -> None:
        """Charge the points that the last labelling reached. It reached every point of every negative trip."""
        charge = -ratio * self.network.weight * np.isfinite(self._space.cheapest)
        self._shortfall[end] = np.maximum(self._shortfall[end], charge)

    def _label(
        self, arcs: Arcs, costs: tuple[Floats, Floats, Floats], rest: Floats, table: Floats, forgetful: bool = False
    ) -> float:
        kept = self.network.close_memory.shape[1] - 1
        if forgetful:
            kept &= (1 << tuning.REMEMBERED_AT_FIRST) - 1
        question = Question(*costs, rest, self._shift, kept, *((kept, 0.0) if self._exact else (0, self._margin)))
        while not self._clock.expired:
            ratio = label(self.network, arcs, question, self._space, table)
            self._clock.spend(work.of_labelling(max(0, int(self._space.waiting.max()))))
            if not np.isnan(ratio):
                return ratio
            if len(self._space.labels) >= tuning.MOST_LABELS:
                break
            self._space = new_workspace(self.network, 4 * len(self._space.labels))
        raise _CutShort

    def _paths(self, arcs: Arcs) -> list[list[int]]:
        """The best paths of the last labelling, each from its last point back to its first."""
        costs = self._space.best_cost
        ends = np.flatnonzero(costs < 0)
        ends = ends[np.argsort(costs[ends], kind="stable")[: self._trips_per_pass]]
        paths = np.empty((len(ends), self.network.levels // self.network.weight.min() + 1), dtype=np.int64)
        trace(self.network, arcs, self._position, self._space, ends, paths)
        return [path[:length].tolist() for path, length in zip(paths, (paths == NONE).argmax(axis=1))]
