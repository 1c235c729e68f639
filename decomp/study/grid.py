"""The cells of a sweep: limits by scenarios."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from decomp.study.scenario import ORIGINAL, Scenario
from swiftcore.errors import InputError
from swiftcore.instance import Instance

Varied = Literal["max_facilities", "budget"]

_DEFAULT_BUDGETS = (1.0, 1.25, 1.5, 1.75)  # Times the instance's. The paper's 8, 10, 12 and 14 rise like this.
_DEFAULT_STEPS = 4


@dataclass(frozen=True)
class Grid:
    instance: Instance  # With the limit that does not vary.
    varied: Varied
    limits: tuple[float, ...]  # Ascending.
    scenarios: tuple[Scenario, ...]  # The original first, if it is among them.

    @classmethod
    def of(
        cls, instance: Instance, max_facilities: Sequence[int], budgets: Sequence[float], scenarios: Sequence[Scenario]
    ) -> "Grid":
        if len(max_facilities) > 1 and len(budgets) > 1:
            raise InputError("a sweep varies either the facility limit or the budget; give one value for the other")
        if not max_facilities and not budgets:
            max_facilities, budgets = _default_limits(instance)
        for name, values in (("max_facilities", max_facilities), ("budget", budgets)):
            for value in values:
                instance.replace(**{name: math.nan if value is None else value})  # It validates.
        by_name = {scenario.name: scenario for scenario in scenarios}
        if not scenarios or any(by_name[scenario.name] != scenario for scenario in scenarios):
            raise InputError("scenarios: there should be at least one, and no two with the same name")
        ordered = tuple(sorted(by_name.values(), key=lambda scenario: scenario.name != ORIGINAL))
        if len(budgets) > 1 or not max_facilities:
            fixed = instance.with_limits(None, max_facilities[0] if max_facilities else None)
            return cls(fixed, "budget", tuple(sorted(set(map(float, budgets)))), ordered)
        fixed = instance.with_limits(budgets[0] if budgets else None, None)
        return cls(fixed, "max_facilities", tuple(sorted(set(map(int, max_facilities)))), ordered)

    def folder(self, scenario: Scenario, limit: float) -> str:
        return f"{scenario.name}/{'p' if self.varied == 'max_facilities' else 'budget-'}{limit:.15g}"

    def limited(self, instance: Instance, limit: float) -> Instance:
        return instance.replace(**{self.varied: limit})


def _default_limits(instance: Instance) -> tuple[list[int], list[float]]:
    if instance.budget and instance.max_facilities is None:
        return [], [instance.budget * factor for factor in _DEFAULT_BUDGETS]
    candidates = sum(facility.fixed != "closed" for facility in instance.facilities)
    first = instance.max_facilities or max(1, candidates // 2)
    step = max(1, candidates // 8)
    limits = [min(first + step * at, candidates) for at in range(_DEFAULT_STEPS)]
    if _can_do_without_facilities(instance):
        limits.insert(0, 0)
    return limits, []


def _can_do_without_facilities(instance: Instance) -> bool:
    is_any_forced = any(facility.fixed == "open" for facility in instance.facilities)
    return all(waste.direct for waste in instance.waste_types) and not is_any_forced
