"""Keeping routes in one piece: the paper's cutsets, separated on demand, or a compact equivalent.

Load rows already exclude subtours that pick something up. Both forms also exclude those that carry nothing.
"""

from collections.abc import Iterator

import numpy as np

from decomp.engine.monolith.builder import Term
from decomp.engine.monolith.routing import Arcs, Routing
from subproblems import chain
from swiftcore.arrays import Bools, Floats, Ints

_WEIGHTLESS = 1e-3  # Of a vehicle. A smaller load can hide in a solver's tolerances, as if it were none.


def add_commodities(routing: Routing) -> None:
    """Units of an artificial commodity must reach, along the arcs in use, the stops that a subtour could cut off."""
    stream = routing.stream
    weightless = stream.demand < _WEIGHTLESS * stream.small_capacity
    if stream.is_closed:
        _connect_trips(routing, weightless)
    else:
        _connect_route(routing, weightless)
    if not stream.shuttles and stream.demand.min() < _WEIGHTLESS * stream.large_capacity:
        _connect_tours(routing)


def _connect_trips(routing: Routing, weightless: Bools) -> None:
    """Closed trips need not join, so any site may send a weightless point its unit."""
    if weightless.any():
        _send_to_points(routing, weightless, int(weightless.sum()))


def _connect_route(routing: Routing, weightless: Bools) -> None:
    """One site, the root, sends a unit to each served site and each weightless point."""
    add, x, served, m = routing.builder, routing.x, routing.served, routing.stream.m
    units = m + int(weightless.sum())
    if units == 1:
        return
    each = np.arange(m)
    routing.root = root = add.variables(f"root{routing.index}", each)
    add.rows(1, "==", 1, (0, root, 1))
    sent = _send_to_points(routing, weightless, units)
    kept = x.entering(routing.sites, sent), x.leaving(routing.sites, sent, -1)
    add.rows(m, ">=", 0, *kept, (each, served, -1), (each, root, units))
    add.each("<=", 0, (root, 1), (served, -1))


def _send_to_points(routing: Routing, weightless: Bools, units: int) -> Ints:
    """The flow along x, of which each weightless point keeps a unit."""
    add, x, points = routing.builder, routing.x, routing.points
    sent = add.variables(f"sent{routing.index}", x.tail, x.head, upper=units)
    add.each("<=", 0, (sent, 1), (x.used, -units))
    add.rows(len(points), "==", weightless, x.entering(points, sent), x.leaving(points, sent, -1))
    return sent


def _connect_tours(routing: Routing) -> None:
    """The plants send a unit along z to each served facility."""
    add, z, m = routing.builder, routing.z, routing.stream.m
    sent = add.variables(f"hauled{routing.index}", z.tail, z.head, upper=m)
    add.each("<=", 0, (sent, 1), (z.used, -m))
    kept = z.entering(routing.stops, sent), z.leaving(routing.stops, sent, -1)
    add.rows(m, "==", 0, *kept, (np.arange(m), routing.served, -1))


def violated_cutsets(routing: Routing, values: Floats) -> Iterator[tuple[float, list[Term]]]:
    """Rows (right-hand side, terms), read as >=, that a whole-numbered solution violates."""
    stream, served = routing.stream, routing.served
    sites = np.flatnonzero(values[served] > 0.5).tolist()
    for piece in _pieces(routing.x, values):
        inside = [node - stream.n for node in piece if node >= stream.n]
        outside = [site for site in sites if site not in inside]
        if not inside:
            yield 1, [_entering(routing.x, piece)]
        elif outside and not stream.is_closed and values[routing.s[inside]].sum() < 0.5:
            # With a site served on either side, the route enters the piece unless it starts there.
            either_side = served[[inside[0], outside[0]]]
            yield -1, [_entering(routing.x, piece), (0, routing.s[inside], 1), (0, either_side, -1)]
    for piece in _pieces(routing.z, values):
        if max(piece) < stream.candidates:
            yield 0, [_entering(routing.z, piece), (0, served[piece[0]], -1)]


def _pieces(arcs: Arcs, values: Floats) -> list[list[int]]:
    driven = arcs.where(values[arcs.used] > 0.5)
    return chain.pieces(zip(driven.tail.tolist(), driven.head.tolist()))


def _entering(arcs: Arcs, nodes: list[int]) -> Term:
    return 0, arcs.used[np.isin(arcs.head, nodes) & ~np.isin(arcs.tail, nodes)], 1
