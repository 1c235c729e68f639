"""The limits on designs as linear rows, for every LP over them."""

import numpy as np

from swiftcore.arrays import Floats
from swiftcore.cuts import OpeningCut
from swiftcore.problem import PROOF_FIT, Problem


def count_rows(opening: OpeningCut, m: int) -> tuple[Floats, Floats]:
    """Rows over the facilities, and their right-hand sides: at most so many open, and at least so many."""
    return np.outer([-1.0, 1.0], np.ones(m)), np.array([-opening.most, opening.least], dtype=float)


def budget_row(problem: Problem, plant_prices: Floats) -> tuple[Floats, float]:
    """A row over the facilities and then these plants, in budgets, and its right-hand side."""
    scale = problem.budget or 1.0
    return -np.append(problem.facility_price, plant_prices) / scale, -problem.budget * PROOF_FIT / scale
