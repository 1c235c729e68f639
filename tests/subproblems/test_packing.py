import dataclasses
from itertools import product

import numpy as np
import pytest

from decomp.inputs.generator import generate
from subproblems import packing
from subproblems.packing import pack
from swiftcore.clock import Clock
from swiftcore.problem import Problem
from tests.support import SOLVERS


def packed(sizes, capacity, solver):
    stream = Problem.of(generate(points=len(sizes), facilities=8, types=1)).streams[0]
    found = pack(dataclasses.replace(stream, demand=np.array(sizes, float), large_capacity=capacity), solver, Clock(10))
    assert np.bincount(found.bin_of, sizes).max() <= capacity
    return found.least, found.bin_of.max() + 1


@pytest.mark.parametrize("solver", SOLVERS)
def test_cases_that_simple_bounds_miss(solver):
    assert packed([6, 6, 6], 10, solver) == (3, 3)  # The total says 2.
    assert packed([3, 3, 2, 2, 2, 2], 7, solver) == (2, 2)  # Best fit says 3.
    assert packed([5, 5, 5, 3, 2], 9, solver) == (3, 3)


@pytest.mark.parametrize("seed", range(20))
def test_against_exhaustion(seed):
    sizes = np.random.default_rng(seed).integers(2, 9, 6)
    fewest = min(len(set(bins)) for bins in product(*map(range, range(1, 7))) if np.bincount(bins, sizes).max() <= 10)
    assert packed(sizes, 10, SOLVERS[seed % 2]) == (fewest, fewest)


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_milp_may_find_a_packing_but_proves_nothing(solver, monkeypatch):
    assert packed([7, 7, 4, 4, 4, 4], 10, solver) == (4, 4)
    monkeypatch.setattr(packing, "_MOST_STEPS", 50)
    assert packed([3, 3, 2, 2, 2, 2], 7, solver) == (2, 2)
    assert packed([9, 8, 7, 6, 6, 5, 5, 4, 4, 4, 4], 13, solver)[0] == 5
