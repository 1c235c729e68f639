"""Pricing the trips between some facilities. The members of a team share the facilities at which they end."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from subproblems.pricing.bounds import new_arcs, round_arcs
from subproblems.pricing.ends import CutShort, EndPricer, RoundCosts
from subproblems.pricing.enumeration import TripListing
from subproblems.pricing.labels import new_workspace
from subproblems.pricing.neighbourhoods import with_first
from subproblems.pricing.network import Network, build_network, rounded_loads
from subproblems.pricing.subset_rows import Penalties
from swiftcore.arrays import Bools, Floats, Ints
from swiftcore.clock import Clock
from swiftcore.parameters.bounds import PricingParameters
from swiftcore.problem import Stream
from swiftcore.team import ALONE, Team
from swiftcore.vectors import HIGHEST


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


_networks: WeakKeyDictionary[Stream, tuple[PricingParameters, Network]] = WeakKeyDictionary()


def _network_of(stream: Stream, parameters: PricingParameters) -> Network:
    if stream not in _networks or _networks[stream][0] != parameters:
        loads = rounded_loads(stream, parameters.most_levels, parameters.level_price)
        _networks[stream] = parameters, build_network(stream, parameters.bound_memory, *loads)
    return _networks[stream][1]


class Pricer:
    def __init__(
        self,
        stream: Stream,
        facilities: Sequence[int],
        neighbourhoods: Ints | None,
        parameters: PricingParameters,
        team: Team = ALONE,
    ) -> None:
        self.stream = stream
        self.facilities = np.array(facilities)
        self.network = _network_of(stream, parameters)
        self.neighbourhoods = with_first(self.network, neighbourhoods)
        self._parameters = parameters
        self._arcs = new_arcs(np.zeros((stream.n, stream.n)))
        self._team = team
        self._members = [EndPricer(stream, self.facilities, self.network, parameters) for _ in range(team.size)]

    @property
    def labelling_seconds(self) -> float:
        """Of the member that has had most."""
        return max(each.labelling_seconds for each in self._members)

    def take_most_kept(self) -> Ints:
        """[point]: the most labels that one labelling has kept there, since this was last asked."""
        return np.max([each.take_most_kept() for each in self._members], axis=0)

    def guess(self, prices: Prices, clock: Clock, near: Mapping[tuple[int, int], Bools]) -> Ints:
        """Heuristic pricing, of the trips between these pairs of facilities over the points that each marks."""
        self._begin(prices, clock)
        with suppress(CutShort):
            self._team.share(lambda member, pair: self._members[member].guess(*pair, near[pair]), near)
        return self._trips()

    def explore(self, prices: Prices, clock: Clock) -> Ints:
        """Heuristic pricing between all pairs of facilities and over all points."""
        self._begin(prices, clock)
        with suppress(CutShort):
            self._team.share(lambda member, end: self._members[member].explore(end), self.facilities.tolist())
        return self._trips()

    def prove(self, prices: Prices, clock: Clock, allowance: float = 0.0) -> Priced:
        """Exact pricing. The shortfall starts at ``allowance`` for a full trip, which saves many labels."""
        charged = allowance * self.network.weight / self.network.levels
        shortfall, ends = np.zeros_like(prices.reach), self.facilities.tolist()
        self._begin(prices._replace(prize=prices.prize - charged), clock)
        try:
            self._team.share(lambda member, end: self._members[member].prove(end, shortfall[end]), ends)
        except CutShort:
            return Priced(self._trips(), None, np.inf, self._labels())
        shortfall[self.facilities] += charged
        return Priced(self._trips(), shortfall, float(shortfall.max(axis=0).sum()), self._labels())

    def list_below(self, prices: Prices, gap: float, listing: TripListing, clock: Clock) -> Ints | None:
        """Packed: all trips with a reduced cost below the gap, unless they are too many. No price may be a start's."""
        self._begin(prices, clock)
        written, space = 0, new_workspace(self.network, len(listing.of_labels) - 2 * self.stream.n)
        try:
            for end in self.facilities.tolist():
                written += self._members[0].list_below(end, gap, listing._replace(nodes=listing.nodes[written:]), space)
        except CutShort:
            return None
        return listing.nodes[:written].copy()

    def _begin(self, prices: Prices, clock: Clock) -> None:
        """The cheapest way into each point moves to its prize, so that no arc is negative."""
        n, opened = self.stream.n, self.stream.n + self.facilities
        entry = np.minimum(prices.arcs[:n, :n].min(axis=0), prices.arcs[opened, :n].min(axis=0))
        entry[np.isinf(entry)] = 0.0
        np.subtract(prices.arcs[:n, :n], entry, out=self._arcs.exact)
        of_a_trip = np.abs(prices.prize - entry).mean() * min(n, self.stream.points_per_trip)
        unit = self._parameters.bound_range * of_a_trip / HIGHEST or 1.0
        round_arcs(self.network, self._arcs, unit)
        costs = RoundCosts(
            arcs=self._arcs,
            unit=unit,
            first=prices.arcs[n:, :n] - entry,
            last=np.ascontiguousarray(prices.arcs[:n, n:].T),
            prizes=prices.prize - entry - prices.reach,
            leave=prices.leave,
            away=prices.leave + prices.away,
            penalties=prices.penalties,
            neighbourhoods=self.neighbourhoods,
        )
        for member in self._members:
            member.begin(costs, clock)

    def _trips(self) -> Ints:
        return np.concatenate([trips for member in self._members for trips in member.trips])

    def _labels(self) -> int:
        return sum(member.labels for member in self._members)
