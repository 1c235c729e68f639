"""Pricing the trips that end at one facility: completion bounds for that end, then labelling for each start.

Prizes depend on both ends of a trip. Bounds that leave out the start's part stay valid, and serve all starts.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from subproblems import work
from subproblems.pricing.backward import find_floor
from subproblems.pricing.bounds import Bounds, ReducedArcs, complete, new_arcs, new_bounds, round_arcs
from subproblems.pricing.enumeration import TripListing, list_trips
from subproblems.pricing.labels import Pair, Workspace, new_workspace
from subproblems.pricing.network import FINER, Network
from subproblems.pricing.shortfall import REPAIRS, End, FoundTrips, price_starts
from subproblems.pricing.subset_rows import Penalties
from swiftcore.arrays import Bools, Floats, Ints
from swiftcore.clock import Clock
from swiftcore.parameters.bounds import PricingParameters
from swiftcore.problem import Stream
from swiftcore.vectors import HIGHEST, LOWEST

_MOST_NEAR = 0.6  # With a larger share of the points near a start, all get new bounds at once.
_NEAR_LABELS = 4  # Times those that the shared bounds were given.


class CutShort(Exception):
    """Pricing ran out of time or of room."""


class RoundCosts(NamedTuple):
    """Those of one round of pricing. No arc is negative. Several threads read them, and none writes."""

    arcs: ReducedArcs
    unit: float  # Of those that are rounded.
    first: Floats  # [facility, point], as are the next four.
    last: Floats
    prizes: Floats
    leave: Floats  # On a round trip,
    away: Floats  # and on any other.
    penalties: Penalties
    neighbourhoods: Ints


class EndPricer:
    """Each thread has its own. It collects ``trips`` and counts ``labels`` from one ``begin`` to the next."""

    def __init__(self, stream: Stream, facilities: Ints, network: Network, parameters: PricingParameters) -> None:
        self.labelling_seconds = 0.0
        self._stream = stream
        self._facilities = facilities
        self._network = network
        self._bounds = new_bounds(network)
        self._parameters = parameters
        labels = max(parameters.greedy_labels, parameters.subset_labels, parameters.most_labels)
        self._space = new_workspace(network, labels)
        self._most_trips = min(stream.n, parameters.trips_per_pair)
        self._steps = 0  # Of the last completion bounds.
        self._origin = np.repeat(np.arange(stream.m)[:, None], stream.n, axis=1)
        room = len(facilities) * self._most_trips * (1 + REPAIRS) * (2 + 2 * stream.longest_trip)
        self._found = FoundTrips(np.zeros(room, np.int32), np.zeros(2, np.int64), np.zeros(stream.n))

    def begin(self, costs: RoundCosts, clock: Clock) -> None:
        self.trips: list[Ints] = [np.zeros(0, np.int32)]
        self.labels = 0
        self._costs, self._clock = costs, clock
        self._arcs, self._unit, self._penalties = costs.arcs, costs.unit, costs.penalties
        self._bounds.is_used[:] = True

    def take_most_kept(self) -> Ints:
        """[point]: the most labels that one labelling has kept there, since this was last asked."""
        most = self._space.kept.most.copy()
        self._space.kept.most.fill(0)
        return most

    def guess(self, start: int, facility: int, points: Bools) -> None:
        """By the heuristic, over these points alone."""
        self._bounds.is_used[:] = points
        end = self._for_start(self._end(facility, np.zeros(self._stream.n)), start)
        self._label(self._heuristic(end), np.array([start]))

    def explore(self, facility: int) -> None:
        """By the heuristic, over all points, with the bounds that starts share."""
        end = self._end(facility, np.zeros(self._stream.n))
        self._complete(end.prize, end.last)
        self._label(self._heuristic(end), self._likeliest_starts(end))

    def _heuristic(self, end: End) -> End:
        """The bounds leave out subset rows, so with those, following them greedily would find too little.

        The duals would then drift to where pricing is blind, and exact pricing would take far longer than was saved.
        """
        own = self._parameters
        labels = own.subset_labels if self._penalties.members.any() else own.greedy_labels
        return end._replace(most_labels=labels, caution=own.caution)

    def _starts(self, end: End) -> Ints:
        return np.array([end.facility]) if self._stream.is_closed else self._facilities

    def _likeliest_starts(self, end: End) -> Ints:
        if len(starts := self._starts(end)) <= self._parameters.explored_starts:
            return starts
        onward = self._unit * self._bounds.table[:, -1, self._network.levels]
        least = (end.first + end.extra + onward)[self._facilities].min(axis=1)
        return self._facilities[np.argsort(least, kind="stable")[: self._parameters.explored_starts]]

    def list_below(self, facility: int, gap: float, listing: TripListing, space: Workspace) -> int:
        """Write the trips with a reduced cost below the gap to the listing. Return the number of their nodes."""
        n, network, written = self._stream.n, self._network, 0
        end, every = self._end(facility, np.zeros(n)), np.full(n, (1 << network.neighbours.shape[1]) - 1)
        least_first = end.first[self._starts(end)].min(axis=0) - gap
        self._complete_from_behind(least_first, end.prize, end.last, network.levels, space)
        limits = every, len(space.labels) - 2 * n, network.capacity, 1.0
        for start in self._starts(end).tolist():
            pair = Pair(end.first[start] - gap, end.prize, np.zeros(n), end.last, self._unit, *limits)
            own = listing._replace(start=n + start, end=n + facility, nodes=listing.nodes[written:])
            count, labels = list_trips(network, self._arcs, self._bounds, self._penalties, pair, space, own)
            self._clock.spend(work.of_labelling(labels))
            if count < 0:
                raise CutShort
            written += count
        return written

    def _end(self, facility: int, shortfall: Floats) -> End:
        own = self._costs
        extra = own.away.copy()
        extra[facility] = own.leave[facility]
        costs = own.first, self._origin, extra, own.prizes[facility], own.last[facility], shortfall
        limits = self._parameters.most_labels, self._most_trips, self._parameters.repair_labels
        return End(facility, *costs, 0.0, own.neighbourhoods, *limits)

    def _for_start(self, end: End, start: int) -> End:
        """Work out bounds that leave nothing out, and return the prices to go with them."""
        prize = end.prize - end.extra[start] - end.shortfall
        self._complete(prize, end.last)
        return end._replace(prize=prize, extra=np.zeros_like(end.extra), shortfall=np.zeros_like(prize))

    def prove(self, facility: int, shortfall: Floats) -> None:
        """Raise the facility's shortfall until no trip to it is negative.

        All starts share bounds. Where those are too weak, they are raised near the start, or else found anew.
        """
        end = self._end(facility, shortfall)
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
        bounds, per_level = self._bounds, end.extra[start] / self._network.weight
        is_near = per_level > self._parameters.near_start * per_level.max()
        if not 0 < is_near.mean() <= _MOST_NEAR:
            return False
        table, coarse = bounds.table[is_near], bounds.coarse.copy()
        labels = min(_NEAR_LABELS * end.most_labels, self._parameters.most_labels)
        own = end._replace(prize=end.prize - end.extra[start] * is_near, extra=end.extra * ~is_near, most_labels=labels)
        steps = complete(self._network, self._arcs, own.prize, own.last, self._unit, bounds, is_near)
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
            self._complete_from_behind(own.first[start], own.prize, own.last, self._network.levels // 2, self._space)
            is_done = not len(self._label(own, starts))
        end.shortfall[:] += own.shortfall
        if not is_done:
            least = float((own.first[start] + self._unit * self._bounds.table[:, -1, self._network.levels]).min())
            if self._penalties.members.any() or not least < -self._unit * self._stream.longest_trip:
                raise CutShort  # The bounds are too weak to say what to charge.
            end.shortfall[:] -= self._parameters.charged_share * least * self._network.weight / self._network.levels
        return is_done

    @cached_property
    def _reversed(self) -> tuple[ReducedArcs, Bounds]:
        return new_arcs(np.zeros_like(self._arcs.exact)), new_bounds(self._network)

    def _complete_from_behind(self, first: Floats, prize: Floats, last: Floats, levels: int, space: Workspace) -> None:
        """Bounds that hold only for the ends of negative trips, but know all about those up to so many levels."""
        (arcs, bounds), floor, n = self._reversed, self._bounds.floor, self._stream.n
        arcs.exact[:], bounds.is_used[:] = self._arcs.exact.T, True
        round_arcs(self._network, arcs, unit := self._unit)
        while self._try_to_complete(arcs, bounds, prize, first, unit) < 0:
            round_arcs(self._network, arcs, unit := 4 * unit)
        limits = self._costs.neighbourhoods, len(space.labels) - 2 * n, (levels + 1 << FINER) - 1, 1.0
        pair = Pair(last, prize, np.zeros(n), first, unit, *limits)
        self._complete(prize, last)  # It settles the unit of the floor.
        has_ended, labels = find_floor(self._network, arcs, bounds, self._penalties, pair, space, floor, self._unit)
        self.labels += labels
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
        arguments = self._network, self._arcs, self._bounds, self._penalties, end._replace(unit=self._unit)
        started = self._clock.elapsed
        price_starts(*arguments, starts, is_left, self._space, found)
        self.trips.append(found.nodes[: found.tally[0]].copy())
        self.labels += int(found.tally[1])
        self._clock.spend(work.of_labelling(int(found.tally[1])))
        self.labelling_seconds += self._clock.elapsed - started
        return starts[is_left]

    def _coarsen(self) -> None:
        """In tables of its own, since other threads read the rounded arcs."""
        self._arcs, self._unit = new_arcs(self._arcs.exact), 4 * self._unit
        round_arcs(self._network, self._arcs, self._unit)

    def _complete(self, prize: Floats, last: Floats) -> None:
        while (steps := self._try_to_complete(self._arcs, self._bounds, prize, last, self._unit)) < 0:
            self._coarsen()
        self._steps = steps

    def _try_to_complete(self, arcs: ReducedArcs, bounds: Bounds, prize: Floats, last: Floats, unit: float) -> int:
        """Return the steps taken, or -1 if the unit is too small."""
        if not (unit < 1e300 and np.isfinite(prize).all()) or self._clock.expired:
            raise CutShort
        if last.min() <= -HIGHEST * unit:
            return -1
        bounds.coarse.fill(HIGHEST)
        steps = complete(self._network, arcs, prize, last, unit, bounds, bounds.is_used)
        self._clock.spend(work.of_completion(max(0, steps)))
        return steps
