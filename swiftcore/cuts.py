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

    @property
    def is_sound(self) -> bool:
        """Whether its numbers are finite and have the signs that its proof needs. No other cut may be used."""
        parts = self.constant, self.leave, self.reach, self.touch, self.ends, self.arrival, self.inflow
        signs = self.arrival.min() >= 0 and self.inflow.min() >= 0 and self.touch.max() <= 0
        return bool(signs and all(np.isfinite(part).all() for part in parts))

    @cached_property
    def tables(self) -> list[tuple[Floats, int]]:
        """Each table that is not all zero, and at how many open facilities each of its columns is paid, at most."""
        return [each for each in ((self.leave, 1), (self.reach, 1), (self.ends, 1), (self.touch, 2)) if each[0].any()]

    def collection(self, facilities: OpenSet) -> float:
        """The part of the bound that does not depend on the tours.

        Each point is on one trip, whose ends are open. So are the route's. Each open facility has an arrival.
        """
        opened = list(facilities)
        least = sum(_least(table[opened], places) for table, places in self.tables)
        return float(self.constant + least + self.arrival[opened].sum())


def _least(rows: Floats, places: int) -> float:
    """The sum over columns of their least one or two entries."""
    least, second = rows[0], np.zeros(rows.shape[1])
    for row in rows[1:] if places == 2 else ():
        least, second = np.minimum(least, row), np.minimum(second, np.maximum(least, row))
    return float(rows.min(axis=0).sum() + second.sum())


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
