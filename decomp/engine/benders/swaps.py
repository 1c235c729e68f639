"""The designs that are one swap from the best, ranked by its own routes.

While open nodes hold the bound, the master knows only the few designs that its dives have met, and rates them loosely.
"""

from collections.abc import Iterator

import numpy as np

from decomp.engine.benders import tuning
from decomp.engine.incumbents import Incumbent, Incumbents
from subproblems.search.relocation import relocation_costs
from swiftcore.problem import Design


class Swaps:
    def __init__(self, incumbents: Incumbents) -> None:
        self._incumbents = incumbents
        self._ranked_at: Incumbent | None = None
        self._ranked: list[Design] = []
        self._tried: dict[Design, float] = {}  # The best plan's cost at the time.
        self.taken = 0

    def take(self) -> Design | None:
        """The likeliest to pay. It comes again once the best plan has improved."""
        if not (best := self._incumbents.best):
            return None
        then = self._ranked_at
        if not then or then.design != best.design or self._has_improved(then.cost):
            self._ranked_at, self._ranked = best, list(self._rank(best))
        for design in self._ranked:
            if self._has_improved(self._tried.get(design, np.inf)):
                self._tried[design], self.taken = best.cost, self.taken + 1
                return design
        return None

    def _has_improved(self, cost: float) -> bool:
        return self._incumbents.cost < cost * (1 - tuning.RESTART_GAIN)

    def _rank(self, best: Incumbent) -> Iterator[Design]:
        problem, plants, usual = self._incumbents.problem, best.design.plants, best.cost / len(best.facilities)
        leaving = np.setdiff1d(best.facilities, np.flatnonzero(problem.forced))
        entering = np.setdiff1d(np.arange(problem.m), best.facilities)
        pairs = zip(problem.streams, best.routes)
        costs = np.sum([relocation_costs(*each)[np.ix_(leaving, entering)] for each in pairs], axis=0)
        rows, columns = np.nonzero(costs < tuning.DEAREST_SWAP * usual)
        for at in np.argsort(costs[rows, columns], kind="stable")[: tuning.SWAPS_RANKED]:
            facilities = {*best.facilities, int(entering[columns[at]])} - {int(leaving[rows[at]])}
            if problem.affords(design := Design(tuple(sorted(facilities)), plants)):
                yield design
