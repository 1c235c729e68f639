"""Helpers that several test modules use."""

import subprocess
import sys
from functools import cache

import numpy as np

from decomp.parallel.launcher import find_launcher
from experiments.awkward import awkward_instance
from experiments.enumeration import optimum, stream_costs
from swiftcore.clock import Clock
from swiftcore.problem import Problem
from swiftcore.tours import Subsets, TourTable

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


def open_sets(m):
    return [tuple(np.flatnonzero(members).tolist()) for members in Subsets(m, m).members[1:]]
