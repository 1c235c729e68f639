"""A node of the master's tree: the designs that agree with some decisions on facilities and plants."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from swiftcore.arrays import Bools, Floats
from swiftcore.cuts import OpeningCut
from swiftcore.problem import PROOF_FIT, OpenSet, Problem, Stream


class LastAscent(NamedTuple):
    """What the bound of a node, or of its parent, was found with. It is not in a checkpoint."""

    constant: Floats  # [plant of any stream]: with the slopes, a row that holds within the node.
    slopes: Floats
    charges: Floats
    for_budget: float
    multipliers: Mapping[int, Floats]  # Of the rows that were lowest.
    weights: Mapping[int, float]  # Of the cuts, by their numbers.


class Mix(NamedTuple):
    """A fractional design."""

    opened: Floats  # [facility]
    plants: Floats  # [plant of any stream]


class Node(NamedTuple):
    bound: float
    is_open: Bools  # [facility]
    may_open: Bools
    plants: Bools  # [plant of any stream]: those that are allowed.
    start: LastAscent | None = None
    mix: Mix | None = None  # The solution of its relaxation, or of its parent's.

    @classmethod
    def root(cls, problem: Problem, opening: OpeningCut) -> "Node":
        plants = sum(len(stream.plant_ids) for stream in problem.streams)
        return cls(0.0, problem.forced, ~np.isin(np.arange(problem.m), opening.barred), np.ones(plants, dtype=bool))

    @property
    def is_leaf(self) -> bool:
        return bool((self.is_open == self.may_open).all())

    @property
    def facilities(self) -> OpenSet:
        """Those that must open."""
        return tuple(np.flatnonzero(self.is_open).tolist())

    def deciding(self, opened: ArrayLike = (), closed: ArrayLike = ()) -> "Node":
        every = np.arange(len(self.is_open))
        return self._replace(
            is_open=self.is_open | np.isin(every, opened), may_open=self.may_open & ~np.isin(every, closed)
        )

    def within_limits(self, problem: Problem, opening: OpeningCut) -> "Node | None":
        """With the decisions that the limits leave no choice in. ``None`` if counting shows that it has no design."""
        allowed, plants = _shared_plants(problem, self.plants)
        count = int(self.is_open.sum())
        if math.isinf(plants) or count > opening.most or (self.is_open & ~self.may_open).any():
            return None
        money = problem.left_for_plants(self.facilities, PROOF_FIT) - plants
        free = self.may_open & ~self.is_open & (problem.facility_price <= money) & (count < opening.most)
        lacking = max(0, opening.least - count)
        if lacking > free.sum() or np.sort(problem.facility_price[free])[:lacking].sum() > money:
            return None
        if not all(_has_room(stream, self.is_open, free, opening.most - count) for stream in problem.streams):
            return None
        is_open = self.is_open | (free & (lacking == free.sum()))
        return self._replace(is_open=is_open, may_open=self.is_open | free, plants=allowed)

    def draw(self, random: np.random.Generator) -> OpenSet:
        """An open set within it, with about the probabilities of its mix."""
        assert self.mix
        free = random.permutation(np.flatnonzero(self.may_open & ~self.is_open))
        wanted, shares = round(self.mix.opened.sum()) - self.is_open.sum(), self.mix.opened[free] + 1e-6
        for _ in range(3):
            shares = np.minimum(1.0, shares * wanted / shares.sum()) if wanted > 0 else 0 * shares
        marks = np.floor(np.cumsum(shares).round(2) + random.random())
        return self.deciding(opened=free[np.diff(marks, prepend=0) > 0]).facilities


def _has_room(stream: Stream, is_open: Bools, free: Bools, more: int) -> bool:
    """With so many of the free facilities. Where all are alike, the opening cut has said it."""
    if stream.is_direct or not stream.has_unlike_sites:
        return True
    room = stream.room[:, is_open].sum(axis=1) + np.sort(stream.room[:, free])[:, ::-1][:, :more].sum(axis=1)
    return bool(room.max() * PROOF_FIT >= stream.demand.sum())


def _shared_plants(problem: Problem, plants: Bools) -> tuple[Bools, float]:
    """The plants that all streams of their waste type allow, and the least that one for each type costs."""
    ends = np.cumsum([len(own) * len(prices) for own, prices in zip(problem.types, problem.plant_prices)])
    allowed, least = [], 0.0
    for own, prices, block in zip(problem.types, problem.plant_prices, np.split(plants, ends[:-1])):
        shared = block.reshape(len(own), -1).all(axis=0)
        allowed.append(np.tile(shared, len(own)))
        least += float(prices.min(where=shared, initial=np.inf))
    return np.concatenate(allowed), least
