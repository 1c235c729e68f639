"""The split bound between its tasks: when to run one, and where its solutions say that cuts are needed."""

import math
from collections import deque

import numpy as np

from master.proposal import DesignMix
from master.split.copies import middle
from master.split.run import Split, SplitTask, StreamCopies
from swiftcore.arrays import Floats
from swiftcore.clock import Clock
from swiftcore.cuts import OpeningCut, PriceCut
from swiftcore.problem import Design, Problem

_PULL = 0.3  # Of the way from the target mix to each new solution, which stabilises the cuts.
_SETTLED = 1e-3  # After a task that raises the bound by less than this share, the next waits for new cuts.
_STALLED, _STALL_CUTS = 1e-3, 3  # It has stalled if this many cuts for each stream raised it by less than this share.
_LATE = 0.35  # In this last part of a run no cut waits for the master's share of time, or it might never count.
_FIRST_LP_SHARE = 0.25  # Of a task's time may go to its first LP.


class SplitSchedule:
    def __init__(self, problem: Problem, opening: OpeningCut) -> None:
        self._problem, self._opening = problem, opening
        self.bound, self.least_seconds, self.is_settled = 0.0, 0.0, True
        self._states: tuple[StreamCopies, ...] = ()
        self._mixes: list[DesignMix] = []
        self._new: list[int] = []  # The stream of each price cut since the last task began,
        self._streams_in_task = 0  # and how many streams had new cuts in that task.
        self._bounds: deque[float] = deque(maxlen=_STALL_CUTS * len(problem.streams) + 1)  # After each cut.

    @property
    def has_stalled(self) -> bool:
        bounds = self._bounds
        return math.isinf(self.bound) or (len(bounds) == bounds.maxlen and bounds[-1] <= bounds[0] * (1 + _STALLED))

    @property
    def trail(self) -> Floats:
        """A mean of y over the recent solutions."""
        return self._mixes[0].opened.sum(axis=0)

    def note(self, cut: PriceCut) -> None:
        self._new.append(cut.stream)

    def is_due(self, has_time: bool, clock: Clock) -> bool:
        """``has_time`` says that the master has not used up its share."""
        if self.least_seconds > clock.left:
            return False
        if len(self._new) >= len(self._problem.streams) and not self.has_stalled:
            return True  # Further cuts would target the same mix again.
        if self._new:
            return has_time or clock.left < _LATE * clock.seconds
        return has_time and not self.is_settled

    def task(self, cuts: tuple[PriceCut, ...]) -> SplitTask:
        self._streams_in_task, self._new = len(set(self._new)), []
        return SplitTask(self._opening, cuts, self._states)

    def finished(self, split: Split | None, seconds: float) -> None:
        before, self.bound = self.bound, max(self.bound, split.bound if split else 0.0)
        self.is_settled = self.bound <= before * (1 + _SETTLED)
        self._bounds.extend([self.bound] * self._streams_in_task)
        if split is None:
            self.least_seconds = 2 * seconds
            return
        self._states, self.least_seconds = split.states, split.first_seconds / _FIRST_LP_SHARE
        self._mixes = [
            DesignMix(*(old + _PULL * (new - old) for old, new in zip(target, mix)))
            for target, mix in zip(self._mixes or split.mixes, split.mixes)
        ]

    def mixes(self, design: Design) -> list[DesignMix]:
        """For each stream. They start halfway between the middle and the design of a plan."""
        if not self._mixes:
            y = (middle(self._problem, self._opening) + np.isin(np.arange(self._problem.m), design.facilities)) / 2
            for stream, plant in zip(self._problem.streams, design.plants):
                shares = np.eye(len(stream.plant_ids))[plant]
                self._mixes.append(DesignMix(shares, np.outer(shares, y)))
        return [] if self.has_stalled else self._mixes
