"""The conditions under which a cut of the arc LP holds."""

import math
from collections.abc import Iterator

import numpy as np

from swiftcore.arrays import Bools
from swiftcore.cuts import ArcWitness, PriceCut
from swiftcore.problem import PROOF_FIT, Stream

_ROUNDING = 1e-10  # Of the size of the duals.


def arc_faults(stream: Stream, cut: PriceCut, witness: ArcWitness) -> Iterator[str]:
    n, scope = stream.n, list(cut.scope)
    if not ((witness.row_duals >= 0).all() and (witness.arrival_duals >= 0).all()):
        yield "a row has a negative dual"
    if cut.touch.any() or cut.inflow.any():
        yield "it has prices that an arc LP cannot give"
    reduced = stream.small - np.append(witness.out_duals, witness.balance_duals)[:, None]
    reduced -= np.append(witness.into_duals, witness.arrival_duals - witness.balance_duals)
    end, opening = -witness.balance_duals, witness.arrival_duals.copy()
    for members, rhs, counted, dual in zip(witness.members, witness.rhs, witness.opening, witness.row_duals):
        if not _is_valid(stream, members, rhs, counted):
            yield "it rests on a row that is no capacity or connectivity inequality"
        tails = members.copy()
        if counted:
            tails[n:] = False
            opening -= dual * counted * members[n:]
        else:
            end = end - dual * members[n:]
        reduced[np.ix_(tails, ~members)] -= dual
    earned = [*witness.into_duals, *witness.out_duals, *(witness.row_duals * witness.rhs)]
    if not cut.constant <= math.fsum(earned):
        yield "its constant is more than its duals earn"
    duals = witness.into_duals, witness.out_duals, witness.balance_duals, witness.arrival_duals
    slack = _ROUNDING * (max(np.abs(each).max() for each in duals) + witness.row_duals.sum())
    if not (cut.ends <= np.column_stack([witness.balance_duals, end]) + slack)[scope].all():
        yield "a price for an end of the route is too high"
    if not (cut.arrival <= opening + slack)[scope].all():
        yield "a price for opening a facility is too high"
    if not reduced[:n, :n].min() >= -slack:
        yield "an arc between two points costs less than it is charged"
    for claimed, own in ((cut.leave, reduced[n:, :n]), (cut.reach, reduced[:n, n:].T)):
        if not (claimed <= np.minimum(own, 0.0) + slack)[scope].all():
            yield "an arc at a facility costs less than it is charged"


def _is_valid(stream: Stream, members: Bools, rhs: float, counted: float) -> bool:
    """With any number of its facilities open, the rest of its load needs so many trips out of it."""
    points, facilities = members[: stream.n], int(members[stream.n :].sum())
    if not points.any() or counted < 0:
        return False
    if counted == 0:
        return rhs <= 1
    load = math.fsum(stream.demand[points])
    for opened in range(facilities + 1):
        trips = math.ceil((load - opened * stream.large_capacity * PROOF_FIT) / stream.trip_load)
        if rhs - opened * counted > max(trips, 0 if opened else 1) + _ROUNDING:
            return False
    return True
