"""The whole loop on counted work, with stand-ins for the searches and the relaxations. They take all their time."""

from dataclasses import replace

import pytest

import decomp
from decomp.parallel import worker
from subproblems import Answer, RelaxTask, SearchTask, run_task, work
from subproblems.relaxation.cheap import radial_cut
from swiftcore.cuts import CutKind
from tests.decomp.engine.test_stages import LP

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
