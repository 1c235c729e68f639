"""The one entry to the subproblems. A task is plain data in and plain data out, so it runs anywhere."""

from dataclasses import dataclass

from subproblems.chain import Trip
from subproblems.relaxation.cheap import degree_cut, radial_cut
from subproblems.relaxation.run import Progress, RelaxTask, relax
from subproblems.search.recombine import RecombineTask, recombine
from subproblems.search.run import SearchTask, search
from subproblems.tree.run import Tree, TreeTask, branch_and_price
from swiftcore.clock import Clock
from swiftcore.cuts import Cut
from swiftcore.problem import Problem, Routes


@dataclass(frozen=True)
class CheapTask:
    """Asks for the cuts that need no LP."""

    stream: int


Task = CheapTask | SearchTask | RecombineTask | RelaxTask | TreeTask


@dataclass(frozen=True)
class Answer:
    cuts: tuple[Cut, ...] = ()
    routes: tuple[Routes, ...] = ()
    trips: tuple[Trip, ...] = ()
    progress: Progress | None = None
    tree: Tree | None = None


def run_task(problem: Problem, task: Task, clock: Clock) -> Answer:
    stream = problem.streams[task.stream]
    match task:
        case CheapTask():
            return Answer(cuts=(radial_cut(stream, task.stream), degree_cut(stream, task.stream)))
        case SearchTask():
            harvest: set[Trip] = set()
            found = search(stream, task, clock, harvest if task.harvest else None)
            return Answer(routes=found, trips=tuple(sorted(harvest)))
        case RecombineTask():
            return Answer(routes=(recombine(stream, task, clock),))
        case RelaxTask():
            cut, progress = relax(stream, task, clock)
            return Answer(cuts=(cut,) if cut else (), progress=progress)
        case TreeTask():
            design_cut, routes, tree = branch_and_price(stream, task, clock)
            return Answer(cuts=(design_cut,), routes=(routes,) if routes else (), tree=tree)
