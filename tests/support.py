"""Helpers that several test modules use."""

import subprocess
import sys
from functools import cache

import numpy as np

from decomp.parallel.launcher import find_launcher
from experiments.awkward import awkward_instance
from experiments.enumeration import optimum, stream_costs
from subproblems.pricing.subset_rows import SubsetRows
from subproblems.relaxation.blend import Target
from subproblems.relaxation.run import RelaxTask, relax
from swiftcore.clock import Clock
from swiftcore.problem import Problem
from swiftcore.transfer.subsets import Subsets, TourTable
from swiftcore.transfer.whole_tours import Query, ToursTask, value_designs

SOLVERS = ["highs", "gurobi"]
PATIENCE = 120


def forever():
    return Clock(PATIENCE)


def command(*arguments, ranks=1, program=("-m", "decomp")):
    launcher = [find_launcher(), "-n", str(ranks)] if ranks > 1 else []
    return [*launcher, sys.executable, *program, *map(str, arguments)]


def run(*arguments, ranks=1, program=("-m", "decomp"), **options):
    words = command(*arguments, ranks=ranks, program=program)
    return subprocess.run(words, capture_output=True, text=True, timeout=PATIENCE, stdin=subprocess.DEVNULL, **options)


@cache
def enumerated(seed):
    """An awkward instance, its problem, and each stream's true cost at every design."""
    instance = awkward_instance(seed)
    return instance, Problem.of(instance), [stream_costs(instance, waste) for waste in instance.waste_types]


@cache
def true_optimum(seed):
    return optimum(awkward_instance(seed))


def price_cut_value(stream, cut, facilities, plant):
    table = TourTable(stream, facilities, [plant], Subsets(len(facilities), len(facilities)))
    return cut.collection(facilities) + table.cover(cut.inflow)[-1, 0]


def whole_tour_bounds(stream, cuts, facilities):
    """For each plant."""
    query = Query(facilities, np.zeros(len(stream.plant_ids)))
    return value_designs(stream, ToursTask(0, tuple(cuts), (query,)), forever())[0].bounds


def cut_at(stream, index, designs, progress=None, subset_rows=0, everywhere=True):
    """A cut of the trip LP for these (open set, plant), and the LP's state."""
    targets = tuple(Target(facilities, (plant,), (), 0.0) for facilities, plant in designs)
    scope = tuple(range(stream.m)) if everywhere else tuple(sorted({stop for each, _ in designs for stop in each}))
    in_doubt = scope if everywhere or len(designs) > 1 else ()
    return relax(stream, RelaxTask(index, targets, scope, in_doubt, progress, 6, subset_rows), forever())[:2]


def open_sets(m):
    return [tuple(np.flatnonzero(members).tolist()) for members in Subsets(m, m).members[1:]]


def random_subsets(points, count, random):
    triples = np.array([random.permutation(points)[:3] for _ in range(count)], dtype=np.int64).reshape(-1, 3)
    memory = random.random((count, points)) < 0.6
    memory[np.arange(count)[:, None], triples] = True
    return SubsetRows(triples, memory)
