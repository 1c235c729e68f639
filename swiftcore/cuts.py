"""The cuts that subproblems send to the master."""

from dataclasses import dataclass, replace
from enum import StrEnum
from typing import NamedTuple

import numpy as np

from swiftcore.arrays import Bools, Floats, Ints
from swiftcore.problem import OpenSet
from swiftcore.rows import Row


class CutKind(StrEnum):
    """What proves a price cut."""

    DEGREE = "degree"
    RADIAL = "radial"
    ARC_LP = "arc LP"
    TRIP_LP = "trip LP"


class TripWitness(NamedTuple):
    """The duals behind a cut of the trip LP, and the superset of the feasible trips that was priced under them."""

    point_duals: Floats
    balance_duals: Floats  # [facility]
    rows: tuple[Row, ...]
    row_duals: Floats
    weight: Ints  # Of each point's load, in levels.
    levels: int  # No feasible trip weighs more.
    neighbours: Ints  # [point, rank]: those that a trip remembers there.


class ArcWitness(NamedTuple):
    """The duals behind a cut of the arc LP, and its rows on sets."""

    into_duals: Floats  # [point]
    out_duals: Floats
    balance_duals: Floats  # [facility]
    arrival_duals: Floats
    load_duals: Floats  # [facility]: of the rows that ask for an arrival there for each full trip that it receives.
    members: Bools  # [row, node]
    rhs: Floats
    opening: Floats  # What an open facility among the members counts. It is 0 in a connectivity row.
    is_tooth: Bools  # Of the comb whose handle is the last set before it that is none. They share their dual.
    row_duals: Floats


@dataclass(frozen=True, eq=False)
class PriceCut:
    """A dual cut, kept as a table of prices between facilities and points.

    It speaks of the designs whose sites are all in its ``scope``. Its maker has proven that there all trips of a plan,
    each from a site a to a site b, together cost at least this to drive and unload:

        constant + ends[the route's first facility, 0] + ends[its last facility, 1]
        + the sum over the open facilities of arrival - the sum over trips of inflow[b] * load
        + the sum over trips and their points i of (leave[a, i] + reach[b, i] + touch[j, i] for each j in {a, b})

    with ``inflow`` not negative, and ``touch`` not positive.
    """

    stream: int
    kind: CutKind
    scope: OpenSet
    constant: float
    leave: Floats
    reach: Floats
    touch: Floats
    ends: Floats
    arrival: Floats
    inflow: Floats  # The tolls that it was made with.
    witness: TripWitness | ArcWitness | None = None  # Only if it was asked for. Cuts that need no LP need none.

    @classmethod
    def of_tables(cls, stream: int, kind: CutKind, leave: Floats, reach: Floats) -> "PriceCut":
        """A cut that needs no LP has only these."""
        m = len(leave)
        touch = np.zeros_like(leave)
        return cls(stream, kind, tuple(range(m)), 0.0, leave, reach, touch, np.zeros((m, 2)), np.zeros(m), np.zeros(m))

    @classmethod
    def zero(cls, stream: int, facilities: int, points: int) -> "PriceCut":
        """Costs are not negative."""
        return cls.of_tables(stream, CutKind.DEGREE, *np.zeros((2, facilities, points)))

    def for_closed_trips(self) -> "PriceCut":
        """Each starts where it ends, so one table says it all. They leave no facility out of balance."""
        reach, none = self.leave + self.reach + self.touch, np.zeros_like(self.leave)
        return replace(self, leave=none, reach=reach, touch=none, ends=np.zeros_like(self.ends))

    @property
    def is_cheap(self) -> bool:
        return self.kind in (CutKind.DEGREE, CutKind.RADIAL)

    @property
    def is_broad(self) -> bool:
        """Whether it speaks of all designs."""
        return len(self.scope) == len(self.arrival)

    @property
    def is_sound(self) -> bool:
        """Whether its numbers are finite and have the signs that its proof needs. No other cut may be used."""
        parts = self.constant, self.leave, self.reach, self.touch, self.ends, self.arrival, self.inflow
        signs = self.inflow.min() >= 0 and self.touch.max() <= 0
        return bool(signs and all(np.isfinite(part).all() for part in parts))

    def covers(self, facilities: OpenSet) -> bool:
        return set(self.scope).issuperset(facilities)

    def fixed_part(self, facilities: OpenSet) -> float:
        """The part that does not depend on the points. That of the route's ends, and an arrival at each."""
        opened = list(facilities)
        if not self.covers(facilities):
            return -np.inf
        return float(self.constant + self.ends[opened].min(axis=0).sum() + self.arrival[opened].sum())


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

    A stream needs as many as its demands need bins, unless it hauls direct. Under tours each open facility ends a
    trip, and each trip has a point of its own, so it can serve no more facilities than it has points. A barred facility
    lacks a road that some stream would need.
    """

    least: int
    most: int
    barred: OpenSet = ()


Cut = PriceCut | DesignCut
