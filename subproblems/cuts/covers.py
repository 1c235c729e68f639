"""Lifted cover inequalities for the points that one tour fetches (Gu, Nemhauser and Savelsbergh, 1998).

Points get whole-numbered coefficients. How they are chosen does not matter to the proof: the right-hand side is the
most that the coefficients of any points within the capacity sum to, by dynamic programming.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from subproblems.cuts.flows import WHOLE, Flows
from swiftcore.arrays import Floats, Ints
from swiftcore.parameters.bounds import SeparationParameters
from swiftcore.problem import PROOF_FIT, OpenSet
from swiftcore.rows import Row, Unloaded
from swiftcore.transfer import transfer_of

_LOOSER = 1 + 1e-12  # Sums of loads depend on their order.


@dataclass(frozen=True)
class CoverCuts:
    parameters: SeparationParameters
    plant: int
    name = "cover"

    def separate(self, flows: Flows) -> list[Row]:
        """At one design: for each facility, and for those of each tour in use."""
        if flows.tours is None:
            return []
        groups = {*((facility,) for facility in flows.opened), *flows.tours.in_use()}
        rows = (self._violated(flows, group, flows.tours.through(group)) for group in sorted(groups))
        return [row for row in rows if row]

    def _violated(self, flows: Flows, facilities: OpenSet, together: float) -> Row | None:
        """Facilities on one tour receive one load between them, and otherwise at most one each."""
        stream, shares = flows.stream, flows.unloaded[list(facilities)].sum(axis=0)
        load = min(transfer_of(stream).load, stream.room[self.plant, list(facilities)].sum() * PROOF_FIT)
        if load >= stream.demand.sum() or not (cover := lifted_cover(stream.demand, load, shares)):
            return None
        apart = min(len(facilities) * cover.most, int(cover.coefficients.sum()))
        if cover.coefficients @ shares + (apart - cover.most) * together <= apart + self.parameters.margin:
            return None
        points = np.flatnonzero(cover.coefficients)
        weights = tuple(cover.coefficients[points].tolist())
        return Row.at_most(Unloaded(facilities, tuple(points.tolist()), weights, apart - cover.most), apart)


class Cover(NamedTuple):
    coefficients: Ints  # [point]
    most: int


class _Lifting:
    def __init__(self, demand: Floats) -> None:
        self._demand, self.coefficients = demand, np.zeros(len(demand), dtype=int)
        self._lightest = np.zeros(1)  # [sum]: the least load of points whose coefficients reach it. Rising.

    def add(self, point: int, coefficient: int) -> None:
        if coefficient > 0:
            self.coefficients[point], load, lightest = coefficient, self._demand[point], self._lightest
            self._lightest = np.concatenate([np.full(coefficient, load), lightest + load])
            np.minimum(self._lightest[: len(lightest)], lightest, out=self._lightest[: len(lightest)])

    def most(self, capacity: float) -> int:
        return int(self._lightest.searchsorted(capacity, side="right")) - 1


def lifted_cover(demand: Floats, capacity: float, shares: Floats) -> Cover | None:
    """One that is likely to cut off these shares of the points."""
    is_whole = shares > 1 - WHOLE
    is_whole &= demand[is_whole].sum() <= capacity
    room, knapsack = capacity - demand[is_whole].sum(), _Lifting(demand)
    split = [point for point in np.argsort(-shares, kind="stable").tolist() if shares[point] > WHOLE]
    split = [point for point in split if not is_whole[point]]
    if not (cover := _minimal_cover(demand, room, split)):
        return None
    for point in cover:
        knapsack.add(point, 1)
    most = len(cover) - 1
    for point in split:
        if point not in cover and demand[point] <= room:
            knapsack.add(point, most - knapsack.most(room - demand[point]))
    for point in np.flatnonzero(is_whole).tolist():
        room += demand[point]
        before, most = most, max(most, knapsack.most(room))
        knapsack.add(point, most - before)
    for point in np.lexsort((-demand, -shares)).tolist():
        if not (knapsack.coefficients[point] or is_whole[point]):
            knapsack.add(point, most - max(0, knapsack.most(capacity - demand[point])))
    return Cover(knapsack.coefficients, knapsack.most(capacity * _LOOSER))


def _minimal_cover(demand: Floats, room: float, points: list[int]) -> list[int]:
    """The first points that overload the room, less those that are not needed for that."""
    count = int(np.cumsum(demand[points]).searchsorted(room, side="right")) + 1
    cover = points[:count] if count <= len(points) else []
    for point in cover[::-1]:
        if demand[cover].sum() - demand[point] > room:
            cover.remove(point)
    return cover
