"""The task that raises the split bound.

The LP over all copies would be slow, so it is solved over the few plants in contention, and only for its prices. The
proof holds for any prices: with a plant, a stream costs at least the prices of the open facilities, plus the least that
this plant's copy can cost net of prices. The best design under those rows gives the bound.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from master.memory import PriceRow
from master.model import BoundTask, best_under_rows, model_unit
from master.proposal import DesignMix
from master.split.copies import Block, Copy, Planes, middle
from master.split.prices import PriceModel
from master.tangents import tangents_of
from swiftcore.arrays import Floats
from swiftcore.clock import Clock
from swiftcore.cuts import OpeningCut, PriceCut
from swiftcore.problem import Problem, Stream
from swiftcore.proof import CheckedLP

_PRICING_SHARE, _REFINING_SHARE = 0.5, 0.8  # Of the time, and of what is left once each plant has a floor.
_LEAST_SHARE = 0.03  # A plant with less stops contending.


class StreamCopies(NamedTuple):
    """Where one stream's copies stand."""

    planes: tuple[Planes, ...]  # By plant.
    contenders: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class SplitTask:
    opening: OpeningCut
    cuts: tuple[PriceCut, ...]
    states: tuple[StreamCopies, ...]  # Empty at first.


class Split(NamedTuple):
    bound: float
    states: tuple[StreamCopies, ...]
    mixes: list[DesignMix]  # The solution of the LP that set the prices,
    first_seconds: float  # and what its first solve took.


def raise_split(problem: Problem, task: SplitTask, clock: Clock) -> Split | None:
    """``None`` if the time was too short, or the limits leave no design."""
    unit, opening = model_unit(problem), task.opening
    states = task.states or [_first_copies(stream, middle(problem, opening)) for stream in problem.streams]
    copies = []
    for index, (stream, state) in enumerate(zip(problem.streams, states)):
        tangents = [tangents_of(cut) for cut in task.cuts if cut.stream == index]
        copies.append([Copy(stream, plant, tangents, known, unit) for plant, known in enumerate(state.planes)])
    contenders = [[own[plant] for plant in state.contenders] for own, state in zip(copies, states)]
    pricing = PriceModel(problem, opening, contenders)
    if not (priced := pricing.solve(clock.part(clock.left * _PRICING_SHARE), clock)):
        return None
    prices, mixes = priced
    floors = [
        [_Floor(problem, opening, copy, row, clock) for copy in own if not clock.expired]
        for own, row in zip(copies, prices)
    ]
    if clock.expired or any(np.isinf(floor.height) for own in floors for floor in own):
        return None
    _raise_lowest(floors, clock.part(clock.left * _REFINING_SHARE))
    heights = [np.array([floor.height for floor in own]) for own in floors]
    rows = tuple(
        PriceRow(index, 0.0, unit * row, unit * each) for index, (row, each) in enumerate(zip(prices, heights))
    )
    bound, plants = best_under_rows(problem, BoundTask(opening, "highs", (), rows), clock)
    states = [
        StreamCopies(tuple(map(Copy.kept, own)), _contenders(mix, each, plants[index : index + 1] or old.contenders))
        for index, (own, mix, each, old) in enumerate(zip(copies, mixes, heights, states))
    ]
    return Split(bound, tuple(states), mixes, pricing.first_seconds)


def _first_copies(stream: Stream, y: Floats) -> StreamCopies:
    """The most central plant contends, and the cheapest, so that some choice is affordable."""
    distance = y @ stream.round_trips
    contenders = tuple(sorted({int(distance.argmin()), int(np.lexsort((distance, stream.plant_price))[0])}))
    return StreamCopies((Planes.first(stream, y),) * len(stream.plant_ids), contenders)


def _contenders(mix: DesignMix, heights: Floats, chosen: tuple[int, ...]) -> tuple[int, ...]:
    """Those with a share, the one with the lowest floor, and those chosen, which are affordable together."""
    return tuple(sorted({*np.flatnonzero(mix.shares > _LEAST_SHARE).tolist(), int(heights.argmin()), *chosen}))


class _Floor:
    """The least that a copy costs, less the prices of its open facilities."""

    def __init__(self, problem: Problem, opening: OpeningCut, copy: Copy, prices: Floats, clock: Clock) -> None:
        self._model = CheckedLP("highs")
        self._block = block = Block(copy, self._model, 0, problem, opening)
        self._model.add_rows(csr_array(np.eye(1, block.stop, block.share)), 1.0, equal=True)
        self._model.set_costs(block.y, -prices)
        self.height = -np.inf
        self._solve(clock)

    def _solve(self, clock: Clock) -> None:
        bound, self.values, _ = self._model.solve(clock)
        self.height = max(self.height, bound)

    def rise(self, clock: Clock) -> bool:
        """Return whether it had room to."""
        if self.values is None or not self._block.refine(self.values, clock):
            return False
        self._solve(clock)
        return True


def _raise_lowest(floors: list[list[_Floor]], clock: Clock) -> None:
    while floors:
        floors = [own for own in floors if not clock.expired and min(own, key=lambda each: each.height).rise(clock)]
