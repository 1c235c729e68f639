"""What to branch on. Quantities are tried on the known columns, and then judged by what they gained before."""

import math
from collections.abc import Mapping
from itertools import zip_longest
from typing import NamedTuple

from swiftcore.rows import Quantity, Row

PastGains = Mapping[Quantity, tuple[float, float]]  # What each side raised the LP by, for a unit that it moved.


class Fraction(NamedTuple):
    """A quantity that is a whole number in every plan."""

    quantity: Quantity
    value: float  # In the LP.

    @property
    def sides(self) -> tuple[Row, Row]:
        floor = math.floor(self.value)
        return Row.at_most(self.quantity, floor), Row.at_least(self.quantity, floor + 1)


def shortlist(families: list[list[Fraction]], known: PastGains, slight: float, most: int) -> list[Fraction]:
    """A third of them gained most before. The others are untried, from each family in turn."""
    ranked = [each for tier in zip_longest(*families) for each in tier if each]
    tried = sorted((each for each in ranked if each.quantity in known), key=lambda each: -_score(each, known, slight))
    untried = [each for each in ranked if each.quantity not in known]
    again = math.ceil(most / 3)
    return tried[:again] + untried[: max(1, most - again)]


def strongest(candidates: list[Fraction], known: PastGains, slight: float) -> Fraction:
    return max(candidates, key=lambda each: _score(each, known, slight))


def _score(candidate: Fraction, known: PastGains, slight: float) -> float:
    down, up = known.get(candidate.quantity, (0.0, 0.0))
    part = candidate.value % 1
    return max(down * part, slight) * max(up * (1 - part), slight)
