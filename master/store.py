"""The cuts that the master keeps: the latest price cuts of each stream, by number, and the highest design cuts."""

from collections import deque
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from master import tuning
from swiftcore.arrays import Ints
from swiftcore.cuts import Cut, DesignCut, PriceCut
from swiftcore.problem import OpenSet, Problem

UNVALUED = -1  # In place of a cut's number. Cheap cuts count as number 0, which most designs come with.


@lru_cache(maxsize=1 << 14)
def mask_of(facilities: OpenSet) -> int:
    return sum(1 << int(facility) for facility in facilities)


class CutStore:
    def __init__(self, problem: Problem) -> None:
        self._m, self.numbered = problem.m, 0
        self.prices: list[dict[int, PriceCut]] = [{} for _ in problem.streams]
        self.broad = [deque[int](maxlen=tuning.BROAD_CUTS_KEPT) for _ in problem.streams]  # Those for all designs.
        self.designs: dict[OpenSet, dict[tuple[int, int], DesignCut]] = {}

    def add(self, cut: Cut) -> None:
        if isinstance(cut, DesignCut):
            known = self.designs.setdefault(cut.facilities, {})
            known[cut.stream, cut.plant] = max(
                cut, known.get((cut.stream, cut.plant), cut), key=lambda each: each.bound
            )
            return
        self.numbered += 1
        cuts, broad = self.prices[cut.stream], self.broad[cut.stream]
        cuts[self.numbered] = cut
        if len(cut.scope) == self._m:
            broad.append(self.numbered)
        if len(cuts) > max(
            2 * tuning.BROAD_CUTS_KEPT, min(tuning.CUTS_KEPT, tuning.CUT_BYTES / (3 * cut.reach.nbytes))
        ):
            del cuts[next(number for number in cuts if number not in broad)]

    def covering(self, stream: int, masks: Iterable[int]) -> dict[int, PriceCut]:
        """The price cuts whose scope has all facilities of one of these masks."""
        masks, cuts = list(masks), self.prices[stream]
        outside = {number: ~mask_of(cut.scope) for number, cut in cuts.items()}
        return {number: cut for number, cut in cuts.items() if not all(map(outside[number].__and__, masks))}

    def latest(self, masks: Ints) -> Ints:
        """[mask, stream]: the number of the last cut that holds there."""
        latest = np.zeros((len(masks), len(self.prices)), dtype=int)
        for stream, cuts in enumerate(self.prices):
            numbers = np.array([number * (not cut.is_cheap) for number, cut in cuts.items()], dtype=int)
            covered = masks[:, None] & ~np.array([mask_of(cut.scope) for cut in cuts.values()], masks.dtype) == 0
            latest[:, stream] = np.where(covered, numbers, UNVALUED).max(axis=1, initial=UNVALUED)
        return latest

    def saved(self) -> tuple[Cut, ...]:
        """Enough to start a master under a larger limit."""
        broad = (cuts[number] for cuts, numbers in zip(self.prices, self.broad) for number in numbers)
        return (*broad, *(cut for known in self.designs.values() for cut in known.values()))
