"""What a master has learnt, as plain data. All of it holds under any budget and facility limit."""

from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

from swiftcore.arrays import Floats, Ints
from swiftcore.cuts import Cut, DesignCut, PriceCut
from swiftcore.problem import OpenSet


class SavedTable(NamedTuple):
    """Bounds by open set and plant. Any other design within ``most`` and ``budget`` costs at least ``forgotten``."""

    masks: Ints  # Of the open sets, ascending.
    bounds: Floats  # [open set, each plant of each stream]
    forgotten: float
    most: int
    budget: float


class PriceRow(NamedTuple):
    """A stream costs at least ``constant``, plus the slopes of the open facilities and of its plant."""

    stream: int
    constant: float
    facilities: Floats
    plants: Floats

    def at(self, y: Floats, xi: Floats) -> float:
        return float(self.constant + self.facilities @ y + self.plants @ xi)


class Memory(NamedTuple):
    cuts: tuple[Cut, ...] = ()
    table: SavedTable | None = None
    rows: tuple[PriceRow, ...] = ()


class CutStore:
    """The latest price cuts of each stream, and the highest design cuts."""

    def __init__(self, streams: int, prices_kept: int) -> None:
        self.prices: list[deque[PriceCut]] = [deque(maxlen=prices_kept) for _ in range(streams)]
        self.designs: dict[OpenSet, dict[tuple[int, int], DesignCut]] = {}

    def add(self, cut: Cut) -> None:
        if isinstance(cut, PriceCut):
            self.prices[cut.stream].append(cut)
            return
        known = self.designs.setdefault(cut.facilities, {})
        known[cut.stream, cut.plant] = max(cut, known.get((cut.stream, cut.plant), cut), key=lambda each: each.bound)

    def design_cuts(self) -> Iterable[DesignCut]:
        return (cut for known in self.designs.values() for cut in known.values())

    def cuts(self) -> tuple[Cut, ...]:
        return (*(cut for cuts in self.prices for cut in cuts), *self.design_cuts())
