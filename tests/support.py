"""Helpers that several test modules use."""

import subprocess
import sys
from functools import cache
from itertools import combinations, cycle, islice, pairwise, permutations, product

import numpy as np

from decomp.parallel.launcher import find_launcher
from experiments.awkward import awkward_instance
from experiments.enumeration import optimum, stream_costs
from subproblems import RelaxTask, Target
from subproblems.relaxation.run import relax
from swiftcore.clock import Clock
from swiftcore.parameters import Parameters
from swiftcore.problem import Problem
from swiftcore.rows import Subset
from swiftcore.transfer import Query, transfer_of
from swiftcore.transfer.assignment import points_value

DEFAULTS = Parameters()
SOLVERS = ["highs", "gurobi"]
PATIENCE = 120
FRACTIONS = [  # Of subset rows: the numerators, and the denominator.
    ((1, 1, 1), 2),
    ((2, 1, 1, 1), 3),
    ((1, 1, 1, 1, 1), 3),
    ((1, 1, 1, 1, 1), 2),
    ((2, 2, 1, 1, 1), 3),
    ((2, 2, 1, 1, 1), 4),
    ((3, 1, 1, 1, 1), 4),
    ((3, 2, 2, 1, 1), 5),
    ((3, 3, 2, 2, 1), 4),
]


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


def tuned(**tables):
    return Parameters.from_dict(tables)


def master_that_branches(branches=True):
    return tuned(master={"listed_cells": 0}) if branches else DEFAULTS


def collection_value(cut, facilities):
    """The part of a cut that does not depend on the tours, from its definition."""
    prices = [
        cut.leave[a] + cut.reach[b] + cut.touch[list({a, b})].sum(axis=0) for a, b in product(facilities, repeat=2)
    ]
    return cut.fixed_part(facilities) + np.min(prices, axis=0).sum()


def price_cut_value(stream, cut, facilities, plant):
    """With its own tolls."""
    masks = np.array([sum(1 << facility for facility in facilities)])
    net = transfer_of(stream).net_costs(cut.inflow, masks, [plant], stream.m, forever())[0, 0]
    return collection_value(cut, facilities) + net if cut.covers(facilities) else -np.inf


def value_without_driving(stream, cut, tours, plant=0):
    """The cut at these tours with its best tolls, before the haul's own cost."""
    groups = stream.groups(tours, plant)
    fixed = cut.fixed_part(tuple(site for group in groups for site in group))
    return fixed + points_value(stream, transfer_of(stream).load, cut, groups, plant)


def whole_tour_bounds(stream, cuts, facilities):
    """For each plant."""
    return transfer_of(stream).value(cuts, [Query(facilities, np.zeros(len(stream.plant_ids)))], forever())[0].bounds


@cache
def driving(stream, tour):
    """From each plant, in the best of all orders."""
    plants = stream.m + np.arange(len(stream.plant_ids))
    orders = (pairwise([plants, *order, plants]) for order in permutations(tour))
    return np.min([sum(stream.large[arc] for arc in arcs) for arcs in orders], axis=0)


def cut_at(stream, index, designs, progress=None, subset_rows=0, everywhere=True, parameters=DEFAULTS):
    """A cut of the trip LP for these (open set, plant), and the LP's state."""
    targets = tuple(Target(facilities, (plant,), (), 0.0) for facilities, plant in designs)
    scope = tuple(range(stream.m)) if everywhere else tuple(sorted({stop for each, _ in designs for stop in each}))
    in_doubt = scope if everywhere or len(designs) > 1 else ()
    task = RelaxTask(index, targets, scope, in_doubt, progress, 6, subset_rows, keeps_witness=True)
    return relax(stream, task, parameters, forever())[:2]


def open_sets(m):
    return [facilities for size in range(m) for facilities in combinations(range(m), size + 1)]


def random_subsets(points, count, random, remembered=0.6):
    """With each kind of fractions in turn, as far as there are points for it."""
    kinds, subsets = [kind for kind in FRACTIONS if len(kind[0]) <= points], []
    for numerators, denominator in islice(cycle(kinds), count):
        members = random.permutation(points)[: len(numerators)].tolist()
        memory = {*members, *np.flatnonzero(random.random(points) < remembered).tolist()}
        subsets.append(Subset(tuple(members), tuple(sorted(memory)), numerators, denominator))
    return subsets


def wholes(subset, paths):
    """How often each line of points counts in a subset row, by its definition."""
    gathered = count = np.zeros(len(paths), int)
    for points in paths.T:
        share = (points[:, None] == subset.points) @ np.array(subset.numerators)
        made, gathered = np.divmod(gathered * np.isin(points, subset.memory) + share, subset.denominator)
        count = count + made
    return count
