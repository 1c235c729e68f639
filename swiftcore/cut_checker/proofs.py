"""The conditions under which a price cut holds, checked one by one. ``docs/algorithm.md`` derives them."""

import math
from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph

from swiftcore.arrays import Floats
from swiftcore.cut_checker.arcs import arc_faults
from swiftcore.cut_checker.combs import is_valid_comb
from swiftcore.cut_checker.labelling import Resource, TooManyLabelsError, TripCosts, least_trip
from swiftcore.cut_checker.rules import rule_faults, tables_to_compare
from swiftcore.cuts import ArcWitness, CutKind, PriceCut, TripWitness
from swiftcore.problem import Stream
from swiftcore.rows import Comb, Entries, Row, Subset, entered_sets

_ROUNDING = 1e-10  # Of the size of the numbers compared.


class CutVerdict(NamedTuple):
    """It is true if the cut has been proven again."""

    stream: str
    kind: str
    fault: str | None

    def __bool__(self) -> bool:
        return self.fault is None


def check_cut(stream: Stream, cut: PriceCut) -> CutVerdict:
    return CutVerdict(stream.name, cut.kind.value, next(_faults(stream, cut), None))


def _faults(stream: Stream, cut: PriceCut) -> Iterator[str]:
    if cut.leave.shape != (stream.m, stream.n):
        yield "it is a cut of another instance"
    elif not cut.is_sound:
        yield "it has a number that is not finite, or of the wrong sign"
    elif cut.is_cheap:
        yield from _cheap_faults(stream, cut)
    elif cut.witness is None:
        yield "it has no witness"
    elif isinstance(cut.witness, ArcWitness):
        yield from arc_faults(stream, cut, cut.witness)
    else:
        yield from _witness_faults(stream, cut, cut.witness)
        yield from _trip_faults(stream, cut, cut.witness)


def _exceeds(claimed: Floats | float, proven: Floats | float) -> bool:
    return bool(np.any(claimed > proven + _ROUNDING * np.abs(proven)))


def _cheap_faults(stream: Stream, cut: PriceCut) -> Iterator[str]:
    if cut.constant or any(each.any() for each in (cut.touch, cut.ends, cut.arrival, cut.inflow)):
        yield "it has prices other than those for leaving and reaching"
    prices = _degree_prices if cut.kind is CutKind.DEGREE else _radial_prices
    leave, reach = prices(stream, stream.small), prices(stream, stream.small.T)
    for name, claimed, proven in tables_to_compare(stream, cut.leave, cut.reach, leave, reach):
        if _exceeds(claimed, proven):
            yield f"a price for {name} a facility is too high"


def _degree_prices(stream: Stream, arcs: Floats) -> Floats:
    n = stream.n
    return np.minimum(arcs[n:, :n], arcs[:n, :n].min(axis=0) / 2)


def _radial_prices(stream: Stream, arcs: Floats) -> Floats:
    n = stream.n
    through_points = arcs.copy()
    through_points[:, n:] = np.inf
    graph = csgraph.csgraph_from_dense(through_points, null_value=np.inf)
    ways = csgraph.dijkstra(graph, indices=n + np.arange(stream.m))[:, :n]
    return np.where(np.isinf(ways), np.inf, np.nan_to_num(ways, posinf=0.0) * stream.demand / stream.trip_load)


