"""The rows that a tree adds to its LP: cuts and branching decisions. They are plain, hashable data."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from subproblems.pricing.subset_rows import SubsetRows

NOTHING = -1


class Count(NamedTuple):
    """A quantity that is a whole number in every plan: the sum of whichever of these parts are set."""

    tails: tuple[int, ...] = ()  # The arcs from these nodes
    heads: tuple[int, ...] = ()  # to these.
    entering: tuple[int, ...] = ()  # The arcs into this set of nodes, plus 1 if the route starts inside it.
    point: int = NOTHING  # 1 if this point
    facility: int = NOTHING  # is unloaded at this facility.
    toured: int = NOTHING  # The tours that visit all the open facilities of this bit mask.
    triple: tuple[int, ...] = ()  # The trips that serve two of these three points,
    memory: tuple[int, ...] = ()  # and stay among these in between.


class Row(NamedTuple):
    """``sign * quantity >= rhs``."""

    quantity: Count
    sign: int
    rhs: int


def subset_rows(quantities: Sequence[Count], points: int) -> SubsetRows:
    """Of quantities that have a triple."""
    memory = np.zeros((len(quantities), points), dtype=bool)
    for row, quantity in zip(memory, quantities):
        row[list(quantity.memory)] = True
    return SubsetRows(np.array([quantity.triple for quantity in quantities], dtype=np.int64).reshape(-1, 3), memory)


def either_side(quantity: Count, floor: int) -> tuple[Row, Row]:
    """At most ``floor``, or more."""
    return Row(quantity, -1, -floor), Row(quantity, 1, floor + 1)
