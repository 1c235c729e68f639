"""The cuts that subproblems send to the master. Each holds for every design."""

from dataclasses import dataclass

import numpy as np

from swiftcore.arrays import Floats
from swiftcore.problem import OpenSet


@dataclass(frozen=True, eq=False)
class PriceCut:
    """A dual cut, kept as a table of prices between facilities and points.

    Its maker has proven that all trips of a plan, each from a facility a to a facility b, together cost at least

        constant + the sum over trips of
            sum over its points i of (leave[a, i] + reach[b, i])
            + balance[a] - balance[b] + arrival[b] - inflow[b] * its load

    with ``arrival`` and ``inflow`` non-negative. The bound on a stream is ``collection(S)`` plus the cheapest tours
    when each tour is credited one large load at the highest ``inflow`` among its facilities: a tour's facilities
    receive one large load between them, so that credit covers the last term.
    """

    stream: int
    constant: float
    leave: Floats
    reach: Floats
    balance: Floats
    arrival: Floats
    inflow: Floats

    def collection(self, facilities: OpenSet) -> float:
        """The part of the bound that does not depend on the tours.

        Each point is on one trip, whose ends are open. Each open facility has an arrival. Along the unbroken
        route the balances cancel, but for those of its first and last facility.
        """
        opened = list(facilities)
        points = self.leave[opened].min(axis=0).sum() + self.reach[opened].min(axis=0).sum()
        return float(self.constant + points + self.arrival[opened].sum() - np.ptp(self.balance[opened]))


@dataclass(frozen=True)
class DesignCut:
    """A combinatorial cut: with exactly these facilities and this plant, the stream costs at least ``bound``.

    It says nothing of other designs, because cost is not monotone in the open set. An infinite bound makes it
    a feasibility cut (a no-good).
    """

    stream: int
    facilities: OpenSet
    plant: int
    bound: float


@dataclass(frozen=True)
class OpeningCut:
    """A feasibility cut: every feasible design opens between ``least`` and ``most`` facilities, none ``barred``.

    A facility holds one large load, so a stream needs as many as its demands need bins. Each open facility
    ends a trip, and each trip has a point of its own, so it can serve no more facilities than it has points.
    A barred facility lacks a road that some stream would need.
    """

    least: int
    most: int
    barred: OpenSet = ()


Cut = PriceCut | DesignCut
