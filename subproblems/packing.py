"""How many facilities a stream needs: its demands packed into bins of the most that one of them holds."""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import eye_array, hstack, kron

from swiftcore.arrays import Floats, Ints
from swiftcore.clock import Clock
from swiftcore.compiled import kernel
from swiftcore.problem import PLAN_FIT, PROOF_FIT, Stream
from swiftcore.solvers import SolverName, new_model

_MOST_VARIABLES = 1900  # Larger packing models seldom finish in the time that they get.
_MOST_STEPS, _WORK_PER_STEP = 100_000_000, 2e-9  # Of enumeration, times the square of the bins.


class Packing(NamedTuple):
    least: int  # Proven.
    bin_of: Ints  # A packing, which may use more.


def pack(stream: Stream, solver: SolverName, clock: Clock) -> Packing:
    """No demand may exceed a bin."""
    largest = float(stream.room.max())
    room = largest * PLAN_FIT
    sizes = stream.demand / (largest * PROOF_FIT)
    least = max(math.ceil(stream.demand.sum() / (largest * PROOF_FIT)), _bins_at_least(sizes))
    bin_of = _best_fit(stream.demand, room)
    bins = int(bin_of.max()) + 1
    least, assigned = _enumerate(sizes, least, min(bins, stream.m + 1), clock)
    if assigned is None and least < bins and least <= stream.m and stream.n * bins <= _MOST_VARIABLES:
        assigned = _solve(sizes, least, bins, solver, clock)
    if assigned is not None and np.bincount(assigned, stream.demand).max() <= room:
        bin_of = assigned
    return Packing(least, bin_of)


def _enumerate(sizes: Floats, least: int, enough: int, clock: Clock) -> tuple[int, Ints | None]:
    """Raise ``least`` while trying every packing shows it too small. Also return a packing, if one is met."""
    order = np.argsort(-sizes, kind="stable")
    while least < enough and not clock.expired:
        bin_of = np.full(len(sizes), -1)
        steps = _try_packings(sizes[order], np.zeros(least), np.zeros(len(sizes)), bin_of, _MOST_STEPS // least**2)
        clock.spend(_WORK_PER_STEP * steps * least**2)
        if bin_of[-1] >= 0:
            return least, bin_of[np.argsort(order)]
        if bin_of[0] >= 0:
            break
        least += 1
    return least, None


@kernel
def _try_packings(sizes: Floats, loads: Floats, before: Floats, bin_of: Ints, most_steps: int) -> int:
    """Depth first, with sizes falling. Return the steps taken.

    It ends with every item in a bin, with none (there is no packing), or with some (out of steps). An item tries only
    the first of equally full bins, and only while the room that the smallest item could use holds all that is left.
    """
    item, steps, spare = 0, 0, len(loads) * (1 + 1e-9)
    for size in sizes:
        spare -= size
    while 0 <= item < len(sizes) and steps < most_steps:
        steps, tried, wasted = steps + 1, bin_of[item], 0.0
        if tried >= 0:
            loads[tried] = before[item]
        bin_of[item] = -1
        for load in loads:
            wasted += 1 - load if load + sizes[-1] > 1 else 0.0
        for at in range(tried + 1, len(loads) if wasted <= spare else 0):
            is_first = loads[at] + sizes[item] <= 1
            for other in range(at if is_first else 0):
                is_first &= loads[other] != loads[at]
            if is_first:
                bin_of[item], before[item] = at, loads[at]
                loads[at] += sizes[item]
                break
        item += 1 if bin_of[item] >= 0 else -1
    return steps


def _bins_at_least(sizes: Floats) -> int:
    """For any t <= 1/2, an item above 1 - t shares its bin only with items below t. Count it as 1 and them as 0.

    Likewise a bin holds at most k items above 1 / (k + 1).
    """
    ordered = np.sort(sizes)
    sums = np.concatenate([[0.0], np.cumsum(ordered)])
    t = np.append(ordered[ordered <= 0.5], 0.5)
    low, high = np.searchsorted(ordered, t), np.searchsorted(ordered, 1 - t + 1e-12, side="right")
    k = np.arange(1, len(sizes) + 1)
    above = len(sizes) - np.searchsorted(ordered, 1 / (k + 1) + 1e-12, side="right")
    return math.ceil(max((len(sizes) - high + sums[high] - sums[low]).max(), (above / k).max()) - 1e-9)


def _best_fit(demand: Floats, capacity: float) -> Ints:
    bin_of = np.zeros(len(demand), dtype=int)
    room = np.full(len(demand), capacity)
    for point in np.argsort(-demand, kind="stable"):
        bin_of[point] = np.where(room >= demand[point], room, np.inf).argmin()
        room[bin_of[point]] -= demand[point]
    return bin_of


def _solve(sizes: Floats, least: int, bins: int, solver: SolverName, clock: Clock) -> Ints | None:
    """The assignment MILP, as a heuristic: its bound is not used."""
    n, model = len(sizes), new_model(solver)
    rank = np.argsort(np.argsort(-sizes, kind="stable"))
    allowed = np.arange(bins) <= rank[:, None]  # Bins are numbered by their largest item.
    model.add_columns(np.zeros(n * bins), upper=allowed.ravel(), integer=True)
    model.add_columns(np.ones(bins), lower=np.arange(bins) < least, upper=1.0, integer=True)
    model.add_rows(kron(eye_array(n), np.ones((1, bins))), 1.0, equal=True)
    model.add_rows(hstack([kron(-sizes[None, :], eye_array(bins)), eye_array(bins)]), 0.0)
    values = model.solve(clock).values
    if values is None:
        return None
    return np.unique(values[: n * bins].reshape(n, bins).argmax(axis=1), return_inverse=True)[1]
