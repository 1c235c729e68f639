"""When to enumerate a node's plans, and within which gap. The steps grow steeply with it, so each try widens it."""

import math

from subproblems import work
from subproblems.branching.depth_first import MOST_ITEMS
from subproblems.branching.enumeration import enumerate_plans
from subproblems.branching.node import CLOSE_ENOUGH, NodeLP
from subproblems.branching.setting import TreeSetting
from subproblems.strategy import has_few_partitions
from swiftcore.problem import Routes
from swiftcore.transfer import ListedColumns

STEPS_PER_SOLVE = 1e6  # So many take about as long as one LP.
_FREE_STEPS = 3 * STEPS_PER_SOLVE  # A try that takes fewer is always followed by another.


def can_enumerate(setting: TreeSetting) -> bool:
    facilities = setting.transfer.facilities
    has_room = setting.stream.n + len(facilities) <= MOST_ITEMS
    is_listed = isinstance(setting.transfer, ListedColumns)
    return has_room and is_listed and not setting.arcs and has_few_partitions(facilities, setting.parameters)


class Enumerator:
    def __init__(self, setting: TreeSetting, unenumerated: float) -> None:
        self.unenumerated = unenumerated  # The least gap within which plans were too many to try.
        self.routes: Routes | None = None
        self.steps = 0
        self._setting = setting
        self._parameters = setting.parameters.branching

    def raise_bound(self, node: NodeLP, target: float, most_steps: float) -> bool:
        """Of a solved LP, to the target or to a cheaper plan. Return whether it succeeded.

        It may take twice its task's time.
        """
        setting, gap = self._setting, target - node.dual_bound
        if gap >= self._parameters.shrunk * self.unenumerated or not (costs := node.reduced_costs(target)):
            return False
        most_steps = min(most_steps, 2 * setting.clock.seconds / work.of_enumeration(1))
        bound, routes, steps = enumerate_plans(setting, costs, target, CLOSE_ENOUGH / 2, most_steps)
        self.routes = min(filter(None, [routes, self.routes]), default=None)
        self.steps += steps
        if bound is None:
            self.unenumerated = gap
            return False
        node.bound = max(node.bound, bound)
        return True

    def deepen(self, node: NodeLP, limit: float, most_steps: float, allowance: float, is_trial: bool) -> bool:
        """Raise a solved LP's bound towards the limit. Return whether that is reached, or worth going on with later.

        One try takes at most ``most_steps``, and none after the first is begun that would pass the ``allowance``.
        A trial ends as soon as the limit looks out of reach.
        """
        parameters, growth = self._parameters, self._parameters.gap_growth
        whole = limit - node.dual_bound
        until = self.steps + allowance
        gap = max(parameters.first_gap * self._setting.stream.cost_scale, growth * (node.bound - node.dual_bound))
        while True:
            target = limit if gap * math.sqrt(growth) > whole else node.dual_bound + gap
            before = self.steps
            if not self.raise_bound(node, target, most_steps):
                return False
            if node.bound < target or target == limit:
                return node.bound >= limit or self.routes is not None
            steps = self.steps - before
            wanted = max(growth * gap, min(whole, parameters.likely_gap * node.bound) if is_trial else 0.0)
            if steps > max(_FREE_STEPS, most_steps * (gap / wanted) ** parameters.steps_power):
                return False
            factor = growth**2 if steps < STEPS_PER_SOLVE else growth
            gap *= factor
            if self._setting.clock.expired or self.steps + steps * factor**parameters.steps_power > until:
                return True
