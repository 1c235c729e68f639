"""A relaxation that is run in slices."""

import pickle
from dataclasses import replace

import pytest

from decomp.inputs.generator import generate
from subproblems.relaxation.blend import Target
from subproblems.relaxation.run import PausedAt, RelaxTask, relax
from swiftcore.clock import Clock
from swiftcore.problem import Problem
from tests.support import (
    DEFAULTS,
    enumerated,
    forever,
    whole_tour_bounds,
)

OPENED = (0, 1, 2)


def counted(work):
    return Clock.of_work(work, forever().halt)


def task_at(facilities, plant, m, rounds):
    everywhere = tuple(range(m))
    return RelaxTask(0, (Target(facilities, (plant,), (), 0.0),), everywhere, everywhere, None, rounds)


def in_slices(stream, task, work, sliced=(PausedAt.MOVING,)):
    """The cut, and each pause. After pauses of other kinds it gets all the time that it needs."""
    pauses, clock = [], counted(work)
    while (relaxed := relax(stream, task, DEFAULTS, clock)).pause:
        assert relaxed.cut is None
        pauses.append(relaxed.pause)
        task = pickle.loads(pickle.dumps(replace(task, progress=relaxed.progress, pause=relaxed.pause)))
        clock = counted(work if relaxed.pause.at in sliced else 1e9)
    return relaxed.cut, pauses


@pytest.fixture(scope="module")
def stream():
    return Problem.of(generate(points=90, facilities=6, types=2, seed=2)).streams[1]


def test_slices_keep_what_they_have_learnt(stream):
    task, whole = task_at(OPENED, 0, 6, rounds=15), counted(1e9)
    at_once = relax(stream, task, DEFAULTS, whole).cut
    cut, pauses = in_slices(stream, task, whole.elapsed / 6)
    rounds = [pause.rounds for pause in pauses if pause.at is not PausedAt.CUT_SHORT]
    assert len(rounds) >= 4
    assert rounds == sorted(set(rounds))
    assert pauses[-1].seconds < 1.3 * whole.elapsed
    assert whole_tour_bounds(stream, [cut], OPENED)[0] > 0.99 * whole_tour_bounds(stream, [at_once], OPENED)[0]


def test_a_deadline_leaves_out_rounds_and_still_gives_a_cut(stream):
    task, clocks = task_at(OPENED, 0, 6, rounds=60), [counted(1e9), counted(1e9)]
    cuts = [
        relax(stream, each, DEFAULTS, clock).cut for each, clock in zip((task, replace(task, deadline=0.0)), clocks)
    ]
    assert None not in cuts
    assert clocks[1].elapsed < clocks[0].elapsed / 2


def test_cuts_hold_however_short_the_slices():
    stages = set()
    for seed in range(25):
        _, problem, (costs, *_) = enumerated(seed)
        for facilities, plant in list(costs)[:1]:
            task = task_at(facilities, plant, problem.m, rounds=3)
            cut, pauses = in_slices(problem.streams[0], task, 1e-9, (PausedAt.MOVING, PausedAt.SETTLED))
            stages.update(pause.at for pause in pauses)
            for (opened, at), cost in costs.items():
                assert whole_tour_bounds(problem.streams[0], [cut], opened)[at] <= cost + 1e-9
    assert stages == set(PausedAt)
