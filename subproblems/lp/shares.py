"""A blend of designs as part of a linked trip LP.

Each design has a weight and its own tours. It assigns each point to a start and an end among its open facilities, and
at most one large load to the ends on each tour. Those limits are further rows, whose duals are the tours' tolls.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from subproblems.lp.descent import PAIRS, Assignments
from subproblems.lp.matrix import LEAVE, TOUCH
from subproblems.strategy import strategy_of
from swiftcore.arrays import Floats
from swiftcore.parameters import Parameters
from swiftcore.problem import OpenSet, Stream, Tours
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
        self, stream: Stream, shares: Sequence[Share], in_doubt: OpenSet, far_prices: Floats, parameters: Parameters
    ) -> None:
        """Only the facilities ``in_doubt`` need links for leaving and touching them, which make pricing slow.

        ``far_prices[point, facility]`` is how far the dual of a link for reaching it may fall below 0.
        """
        self.far_prices = far_prices
        self.shares = shares
        self.in_doubt = in_doubt
        self.openness = np.zeros(stream.m)
        self.tour_of = np.zeros((len(shares), max(len(each.facilities) for each in shares)), int)  # By position.
        first = 0
        for own, share in zip(self.tour_of, shares):
            self.openness[list(share.facilities)] += share.weight
            stops = sorted((facility, first + at) for at, tour in enumerate(share.tours) for facility in tour)
            own[: len(stops)] = [tour for _, tour in stops]
            first += len(share.tours)
        self._stream = stream
        self._parameters = parameters
        self._mean_load = float(stream.demand.mean())
        transfer = transfer_of(stream)
        weights = np.array([share.weight for share in shares for _ in share.tours])
        self.tour_rhs = -weights * transfer.load / self._mean_load
        self.tour_steps = parameters.relaxation.toll_step / weights / math.sqrt(stream.n / transfer.least_tours)
        self.highest_toll = self._highest_toll() if len(in_doubt) == stream.m > 1 else math.inf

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
        for kind in (LEAVE, TOUCH):
            spare[:, :, kind][is_unlinked] = 1.0
        spare[:, ~np.isin(each, scope)] = 0.0  # Those duals stay as they are, for a later task.
        return spare

    def tolls(self, tour_duals: Floats) -> Floats:
        """For a unit of load at each facility: the mean dual of its tours over the blend."""
        total = np.zeros(self._stream.m)
        for share, tours in zip(self.shares, self.tour_of):
            total[list(share.facilities)] += share.weight * tour_duals[tours[: len(share.facilities)]]
        return total / np.maximum(self.openness, 1e-9) / self._mean_load

    def tour_duals(self, tolls: Floats) -> Floats:
        return np.array([tolls[list(tour)].mean() for share in self.shares for tour in share.tours]) * self._mean_load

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
            tolls = np.outer(load, tour_duals[self.tour_of[design, : len(facilities)]])
            opened[design, : len(facilities)] = facilities
            start[:, design, 0] = (gain[:, facilities] - tolls).argmax(axis=1)
            value[:, design, 0] = share.weight
        sizes = np.array([len(share.facilities) for share in self.shares])
        return Assignments(
            opened, sizes, self.tour_of, load, start, start.copy(), value, self.highest_toll, 0, stream.m
        )
