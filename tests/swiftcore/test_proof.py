import math

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import csr_array

from swiftcore.errors import InternalError
from swiftcore.proof import CheckedLP, bound_below
from tests.support import SOLVERS, forever


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("seed", range(10))
def test_any_duals_give_a_bound_and_the_solvers_give_the_optimum(solver, seed):
    random, model = np.random.default_rng(seed), CheckedLP(solver)
    cost, upper = np.append(random.normal(size=4), random.random(3)), [1.0] * 4 + [math.inf] * 3
    matrix = random.normal(size=(5, 7))
    rhs = matrix @ random.random(7)
    model.add_columns(cost, upper)
    model.add_rows(csr_array(matrix[:3]), rhs[:3])
    model.add_rows(csr_array(matrix[3:]), rhs[3:], equal=True)
    optimum = linprog(cost, -matrix[:3], -rhs[:3], matrix[3:], rhs[3:], [(0, most) for most in upper]).fun
    solved = model.solve(forever())
    assert optimum - 1e-8 <= solved.bound <= optimum
    assert all(model.bound(solved.duals + random.normal(0, noise, 5)) <= optimum for noise in np.logspace(-9, 9, 99))


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_solver_that_says_infeasible_proves_nothing(solver):
    model = CheckedLP(solver)
    model.add_columns(np.ones(1), upper=1.0)
    model.add_rows(csr_array([[1.0]]), 2.0)
    assert model.solve(forever()).bound == -math.inf


def test_entries_that_a_solver_would_refuse():
    model = CheckedLP("highs")
    model.add_columns(np.ones(1))
    model.add_rows(csr_array([[1e20]]), 1e19)
    assert model.solve(forever()).bound <= 0.1


@pytest.mark.parametrize("cost", [1e-9, 1.0, 1e12])
def test_only_rounding_is_taken_off_a_bound(cost):
    assert bound_below(cost, cost * (1 + 1e-14)) == cost
    for bound in (cost * (1 + 1e-9), math.inf, math.nan):
        with pytest.raises(InternalError, match="is above a plan"):
            bound_below(cost, bound)
