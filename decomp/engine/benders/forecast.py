"""How long a task is likely to take. Reproducible runs order their answers by this."""

from master import MasterTask
from master.branching import NodeTask
from master.evaluation import EvaluateTask
from subproblems import work
from subproblems.relaxation.run import RelaxTask
from subproblems.search.run import SearchTask
from subproblems.tasks import CheapTask, Task
from subproblems.tree.run import TreeTask
from swiftcore.problem import Problem
from swiftcore.transfer.whole_tours import ToursTask

_FIRST_RELAX = 4e-4  # For each point and facility.
_FIRST_SOLVE = 1e-4  # For each point, in one LP of a tree.
_FIRST_EVALUATION = 1e-5  # For each open set.
_FIRST_VALUATION = 2e-3  # For each design.
_FIRST_BOUND = 3e-4  # For each facility and plant.


class Forecast:
    """A task takes as long, for its size, as the last of its kind and stream."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._rates: dict[tuple[type, int | None], float] = {}

    def last(self, kind: type, stream: int) -> float:
        """For a task of size 1. Zero if there has been none."""
        return self._rates.get((kind, stream), 0.0)

    def of(self, task: Task | MasterTask, allowance: float) -> float:
        if isinstance(task, SearchTask):
            stream = self._problem.streams[task.stream]
            return min(allowance, work.of_setting_out(stream) + task.steps * work.STEP)
        rate = self._rates.get(_key(task)) or self._first_rate(task, allowance)
        return min(allowance, rate * _size(task))

    def _first_rate(self, task: Task | MasterTask, allowance: float) -> float:
        match task:
            case CheapTask():
                return work.of_cheap_cuts(self._problem.streams[task.stream])
            case RelaxTask():
                return _FIRST_RELAX * self._problem.streams[task.stream].n * self._problem.m
            case TreeTask():
                return _FIRST_SOLVE * self._problem.streams[task.stream].n
            case EvaluateTask():
                return _FIRST_EVALUATION * len(task.masks)
            case ToursTask():
                return _FIRST_VALUATION
            case NodeTask():
                return _FIRST_BOUND * self._problem.m * sum(len(each.plant_ids) for each in self._problem.streams)
        return allowance

    def learn(self, task: Task | MasterTask, effort: float) -> None:
        self._rates[_key(task)] = effort / _size(task)


def _key(task: Task | MasterTask) -> tuple[type, int | None]:
    return type(task), getattr(task, "stream", None)


def _size(task: Task | MasterTask) -> int:
    if isinstance(task, ToursTask):
        return len(task.queries)
    return task.solves if isinstance(task, TreeTask) else len(task.cuts) if isinstance(task, EvaluateTask) else 1
