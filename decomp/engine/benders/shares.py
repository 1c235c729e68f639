"""How the time is shared between plans and bounds: by what each has lately taken off the gap."""

import math
from collections import deque

from swiftcore.parameters import ScheduleParameters


class _RecentGains:
    """What one kind of work has gained, against the effort that it has had."""

    def __init__(self, recent: float) -> None:
        self._recent = recent
        self.effort = self.gain = 0.0
        self._history = deque([(0.0, 0.0)])  # Both of those, as far back as is recent.

    def spend(self, effort: float) -> None:
        self._history.append((self.effort, self.gain))
        self.effort += effort
        while len(self._history) > 1 and self._history[1][0] <= self._recent * self.effort:
            self._history.popleft()

    @property
    def rate(self) -> float:
        effort, gain = self._history[0]
        return (self.gain - gain) / (self.effort - effort) if self.effort > effort else 0.0


class Shares:
    def __init__(self, is_proving: bool, capacity: float, parameters: ScheduleParameters) -> None:
        """``capacity`` is the time that all workers have between them."""
        self._is_proving = is_proving
        self._parameters = parameters
        self._plans = _RecentGains(parameters.recent)
        self._bounds = _RecentGains(parameters.recent)
        self._trusted = parameters.trusted_share * capacity if parameters.trusted_share else 0.0
        self._cost = math.inf
        self._bound: float | None = None
        self._owed = 0.0  # To plans.

    def note(self, cost: float, bound: float | None) -> None:
        """The best plan's cost, and the bound once there is one. The first of each is no gain."""
        if self._cost < math.inf:
            self._plans.gain += self._cost - cost
        if self._bound is not None and bound is not None and bound < math.inf:
            self._bounds.gain += bound - self._bound
        self._cost, self._bound = cost, bound

    def spend(self, effort: float, on_plans: bool) -> None:
        self._owed += (self.of_plans - on_plans) * effort
        (self._plans if on_plans else self._bounds).spend(effort)

    @property
    def of_plans(self) -> float:
        """The first cuts are slow to show their gain, so bounds are trusted to have one for a while."""
        if self._bound is None or math.isinf(self._cost):
            return 0.5
        if not self._is_proving:
            return 1 - self._parameters.idle_share
        plans, bounds = self._parameters.lasting_gain * self._plans.rate, self._bounds.rate
        if plans == 0:
            return self._parameters.idle_share
        least, most = self._parameters.least_plan_share, self._parameters.most_plan_share
        if self._bounds.effort < self._trusted:
            return least
        return min(max(plans / (plans + bounds), least), most)

    def are_plans_due(self, running: int, workers: int) -> bool:
        """With so many of the workers on plans already."""
        rounded = math.ceil if self._owed >= 0 else math.floor
        return running < rounded(self.of_plans * workers)
