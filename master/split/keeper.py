"""The split bound between its tasks: when to run one, and where its solutions say that cuts are needed."""

import math
from collections import deque

import numpy as np

from master.proposal import Aim
from master.split.copies import middle
from master.split.run import Split, SplitTask, Standing
from swiftcore.arrays import Floats
from swiftcore.cuts import OpeningCut, PriceCut
from swiftcore.problem import Design, Problem

_PULL = 0.3  # Of the way from the aim to each new solution. Cuts aimed at solutions alone would chase them around.
_SETTLED = 1e-3  # After a task that raises the bound by less than this share, the next waits for new cuts.
_STALLED, _STALL_CUTS = 1e-3, 3  # It has stalled if this many cuts for each stream raised it by less than this share.
_FIRST_LP_SHARE = 0.25  # Of a task's time may go to its first LP.


class Keeper:
    def __init__(self, problem: Problem, opening: OpeningCut) -> None:
        self._problem, self._opening = problem, opening
        self.bound, self.least_seconds, self.is_settled = 0.0, 0.0, True
        self._standings: tuple[Standing, ...] = ()
        self._aims: list[Aim] = []
        self._seen: set[PriceCut] = set()
        self._bounds: deque[float] = deque(maxlen=_STALL_CUTS * len(problem.streams) + 1)  # After each cut.

    @property
    def has_stalled(self) -> bool:
        bounds = self._bounds
        return math.isinf(self.bound) or (len(bounds) == bounds.maxlen and bounds[-1] <= bounds[0] * (1 + _STALLED))

    @property
    def trail(self) -> Floats:
        """A mean of y over the recent solutions."""
        return self._aims[0].opened.sum(axis=0)

    def task(self, cuts: tuple[PriceCut, ...]) -> SplitTask:
        return SplitTask(self._opening, cuts, self._standings)

    def finished(self, task: SplitTask, split: Split | None, seconds: float) -> None:
        before, self.bound = self.bound, max(self.bound, split.bound if split else 0.0)
        self.is_settled = self.bound <= before * (1 + _SETTLED)
        self._bounds.extend([self.bound] * len({cut.stream for cut in task.cuts if cut not in self._seen}))
        self._seen = set(task.cuts)
        if split is None:
            self.least_seconds = 2 * seconds
            return
        self._standings, self.least_seconds = split.standings, split.first_seconds / _FIRST_LP_SHARE
        self._aims = [
            Aim(*(old + _PULL * (new - old) for old, new in zip(aim, mix)))
            for aim, mix in zip(self._aims or split.mixes, split.mixes)
        ]

    def aims(self, design: Design) -> list[Aim]:
        """For each stream. They start halfway between the middle and the design of a plan."""
        if not self._aims:
            y = (middle(self._problem, self._opening) + np.isin(np.arange(self._problem.m), design.facilities)) / 2
            for stream, plant in zip(self._problem.streams, design.plants):
                shares = np.eye(len(stream.plant_ids))[plant]
                self._aims.append(Aim(shares, np.outer(shares, y)))
        return [] if self.has_stalled else self._aims
