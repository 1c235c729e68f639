"""The solutions that the search among designs holds, each in a slot: the current one, a trial, and the best met."""

from typing import NamedTuple

import numpy as np

from subproblems.location.model import LocationModel
from swiftcore.arrays import Bools, Floats, Ints
from swiftcore.compiled import subkernel

CURRENT, TRIAL, FIRST_KEPT = 0, 1, 2
PLANT = -1  # Ends a tour.


class Solutions(NamedTuple):
    """The first axis is the slot, and the second the facility or the waste type."""

    is_open: Bools
    plant: Ints
    stops: Ints  # All tours in one sequence. The last tour is empty, so that a move can fill it.
    length: Ints
    toll: Floats  # [slot, type, facility]: that of its tour, as a multiple of the softness.
    value: Floats
    total: Floats  # With the penalty for overspending.


def new_solutions(model: LocationModel, kept: int) -> Solutions:
    slots, types, m = FIRST_KEPT + kept, len(model.load), len(model.price)
    return Solutions(
        is_open=np.zeros((slots, m), bool),
        plant=np.zeros((slots, types), int),
        stops=np.zeros((slots, types, 2 * model.most + 4), int),
        length=np.zeros((slots, types), int),
        toll=np.zeros((slots, types, m)),
        value=np.zeros((slots, types)),
        total=np.full(slots, np.inf),
    )


@subkernel
def copy(solutions: Solutions, source: int, target: int, first: int, last: int) -> None:
    """The design, and the tours of the types from ``first`` to before ``last``."""
    solutions.total[target] = solutions.total[source]
    for facility in range(solutions.is_open.shape[1]):
        solutions.is_open[target, facility] = solutions.is_open[source, facility]
    for waste in range(first, last):
        solutions.plant[target, waste] = solutions.plant[source, waste]
        solutions.value[target, waste] = solutions.value[source, waste]
        solutions.length[target, waste] = solutions.length[source, waste]
        for at in range(solutions.length[source, waste]):
            stop = solutions.stops[target, waste, at] = solutions.stops[source, waste, at]
            if stop != PLANT:
                solutions.toll[target, waste, stop] = solutions.toll[source, waste, stop]


@subkernel
def keep(solutions: Solutions, slot: int) -> float:
    """Among the best, if its open set has no better solution there. Return what another must beat to be kept."""
    target = worst = _worst_kept(solutions)
    for other in range(FIRST_KEPT, len(solutions.total)):
        if _has_same_facilities(solutions, slot, other):
            target = other
    if solutions.total[slot] < solutions.total[target]:
        copy(solutions, slot, target, 0, solutions.plant.shape[1])
        worst = _worst_kept(solutions)
    return solutions.total[worst]


@subkernel
def _worst_kept(solutions: Solutions) -> int:
    worst = FIRST_KEPT
    for slot in range(FIRST_KEPT, len(solutions.total)):
        if solutions.total[slot] > solutions.total[worst]:
            worst = slot
    return worst


@subkernel
def _has_same_facilities(solutions: Solutions, slot: int, other: int) -> bool:
    for facility in range(solutions.is_open.shape[1]):
        if solutions.is_open[slot, facility] != solutions.is_open[other, facility]:
            return False
    return True
