"""Price cuts that need no LP, and hold for any costs."""

import numpy as np

from swiftcore.arrays import Floats
from swiftcore.clock import Clock
from swiftcore.compiled import kernel
from swiftcore.cuts import CutKind, PriceCut
from swiftcore.problem import Stream


def _capped(prices: Floats) -> Floats:
    """Where no road leads, the highest other price will do. A far higher one would spoil the first duals."""
    return np.ascontiguousarray(np.minimum(prices, prices.max(where=np.isfinite(prices), initial=0.0)))


def _cut(stream: Stream, index: int, kind: CutKind, leave: Floats, reach: Floats) -> PriceCut:
    cut = PriceCut.of_tables(index, kind, leave, reach)
    return cut.for_closed_trips() if stream.is_closed else cut


def degree_cut(stream: Stream, index: int) -> PriceCut:
    """Each point has one arc in and one arc out. It pays half of an arc between points, and all of any other."""
    n = stream.n
    leave = np.minimum(stream.small[n:, :n], stream.small[:n, :n].min(axis=0) / 2)
    reach = np.minimum(stream.small[:n, n:].T, stream.small[:n, :n].min(axis=1) / 2)
    return _cut(stream, index, CutKind.DEGREE, _capped(leave), _capped(reach))


def radial_cut(stream: Stream, index: int, clock: Clock) -> PriceCut:
    """A trip costs at least the shortest way through any one of its points.

    So it costs at least the mean of those ways, weighted by the points' shares of a full load, which sum to at most 1.
    Once the time is up, a facility's cheapest arc stands in for all its ways, each of which has such an arc.
    """
    n, share = stream.n, stream.demand / stream.trip_load
    tables = []
    for arcs in (stream.small, np.ascontiguousarray(stream.small.T)):
        ways = arcs[n:, :n].copy()
        for row in ways:
            if clock.expired:
                row[:] = row.min()
            else:
                _shorten(arcs, row, np.zeros(n))
        tables.append(_capped(ways) * share)
    return _cut(stream, index, CutKind.RADIAL, *tables)


@kernel
def _shorten(arcs: Floats, ways: Floats, done: Floats) -> None:
    """Dijkstra on a dense matrix, through points only. ``done`` is infinite for a settled point, else 0."""
    for _ in range(len(ways)):
        nearest, least = 0, np.inf
        for point in range(len(ways)):
            if ways[point] + done[point] < least:
                nearest, least = point, ways[point]
        done[nearest], row = np.inf, arcs[nearest]
        for point in range(len(ways)):
            onward = least + row[point]
            ways[point] = onward if onward < ways[point] else ways[point]
