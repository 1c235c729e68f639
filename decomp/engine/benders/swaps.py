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
        self._ranked: list[tuple[bool, Design]] = []  # Each says whether it is unlikely to pay.
        self._tried: dict[Design, float] = {}  # The best plan's cost at the time.
        self._unlikely = 0  # Taken so far.

    def take(self, most_unlikely: float) -> Design | None:
        """The likeliest to pay. It comes again once the best plan has improved.

        Those that are unlikely to pay come only until ``most_unlikely`` of them have been taken in all.
        """
        if not (best := self._incumbents.best):
            return None
        then = self._ranked_at
        if not then or then.design != best.design or self._has_improved(then.cost):
            self._ranked_at, self._ranked = best, list(self._rank(best))
        for is_unlikely, design in self._ranked:
            is_allowed = not is_unlikely or self._unlikely < most_unlikely
            if is_allowed and self._has_improved(self._tried.get(design, np.inf)):
                self._tried[design] = best.cost
                self._unlikely += is_unlikely
                return design
        return None

    def _has_improved(self, cost: float) -> bool:
        return self._incumbents.cost < cost * (1 - tuning.RESTART_GAIN)

    def _rank(self, best: Incumbent) -> Iterator[tuple[bool, Design]]:
        problem, plants, usual = self._incumbents.problem, best.design.plants, best.cost / len(best.facilities)
        leaving = np.setdiff1d(best.facilities, np.flatnonzero(problem.forced))
        entering = np.setdiff1d(np.arange(problem.m), best.facilities)
        pairs = zip(problem.streams, best.routes)
        costs = np.sum([relocation_costs(*each)[np.ix_(leaving, entering)] for each in pairs], axis=0)
        rows, columns = np.nonzero(costs < tuning.DEAREST_SWAP * usual)
        for at in np.argsort(costs[rows, columns], kind="stable")[: tuning.SWAPS_RANKED]:
            facilities = {*best.facilities, int(entering[columns[at]])} - {int(leaving[rows[at]])}
            if problem.affords(design := Design(tuple(sorted(facilities)), plants)):
                yield bool(costs[rows[at], columns[at]] >= tuning.LIKELY_SWAP * usual), design
