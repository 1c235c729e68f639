"""The cuts that subproblems send to the master. Each holds for every design."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from swiftcore.arrays import Floats
from swiftcore.problem import OpenSet


@dataclass(frozen=True, eq=False)
class PriceCut:
    """A dual cut, kept as a table of prices between facilities and points.

    Its maker has proven that all trips of a plan, each from a facility a to a facility b, together cost at least

        constant + ends[the route's first facility, 0] + ends[its last facility, 1]
        + the sum over trips of (arrival[b] - inflow[b] * load)
        + the sum over trips and their points i of (leave[a, i] + reach[b, i] + touch[j, i] for each j in {a, b})

    with ``arrival`` and ``inflow`` not negative, and ``touch`` not positive.

    The bound on a stream is ``collection(S)`` plus the cheapest tours
    when each tour is credited one large load at the highest ``inflow`` among its facilities: a tour's facilities
    receive one large load between them, so that credit covers the last term.
    """

    stream: int
    constant: float
    leave: Floats
    reach: Floats
    touch: Floats
    ends: Floats
    arrival: Floats
    inflow: Floats

    @classmethod
    def of_tables(cls, stream: int, leave: Floats, reach: Floats) -> "PriceCut":
        """A cut that needs no LP has only these."""
        m = len(leave)
        return cls(stream, 0.0, leave, reach, np.zeros_like(leave), np.zeros((m, 2)), *np.zeros((2, m)))

    @property
    def is_cheap(self) -> bool:
        """Whether it is one of those."""
        return self.constant == 0

    @property
    def is_sound(self) -> bool:
        """Whether its numbers are finite and have the signs that its proof needs. No other cut may be used."""
        parts = self.constant, self.leave, self.reach, self.touch, self.ends, self.arrival, self.inflow
        signs = self.arrival.min() >= 0 and self.inflow.min() >= 0 and self.touch.max() <= 0
        return bool(signs and all(np.isfinite(part).all() for part in parts))

    @cached_property
    def scope(self) -> OpenSet:
        """The facilities outside which it gives nothing."""
        return tuple(np.flatnonzero(self.ends.max(axis=1) >= -abs(self.constant)).tolist())

    @cached_property
    def tables(self) -> list[tuple[Floats, int]]:
        """Each table that is not all zero, and at how many open facilities each of its columns is paid, at most."""
        return [each for each in ((self.leave, 1), (self.reach, 1), (self.ends, 1), (self.touch, 2)) if each[0].any()]

    def collection(self, facilities: OpenSet) -> float:
        """The part of the bound that does not depend on the tours.

        Each point is on one trip, whose ends are open. So are the route's. Each open facility has an arrival.
        """
        opened = list(facilities)
        leave, as_end = self.leave[opened], self.reach[opened] + self.touch[opened]
        as_start = np.vstack([leave + self.touch[opened], np.full(leave.shape[1], np.inf)])
        least, second = np.partition(as_start, 1, axis=0)[:2]
        points = (as_end + np.minimum(leave, np.where(as_start[:-1] == least, second, least))).min(axis=0).sum()
        return float(self.constant + points + self.ends[opened].min(axis=0).sum() + self.arrival[opened].sum())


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

    @property
    def is_sound(self) -> bool:
        return self.bound >= 0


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
