"""Pricing the trips between some facilities: completion bounds for each end, then labelling for each start.

Prizes depend on both ends of a trip. Bounds that leave out the start's part stay valid, and serve all starts.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from subproblems import work
from subproblems.pricing.backward import find_floor
from subproblems.pricing.bounds import Bounds, ReducedArcs, complete, new_arcs, new_bounds, round_arcs
from subproblems.pricing.enumeration import TripListing, list_trips
from subproblems.pricing.labels import Pair, Workspace, new_workspace
from subproblems.pricing.neighbourhoods import with_first
from subproblems.pricing.network import FINER, Network, build_network, rounded_loads
from subproblems.pricing.shortfall import REPAIRS, End, FoundTrips, price_starts
from subproblems.pricing.subset_rows import Penalties
from swiftcore.arrays import Bools, Floats, Ints
from swiftcore.clock import Clock
from swiftcore.parameters.bounds import PricingParameters
from swiftcore.problem import Stream
from swiftcore.vectors import HIGHEST, LOWEST

_MOST_NEAR = 0.6  # With a larger share of the points near a start, all get new bounds at once.
_NEAR_LABELS = 4  # Times those that the shared bounds were given.


class Prices(NamedTuple):
    """The reduced cost of a trip from facility a to facility b is the sum of its ``arcs``, and for each of its points i
    of ``leave[a, i] + reach[b, i] - prize[i]``, plus ``away[a, i]`` if a is not b, and of its subset rows' duals."""

    arcs: Floats  # Over the nodes of ``Stream.small``.
    prize: Floats
    reach: Floats
    leave: Floats  # These two are not negative.
    away: Floats
    penalties: Penalties


class Priced(NamedTuple):
    trips: Ints  # Packed.
    # With ``shortfall[b, i]`` added to ``reach``, no feasible trip has a negative reduced cost.
    # None if pricing was cut short, and so proved nothing.
    shortfall: Floats | None
    violation: float  # About how much a bound would lose to the shortfall. Only a guide.
    labels: int = 0


class _CutShort(Exception):
    """Pricing ran out of time or of room."""


class _Tables(NamedTuple):
    parameters: PricingParameters
    network: Network
    arcs: ReducedArcs
    bounds: Bounds


_tables: WeakKeyDictionary[Stream, _Tables] = WeakKeyDictionary()


def _tables_of(stream: Stream, parameters: PricingParameters) -> _Tables:
    if stream not in _tables or _tables[stream].parameters != parameters:
        loads = rounded_loads(stream, parameters.most_levels, parameters.level_price)
        network = build_network(stream, parameters.bound_memory, *loads)
        _tables[stream] = _Tables(parameters, network, new_arcs(stream.n), new_bounds(network))
    return _tables[stream]


