"""What a master has learnt, as plain data. Cuts and the table's bounds hold under any budget and facility limit."""

from typing import NamedTuple

from swiftcore.arrays import Bools, Floats, Ints
from swiftcore.cuts import Cut


class SavedTable(NamedTuple):
    """Bounds by open set and plant.

    Any other design within ``most`` and ``budget`` lies in a saved node, or costs at least ``forgotten``.
    """

    masks: Ints  # Of the open sets, ascending.
    bounds: Floats  # [open set, each plant of each stream]
    forgotten: float
    most: int
    budget: float


class SavedNodes(NamedTuple):
    """The fields of the open nodes, a row for each."""

    bound: Floats
    is_open: Bools
    may_open: Bools
    plants: Bools


class Memory(NamedTuple):
    cuts: tuple[Cut, ...] = ()
    table: SavedTable | None = None
    nodes: SavedNodes | None = None
