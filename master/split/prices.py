"""The split LP over the plants in contention. It only proposes a price on each facility for each stream."""

import math
from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array

from master.limits import budget_row
from master.proposal import DesignMix
from master.split.copies import Block, Copy, middle
from swiftcore.arrays import Floats, Ints
from swiftcore.clock import Clock
from swiftcore.cuts import OpeningCut
from swiftcore.problem import Problem
from swiftcore.proof import CheckedLP

_INSIDE = 0.02  # The copies are held this far towards the middle. At a vertex, prices would be arbitrary.
_NEGLIGIBLE = 1e-6


class PriceModel:
    """Its first columns are the common y."""

    def __init__(self, problem: Problem, opening: OpeningCut, contenders: Sequence[Sequence[Copy]]) -> None:
        self._problem, self._model, self._width, m = problem, CheckedLP("highs"), problem.m, problem.m
        self._model.add_columns(np.zeros(m), 1.0)
        self.first_seconds = 0.0  # What the first solve took.
        self._blocks: list[list[Block]] = [[] for _ in contenders]
        for blocks, copies in zip(self._blocks, contenders):
            for copy in copies:
                blocks.append(Block(copy, self._model, self._width, problem, opening))
                self._width = blocks[-1].stop
        self._links = sum(block.rows for blocks in self._blocks for block in blocks) + np.arange(len(contenders) * m)
        for blocks in self._blocks:
            columns = np.column_stack([np.arange(m), *(block.y for block in blocks)])
            self._add(columns, [_INSIDE - 1, *[1.0] * len(blocks)], _INSIDE * middle(problem, opening), equal=True)
        if math.isfinite(problem.budget):
            self._add_budget()
        for blocks in self._blocks:
            self._add(np.array([[block.share for block in blocks]]), [1.0], 1.0, equal=True)

    def _add(self, columns: Ints, weights: Floats | list[float], rhs: Floats | float, equal: bool) -> None:
        """A row for each row of ``columns``."""
        data, starts = np.broadcast_to(weights, columns.shape).ravel(), np.arange(len(columns) + 1) * columns.shape[1]
        self._model.add_rows(csr_array((data, columns.ravel(), starts), (len(columns), self._width)), rhs, equal)

    def _add_budget(self) -> None:
        problem, blocks = self._problem, [block for blocks in self._blocks for block in blocks]
        row, rhs = budget_row(problem, np.array([each.copy.stream.plant_price[each.copy.plant] for each in blocks]))
        self._add(np.array([[*range(problem.m), *(block.share for block in blocks)]]), row, rhs, equal=False)

    def solve(self, refining: Clock, clock: Clock) -> tuple[Floats, list[DesignMix]] | None:
        """The prices by stream and facility, and the solution. ``None`` if even the first LP has none in time."""
        found, started = None, clock.elapsed
        while True:
            _, values, duals = self._model.solve(refining if found else clock)
            if values is None or duals is None:
                return found
            if not found:
                self.first_seconds = clock.elapsed - started
            found = self._prices(duals), [self._mix(blocks, values) for blocks in self._blocks]
            blocks = (block for blocks in self._blocks for block in blocks)
            if not sum(block.refine(values, refining) for block in blocks if not refining.expired):
                return found

    def _prices(self, duals: Floats) -> Floats:
        """What a facility gains or loses in all is shared evenly, so that every copy has a reason to keep to y."""
        problem = self._problem
        prices = duals[self._links].reshape(-1, problem.m)
        charge = duals[self._links[-1] + 1] / (problem.budget or 1.0) if math.isfinite(problem.budget) else 0.0
        return prices - (prices.sum(axis=0) + charge * problem.facility_price) / len(prices)

    def _mix(self, blocks: list[Block], values: Floats) -> DesignMix:
        plants = len(blocks[0].copy.stream.plant_ids)
        shares, opened = np.zeros(plants), np.zeros((plants, self._problem.m))
        for block in blocks:
            if values[block.share] > _NEGLIGIBLE:
                shares[block.copy.plant], opened[block.copy.plant] = values[block.share], values[block.y].clip(0)
        return DesignMix(shares, opened)
