"""What the decomposition asks of a transfer rule: exact costs, good solutions, and bounds.

Outside this package, a tour is only a group of open facilities that share a capacity. A *toll* is a price for a unit of
load at a facility. Whatever tolls the points pay, a tour may be credited the most that its loads could pay.

A haul's cost has the running costs of its sites, and the plant's fee. Unit costs go with the loads.
"""

from collections.abc import Sequence
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from swiftcore.arrays import Floats, Ints
from swiftcore.clock import Clock
from swiftcore.cuts import PriceCut
from swiftcore.problem import OpenSet, Tours
from swiftcore.rows import Quantity, Row


class Haul(NamedTuple):
    plant: int
    tours: Tours


class Query(NamedTuple):
    """Asks for a stream's bound at one design."""

    facilities: OpenSet
    bounds: Floats  # So far, for each plant. Infinite for those that are not asked about.
    tours: Tours = ()  # The lowest so far, if known,
    seen: int = 0  # under this many of the cuts.
    enough: float = np.inf  # A bound this high need not be raised further.


class Valued(NamedTuple):
    bounds: Floats
    partitions: tuple[Tours, ...]  # The lowest first. Their facilities are not in driving order.


class TourNetwork(NamedTuple):
    """For kernels that build tours themselves."""

    arcs: Floats  # Among the sites, then the plants, without running costs. A missing road costs more than any plan.
    least_tours: int


class TransferDuals(NamedTuple):
    """The duals of an LP at one design that bear on the transfer's columns."""

    own: Floats  # Of the transfer's own rows.
    tolls: Floats  # [facility]
    quantities: Sequence[Quantity]  # Those of the added rows,
    signed: Floats  # and their duals times their signs.


class TransferPrices(NamedTuple):
    reduced: Floats  # The least reduced cost of each possible tour, or else of each of ``columns``.
    owed: float  # The most by which a plan's tours fall short of zero.
    columns: Ints = np.zeros(0, object)


class TransferEntries(NamedTuple):
    """Each array has a line for each column."""

    cost: Floats
    own: Floats  # In the transfer's own rows.
    hauled: Floats  # The load that it takes from each facility.


class TourValues(Protocol):
    """The transfer's part of a fractional solution at one design."""

    def through(self, facilities: Sequence[int]) -> float:
        """The tours that visit all of these."""

    def violated(self, margin: float) -> list[Row]:
        """Rows on the tours alone that every plan obeys, and these values do not."""

    def counts(self) -> list[tuple[Quantity, float]]:
        """Quantities that settle the tours once they are all whole. All but the first are at most 1."""

    def in_use(self) -> list[OpenSet]: ...

    def drawn(self, random: np.random.Generator) -> Tours:
        """A partition of the facilities, in which tours with high values are likely."""

    def driven(self) -> Haul | None:
        """Of whole values, unless they miss or repeat a facility."""


class TransferColumns(Protocol):
    """The transfer at one design, as columns of an LP. A column is named by a number."""

    facilities: OpenSet  # The design's sites.
    plant: int
    load: float  # Of a tour, as in ``Transfer``.
    site_rows: tuple[Row, ...]  # The limits on loads that its columns do not keep to.
    rhs: Floats  # Of its own rows.
    equalities: int  # So many first ones are equations.

    def entries(self, columns: Ints) -> TransferEntries: ...

    def in_rows(self, columns: Ints, quantities: Sequence[Quantity]) -> Floats:
        """[column, quantity]"""

    def price(self, duals: TransferDuals) -> TransferPrices: ...

    def cheapest(self, prices: TransferPrices, tolls: Floats, below: float, most: int) -> Ints:
        """Columns whose reduced cost is below this."""

    def lowest(self, columns: Ints, prices: TransferPrices, most: int) -> Ints:
        """Those of these with the least reduced costs."""

    def values(self, columns: Ints, values: Floats) -> TourValues: ...


@runtime_checkable
class ListedColumns(TransferColumns, Protocol):
    """Those that are all listed, so that plans can be enumerated."""

    def partitions(self, prices: TransferPrices, limit: float, most: int) -> list[tuple[float, Ints]] | None:
        """All whose reduced cost is within the limit, lowest first, each with that and each open facility's tour.

        ``None`` if there are more than ``most``.
        """

    def cost(self, tour_of: Ints) -> float: ...

    def haul(self, tour_of: Ints) -> Haul: ...


class Transfer(Protocol):
    """The rule of one stream."""

    capacity: float  # Of a tour.
    load: float  # The heaviest tour that a proof must allow for.
    least_tours: int

    # Exact costs.

    def cost(self, haul: Haul) -> float: ...

    def fits(self, stock: Floats, tours: Tours, fit: float) -> bool:
        """Whether the large vehicle does, with this load at each facility."""

    def driven(self, tours: Tours) -> Tours:
        """Those that a plan lists."""

    # Heuristics.

    def has_choice(self, facilities: OpenSet) -> bool:
        """Whether they can form tours in several ways."""

    def first_haul(self, plant: int, facilities: OpenSet, stock: Floats) -> Haul:
        """Without compiled code, so that a first plan need not wait for it."""

    def good_hauls(self, plants: Sequence[int], known: Tours, stock: Floats, penalty: float, tries: int) -> list[Haul]:
        """From each plant, the best first, at a penalty for a unit of overload. Only ``tries`` are worked on."""

    def ordered(self, haul: Haul) -> Haul:
        """Each tour in a good order."""

    def low_tours(self, plant: int, facilities: OpenSet, tolls: Floats, seed: int, clock: Clock) -> Tours:
        """Tours that cost little net of their credits, whatever the loads."""

    def usual_toll(self, opened: float) -> float:
        """With so many facilities open, a higher toll would pay for other tours."""

    def network(self) -> TourNetwork: ...

    # Bounds. Each ``can_`` says where the next method is affordable.

    def can_tabulate(self, most: int) -> bool: ...

    def net_costs(self, tolls: Floats, masks: Ints, plants: Sequence[int], most: int, clock: Clock) -> Floats:
        """[open set, plant]: the least cost less credits. The sets are bit masks, of at most ``most`` facilities."""

    def can_value(self, facilities: OpenSet) -> bool: ...

    def value(self, cuts: Sequence[PriceCut], queries: Sequence[Query], clock: Clock) -> list[Valued]:
        """Bounds on the whole stream, for the first queries as far as the time allows."""

    def columns(self, facilities: OpenSet, plant: int, lists_all: bool) -> TransferColumns:
        """Listing all is the stronger, but each facility doubles its work."""

    def least_changes(self, facilities: OpenSet, plant: int) -> Floats:
        """For each plant, the least by which any plan costs more with that one than with this."""
