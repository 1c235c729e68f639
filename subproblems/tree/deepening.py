"""When to enumerate a node's plans, and within which gap. The steps grow steeply with it, so each try widens it."""

import math

from subproblems import tuning, work
from subproblems.tree.depth_first import MOST_ITEMS
from subproblems.tree.enumeration import enumerate_plans
from subproblems.tree.node import CLOSE_ENOUGH, NodeProgram
from swiftcore.clock import Clock
from swiftcore.problem import Routes
from swiftcore.transfer.subsets import TourTable


def can_enumerate(table: TourTable) -> bool:
    count = len(table.facilities)
    return count <= tuning.MOST_OPEN_ENUMERATED and table.stream.n + count <= MOST_ITEMS


class Enumerator:
    def __init__(self, table: TourTable, clock: Clock, unenumerated: float) -> None:
        self._table, self._clock = table, clock
        self.unenumerated = unenumerated  # The least gap within which plans were too many to try.
        self.routes: Routes | None = None
        self.steps = 0

    def raise_bound(self, lp: NodeProgram, target: float, most_steps: float) -> bool:
        """Of a solved LP, to the target or to a cheaper plan. Return whether it succeeded."""
        gap = target - lp.dual_bound
        if gap >= tuning.SHRUNK * self.unenumerated or not (costs := lp.reduced_costs(target)):
            return False
        most_steps = min(most_steps, tuning.MOST_SLICES * self._clock.seconds / work.of_enumeration(1))
        bound, routes, steps = enumerate_plans(self._table, costs, target, CLOSE_ENOUGH / 2, most_steps, self._clock)
        self.routes, self.steps = min(filter(None, [routes, self.routes]), default=None), self.steps + steps
        if bound is None:
            self.unenumerated = gap
            return False
        lp.bound = max(lp.bound, bound)
        return True

    def deepen(self, lp: NodeProgram, limit: float, most_steps: float, allowance: float, is_trial: bool) -> bool:
        """Raise a solved LP's bound towards the limit. Return whether that is reached, or worth going on with later.

        One try takes at most ``most_steps``, and none after the first is begun that would pass the ``allowance``.
        A trial ends as soon as the limit looks out of reach.
        """
        whole, growth, until = limit - lp.dual_bound, tuning.GAP_GROWTH, self.steps + allowance
        gap = max(tuning.FIRST_GAP * self._table.stream.cost_scale, growth * (lp.bound - lp.dual_bound))
        while True:
            target, before = limit if gap * math.sqrt(growth) > whole else lp.dual_bound + gap, self.steps
            if not self.raise_bound(lp, target, most_steps):
                return False
            if lp.bound < target or target == limit:
                return lp.bound >= limit or self.routes is not None
            steps = self.steps - before
            wanted = max(growth * gap, min(whole, tuning.LIKELY_GAP * lp.bound) if is_trial else 0.0)
            if steps > max(tuning.FREE_STEPS, most_steps * (gap / wanted) ** tuning.STEPS_POWER):
                return False
            factor = growth ** (2 if steps < tuning.FREE_STEPS / 4 else 1)
            gap *= factor
            if self._clock.expired or self.steps + steps * factor**tuning.STEPS_POWER > until:
                return True
