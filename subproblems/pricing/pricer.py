"""Pricing the trips between some facilities: completion bounds for each end, then labelling for each start.

Prizes depend on both ends of a trip. Bounds that leave out the start's part stay valid, and serve all starts.
"""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from subproblems import tuning, work
from subproblems.pricing.bounds import Arcs, Bounds, complete, new_arcs, new_bounds, round_arcs
from subproblems.pricing.enumeration import Listing, list_trips
from subproblems.pricing.labels import Pair, new_workspace
from subproblems.pricing.network import network_of
from subproblems.pricing.shortfall import REPAIRS, End, Found, price_starts
from subproblems.pricing.subset_rows import Penalties, SubsetRows
from swiftcore.arrays import Bools, Floats, Ints
from swiftcore.clock import Clock
from swiftcore.problem import Stream
from swiftcore.vectors import HIGHEST

_tables: WeakKeyDictionary[Stream, tuple[Arcs, Bounds]] = WeakKeyDictionary()


class Prices(NamedTuple):
    """The reduced cost of a trip from facility a to facility b is the sum of its ``arcs``, and for each of its points i
    of ``leave[a, i] + reach[b, i] - prize[i]``, plus ``away[a, i]`` if a is not b, and of its subset rows' duals."""

    arcs: Floats  # Over the nodes of ``Stream.small``.
    prize: Floats
    reach: Floats
    leave: Floats | None = None  # These two are not negative.
    away: Floats | None = None
    subsets: tuple[SubsetRows, Floats] | None = None


class Priced(NamedTuple):
    trips: Ints  # Packed.
    # With ``shortfall[b, i]`` added to ``reach``, no feasible trip has a negative reduced cost.
    # None if pricing was cut short, and so proved nothing.
    shortfall: Floats | None
    violation: float  # About how much a bound would lose to the shortfall. Only a guide.
    labels: int = 0


class _CutShort(Exception):
    """Pricing ran out of time or of room."""


