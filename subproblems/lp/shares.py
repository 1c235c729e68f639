"""A blend of designs as part of a linked trip LP.

Each design has a weight and its own tours. It assigns each point to a start and an end among its open facilities, and
no more to the ends on each tour, or to each site, than that holds. Those limits are rows, whose duals are tolls.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from subproblems.lp.descent import PAIRS, Assignments
from subproblems.lp.matrix import LEAVE, TOUCH
from subproblems.strategy import strategy_of
from swiftcore.arrays import Floats, Ints
from swiftcore.parameters import Parameters
from swiftcore.problem import PROOF_FIT, OpenSet, Stream, Tours
from swiftcore.transfer import transfer_of

_SPARE_AT_OPEN = 1e-3  # What any link allows beyond the assignments, so that its dual has a reason to stay low.


class Share(NamedTuple):
    """One design of a blend."""

    tours: Tours
    weight: float

    @property
    def facilities(self) -> OpenSet:
        return tuple(sorted(facility for tour in self.tours for facility in tour))


class BlendRows:
    """Loads are in mean demands."""

    def __init__(
        self,
        stream: Stream,
        shares: Sequence[Share],
        in_doubt: OpenSet,
        far_prices: Floats,
        plant: int,
        parameters: Parameters,
    ) -> None:
        """Only the sites ``in_doubt`` need links for leaving and touching them, which make pricing slow.

        ``far_prices[point, facility]`` is how far the dual of a link for reaching it may fall below 0.
        """
        self.far_prices = far_prices
        self.shares = shares
        self.in_doubt = in_doubt
        self.plant = plant
        self.openness = np.zeros(stream.m)
        for share in shares:
            self.openness[list(share.facilities)] += share.weight
        self._stream = stream
        self._parameters = parameters
        self._mean_load = float(stream.demand.mean())
        self._set_limits()
        self.highest_toll = self._highest_toll() if len(in_doubt) == stream.m > 1 else math.inf

    def _set_limits(self) -> None:
        """A site needs a row of its own only where its tour's does not keep it within its room."""
        stream, load = self._stream, transfer_of(self._stream).load
        room = stream.room[self.plant] * PROOF_FIT
        shape = len(self.shares), max(len(each.facilities) for each in self.shares)
        self.tour_of, self.site_of = np.zeros((2, *shape), int)  # Rows, by design and position. Row 0 is idle.
        limits, weights = [0.0], [math.inf]
        for design, share in enumerate(self.shares):
            for tour in share.tours:
                positions = np.searchsorted(share.facilities, tour)
                self.tour_of[design, positions] = len(limits)
                limits.append(limit := min(load, room[list(tour)].sum()))
                for position, site in zip(positions, tour):
                    if room[site] < limit:
                        self.site_of[design, position] = len(limits)
                        limits.append(room[site])
            weights += [share.weight] * (len(limits) - len(weights))
        self.tour_rhs = -np.append(0.0, weights[1:]) * limits / self._mean_load
        points = stream.n * room.min(where=room > 0, initial=load) / load if stream.shuttles else stream.n
        self.tour_steps = (
            self._parameters.relaxation.toll_step
            / np.array(weights)
            / math.sqrt(points / transfer_of(stream).least_tours)
        )

    def _highest_toll(self) -> float:
        """A cut for all designs is read with its mean tolls, and tours outside the blend would gain from high ones.

        With few points, tours weigh more in the cost.
        """
        parameters = self._parameters.relaxation
        share = parameters.highest_toll * math.sqrt(min(1.0, self._stream.n / parameters.full_step_points))
        return share * transfer_of(self._stream).usual_toll(self.openness.sum()) * self._mean_load

    def spare_links(self, scope: OpenSet) -> Floats:
        """[point, facility, kind]: what a link allows beyond the assignments. 1 removes it."""
        stream, n, each = self._stream, self._stream.n, np.arange(self._stream.m)
        allowed = np.maximum(_SPARE_AT_OPEN, self._parameters.relaxation.spare_link - self.openness)
        spare = np.tile(allowed[:, None], (n, 1, 3))
        order = np.argsort(stream.small[:n, n:] + stream.small[n:, :n].T, axis=1)
        nearer = np.empty((n, stream.m))
        np.put_along_axis(nearer, order, np.cumsum(self.openness[order], axis=1) - self.openness[order], axis=1)
        is_unlinked = (nearer > strategy_of(stream, self._parameters).links) | ~np.isin(each, self.in_doubt)
        is_unlinked |= stream.is_closed  # The link for reaching then says it all.
        for kind in (LEAVE, TOUCH):
            spare[:, :, kind][is_unlinked] = 1.0
        spare[:, ~np.isin(each, scope)] = 0.0  # Those duals stay as they are, for a later task.
        return spare

    def rows_of(self, design: int) -> Ints:
        """[tour or site, position]"""
        return np.stack([self.tour_of[design], self.site_of[design]])[:, : len(self.shares[design].facilities)]

    def tolls(self, tour_duals: Floats) -> Floats:
        """For a unit of load at each facility: the mean over the blend of what its rows charge."""
        total = np.zeros(self._stream.m)
        for design, share in enumerate(self.shares):
            total[list(share.facilities)] += share.weight * tour_duals[self.rows_of(design)].sum(axis=0)
        return total / np.maximum(self.openness, 1e-9) / self._mean_load

    def tour_duals(self, tolls: Floats) -> Floats:
        """A tour has the mean toll of its sites, and a site's own row what is left of its toll."""
        duals = np.zeros(len(self.tour_rhs))
        for design, share in enumerate(self.shares):
            (of_tours, of_sites), own = self.rows_of(design), tolls[list(share.facilities)]
            means = np.bincount(of_tours, own)[of_tours] / np.bincount(of_tours)[of_tours]
            duals[of_tours], duals[of_sites] = means, np.maximum(0.0, own - means)
        duals[0] = 0.0
        return duals * self._mean_load

    def first_assignments(self, links: Floats, tour_duals: Floats) -> Assignments:
        """Each point starts on round trips from its best-priced, or else nearest, open facility."""
        stream, n = self._stream, self._stream.n
        opened = np.zeros_like(self.tour_of)
        start = np.zeros((n, len(self.shares), PAIRS), np.int16)
        value = np.zeros(start.shape)
        gain = links.sum(axis=2) - 1e-6 * np.minimum(stream.small[:n, n:], stream.ceiling)
        load = stream.demand / self._mean_load
        for design, share in enumerate(self.shares):
            facilities = list(share.facilities)
            tolls = np.outer(load, tour_duals[self.rows_of(design)].sum(axis=0))
            opened[design, : len(facilities)] = facilities
            start[:, design, 0] = (gain[:, facilities] - tolls).argmax(axis=1)
            value[:, design, 0] = share.weight
        sizes = np.array([len(share.facilities) for share in self.shares])
        return Assignments(
            opened, sizes, self.tour_of, self.site_of, load, start, start.copy(), value, self.highest_toll, 0, stream.m
        )
