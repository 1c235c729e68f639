"""How long a task is likely to take. Reproducible runs order their answers by this."""

from master import EvaluateTask, MasterTask, NodeTask, ValueTask
from subproblems import ArcTask, CheapTask, LocateTask, Pause, RelaxTask, SearchTask, Task, TreeTask, work
from swiftcore.problem import Problem

_MARGIN = 1.4  # A late answer keeps all ranks waiting, and an early one none. Only a search's steps are known.
_SHORTEST_RELAXATION = 0.6  # Of the time that the last one took. With less, it would end without a proof.
_FIRST_SOLVE = 1e-4  # For each point, in one LP of a tree.
_FIRST_EVALUATION = 1e-5  # For each open set.
_FIRST_VALUATION = 2e-3  # For each design.
_FIRST_SWAP = 5e-4  # For each possible swap of facilities, in the location model.
_FIRST_BOUND = 3e-4  # For each facility and plant.


class Forecast:
    """A task takes as long, for its size, as the last one like it, or else the last of its kind and stream."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._rates: dict[tuple[object, ...], float] = {}
        self._last_relaxation: dict[int, float] = {}

    def time_for_cut(self, stream: int, left: float) -> float:
        """Of the seconds left, those after which the master would not see a cut. 0 if they are too few for one."""
        left -= _MARGIN * self._rates.get((EvaluateTask, stream), 0.0)
        return left if left > _SHORTEST_RELAXATION * self._last_relaxation.get(stream, 0.0) else 0.0

    def of(self, task: Task | MasterTask, allowance: float) -> float:
        if isinstance(task, SearchTask):
            stream = self._problem.streams[task.stream]
            return min(allowance, work.of_setting_out(stream) + task.steps * work.STEP)
        rate = self._rates.get(_likeness(task)) or self._rates.get(_key(task)) or self._first_rate(task, allowance)
        return min(allowance, _MARGIN * rate * _size(task))

    def _first_rate(self, task: Task | MasterTask, allowance: float) -> float:
        match task:
            case CheapTask():
                return work.of_cheap_cuts(self._problem.streams[task.stream])
            case RelaxTask():
                return work.of_trip_round(self._problem.streams[task.stream])
            case ArcTask():
                return work.of_arc_round(self._problem.streams[task.stream])
            case TreeTask():
                return _FIRST_SOLVE * self._problem.streams[task.stream].n
            case EvaluateTask():
                return _FIRST_EVALUATION * len(task.masks)
            case ValueTask():
                return _FIRST_VALUATION
            case LocateTask():
                return _FIRST_SWAP * task.opening.most * self._problem.m
            case NodeTask():
                return _FIRST_BOUND * self._problem.m * sum(len(each.plant_ids) for each in self._problem.streams)
        return allowance

    def learn(self, task: Task | MasterTask, effort: float, pause: Pause | None) -> None:
        """``pause`` is where a relaxation has stopped, if it has more to do."""
        size = _size(task)
        if isinstance(task, RelaxTask) and pause:
            size = max(1, size - task.rounds_left(pause))
        elif isinstance(task, RelaxTask):
            self._last_relaxation[task.stream] = effort + (task.pause.seconds if task.pause else 0.0)
        self._rates[_key(task)] = self._rates[_likeness(task)] = effort / size


def _key(task: Task | MasterTask) -> tuple[object, ...]:
    return type(task), getattr(task, "stream", None)


def _likeness(task: Task | MasterTask) -> tuple[object, ...]:
    if isinstance(task, RelaxTask):
        return *_key(task), task.rounds, task.subset_rows > 0, len(task.targets) > 1
    return (*_key(task), task.is_local) if isinstance(task, LocateTask) else _key(task)


def _size(task: Task | MasterTask) -> float:
    if isinstance(task, LocateTask):
        return task.length
    if isinstance(task, ArcTask):
        return task.rounds
    if isinstance(task, RelaxTask):
        return task.rounds_left(task.pause)
    if isinstance(task, ValueTask):
        return len(task.queries)
    return task.solves if isinstance(task, TreeTask) else len(task.cuts) if isinstance(task, EvaluateTask) else 1