class Pricer:
    def __init__(self, stream: Stream, facilities: Sequence[int], trips_per_pair: int) -> None:
        self.stream, self.facilities, self.network = stream, np.array(facilities), network_of(stream)
        self.remembered = tuning.REMEMBERED  # Neighbours. It may be lowered, as far as the bounds' own number.
        if stream not in _tables:
            _tables[stream] = new_arcs(stream.n), new_bounds(self.network)
        self._arcs, self._bounds = _tables[stream]
        self._space, self._most_trips = new_workspace(self.network, tuning.MOST_LABELS), min(stream.n, trips_per_pair)
        self._margin = tuning.HEURISTIC_MARGIN * stream.cost_scale
        self._no_rows = Penalties.of(SubsetRows.none(stream.n), np.zeros(0))
        room = len(facilities) * self._most_trips * (1 + REPAIRS) * (2 + 2 * stream.longest_trip)
        self._found = Found(np.zeros(room, np.int32), np.zeros(2, np.int64), np.zeros(stream.n))

    def guess(self, prices: Prices, clock: Clock, near: Mapping[tuple[int, int], Bools]) -> Ints:
        """Heuristic pricing, of the trips between these pairs of facilities over the points that each marks."""
        self._begin(prices, clock)
        with suppress(_CutShort):
            for (start, facility), points in near.items():
                self._bounds.is_used[:], end = points, self._end(facility, np.zeros(self.stream.n))
                own = self._for_start(end, start)._replace(
                    margin=self._margin, most_labels=self._heuristic_labels(prices, False)
                )
                self._label(own, np.array([start]))
        return np.concatenate(self._trips)

    def explore(self, prices: Prices, clock: Clock) -> Ints:
        """Heuristic pricing between all pairs of facilities and over all points, with the bounds that starts share."""
        self._begin(prices, clock)
        self._bounds.is_used[:] = True
        with suppress(_CutShort):
            for facility in self.facilities.tolist():
                end = self._end(facility, np.zeros(self.stream.n))._replace(
                    margin=self._margin, most_labels=self._heuristic_labels(prices, True)
                )
                self._complete(end.prize, end.last)
                self._label(end, self._likeliest_starts(end))
        return np.concatenate(self._trips)

    def _likeliest_starts(self, end: End) -> Ints:
        if len(self.facilities) <= tuning.EXPLORED_STARTS:
            return self.facilities
        onward = self._unit * self._bounds.table[:, -1, self.network.levels]
        least = (end.first + end.extra + onward)[self.facilities].min(axis=1)
        return self.facilities[np.argsort(least, kind="stable")[: tuning.EXPLORED_STARTS]]

    @staticmethod
    def _heuristic_labels(prices: Prices, is_shared: bool) -> int:
        """Where bounds leave out subset rows or a start's prices, following them greedily finds too little."""
        return tuning.HEURISTIC_LABELS[is_shared + 2 * bool(prices.subsets and len(prices.subsets[1]))]

    def prove(self, prices: Prices, clock: Clock, allowance: float = 0.0) -> Priced:
        """Exact pricing. The shortfall starts at ``allowance`` for a full trip, which saves many labels."""
        charged, shortfall = allowance * self.network.weight / self.network.levels, np.zeros_like(prices.reach)
        self._begin(prices._replace(prize=prices.prize - charged), clock)
        self._bounds.is_used[:] = True
        try:
            for facility in self.facilities.tolist():
                self._prove_end(self._end(facility, shortfall[facility]))
        except _CutShort:
            return Priced(np.concatenate(self._trips), None, np.inf, self._labels)
        shortfall[self.facilities] += charged
        return Priced(np.concatenate(self._trips), shortfall, float(shortfall.max(axis=0).sum()), self._labels)

    def list_below(self, prices: Prices, gap: float, clock: Clock) -> Ints | None:
        """Packed: all trips with a reduced cost below the gap, unless they are too many. No price may be a start's."""
        stream, n, zeros = self.stream, self.stream.n, np.zeros(self.stream.n)
        self._begin(prices, clock)
        self._bounds.is_used[:] = True
        room, path = np.empty(tuning.MOST_LISTED_NODES, np.int32), np.zeros(stream.longest_trip + 3, np.int64)
        with suppress(_CutShort):
            for facility in self.facilities.tolist():
                end = self._end(facility, zeros)
                self._complete(end.prize, end.last)
                for start in self.facilities.tolist():
                    limits = (1 << tuning.REMEMBERED) - 1, -1.0, tuning.MOST_LABELS
                    pair = Pair(end.first[start] - gap, end.prize, zeros, end.last, self._unit, *limits)
                    listing = Listing(
                        stream.small, stream.demand, stream.trip_load, n + start, n + facility, path, room
                    )
                    arguments = self.network, self._arcs, self._bounds, self._penalties, pair, self._space, listing
                    written, labels = list_trips(*arguments)
                    clock.spend(work.of_labelling(labels))
                    if written < 0:
                        return None
                    self._trips.append(room[:written])
                    room = room[written:]
            return np.concatenate(self._trips)
        return None

    def _begin(self, prices: Prices, clock: Clock) -> None:
        """The cheapest way into each point moves to its prize, so that no arc is negative."""
        self._clock, self._labels = clock, 0
        self._trips: list[Ints] = [np.zeros(0, np.int32)]
        self._penalties = Penalties.of(*prices.subsets) if prices.subsets else self._no_rows
        n, opened = self.stream.n, self.stream.n + self.facilities
        entry = np.minimum(prices.arcs[:n, :n].min(axis=0), prices.arcs[opened, :n].min(axis=0))
        entry[np.isinf(entry)] = 0.0
        np.subtract(prices.arcs[:n, :n], entry, out=self._arcs.exact)
        self._first, self._last = prices.arcs[n:, :n] - entry, np.ascontiguousarray(prices.arcs[:n, n:].T)
        self._prizes = prices.prize - entry - prices.reach
        self._leave = np.zeros_like(self._first) if prices.leave is None else prices.leave
        self._away = self._leave if prices.away is None else self._leave + prices.away
        of_a_trip = np.abs(prices.prize - entry).mean() * min(n, self.stream.points_per_trip)
        self._set_unit(tuning.RANGE_IN_TRIPS * of_a_trip / HIGHEST or 1.0)

    def _end(self, facility: int, shortfall: Floats) -> End:
        extra, remembered = self._away.copy(), (1 << self.remembered) - 1 | self.network.memories - 1
        extra[facility] = self._leave[facility]
        costs = self._first, extra, self._prizes[facility], self._last[facility], shortfall
        return End(facility, *costs, 0.0, remembered, -1.0, tuning.SHARED_BOUND_LABELS, self._most_trips)

    def _for_start(self, end: End, start: int) -> End:
        """Work out bounds that leave nothing out, and return the prices to go with them."""
        prize, zeros = end.prize - end.extra[start] - end.shortfall, np.zeros_like(end.extra)
        self._complete(prize, end.last)
        return end._replace(prize=prize, extra=zeros, shortfall=np.zeros_like(prize), most_labels=tuning.MOST_LABELS)

    def _prove_end(self, end: End) -> None:
        """All starts share bounds. Where those are too weak, they are raised near the start, or else found anew."""
        self._complete(end.prize, end.last)
        shared = end if end.extra.any() else end._replace(most_labels=tuning.MOST_LABELS)
        hard = self._label(shared, self.facilities).tolist()
        for start in [start for start in hard if not self._prove_near(end, start)]:
            while not self._prove_alone(end, start):
                pass

    def _prove_alone(self, end: End, start: int) -> bool:
        """With the start's own bounds. If too many trips are negative, charge all points for another try."""
        own = self._for_start(end, start)
        is_done = not len(self._label(own, np.array([start])))
        end.shortfall[:] += own.shortfall
        if not is_done:
            least = float((own.first[start] + self._unit * self._bounds.table[:, -1, self.network.levels]).min())
            if self._penalties.cost.any() or not least < -self._unit * self.stream.longest_trip:
                raise _CutShort  # The bounds are too weak to say what to charge.
            end.shortfall[:] -= tuning.CHARGED_SHARE * least * self.network.weight / self.network.levels
        return is_done

    def _prove_near(self, end: End, start: int) -> bool:
        """With bounds that count the start's extra prices where they are high. Return whether that was enough."""
        bounds, per_level = self._bounds, end.extra[start] / self.network.weight
        is_near = per_level > tuning.NEAR_START * per_level.max()
        if not 0 < is_near.mean() < tuning.MOST_NEAR_START:
            return False
        kept, extra = (bounds.table[is_near], bounds.coarse.copy()), end.extra * ~is_near
        own = end._replace(
            prize=end.prize - end.extra[start] * is_near, extra=extra, most_labels=tuning.NEAR_BOUND_LABELS
        )
        steps = complete(self.network, self._arcs, own.prize, own.last, self._unit, bounds, is_near)
        self._clock.spend(work.of_completion(steps))
        is_done = steps >= 0 and not len(self._label(own, np.array([start])))
        bounds.table[is_near], bounds.coarse[:] = kept
        return is_done

    def _label(self, end: End, starts: Ints) -> Ints:
        """Return the starts that need more labels."""
        found, is_left = self._found, np.zeros(len(starts), dtype=bool)
        found.tally[:] = 0
        arguments = self.network, self._arcs, self._bounds, self._penalties, end._replace(unit=self._unit)
        price_starts(*arguments, starts, is_left, self._space, found)
        self._trips.append(found.nodes[: found.tally[0]].copy())
        self._labels += int(found.tally[1])
        self._clock.spend(work.of_labelling(int(found.tally[1])))
        return starts[is_left]

    def _set_unit(self, unit: float) -> None:
        self._unit = unit
        round_arcs(self.network, self._arcs, self._unit)

    def _complete(self, prize: Floats, last: Floats) -> None:
        while self._unit < 1e300 and np.isfinite(prize).all() and not self._clock.expired:
            if last.min() > -HIGHEST * self._unit:
                self._bounds.coarse.fill(HIGHEST)
                steps = complete(self.network, self._arcs, prize, last, self._unit, self._bounds, self._bounds.is_used)
                if steps >= 0:
                    return self._clock.spend(work.of_completion(steps))
            self._set_unit(4 * self._unit)
        raise _CutShort
