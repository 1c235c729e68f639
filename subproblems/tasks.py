"""The one entry to the subproblems. A task is plain data in and plain data out, so it runs anywhere."""

from dataclasses import dataclass

from subproblems import work
from subproblems.arcs.generation import ArcProgress
from subproblems.arcs.run import ArcTask, relax_arcs
from subproblems.branching.plants import routes_for_all_plants
from subproblems.branching.run import TreeTask, branch_and_price
from subproblems.branching.tree import Tree
from subproblems.location.run import Candidate, LocateTask, locate
from subproblems.relaxation.cheap import degree_cut, radial_cut
from subproblems.relaxation.progress import Progress
from subproblems.relaxation.run import Pause, RelaxTask, SubsetEffect, relax
from subproblems.search.heuristic import ImproveTask, improve
from subproblems.search.run import SearchTask, search
from swiftcore.arrays import Ints
from swiftcore.clock import Clock
from swiftcore.cuts import PriceCut
from swiftcore.parameters import Parameters
from swiftcore.problem import Problem, Routes
from swiftcore.team import ALONE, Team


@dataclass(frozen=True)
class CheapTask:
    """Asks for the cuts that need no LP."""

    stream: int


Task = CheapTask | SearchTask | ImproveTask | ArcTask | RelaxTask | TreeTask | LocateTask


@dataclass(frozen=True)
class Answer:
    cuts: tuple[PriceCut, ...] = ()
    routes: tuple[Routes, ...] = ()
    trip_pool: Ints | None = None  # Packed: those that a search met, or an LP's solution, rounded.
    progress: Progress | None = None
    arc_progress: ArcProgress | None = None
    pause: Pause | None = None  # Of a relaxation that has more to do.
    subset_effect: SubsetEffect = SubsetEffect(False, 0.0)
    tree: Tree | None = None
    candidates: tuple[Candidate, ...] = ()


def run_task(problem: Problem, task: Task, parameters: Parameters, clock: Clock, team: Team = ALONE) -> Answer:
    if isinstance(task, LocateTask):
        return Answer(candidates=tuple(locate(problem, task, parameters.location, clock)))
    stream = problem.streams[task.stream]
    match task:
        case CheapTask():
            cuts = radial_cut(stream, task.stream, clock), degree_cut(stream, task.stream)
            clock.spend(work.of_cheap_cuts(stream))
            return Answer(cuts=cuts)
        case SearchTask():
            found, trip_pool = search(stream, task, parameters, clock)
            return Answer(routes=found, trip_pool=trip_pool)
        case ImproveTask():
            clock.spend(work.of_setting_out(stream))
            routes = improve(stream, task, clock)
            return Answer(routes=(routes,) if routes else ())
        case ArcTask():
            cut, arc_progress = relax_arcs(stream, task, parameters, clock)
            return Answer(cuts=(cut,) if cut else (), arc_progress=arc_progress)
        case RelaxTask():
            cut, progress, trips, pause, effect = relax(stream, task, parameters, clock, team)
            return Answer((cut,) if cut else (), progress=progress, trip_pool=trips, pause=pause, subset_effect=effect)
        case TreeTask():
            routes, tree = branch_and_price(stream, task, parameters, clock)
            return Answer(routes=routes_for_all_plants(stream, routes) if routes else (), tree=tree)
