"""Keeping routes in one piece: the paper's cutsets, separated on demand, or a compact equivalent.

Load rows already exclude subtours that pick something up. Both forms also exclude those that carry nothing.
"""

from collections.abc import Iterator

import numpy as np

from decomp.engine.monolith.builder import Term
from decomp.engine.monolith.routing import Arcs, Routing
from subproblems import chain
from swiftcore.arrays import Floats

_WEIGHTLESS = 1e-3  # Of a vehicle. A smaller load can hide in a solver's tolerances, as if it were none.


def add_commodities(routing: Routing) -> None:
    """One facility sends a unit along x to each open facility and weightless point. Plants do the same along z."""
    add, stream, x, z, y, tag = routing.builder, routing.stream, routing.x, routing.z, routing.y, routing.index
    each, weightless = np.arange(stream.m), stream.demand < _WEIGHTLESS * stream.small_capacity
    units = stream.m + int(weightless.sum())
    if units > 1:
        routing.root = root = add.variables(f"root{tag}", each)
        sent = add.variables(f"sent{tag}", x.tail, x.head, upper=units)
        add.rows(1, "==", 1, (0, root, 1))
        add.each("<=", 0, (sent, 1), (x.used, -units))
        add.rows(stream.n, "==", weightless, x.entering(routing.points, sent), x.leaving(routing.points, sent, -1))
        kept = x.entering(routing.facilities, sent), x.leaving(routing.facilities, sent, -1)
        add.rows(stream.m, ">=", 0, *kept, (each, y, -1), (each, root, units))
        add.each("<=", 0, (root, 1), (y, -1))
    if stream.demand.min() < _WEIGHTLESS * stream.large_capacity:
        sent = add.variables(f"hauled{tag}", z.tail, z.head, upper=stream.m)
        add.each("<=", 0, (sent, 1), (z.used, -stream.m))
        add.rows(stream.m, "==", 0, z.entering(routing.stops, sent), z.leaving(routing.stops, sent, -1), (each, y, -1))


def violated_cutsets(routing: Routing, values: Floats) -> Iterator[tuple[float, list[Term]]]:
    """Rows (right-hand side, terms), read as >=, that a whole-numbered solution violates."""
    n, m, y = routing.stream.n, routing.stream.m, routing.y
    opened = np.flatnonzero(values[y] > 0.5).tolist()
    for piece in _pieces(routing.x, values):
        inside = [node - n for node in piece if node >= n]
        outside = [facility for facility in opened if facility not in inside]
        if not inside:
            yield 1, [_entering(routing.x, piece)]
        elif outside and values[routing.s[inside]].sum() < 0.5:
            # With a facility open on either side, the route enters the piece unless it starts there.
            yield -1, [_entering(routing.x, piece), (0, routing.s[inside], 1), (0, y[[inside[0], outside[0]]], -1)]
    for piece in _pieces(routing.z, values):
        if max(piece) < m:
            yield 0, [_entering(routing.z, piece), (0, y[piece[0]], -1)]


def _pieces(arcs: Arcs, values: Floats) -> list[list[int]]:
    driven = arcs.where(values[arcs.used] > 0.5)
    return chain.pieces(zip(driven.tail.tolist(), driven.head.tolist()))


def _entering(arcs: Arcs, nodes: list[int]) -> Term:
    return 0, arcs.used[np.isin(arcs.head, nodes) & ~np.isin(arcs.tail, nodes)], 1
