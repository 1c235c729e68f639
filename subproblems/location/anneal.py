"""The inner loop of the search among designs: simulated annealing on their estimated cost."""

from typing import NamedTuple

import numpy as np

from subproblems.location.estimate import EstimateSpace, estimate, overspent
from subproblems.location.model import LocationModel
from subproblems.location.moves import change_facilities, change_transfer
from subproblems.location.state import CURRENT, TRIAL, Solutions, copy, keep
from subproblems.search.state import draw
from swiftcore.compiled import kernel


class Batch(NamedTuple):
    steps: int
    temperature: float
    penalty: float  # For a usual price spent beyond the budget.
    facility_share: float  # Of the steps. The others change tours or a plant.
    stays: bool  # Whether other facilities are only tried and kept, and never become the current ones.
    seed: int


@kernel
def anneal(model: LocationModel, solutions: Solutions, space: EstimateSpace, batch: Batch) -> bool:
    """Try random changes, and keep the best affordable solutions met. Return whether it ends within the budget."""
    np.random.seed(batch.seed)
    types, to_beat, space.entries[0] = len(model.plants), np.inf, 0
    copy(solutions, CURRENT, TRIAL, 0, types)
    for step in range(batch.steps + 1):
        allowed = solutions.total[CURRENT] - batch.temperature * np.log(1 - np.random.random())
        first, last = 0, types  # The types that change.
        if step == 0:  # No change. The tolls settle further, so that it does not look cheaper than it is.
            allowed = limit = np.inf
        elif np.random.random() < batch.facility_share:
            allowed = -np.inf if batch.stays else allowed
            limit = max(allowed, to_beat) if change_facilities(model, solutions) else -np.inf
        else:
            first = draw(types)
            last, limit = first + 1, allowed
            change_transfer(model, solutions, first)
        penalty, total = batch.penalty * overspent(model, solutions, TRIAL), np.inf
        if limit > -np.inf:
            total = penalty + estimate(model, solutions, space, first, last, limit - penalty)
        solutions.total[TRIAL] = total
        if total < to_beat and penalty == 0:
            to_beat = keep(solutions, TRIAL)
        if total <= allowed and total < np.inf:
            copy(solutions, TRIAL, CURRENT, first, last)
        else:
            copy(solutions, CURRENT, TRIAL, first, last)
    return overspent(model, solutions, CURRENT) == 0
