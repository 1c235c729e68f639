"""Choosing designs: the limits on them, the cut pool, the bound over all of them, and which to try next."""

from typing import Any, Protocol

from master.evaluation import EvaluateTask, evaluate
from master.memory import Memory
from master.milp import MilpMaster
from master.model import BoundTask, raise_bound
from master.proposal import DesignMix, Proposal, Rated
from master.split.run import SplitTask, raise_split
from master.table import TableMaster
from swiftcore.clock import Clock
from swiftcore.cuts import Cut, OpeningCut, PriceCut
from swiftcore.problem import OpenSet, Problem
from swiftcore.solvers import SolverName
from swiftcore.transfer.subsets import Subsets
from swiftcore.transfer.whole_tours import ToursTask, value_designs

__all__ = ["DesignMix", "Master", "MasterTask", "Memory", "Proposal", "Rated", "new_master", "run_master_task"]

MasterTask = EvaluateTask | ToursTask | BoundTask | SplitTask


class Master(Protocol):
    """Its methods are quick. What takes time is a task, which any rank can run."""

    backlog: set[PriceCut]  # The cuts that its ratings do not show yet.

    def add(self, cut: Cut) -> None: ...

    def next_task(self, clock: Clock, workers: int, is_free: bool) -> tuple[MasterTask, float] | None:
        """A task that is due, and the seconds that it may take. ``is_free`` says that nothing else wants the rank."""

    def finished(self, task: Any, outcome: Any, seconds: float) -> None: ...

    def propose(self, cutoff: float, near: OpenSet | None) -> Proposal:
        """``cutoff`` is the cost of a plan, and ``near`` its open set. Designs proven dearer may be forgotten."""

    def memory(self) -> Memory: ...

    def recall(self, memory: Memory) -> None:
        """Take over what a master has learnt of the same city, under any limits."""


def new_master(problem: Problem, opening: OpeningCut, solver: SolverName) -> Master:
    """A table of all designs where they are few enough, and a MILP otherwise."""
    if Subsets.affordable(problem.m, opening.most):
        return TableMaster(problem, opening)
    return MilpMaster(problem, opening, solver)


def run_master_task(problem: Problem, task: MasterTask, clock: Clock) -> object:
    if isinstance(task, EvaluateTask):
        return evaluate(problem.streams[task.stream], task, clock)
    if isinstance(task, ToursTask):
        return value_designs(problem.streams[task.stream], task, clock)
    if isinstance(task, SplitTask):
        return raise_split(problem, task, clock)
    return raise_bound(problem, task, clock)
