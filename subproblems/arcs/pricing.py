"""Pricing all arcs under any duals of the arc LP, and the price cut that this proves.

A route costs what the duals earn on it, plus the reduced costs of its arcs. Each point's dual for its arc in is
changed by the least reduced cost of any such arc from another point, after which none of those is negative. What is
left are the arcs at facilities. A point has at most one from a facility and one to a facility, and pays for them where
they are negative. A facility's load needs an arrival for each full trip, so its points earn their share of that dual.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import scipy

from subproblems.arcs.program import ArcLayout
from subproblems.arcs.sets import ExitRows, as_bits
from subproblems.geometry import clustered
from swiftcore.arrays import Floats, Ints
from swiftcore.compiled import kernel, subkernel
from swiftcore.cuts import ArcWitness, CutKind, PriceCut
from swiftcore.problem import OpenSet, Stream
from swiftcore.proof import ROUNDING
from swiftcore.vectors import lowest_bit


class PricedArcs(NamedTuple):
    cut: PriceCut  # With its witness, and without the prices for loads.
    tails: Ints  # The cheapest arcs into and out of each point.
    heads: Ints
    reduced: Floats


class _Sets(NamedTuple):
    bits: Ints  # [point, word]
    first: Ints  # Where each one's points start among
    points: Ints
    dual: Floats


class _Cheapest(NamedTuple):
    """For each point, among the arcs to and from other points."""

    into: Floats
    tail: Ints
    out_of: Floats
    head: Ints
    shared: Floats  # Room for the duals of the sets that hold both ends of an arc.


def price_arcs(stream: Stream, index: int, scope: OpenSet, rows: ExitRows, duals: Floats) -> PricedArcs:
    n, layout, each = stream.n, ArcLayout.of(stream), np.arange(stream.n)
    into, out_of, balance, _, arrival, of_loads, _, of_sets = np.split(duals, layout)
    arrival = arrival * stream.needs_trip
    of_sets = _exactly_summable(of_sets[rows.row_of])
    rows, of_sets = rows.take(of_sets > 0), of_sets[of_sets > 0]
    inside, at_facility = rows.members[:, :n], rows.members[:, n:] * of_sets[:, None]
    at_start = rows.left_from(n) * of_sets[:, None]
    row, points = np.nonzero(inside)
    sets = _Sets(as_bits(inside), np.searchsorted(row, np.arange(rows.size + 1)), points.astype(np.uint32), of_sets)
    leaving = out_of + np.bincount(points, of_sets[row], n)
    cheapest = _Cheapest(np.full(n, np.inf), np.zeros(n, int), np.full(n, np.inf), np.zeros(n, int), np.zeros(n))
    _scan(stream.small, clustered(stream), sets, leaving, into.copy(), cheapest)

    opened = list(scope)  # The reduced costs of the arcs from and to these come next.
    holding = scipy.sparse.csr_array((np.ones(len(points)), points, sets.first), inside.shape).T
    leave, reach = np.zeros((2, stream.m, n))
    leave[opened] = stream.small[n:, :n][opened] - into - (balance + at_start.sum(axis=0))[opened, None]
    leave[opened] += (holding @ at_start[:, opened]).T
    reach[opened] = stream.small[:n, n:].T[opened] - leaving + (balance - arrival - of_loads)[opened, None]
    reach[opened] += (holding @ at_facility[:, opened]).T
    facility, point = np.nonzero(np.isin(np.arange(stream.m), scope)[:, None] & (np.minimum(leave, reach) < np.inf))
    tails = np.concatenate([cheapest.tail, each, n + facility, point])
    heads = np.concatenate([each, cheapest.head, point, n + facility])
    reduced = np.concatenate([cheapest.into, cheapest.out_of, leave[facility, point], reach[facility, point]])

    change = np.minimum(cheapest.into, 0.0)
    earned = np.concatenate([into + change, out_of, of_sets * rows.rhs])
    opening = arrival - of_sets @ rows.of_opening(n)
    leave, reach = np.minimum(leave - change, 0.0), np.minimum(reach, 0.0)
    size = 4 * (np.abs(earned).sum() + np.abs(leaving).sum() - change.sum()) + np.abs(opening).sum()
    size += 2 * n * (np.abs(balance).max() + arrival.max() + of_loads.max() + at_start.sum(axis=0).max())
    cut = PriceCut(
        stream=index,
        kind=CutKind.ARC_LP,
        scope=scope,
        constant=float(earned.sum() - ROUNDING * size),
        leave=leave,
        reach=reach,
        touch=np.zeros_like(leave),
        ends=np.column_stack([balance, -balance - at_start.sum(axis=0)]),
        arrival=opening,
        inflow=np.zeros(stream.m),
        witness=ArcWitness(into + change, out_of.copy(), balance.copy(), arrival, of_loads.copy(), *rows, of_sets),
    )
    return PricedArcs(cut, tails, heads, reduced)


def with_load_prices(cut: PriceCut, stream: Stream, tolls: Floats) -> PriceCut:
    """The tolls are added to ``reach`` and taken off again, so any would do."""
    assert isinstance(cut.witness, ArcWitness)
    prices = np.outer(cut.witness.load_duals / stream.trip_load + tolls, stream.demand)
    constant = cut.constant - ROUNDING * prices.sum()
    cut = replace(cut, constant=constant, reach=cut.reach + prices, inflow=tolls)
    return cut.for_closed_trips() if stream.is_closed else cut


def _exactly_summable(duals: Floats) -> Floats:
    """Rounded down to a power of two, so that adding and removing them in any order loses nothing."""
    unit = 2.0 ** max(-1000, math.frexp(duals.sum())[1] - 52)
    return np.floor(duals / unit) * unit


@kernel
def _scan(arcs: Floats, order: Ints, sets: _Sets, leaving: Floats, entering: Floats, cheapest: _Cheapest) -> None:
    """Tails that follow each other lie in nearly the same sets, so few duals change from one to the next."""
    before = -1
    for tail in order:
        for word in range(sets.bits.shape[1]):
            own = sets.bits[tail, word]
            changed = own ^ sets.bits[before, word] if before >= 0 else own
            while changed:
                bit = lowest_bit(changed)
                _share(sets, 64 * word + bit, 1.0 if own >> bit & 1 else -1.0, cheapest.shared)
                changed &= changed - 1
        before, costs, least, best = tail, arcs[tail], np.inf, 0
        for head in range(len(order)):
            reduced = costs[head] + cheapest.shared[head] - leaving[tail] - entering[head]
            if reduced < cheapest.into[head]:
                cheapest.into[head], cheapest.tail[head] = reduced, tail
            if reduced < least:
                least, best = reduced, head
        cheapest.out_of[tail], cheapest.head[tail] = least, best


@subkernel
def _share(sets: _Sets, row: int, sign: float, shared: Floats) -> None:
    change = sign * sets.dual[row]
    for point in sets.points[sets.first[row] : sets.first[row + 1]]:
        shared[point] += change
