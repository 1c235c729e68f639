"""What a run has learnt about a city. Another run goes on from it, under the same limits or under others."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from decomp.engine.result import Snapshot
from master import Memory
from subproblems import Progress, Tree
from swiftcore.plan import Plan
from swiftcore.problem import OpenSet, Problem, Routes

TreeKey = tuple[int, OpenSet, int]  # Stream, open set, plant.


@dataclass(frozen=True, eq=False)
class RunState:
    bound: float = 0.0  # Only this depends on the limits:
    budget: float = math.inf
    max_facilities: int = 0
    routes: tuple[tuple[int, Routes], ...] = ()  # Each with its stream.
    rungs: Mapping[OpenSet, int] = field(default_factory=dict)  # How far designs have been searched.
    memory: Memory = Memory()
    progress: Mapping[int, Progress] = field(default_factory=dict)
    trees: Mapping[TreeKey, Tree] = field(default_factory=dict)
    history: tuple[Snapshot, ...] = ()
    seconds: float = 0.0
    user_cuts: tuple[str, ...] = ()  # The families of users' cuts on which its bounds rest.

    def bound_for(self, problem: Problem) -> float | None:
        """A bound holds under tighter limits too, since they allow no other designs."""
        holds = problem.budget <= self.budget and problem.max_facilities <= self.max_facilities
        return self.bound if holds and self._has_bound else None

    @property
    def _has_bound(self) -> bool:
        """``bound`` is 0 also if the run had none. Its history tells the two apart."""
        if self.bound > 0:
            return True
        return bool(self.history) and self.history[-1].lower_bound is not None


class Start(NamedTuple):
    """What a run may build on."""

    known: RunState = RunState()  # About the same city.
    plans: Sequence[Plan] = ()  # They go to the scenarios in turn. Those that the checker passes are taken.
    similar: Plan | None = None  # With the same sites, under other demands. The search begins from its routes.
    # Sets of facilities, by id, that the run leaves out. Its bound and its state then hold only without these designs.
    excluded: Sequence[frozenset[str]] = ()
    given: Plan | None = None  # The user's, for a run with one scenario. It is repaired if it does not fit.
