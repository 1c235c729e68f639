"""Seeded runs that are limited by work give the same bound each time, so a weaker cut shows here.

Each limit is a little beyond what the run reaches.
"""

import pytest

import decomp
from subproblems import RelaxTask, SearchTask, Target, run_task
from swiftcore.problem import Problem
from swiftcore.transfer import Haul, value_at
from tests.support import DEFAULTS, forever


@pytest.mark.parametrize(
    ("stops", "subset_rows", "gap"), [(4, 0, 0.028), (4, 60, 0.0265), (10, 24, 0.022), (25, 0, 0.03)]
)
def test_the_trip_lp_at_one_design(stops, subset_rows, gap):
    problem = Problem.of(decomp.generate(points=120, facilities=4, types=1, max_facilities=4, stops_per_trip=stops))
    opened, stream = (0, 1, 2, 3), problem.streams[0]
    best = min(run_task(problem, SearchTask(0, opened, (0,), None, 100_000, 1.0, 0), DEFAULTS, forever()).routes)
    task = RelaxTask(0, (Target.of_tours(best.tours),), opened, (), None, 36, subset_rows)
    (cut,) = run_task(problem, task, DEFAULTS, forever()).cuts
    bound = value_at(stream, cut, Haul(best.plant, best.tours))
    assert 0 <= 1 - bound / best.cost < gap


@pytest.mark.parametrize(
    ("city", "gap"),
    [
        ({"points": 120, "facilities": 8, "types": 2}, 0.013),
        ({"points": 200, "facilities": 12}, 0.028),
        ({"points": 120, "facilities": 30, "max_facilities": 6, "types": 2}, 0.024),
        ({"points": 200, "facilities": 4, "types": 1, "stops_per_trip": 60}, 0.012),
    ],
    ids=str,
)
@pytest.mark.slow
def test_a_whole_run(city, gap):
    assert decomp.solve(decomp.generate(**city), work=city["points"] * city["facilities"] / 80, width=2).gap < gap
