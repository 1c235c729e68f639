"""What a family of cuts is, and the checks on one that a user brings."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Protocol

from subproblems.cuts.flows import Flows
from swiftcore.errors import InputError
from swiftcore.parameters.bounds import SeparationParameters
from swiftcore.problem import Stream
from swiftcore.rows import ArcSum, Entries, Row, Subset, Unloaded


class CutFamily(Protocol):
    @property
    def name(self) -> str: ...

    def separate(self, flows: Flows) -> Iterable[Row]:
        """Rows that the flows violate, and that no plan does: at ``flows.opened``, or else at any design."""


def most_rows(stream: Stream, parameters: SeparationParameters) -> int:
    """Of one family in one round."""
    return max(parameters.least_rows, int(parameters.rows_per_point * stream.n))


@dataclass(frozen=True)
class CheckedFamily:
    """A user's. Kernels trust a row's form, so that is checked. Whether it holds is the user's word."""

    family: CutFamily

    @property
    def name(self) -> str:
        return self.family.name

    def separate(self, flows: Flows) -> list[Row]:
        rows = list(self.family.separate(flows))
        for row in rows:
            if fault := _fault(row, flows.stream):
                raise InputError(f"cut family {self.name}: {fault}: {row!r:.200}")
        return rows


def _fault(row: object, stream: Stream) -> str | None:
    if not (isinstance(row, Row) and row.sign in (1, -1) and _are_finite((row.rhs,))):
        return "should give rows from Row.at_least or Row.at_most, with finite limits"
    nodes = len(stream.small)
    match row.quantity:
        case Entries(inside):
            is_sound = _are_distinct(inside, nodes)
        case ArcSum(tails, heads, weights):
            is_sound = _are_below(tails, nodes) and _are_below(heads, nodes) and _are_finite(weights)
            is_sound = is_sound and len(tails) == len(heads) == len(weights)
        case Subset(points, memory, numerators, denominator):
            is_sound = _are_distinct(points, stream.n) and _are_distinct(memory, stream.n)
            is_sound = is_sound and set(points) <= set(memory) and row.sign < 0
            is_sound = is_sound and denominator in range(2, 6) and _are_below(numerators, denominator)
            is_sound = is_sound and len(numerators) == len(points) > 0
        case Unloaded(facilities, points, weights, 0):
            is_sound = _are_distinct(facilities, stream.m) and _are_distinct(points, stream.n)
            is_sound = is_sound and _are_finite(weights) and len(weights) == len(points)
        case _:
            return "a row should limit Entries, an ArcSum, a Subset, or Unloaded without tours"
    return (
        None if is_sound else f"a row is not in the form of its kind, for {stream.n} points and {stream.m} facilities"
    )


def _are_finite(values: Sequence[object]) -> bool:
    return isinstance(values, tuple) and all(isinstance(each, Real) and math.isfinite(each) for each in values)


def _are_below(indices: Sequence[int], count: int) -> bool:
    return isinstance(indices, tuple) and all(isinstance(each, Integral) and 0 <= int(each) < count for each in indices)


def _are_distinct(indices: Sequence[int], count: int) -> bool:
    return _are_below(indices, count) and len(set(indices)) == len(indices)