class Pricer:
    def __init__(
        self, stream: Stream, facilities: Sequence[int], neighbourhoods: Ints | None, parameters: PricingParameters
    ) -> None:
        self.stream = stream
        self.facilities = np.array(facilities)
        self._parameters, self.network, self._arcs, self._bounds = _tables_of(stream, parameters)
        self.neighbourhoods = with_first(self.network, neighbourhoods)
        labels = max(parameters.greedy_labels, parameters.subset_labels, parameters.most_labels)
        self._space = new_workspace(self.network, labels)
        self._most_trips = min(stream.n, parameters.trips_per_pair)
        self.labelling_seconds = 0.0
        self._steps = 0  # Of the last completion bounds.
        self._origin = np.repeat(np.arange(stream.m)[:, None], stream.n, axis=1)
        room = len(facilities) * self._most_trips * (1 + REPAIRS) * (2 + 2 * stream.longest_trip)
        self._found = FoundTrips(np.zeros(room, np.int32), np.zeros(2, np.int64), np.zeros(stream.n))

    def take_most_kept(self) -> Ints:
        """[point]: the most labels that one labelling has kept there, since this was last asked."""
        most = self._space.kept.most.copy()
        self._space.kept.most.fill(0)
        return most

    def guess(self, prices: Prices, clock: Clock, near: Mapping[tuple[int, int], Bools]) -> Ints:
        """Heuristic pricing, of the trips between these pairs of facilities over the points that each marks."""
        self._begin(prices, clock)
        with suppress(_CutShort):
            for (start, facility), points in near.items():
                self._bounds.is_used[:] = points
                end = self._for_start(self._end(facility, np.zeros(self.stream.n)), start)
                self._label(self._heuristic(end), np.array([start]))
        return np.concatenate(self._trips)

    def explore(self, prices: Prices, clock: Clock) -> Ints:
        """Heuristic pricing between all pairs of facilities and over all points, with the bounds that starts share."""
        self._begin(prices, clock)
        self._bounds.is_used[:] = True
        with suppress(_CutShort):
            for facility in self.facilities.tolist():
                end = self._end(facility, np.zeros(self.stream.n))
                self._complete(end.prize, end.last)
                self._label(self._heuristic(end), self._likeliest_starts(end))
        return np.concatenate(self._trips)

    def _heuristic(self, end: End) -> End:
        """The bounds leave out subset rows, so with those, following them greedily would find too little.

        The duals would then drift to where pricing is blind, and exact pricing would take far longer than was saved.
        """
        own = self._parameters
        labels = own.subset_labels if self._penalties.members.any() else own.greedy_labels
        return end._replace(most_labels=labels, caution=own.caution)

    def _starts(self, end: End) -> Ints:
        return np.array([end.facility]) if self.stream.is_closed else self.facilities

    def _likeliest_starts(self, end: End) -> Ints:
        if len(starts := self._starts(end)) <= self._parameters.explored_starts:
            return starts
        onward = self._unit * self._bounds.table[:, -1, self.network.levels]
        least = (end.first + end.extra + onward)[self.facilities].min(axis=1)
        return self.facilities[np.argsort(least, kind="stable")[: self._parameters.explored_starts]]

    def prove(self, prices: Prices, clock: Clock, allowance: float = 0.0) -> Priced:
        """Exact pricing. The shortfall starts at ``allowance`` for a full trip, which saves many labels."""
        charged = allowance * self.network.weight / self.network.levels
        shortfall = np.zeros_like(prices.reach)
        self._begin(prices._replace(prize=prices.prize - charged), clock)
        self._bounds.is_used[:] = True
        try:
            for facility in self.facilities.tolist():
                self._prove_end(self._end(facility, shortfall[facility]))
        except _CutShort:
            return Priced(np.concatenate(self._trips), None, np.inf, self._labels)
        shortfall[self.facilities] += charged
        return Priced(np.concatenate(self._trips), shortfall, float(shortfall.max(axis=0).sum()), self._labels)

    def list_below(self, prices: Prices, gap: float, listing: TripListing, clock: Clock) -> Ints | None:
        """Packed: all trips with a reduced cost below the gap, unless they are too many. No price may be a start's."""
        self._begin(prices, clock)
        self._bounds.is_used[:] = True
        stream, written, most_labels = self.stream, 0, len(listing.of_labels) - 2 * self.stream.n
        space = new_workspace(self.network, most_labels)
        every = np.full(stream.n, (1 << self.network.neighbours.shape[1]) - 1)
        with suppress(_CutShort):
            for facility in self.facilities.tolist():
                end = self._end(facility, np.zeros(stream.n))
                least_first = end.first[self._starts(end)].min(axis=0) - gap
                self._complete_from_behind(least_first, end.prize, end.last, self.network.levels, space)
                for start in self._starts(end).tolist():
                    limits = every, most_labels, self.network.capacity, 1.0
                    pair = Pair(end.first[start] - gap, end.prize, np.zeros(stream.n), end.last, self._unit, *limits)
                    own = listing._replace(
                        start=stream.n + start, end=stream.n + facility, nodes=listing.nodes[written:]
                    )
                    count, labels = list_trips(
                        self.network, self._arcs, self._bounds, self._penalties, pair, space, own
                    )
                    clock.spend(work.of_labelling(labels))
                    if count < 0:
                        return None
                    written += count
            return listing.nodes[:written].copy()
        return None

    def _begin(self, prices: Prices, clock: Clock) -> None:
        """The cheapest way into each point moves to its prize, so that no arc is negative."""
        self._clock, self._labels = clock, 0
        self._trips: list[Ints] = [np.zeros(0, np.int32)]
        self._penalties = prices.penalties
        n, opened = self.stream.n, self.stream.n + self.facilities
        entry = np.minimum(prices.arcs[:n, :n].min(axis=0), prices.arcs[opened, :n].min(axis=0))
        entry[np.isinf(entry)] = 0.0
        np.subtract(prices.arcs[:n, :n], entry, out=self._arcs.exact)
        self._first = prices.arcs[n:, :n] - entry
        self._last = np.ascontiguousarray(prices.arcs[:n, n:].T)
        self._prizes = prices.prize - entry - prices.reach
        self._leave = prices.leave
        self._away = prices.leave + prices.away
        of_a_trip = np.abs(prices.prize - entry).mean() * min(n, self.stream.points_per_trip)
        self._set_unit(self._parameters.bound_range * of_a_trip / HIGHEST or 1.0)

    def _end(self, facility: int, shortfall: Floats) -> End:
        extra = self._away.copy()
        extra[facility] = self._leave[facility]
        costs = self._first, self._origin, extra, self._prizes[facility], self._last[facility], shortfall
        limits = self._parameters.most_labels, self._most_trips, self._parameters.repair_labels
        return End(facility, *costs, 0.0, self.neighbourhoods, *limits)

    def _for_start(self, end: End, start: int) -> End:
        """Work out bounds that leave nothing out, and return the prices to go with them."""
        prize = end.prize - end.extra[start] - end.shortfall
        self._complete(prize, end.last)
        return end._replace(prize=prize, extra=np.zeros_like(end.extra), shortfall=np.zeros_like(prize))

    def _prove_end(self, end: End) -> None:
        """All starts share bounds. Where those are too weak, they are raised near the start, or else found anew."""
        starts = self._starts(end)
        if not end.extra[starts].any():  # Then each first point needs only its best start.
            origin = starts[end.first[starts].argmin(axis=0)]
            end = end._replace(
                first=end.first[starts].min(axis=0)[None], origin=origin[None], extra=end.extra[starts[:1]]
            )
            while not self._prove_alone(end, 0):
                pass
            return
        self._complete(end.prize, end.last)
        labels = min(int(self._parameters.shared_labels * self._steps), end.most_labels)
        shared = end._replace(most_labels=labels)
        hard = self._label(shared, starts).tolist()
        for start in [start for start in hard if not self._prove_near(shared, start)]:
            while not self._prove_alone(end, start):
                pass

    def _prove_near(self, end: End, start: int) -> bool:
        """With bounds that count the start's prices where they are high. Return whether that was enough."""
        bounds, per_level = self._bounds, end.extra[start] / self.network.weight
        is_near = per_level > self._parameters.near_start * per_level.max()
        if not 0 < is_near.mean() <= _MOST_NEAR:
            return False
        table, coarse = bounds.table[is_near], bounds.coarse.copy()
        labels = min(_NEAR_LABELS * end.most_labels, self._parameters.most_labels)
        own = end._replace(prize=end.prize - end.extra[start] * is_near, extra=end.extra * ~is_near, most_labels=labels)
        steps = complete(self.network, self._arcs, own.prize, own.last, self._unit, bounds, is_near)
        self._clock.spend(work.of_completion(steps))
        is_done = steps >= 0 and not len(self._label(own, np.array([start])))
        bounds.table[is_near], bounds.coarse[:] = table, coarse
        return is_done

    def _prove_alone(self, end: End, start: int) -> bool:
        """With the start's own bounds. If too many trips are negative, charge all points for another try."""
        own = self._for_start(end, start)
        starts, quick = np.array([start]), min(own.most_labels, self._parameters.slow_labels)
        is_done = not len(self._label(own._replace(most_labels=quick), starts))
        if not is_done:
            self._complete_from_behind(own.first[start], own.prize, own.last, self.network.levels // 2, self._space)
            is_done = not len(self._label(own, starts))
        end.shortfall[:] += own.shortfall
        if not is_done:
            least = float((own.first[start] + self._unit * self._bounds.table[:, -1, self.network.levels]).min())
            if self._penalties.members.any() or not least < -self._unit * self.stream.longest_trip:
                raise _CutShort  # The bounds are too weak to say what to charge.
            end.shortfall[:] -= self._parameters.charged_share * least * self.network.weight / self.network.levels
        return is_done

    @cached_property
    def _reversed(self) -> tuple[ReducedArcs, Bounds]:
        return new_arcs(self.stream.n), new_bounds(self.network)

    def _complete_from_behind(self, first: Floats, prize: Floats, last: Floats, levels: int, space: Workspace) -> None:
        """Bounds that hold only for the ends of negative trips, but know all about those up to so many levels."""
        (arcs, bounds), floor, n = self._reversed, self._bounds.floor, self.stream.n
        arcs.exact[:], bounds.is_used[:] = self._arcs.exact.T, True
        round_arcs(self.network, arcs, unit := self._unit)
        while self._try_to_complete(arcs, bounds, prize, first, unit) < 0:
            round_arcs(self.network, arcs, unit := 4 * unit)
        limits = self.neighbourhoods, len(space.labels) - 2 * n, (levels + 1 << FINER) - 1, 1.0
        pair = Pair(last, prize, np.zeros(n), first, unit, *limits)
        self._complete(prize, last)  # It settles the unit of the floor.
        has_ended, labels = find_floor(self.network, arcs, bounds, self._penalties, pair, space, floor, self._unit)
        self._labels += labels
        self._clock.spend(work.of_labelling(labels))
        if has_ended:
            try:
                self._complete(prize, last)
            finally:
                floor.fill(LOWEST)

    def _label(self, end: End, starts: Ints) -> Ints:
        """Return the starts that need more labels."""
        found, is_left = self._found, np.zeros(len(starts), dtype=bool)
        found.tally[:] = 0
        arguments = self.network, self._arcs, self._bounds, self._penalties, end._replace(unit=self._unit)
        started = self._clock.elapsed
        price_starts(*arguments, starts, is_left, self._space, found)
        self._trips.append(found.nodes[: found.tally[0]].copy())
        self._labels += int(found.tally[1])
        self._clock.spend(work.of_labelling(int(found.tally[1])))
        self.labelling_seconds += self._clock.elapsed - started
        return starts[is_left]

    def _set_unit(self, unit: float) -> None:
        self._unit = unit
        round_arcs(self.network, self._arcs, self._unit)

    def _complete(self, prize: Floats, last: Floats) -> None:
        while (steps := self._try_to_complete(self._arcs, self._bounds, prize, last, self._unit)) < 0:
            self._set_unit(4 * self._unit)
        self._steps = steps

    def _try_to_complete(self, arcs: ReducedArcs, bounds: Bounds, prize: Floats, last: Floats, unit: float) -> int:
        """Return the steps taken, or -1 if the unit is too small."""
        if not (unit < 1e300 and np.isfinite(prize).all()) or self._clock.expired:
            raise _CutShort
        if last.min() <= -HIGHEST * unit:
            return -1
        bounds.coarse.fill(HIGHEST)
        steps = complete(self.network, arcs, prize, last, unit, bounds, bounds.is_used)
        self._clock.spend(work.of_completion(max(0, steps)))
        return steps
