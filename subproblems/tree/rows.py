"""The rows that a tree adds to its LP: cuts and branching decisions. They are plain, hashable data."""

from typing import NamedTuple

NOTHING = -1


class Count(NamedTuple):
    """A quantity that is a whole number in every plan: the sum of whichever of these parts are set."""

    tails: tuple[int, ...] = ()  # The arcs from these nodes
    heads: tuple[int, ...] = ()  # to these.
    entering: tuple[int, ...] = ()  # The arcs into this set of nodes, plus 1 if the route starts inside it.
    point: int = NOTHING  # 1 if this point
    facility: int = NOTHING  # is unloaded at this facility.
    toured: int = NOTHING  # The tours that visit all the open facilities of this bit mask.


class Row(NamedTuple):
    """``sign * quantity >= rhs``."""

    quantity: Count
    sign: int
    rhs: int


def either_side(quantity: Count, floor: int) -> tuple[Row, Row]:
    """At most ``floor``, or more."""
    return Row(quantity, -1, -floor), Row(quantity, 1, floor + 1)
