"""How many facilities a stream needs: its demands packed into bins of one large load."""

import math
from typing import NamedTuple

import numpy as np
from scipy.sparse import eye_array, hstack, kron

from swiftcore.arrays import Floats, Ints
from swiftcore.clock import Clock
from swiftcore.problem import PLAN_FIT, Stream
from swiftcore.solvers import SolverName, new_model

_MOST_VARIABLES = 1900  # Larger packing models seldom finish in the time that they get.


class Packing(NamedTuple):
    least: int  # Proven.
    bin_of: Ints  # A feasible packing, which may use more.


def pack(stream: Stream, solver: SolverName, clock: Clock) -> Packing:
    """No demand may exceed the large capacity."""
    sizes = stream.demand / stream.large_load
    least, bin_of = max(stream.least_tours, _bins_at_least(sizes)), _best_fit(stream)
    bins = int(bin_of.max()) + 1
    if least >= bins or least > stream.m or stream.n * bins > _MOST_VARIABLES:
        return Packing(least, bin_of)
    proven, assigned = _solve(sizes, least, bins, solver, clock)
    if assigned is not None and np.bincount(assigned, stream.demand).max() <= stream.large_capacity * PLAN_FIT:
        bin_of = assigned
    return Packing(max(least, proven), bin_of)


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


def _best_fit(stream: Stream) -> Ints:
    bin_of, room = np.zeros(stream.n, dtype=int), np.full(stream.n, stream.large_capacity * PLAN_FIT)
    for point in np.argsort(-stream.demand, kind="stable"):
        bin_of[point] = np.where(room >= stream.demand[point], room, np.inf).argmin()
        room[bin_of[point]] -= stream.demand[point]
    return bin_of


def _solve(sizes: Floats, least: int, bins: int, solver: SolverName, clock: Clock) -> tuple[int, Ints | None]:
    """The assignment MILP. The solver's tolerances only let more fit, so its bound stays valid."""
    n, model = len(sizes), new_model(solver)
    rank = np.argsort(np.argsort(-sizes, kind="stable"))
    allowed = np.arange(bins) <= rank[:, None]  # Bins are numbered by their largest item.
    model.add_columns(np.zeros(n * bins), upper=allowed.ravel(), integer=True)
    model.add_columns(np.ones(bins), lower=np.arange(bins) < least, upper=1.0, integer=True)
    model.add_rows(kron(eye_array(n), np.ones((1, bins))), 1.0, equal=True)
    model.add_rows(hstack([kron(-sizes[None, :], eye_array(bins)), eye_array(bins)]), 0.0)
    _, bound, values, _ = model.solve(clock)
    assigned = (
        None
        if values is None
        else np.unique(values[: n * bins].reshape(n, bins).argmax(axis=1), return_inverse=True)[1]
    )
    return math.ceil(bound - 1e-4) if math.isfinite(bound) else 0, assigned
