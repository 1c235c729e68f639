"""Runs that are limited by work."""

import math
import random
import threading

import pytest

import decomp
from decomp.engine.options import Options
from decomp.parallel.deterministic import VirtualWorkers
from decomp.parallel.pool import Done
from decomp.parallel.ranks import computing_ranks
from decomp.parallel.worker import Job
from swiftcore.clock import Clock
from tests.support import master_that_branches, run


class Shuffling:
    """Workers that finish in any order."""

    def __init__(self, size, seed):
        self.size, self.random, self.jobs, self.count = size, random.Random(seed), [], 0

    @property
    def running(self):
        return len(self.jobs)

    def submit(self, job):
        assert (self.running < self.size, job.counts_work) == (True, True)
        self.jobs.append(Done(self.count, job, None, 0, 0, 0, 0, 0))
        self.count += 1

    def collect(self, wait):
        return [self.jobs.pop(self.random.randrange(self.running))] if self.jobs else []


@pytest.mark.parametrize("size", [1, 3, 50])
def test_virtual_workers_hand_on_answers_by_forecast_whenever_they_arrive(size):
    clock = Clock.of_work(math.inf, threading.Event())
    workers, seen = VirtualWorkers(Shuffling(size, size), 4, clock), []
    for forecast in (5, 1, 3, 8):
        workers.submit(Job(None, 9, forecast))
    while workers.running:
        for done in workers.collect(0):
            seen.append((done.number, clock.elapsed))
            if done.number == 1:
                workers.submit(Job(None, 9, 3))
    assert seen == [(1, 1), (2, 3), (4, 4), (0, 5), (3, 8)]


def test_rank_0_computes_unless_it_has_many_to_serve():
    assert [list(computing_ranks(ranks))[:2] for ranks in (1, 2, 28)] == [[0], [0, 1], [1, 2]]


@pytest.mark.slow
def test_a_seed_gives_the_same_result_on_any_number_of_ranks(tmp_path):
    city = decomp.generate(points=70, facilities=7, types=2)
    decomp.write(city, tmp_path / "city.json")
    alone = decomp.solve(city, work=2, width=2, seed=5)
    options = "--out", tmp_path, "--work", 2, "--width", 2, "--seed", 5, "--no-report"
    assert run("solve", tmp_path / "city.json", *options, ranks=3).returncode == 0
    assert decomp.read_plan(tmp_path / "plan.json").replace(seconds=None) == alone.plan.replace(seconds=None)
    assert {"search", "relax", "master"} <= {task.kind for task in alone.tasks}
    assert decomp.solve(city, work=2, width=2, seed=6).plan.streams != alone.plan.streams


@pytest.mark.parametrize("solver", ["highs", "gurobi"])
def test_solvers_are_limited_by_work_too(solver):
    city = decomp.generate(points=24, facilities=4, types=1)
    first, second = (
        decomp.solve(city, work=1.5, width=2, solver=solver, parameters=master_that_branches()) for _ in range(2)
    )
    assert [(t.kind, t.forecast) for t in first.tasks] == [(t.kind, t.forecast) for t in second.tasks]
    assert (first.objective, first.lower_bound) == (second.objective, second.lower_bound)
    assert first.gap < 0.2
    assert "tree" in {task.kind for task in first.tasks}


def test_a_time_limit_still_ends_the_run_and_says_so(caplog):
    result = decomp.solve(decomp.generate(points=150), work=1e5, time_limit=0.5)
    assert (result.status, "not reproducible" in caplog.text) == ("feasible", True)


@pytest.mark.parametrize("options", [{"work": 0}, {"work": 1, "method": "milp"}, {"width": 4}, {"work": 1, "width": 0}])
def test_bad_options(town, options):
    with pytest.raises(decomp.InputError, match="work|width"):
        decomp.solve(town, **options)


def test_more_work_makes_a_run_both_wider_and_deeper():
    widths = {work: Options(work=work).virtual_workers for work in (200, 800, 3200)}
    assert [(width, work / width) for work, width in widths.items()] == [(10, 20), (20, 40), (40, 80)]
