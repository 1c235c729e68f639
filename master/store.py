"""The cuts that the master keeps: the latest price cuts of each stream, by number, and the highest design cuts."""

from collections import deque
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from swiftcore.arrays import Ints
from swiftcore.cuts import Cut, DesignCut, PriceCut
from swiftcore.parameters import MasterParameters
from swiftcore.problem import OpenSet, Problem

UNVALUED = -1  # In place of a cut's number. Cheap cuts count as number 0, which most designs come with.
_BROAD_CUTS_KEPT = 3


@lru_cache(maxsize=1 << 14)
def mask_of(facilities: OpenSet) -> int:
    return sum(1 << int(facility) for facility in facilities)


class CutStore:
    def __init__(self, problem: Problem, parameters: MasterParameters) -> None:
        self._parameters = parameters
        self._all = mask_of(tuple(range(problem.m)))  # A scope may also have plants.
        self.numbered = 0
        self.prices: list[dict[int, PriceCut]] = [{} for _ in problem.streams]
        self.broad = [deque[int](maxlen=_BROAD_CUTS_KEPT) for _ in problem.streams]  # Those for all designs.
        self.designs: dict[OpenSet, dict[tuple[int, int], DesignCut]] = {}

    def add(self, cut: Cut) -> None:
        if isinstance(cut, DesignCut):
            known = self.designs.setdefault(cut.facilities, {})
            key = cut.stream, cut.plant
            if key not in known or cut.bound > known[key].bound:
                known[key] = cut
            return
        self.numbered += 1
        cuts, broad = self.prices[cut.stream], self.broad[cut.stream]
        cuts[self.numbered] = cut
        if cut.is_broad:
            broad.append(self.numbered)
        room = 1e6 * self._parameters.megabytes / (3 * cut.reach.nbytes)
        if len(cuts) > _BROAD_CUTS_KEPT + max(_BROAD_CUTS_KEPT, min(self._parameters.kept_cuts, room)):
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
            scopes = np.array([mask_of(cut.scope) & self._all for cut in cuts.values()], masks.dtype)
            covered = masks[:, None] & ~scopes == 0
            latest[:, stream] = np.where(covered, numbers, UNVALUED).max(axis=1, initial=UNVALUED)
        return latest

    def saved(self) -> tuple[Cut, ...]:
        """Enough to start a master under a larger limit."""
        broad = (cuts[number] for cuts, numbers in zip(self.prices, self.broad) for number in numbers)
        return (*broad, *(cut for known in self.designs.values() for cut in known.values()))
