"""The rows that are added to a trip LP: valid inequalities and branching decisions. They are plain, hashable data.

Each limits a quantity that pricing can charge a trip for. Nodes are those of ``Stream.small``.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import product
from typing import NamedTuple


@dataclass(frozen=True)
class Entries:
    """The arcs into a set of nodes, plus 1 if the route starts inside it."""

    nodes: tuple[int, ...]


@dataclass(frozen=True)
class Comb:
    """The sum of the ``Entries`` of a handle and of its teeth."""

    handle: tuple[int, ...]
    teeth: tuple[tuple[int, ...], ...]


@dataclass(frozen=True)
class ArcSum:
    """A weight for each time that the route drives from a tail to the head beside it."""

    tails: tuple[int, ...]
    heads: tuple[int, ...]
    weights: tuple[float, ...]

    @classmethod
    def of(cls, arcs: Iterable[tuple[int, int]]) -> "ArcSum":
        """Each counts 1."""
        listed = list(arcs)
        return cls(tuple(tail for tail, _ in listed), tuple(head for _, head in listed), (1,) * len(listed))

    @classmethod
    def between(cls, tails: Iterable[int], heads: Iterable[int]) -> "ArcSum":
        """Each arc from any of these tails to any of these heads counts 1."""
        return cls.of(product(tails, heads))


@dataclass(frozen=True)
class Subset:
    """A rank-1 quantity. Each of its points has a fraction, and a trip counts once for each whole that it gathers.

    A trip loses what it has gathered on leaving the memory, which holds those points. By default, the quantity counts
    the trips that serve two of three points.
    """

    points: tuple[int, ...]
    memory: tuple[int, ...]
    numerators: tuple[int, ...] = (1, 1, 1)
    denominator: int = 2

    @property
    def most(self) -> int:
        """In any plan, since each point is on one trip."""
        return sum(self.numerators) // self.denominator

    @property
    def fractions(self) -> tuple[tuple[int, ...], tuple[int, ...], int]:
        """All of it but the memory."""
        return self.points, self.numerators, self.denominator


@dataclass(frozen=True)
class Unloaded:
    """The weights of the points that are unloaded at these facilities, and of each tour that visits them all."""

    facilities: tuple[int, ...]
    points: tuple[int, ...]
    weights: tuple[float, ...]
    tour_weight: int = 0


@dataclass(frozen=True)
class Toured:
    """The tours that visit all these facilities."""

    facilities: tuple[int, ...]


@dataclass(frozen=True)
class TourArcs:
    """The arcs that tours drive from any of these nodes of ``Stream.large`` to any of those."""

    tails: tuple[int, ...]
    heads: tuple[int, ...]


Quantity = Entries | Comb | ArcSum | Subset | Unloaded | Toured | TourArcs


def entered_sets(quantity: Quantity) -> tuple[tuple[int, ...], ...]:
    """Those whose entries it counts."""
    if isinstance(quantity, Comb):
        return quantity.handle, *quantity.teeth
    return (quantity.nodes,) if isinstance(quantity, Entries) else ()


def needs_listed_tours(quantity: Quantity) -> bool:
    """Whether it asks which facilities share a tour."""
    if isinstance(quantity, Toured):
        return bool(quantity.facilities)
    return isinstance(quantity, Unloaded) and quantity.tour_weight != 0


class Row(NamedTuple):
    """``sign * quantity >= rhs``."""

    quantity: Quantity
    sign: int
    rhs: float

    @classmethod
    def at_least(cls, quantity: Quantity, value: float) -> "Row":
        return cls(quantity, 1, value)

    @classmethod
    def at_most(cls, quantity: Quantity, value: float) -> "Row":
        return cls(quantity, -1, -value)
