"""The whole loop on counted work, with stand-ins for the searches and the relaxations. They take all their time."""

import math
from dataclasses import replace

import pytest

import decomp
from decomp.engine.benders.polish import Polish
from decomp.engine.benders.primal import PrimalTasks
from decomp.engine.benders.screening import Screening
from decomp.engine.options import Options
from decomp.parallel import worker
from subproblems import Answer, RelaxTask, SearchTask, run_task, work
from subproblems.relaxation.cheap import radial_cut
from swiftcore.clock import Clock
from swiftcore.cuts import CutKind, OpeningCut
from tests.decomp.engine.test_stages import COST, LP, StandIn

WORK = 40


@pytest.fixture
def tasks_of(monkeypatch):
    def run(problem, task, parameters, clock, team):
        if isinstance(task, RelaxTask):
            cut = replace(radial_cut(problem.streams[task.stream], task.stream, clock), kind=CutKind.TRIP_LP)
            clock.spend(min(clock.left, 1.0))
            return Answer(cuts=(cut,), progress=LP)
        if isinstance(task, SearchTask):
            clock.spend(min(clock.left, task.steps * work.STEP))
            return Answer()
        return run_task(problem, task, parameters, clock, team)

    monkeypatch.setattr(worker, "run_task", run)
    city = decomp.generate(points=100, facilities=8, types=2)
    on_trips = {"stages": {"trip_promise": 1e9}}
    return lambda **options: decomp.solve(city, work=WORK, width=1, parameters=on_trips, **options).tasks


def effort(tasks, *kinds):
    return sum(task.effort for task in tasks if task.kind in kinds)


@pytest.mark.slow
def test_a_design_is_screened_and_routed_before_any_cut_of_an_lp(tasks_of):
    kinds = [task.kind for task in tasks_of()]
    assert kinds.index("locate") < kinds.index("search") < kinds.index("cheap") < kinds.index("relax")


@pytest.mark.slow
def test_plans_that_gain_nothing_leave_the_time_to_bounds_until_the_polish(tasks_of):
    tasks = tasks_of()
    assert effort(tasks[: len(tasks) // 2], "search", "locate") < 0.15 * effort(tasks[: len(tasks) // 2], "relax")
    assert {task.stage for task in tasks if task.kind == "relax"} >= {"broad", "similar designs"}


def test_the_search_method_asks_for_no_lp(tasks_of):
    tasks = tasks_of(method="search")
    assert (effort(tasks, "relax", "tree"), effort(tasks, "search") > 0.9 * WORK) == (0, True)


def searches_and_polish(bounds):
    """The streams that get each, at a design with these bounds."""
    known, options = StandIn(types=2), Options()
    known.sets, known.bounds = [known.incumbents.best.facilities], bounds
    screening = Screening(known.incumbents, OpeningCut(4, 4, ()), known.incumbents.best.design, options)
    primal = PrimalTasks(known.incumbents, screening, options, {known.sets[0]: 1}, {}, workers=2)
    polish = Polish(primal, options.parameters.schedule, Clock(60), workers=2, is_all=False)
    searches = iter(lambda: primal.next_task(known.proposal(), math.inf, is_late=False), None)
    turns = iter(lambda: polish.next_task(known.proposal(), early=True), None)
    return {task.stream for task in searches}, {task.stream for task, _ in turns}


def test_routes_that_are_proven_get_no_further_search():
    assert searches_and_polish([50, 50]) == ({0, 1}, {0, 1})
    assert searches_and_polish([COST, 50]) == ({1}, {1})


def test_a_gap_that_trees_can_close_gets_no_polish():
    assert searches_and_polish([COST - 0.01] * 2) == ({0, 1}, set())
