"""The workers that are set aside for each stream, to share the pricing of its most urgent cut.

A stream's cuts build on each other, so further cuts beside them gain less than making each one quicker.
"""

from decomp.engine.benders.stages import CutTask
from decomp.engine.options import Options
from subproblems import ArcTask, RelaxTask, TreeTask, strategy_of
from swiftcore.problem import Problem

_TASKS_OF_A_STREAM = 2  # A cut and a search come before any team.


class Teams:
    def __init__(self, problem: Problem, options: Options, workers: int) -> None:
        """A run that is limited by work has none, since the order of their columns depends on the threads' speed."""
        own, streams = options.parameters.schedule, problem.streams
        is_used = options.method == "benders" and options.cuts == "all" and options.work is None
        self._with_team = {
            at for at, each in enumerate(streams) if not strategy_of(each, options.parameters).relies_on_trees
        }
        spare = max(0.0, workers / len(streams) - _TASKS_OF_A_STREAM) if is_used else 0.0
        self.size = min(1 + round(own.team_share * spare), own.largest_team, max(1, problem.m))
        self.tasks_at_once = workers - (self.size - 1) * len(self._with_team)  # While all teams stand.
        self._standing = set(self._with_team)
        self._on_trips: set[int] = set()
        self._at_work: dict[int, RelaxTask] = {}

    @property
    def waiting(self) -> int:
        """The workers that no other task may take."""
        return (self.size - 1) * len(self._standing - self._at_work.keys())

    def size_for(self, task: CutTask | TreeTask) -> int:
        """Of a task that starts now. A stream needs no team before it has a trip LP, nor while it is at its trees."""
        if isinstance(task, TreeTask) or (isinstance(task, ArcTask) and task.stream not in self._on_trips):
            self._standing.discard(task.stream)
        elif isinstance(task, RelaxTask) and task.stream in self._with_team and task.stream not in self._at_work:
            self._on_trips.add(task.stream)
            self._standing.add(task.stream)
            self._at_work[task.stream] = task
            return self.size
        return 1

    def finished(self, task: CutTask | TreeTask) -> None:
        if self._at_work.get(task.stream) is task:
            del self._at_work[task.stream]
