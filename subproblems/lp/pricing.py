"""Where a trip LP's new columns come from, quickest first. Only ``exactly`` and ``among`` prove anything."""

import math
from functools import cached_property

import numpy as np

from subproblems import work
from subproblems.cuts import Flows
from subproblems.lp.listed import PathList
from subproblems.lp.trip_lp import TripLP
from subproblems.paths import Paths
from subproblems.pricing.enumeration import new_listing
from subproblems.pricing.moves import MoveCosts, MovedTrips, moved_trips
from subproblems.pricing.neighbourhoods import allows, grown
from subproblems.pricing.pricer import Priced, Pricer
from swiftcore.arrays import Bools, Floats, Ints
from swiftcore.clock import Clock
from swiftcore.parameters import Parameters
from swiftcore.problem import OpenSet, Stream
from swiftcore.team import ALONE, Team


class Pricing:
    def __init__(
        self,
        stream: Stream,
        facilities: OpenSet,
        neighbourhoods: Ints | None,
        parameters: Parameters,
        clock: Clock,
        team: Team = ALONE,
    ) -> None:
        self.neighbourhoods = neighbourhoods
        self.labels = 0  # Of the last exact labelling.
        self._stream = stream
        self._facilities = facilities
        self._parameters = parameters
        self._clock = clock
        self._team = team

    @cached_property
    def pricer(self) -> Pricer:
        return Pricer(self._stream, self._facilities, self.neighbourhoods, self._parameters.pricing, self._team)

    def grow(self, flows: Flows, most: int) -> None:
        """The neighbourhoods, against the cycles of these flows, to at most so many points."""
        pricer = self.pricer
        trips = flows.paths.take(np.flatnonzero(flows.values >= self._parameters.pricing.cycle_value))
        self.neighbourhoods = pricer.neighbourhoods = grown(pricer.network, pricer.neighbourhoods, trips, most)

    def allows(self, trips: Paths) -> Bools:
        return allows(self.pricer.network, self.pricer.neighbourhoods, trips)

    def paths_of(self, trips: Ints) -> Paths:
        return Paths.of_trips(trips, self._stream.n)

    def by_moves(self, lp: TripLP, duals: Floats) -> Paths:
        """The trips that one move makes of those in use, or nearly so."""
        parameters = self._parameters.relaxation
        chosen = lp.cheapest(int(parameters.moved * self._stream.n))
        used = lp.paths.take(chosen)
        trips = MovedTrips(used.nodes, used.first, lp.solution.reduced[chosen])
        costs = MoveCosts._make(lp.program.prices(duals, for_labelling=False)[:5])
        below = parameters.move_margin * self._stream.cost_scale
        nodes = moved_trips(self.pricer.network, costs, trips, self.pricer.facilities, self._stream.is_closed, below)
        moved = self.paths_of(nodes)
        return moved.take(np.flatnonzero(self.allows(moved)))

    def nearby(self, lp: TripLP, duals: Floats, turn: int) -> Paths:
        """Over the points on and near the promising trips between two facilities, in either direction by turns.

        Where the pairs are many, they take turns too.
        """
        near = {}
        promising = self._promising_points(lp)
        turns = math.ceil(len(promising) / (self._parameters.relaxation.pairs * len(self._facilities)))
        for at, ((a, b), points) in enumerate(promising.items()):
            waited, direction = (turn + at) % turns, (turn + at) // turns % 2
            if a == b or not waited:
                near[(a, b) if direction else (b, a)] = points
        return self.paths_of(self.pricer.guess(lp.program.prices(duals), self._clock, near))

    def _promising_points(self, lp: TripLP) -> dict[tuple[int, int], Bools]:
        """A facility's round trips also get the points that it is nearest to, and the one nearest to it."""
        stream, n, m, parameters = self._stream, self._stream.n, self._stream.m, self._parameters.relaxation
        trips = lp.paths.take(lp.cheapest(int(parameters.promising * n)))
        ends = np.sort([trips.starts(n), trips.unloading], axis=0)
        scope = self.pricer.facilities
        unloading = stream.small[:n, n + scope]
        round_trips = np.append(scope[unloading.argmin(axis=1)], scope) * (m + 1)
        pairs = np.append(np.repeat(ends[0] * m + ends[1], np.diff(trips.first) - 2), round_trips)
        points = np.concatenate([trips.nodes[trips.nodes < n], np.arange(n), unloading.argmin(axis=0)])
        pairs, row = np.unique(pairs, return_inverse=True)
        near = np.zeros((len(pairs), n), dtype=bool)
        near[row, points] = True
        near[row[:, None], self.pricer.network.neighbours[points, : parameters.near_points]] = True
        return {divmod(pair, m): marked for pair, marked in zip(pairs.tolist(), near)}

    def everywhere(self, lp: TripLP, duals: Floats) -> Paths:
        return self.paths_of(self.pricer.explore(lp.program.prices(duals), self._clock))

    def exactly(self, lp: TripLP, duals: Floats, allowance: float = 0.0) -> Priced:
        priced = self.pricer.prove(lp.program.prices(duals), self._clock, allowance)
        self.labels = priced.labels
        return priced

    def among(self, listed: PathList, lp: TripLP, duals: Floats) -> tuple[Floats, float]:
        """As ``PathList.price``."""
        self._clock.spend(work.of_inspection(len(listed.alive), len(listed.paths.nodes) / max(1, listed.paths.size)))
        return listed.price(lp.program, duals)

    def below(self, lp: TripLP, duals: Floats, gap: float, limit: float) -> Paths | None:
        """For plans up to the limit: all trips whose reduced cost is within the gap, unless they are too many."""
        own = self._parameters.branching
        listing = new_listing(self._stream, limit, own.most_listed, own.listing_labels)
        trips = self.pricer.list_below(lp.program.prices(duals), gap, listing, self._clock)
        return None if trips is None else self.paths_of(trips).best_orders(self._stream)