def _witness_faults(stream: Stream, cut: PriceCut, witness: TripWitness) -> Iterator[str]:
    """All but the trips: the rows, the rounding of loads, and what the sum over a plan's trips comes to."""
    if not ((witness.row_duals >= 0).all() and (cut.arrival >= 0).all()):
        yield "a row has a negative dual"
    for row in witness.rows:
        if not _is_valid(stream, row):
            yield f"it rests on a row that is no capacity, connectivity, comb or subset inequality: {row!r:.120}"
    if not _admits_all_trips(stream, witness):
        yield "its rounded loads exclude a trip that fits"
    earned = [*witness.point_duals, *(dual * row.rhs for row, dual in zip(witness.rows, witness.row_duals))]
    if not cut.constant <= math.fsum(earned):
        yield "its constant is more than its duals earn"
    yield from rule_faults(stream, cut, cut.arrival)
    start, end = witness.balance_duals.copy(), -witness.balance_duals
    for row, dual in zip(witness.rows, witness.row_duals):
        for nodes in entered_sets(row.quantity):
            start[[node - stream.n for node in nodes if node >= stream.n]] -= dual
    slack = _ROUNDING * (np.abs(end).max() + witness.row_duals.sum())
    if not stream.is_closed and not (cut.ends <= np.column_stack([start, end]) + slack)[list(cut.scope)].all():
        yield "a price for an end of the route is too high"


def _is_valid(stream: Stream, row: Row) -> bool:
    match row:
        case Row(Entries(nodes), 1, rhs) if points := [node for node in set(nodes) if node < stream.n]:
            has_facility = len(points) < len(set(nodes))
            if has_facility:
                return rhs <= 1 and not stream.is_closed
            return rhs <= max(1, math.ceil(math.fsum(stream.demand[points]) / stream.trip_load))
        case Row(Comb(handle, teeth), 1, rhs):
            return is_valid_comb(stream, handle, teeth, rhs)
        case Row(Subset(points, memory, numerators, denominator), -1, rhs):
            are_fractions = len(set(points)) == len(points) == len(numerators) and all(
                0 <= each < denominator for each in numerators
            )
            return are_fractions and set(points) <= set(memory) and -rhs >= sum(numerators) // denominator
    return False


def _admits_all_trips(stream: Stream, witness: TripWitness) -> bool:
    """A knapsack: the lightest points that weigh more than the levels must overload a trip."""
    if witness.weight.min() < 1:
        return False
    lightest = np.append(0.0, np.full(witness.levels + 1, np.inf))  # By the least weight.
    for weight, demand in zip(witness.weight, stream.demand):
        without = lightest[np.maximum(0, np.arange(len(lightest)) - weight)]
        lightest = np.minimum(lightest, without + demand)
    return bool(lightest[-1] > stream.trip_load)


def _trip_faults(stream: Stream, cut: PriceCut, witness: TripWitness) -> Iterator[str]:
    """No trip between two facilities of the scope may cost less than the cut and the duals charge it."""
    n = stream.n
    arcs = stream.small.copy()
    subsets = []
    for (quantity, _, _), dual in zip(witness.rows, witness.row_duals):
        for nodes in entered_sets(quantity):
            is_inside = np.isin(np.arange(len(arcs)), nodes)
            arcs[np.ix_(~is_inside, is_inside)] -= dual
        if isinstance(quantity, Subset):
            subsets.append(Resource(*quantity.fractions, quantity.memory, float(dual)))
    slack = _ROUNDING * (np.abs(witness.point_duals).mean() + stream.cost_scale) * stream.points_per_trip
    for a, b in zip(cut.scope, cut.scope) if stream.is_closed else product(cut.scope, repeat=2):
        prices = cut.leave[a] + cut.reach[b] + cut.touch[list({a, b})].sum(axis=0) - cut.inflow[b] * stream.demand
        of_ends = witness.balance_duals[a] - witness.balance_duals[b] + cut.arrival[b]
        costs = TripCosts(
            arcs[n + a, :n] - of_ends + slack, arcs[:n, :n], arcs[:n, n + b], -witness.point_duals - prices
        )
        try:
            if (least := least_trip(costs, witness.weight, witness.levels, witness.neighbours, subsets)) < 0:
                yield f"a trip from facility {a} to facility {b} costs {slack - least:.3g} less than it is charged"
        except TooManyLabelsError:
            yield f"the trips from facility {a} to facility {b} are too many for the checker"
