"""The kernels, in parts that compile independently: each is what one kind of task needs for a small city."""

import math
from dataclasses import replace

import numpy as np

from master import Master, Memory, Node, NodeTask, PlantChooser, run_master_task
from subproblems import (
    ArcTask,
    Candidate,
    CheapTask,
    LocateTask,
    RelaxTask,
    SearchTask,
    Target,
    Task,
    TreeTask,
    new_tree,
    pack,
    run_task,
)
from swiftcore.clock import Clock
from swiftcore.cuts import CutKind, OpeningCut, PriceCut
from swiftcore.instance import Instance
from swiftcore.parameters import Parameters
from swiftcore.problem import Design, Problem
from swiftcore.transfer import Haul, Query, TransferDuals, transfer_of, value_at

_OPENING, _OPENED, _FOREVER, _DEFAULTS = OpeningCut(1, 2), (0, 1), Clock(math.inf), Parameters()


def _small_problem() -> Problem:
    random, names = np.random.default_rng(0), ("short trips", "long trips")
    city = Instance.from_arrays(
        points=random.random((20, 2)),
        demand={name: random.integers(50, 150, 20) for name in names},
        facilities=random.random((2, 2)),
        plants={name: random.random((3, 2)) for name in names},
        small_capacity=dict(zip(names, (350, 1000))),
        large_capacity=1300,
    )
    return Problem.of(city)


def _plain_cuts(problem: Problem) -> tuple[PriceCut, ...]:
    """They prove nothing, and need no kernel. The master takes them for those of an LP."""
    cuts = (PriceCut.zero(at, stream.m, stream.n) for at, stream in enumerate(problem.streams))
    return tuple(replace(cut, kind=CutKind.TRIP_LP) for cut in cuts)


def _run(problem: Problem, task: Task) -> None:
    run_task(problem, task, _DEFAULTS, _FOREVER)


def _cuts(problem: Problem) -> None:
    _run(problem, RelaxTask(0, (Target.of_tours(((0,), (1,))),), _OPENED, _OPENED, None, 6, 9))
    _run(problem, TreeTask(0, _OPENED, 0, math.inf, None, new_tree(0.0), "highs", solves=30))


def _arcs(problem: Problem) -> None:
    _run(problem, ArcTask(0, (Target(_OPENED, ()),), _OPENED, None, 6))


def _search(problem: Problem) -> None:
    _run(problem, SearchTask(0, _OPENED, (0,), None, steps=100, heat=1.0, seed=0))


def _location(problem: Problem) -> None:
    start = Candidate(Design(_OPENED, (0, 0)), ((), ()))
    _run(problem, LocateTask(_OPENING, start, is_local=False, length=1.0, seed=0))


def _nodes(problem: Problem) -> None:
    cuts, root = dict(enumerate(_plain_cuts(problem))), Node.root(problem, _OPENING)
    run_master_task(problem, NodeTask(_OPENING, cuts, {}, math.inf, (root,)), _DEFAULTS.master, _FOREVER)


def _table(problem: Problem) -> None:
    master = Master(problem, _OPENING, Memory(_plain_cuts(problem)), _DEFAULTS.master)
    master.propose(math.inf, None)
    while due := master.next_task(_FOREVER, 1, is_free=True):
        master.finished(due[0], run_master_task(problem, due[0], _DEFAULTS.master, _FOREVER), 0.0)
        master.propose(math.inf, None)


def _others(problem: Problem) -> None:
    _run(problem, CheapTask(0))
    (chooser := PlantChooser(problem)).choose(np.zeros((1, chooser.width)), -np.ones(1))
    pack(replace(problem.streams[0], demand=np.array([3.0, 3, 2, 2, 2, 2]), large_capacity=7.0), "highs", _FOREVER)
    transfer = transfer_of(problem.streams[0])
    transfer.columns(_OPENED, 0, lists_all=False).price(TransferDuals(np.zeros(3), np.zeros(2), (), np.zeros(0)))
    cut, tours = _plain_cuts(problem)[0], transfer.low_tours(0, _OPENED, np.zeros(problem.m), 0, _FOREVER)
    value_at(problem.streams[0], cut, Haul(0, tours))
    transfer_of(replace(problem.streams[0], shuttles=True)).value([cut], [Query(_OPENED, np.zeros(3))], _FOREVER)


_IN_ORDER = _search, _location, _cuts, _table, _nodes, _arcs, _others  # After the first two, the slowest first.
PARTS = {part.__name__: part for part in _IN_ORDER}
FOR_PLANS = tuple(PARTS)[:2]


def compile_here(*parts: str) -> None:
    """Take a small city through the kernels of these parts, or of all."""
    for name in parts or PARTS:
        PARTS[name](_small_problem())
