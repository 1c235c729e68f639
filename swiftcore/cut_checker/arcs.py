"""The conditions under which a cut of the arc LP holds."""

import math
from collections.abc import Iterator

import numpy as np

from swiftcore.arrays import Bools
from swiftcore.cut_checker.combs import is_valid_comb
from swiftcore.cut_checker.rules import rule_faults, tables_to_compare
from swiftcore.cuts import ArcWitness, PriceCut
from swiftcore.problem import PROOF_FIT, Stream

_ROUNDING = 1e-10  # Of the size of the duals.


def arc_faults(stream: Stream, cut: PriceCut, witness: ArcWitness) -> Iterator[str]:
    n, scope = stream.n, list(cut.scope)
    if not all((each >= 0).all() for each in (witness.row_duals, witness.arrival_duals, witness.load_duals)):
        yield "a row has a negative dual"
    if cut.touch.any():
        yield "it has prices that an arc LP cannot give"
    yield from rule_faults(stream, cut, witness.arrival_duals)
    reduced = stream.small - np.append(witness.out_duals, witness.balance_duals)[:, None]
    reduced -= np.append(witness.into_duals, witness.arrival_duals + witness.load_duals - witness.balance_duals)
    end, opening = -witness.balance_duals, witness.arrival_duals.copy()
    if not _are_valid(stream, witness):
        yield "it rests on a row that is no capacity, connectivity or comb inequality"
    for members, counted, dual in zip(witness.members, witness.opening, witness.row_duals):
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
    duals = witness.into_duals, witness.out_duals, witness.balance_duals, witness.arrival_duals, witness.load_duals
    slack = _ROUNDING * (
        max(np.abs(each).max() for each in duals) + witness.row_duals.sum() + cut.inflow.max() * stream.trip_load
    )
    if not stream.is_closed and not (cut.ends <= np.column_stack([witness.balance_duals, end]) + slack)[scope].all():
        yield "a price for an end of the route is too high"
    if not (cut.arrival <= opening + slack)[scope].all():
        yield "a price for opening a facility is too high"
    if not reduced[:n, :n].min() >= -slack:
        yield "an arc between two points costs less than it is charged"
    leave = np.minimum(reduced[n:, :n], 0.0)
    reach = np.minimum(reduced[:n, n:].T, 0.0) + np.outer(
        witness.load_duals / stream.trip_load + cut.inflow, stream.demand
    )
    for _, claimed, proven in tables_to_compare(stream, cut.leave, cut.reach, leave, reach):
        if not (claimed <= proven + slack)[scope].all():
            yield "an arc at a facility costs less than it is charged"


def _are_valid(stream: Stream, witness: ArcWitness) -> bool:
    firsts = np.flatnonzero(~witness.is_tooth)
    for own in np.split(np.arange(len(witness.rhs)), firsts):
        members, rhs, opening = witness.members[own], witness.rhs[own], witness.opening[own]
        if len(own) == 1 and not _is_valid(stream, members[0], rhs[0], opening[0]):
            return False
        if len(own) > 1:
            handle, *teeth = (np.flatnonzero(each).tolist() for each in members)
            is_one_row = np.ptp(witness.row_duals[own]) == 0 and not opening.any()
            if not (is_one_row and is_valid_comb(stream, handle, teeth, rhs.sum())):
                return False
    return True


def _is_valid(stream: Stream, members: Bools, rhs: float, counted: float) -> bool:
    """With any number of its facilities open, the rest of its load needs so many trips out of it."""
    points, facilities = members[: stream.n], int(members[stream.n :].sum())
    if not points.any() or counted < 0:
        return False
    if counted == 0:
        return rhs <= 1 and not stream.is_closed
    load = math.fsum(stream.demand[points])
    room = stream.room[:, members[stream.n :]].max(initial=0.0) * PROOF_FIT
    for opened in range(facilities + 1):
        trips = math.ceil((load - opened * room) / stream.trip_load)
        if rhs - opened * counted > max(trips, 0 if opened else 1) + _ROUNDING:
            return False
    return True
