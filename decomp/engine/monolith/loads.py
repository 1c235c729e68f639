"""The rows that track loads, in the two formulations. Loads are in full trips for x, and full tours for z.

Each formulation returns the arcs of x that unload, with the variables of their loads.
"""

import math

import numpy as np

from decomp.engine.monolith.routing import Arcs, Routing
from swiftcore.transfer import transfer_of


def add_big_m_loads(routing: Routing) -> Arcs:
    """The paper's rows: u on leaving a point, h unloaded from a point at a facility, w on leaving a facility.

    The paper fixes u to 0 at facilities and w to 0 at plants, so those are left out of the rows instead. Each big M
    is the least that these limits allow.
    """
    add, stream, x, tag = routing.builder, routing.stream, routing.x, routing.index
    n = stream.n
    demand = stream.demand / stream.trip_load
    unloading = x.where(x.head >= n)
    u = add.variables(f"u{tag}", np.arange(n), lower=demand, upper=1.0)
    h = add.variables(f"h{tag}", unloading.tail, unloading.head, upper=1.0)

    # Load continuity: u_i + d_j - (1 - x_ij) <= u_j <= u_i + d_j + (1 - d_j) (1 - x_ij).
    arcs = x.where(x.head < n)
    gain = (u[arcs.head], 1), (u[np.minimum(arcs.tail, n - 1)], -1.0 * (arcs.tail < n))
    add.each(">=", demand[arcs.head] - 1, *gain, (arcs.used, -1))
    add.each("<=", 1, *gain, (arcs.used, 1 - demand[arcs.head]))
    # Everything is unloaded, and only on arcs in use.
    add.each(">=", -1, (h, 1), (u[unloading.tail], -1), (unloading.used, -1))
    add.each("<=", 1, (h, 1), (u[unloading.tail], -1), (unloading.used, 1))
    add.each("<=", 0, (h, 1), (unloading.used, -1))

    unloaded = Arcs(unloading.tail, unloading.head, h)
    if not stream.shuttles:
        _add_big_m_tour_loads(routing, unloaded)
    return unloaded


def _add_big_m_tour_loads(routing: Routing, unloaded: Arcs) -> None:
    add, stream, z = routing.builder, routing.stream, routing.z
    n, m = stream.n, stream.m
    ratio = stream.trip_load / transfer_of(stream).load
    w = add.variables(f"w{routing.index}", np.arange(m), upper=1.0)

    # A facility receives at most the large capacity.
    add.rows(m, "<=", 0, unloaded.entering(routing.sites, sign=ratio), (np.arange(m), routing.served, -1))
    # Load continuity, with H_k the sum of the h at k.
    arcs = z.where(z.head < m)
    each = np.arange(len(arcs.used))
    row, part = np.nonzero(arcs.head[:, None] == unloaded.head - n)
    rise = (
        (each, w[arcs.head], 1),
        (each, w[np.minimum(arcs.tail, m - 1)], -1.0 * (arcs.tail < m)),
        (row, unloaded.used[part], -ratio),
    )
    add.rows(len(each), ">=", -1, *rise, (each, arcs.used, -1))
    add.rows(len(each), "<=", 1, *rise, (each, arcs.used, 1))
    add.each("<=", 0, (w, 1), (routing.served, -1))


def add_load_flows(routing: Routing) -> Arcs:
    """The stronger formulation: f and g are the loads on the arcs of x and z, and are conserved."""
    add, stream, n = routing.builder, routing.stream, routing.stream.n
    demand = np.append(stream.demand / stream.trip_load, np.zeros(stream.m))
    x = routing.x.where(routing.x.tail < n)  # The other arcs carry nothing.
    f = add.variables(f"f{routing.index}", x.tail, x.head, upper=1.0)

    add.rows(n, "==", demand[:n], x.leaving(routing.points, f), x.entering(routing.points, f, -1))
    add.each(">=", 0, (f, 1), (x.used, -demand[x.tail]))
    add.each("<=", 0, (f, 1), (x.used, demand[x.head] - 1))

    unloaded = Arcs(x.tail, x.head, f).where(x.head >= n)
    if not stream.shuttles:
        _add_tour_load_flows(routing, unloaded)
    _add_least_counts(routing)
    return unloaded


def _add_tour_load_flows(routing: Routing, unloaded: Arcs) -> None:
    add, stream = routing.builder, routing.stream
    z = routing.z.where(routing.z.tail < stream.m)
    g = add.variables(f"g{routing.index}", z.tail, z.head, upper=1.0)
    picked_up = unloaded.entering(routing.sites, sign=-stream.trip_load / transfer_of(stream).load)
    add.rows(stream.m, "==", 0, z.leaving(routing.stops, g), z.entering(routing.stops, g, -1), picked_up)
    add.each("<=", 0, (g, 1), (z.used, -1))


def _add_least_counts(routing: Routing) -> None:
    """The demand, rounded up to whole trips and tours."""
    add, stream, x = routing.builder, routing.stream, routing.x
    add.rows(1, ">=", math.ceil(stream.demand.sum() / stream.trip_load), (0, x.used[x.head >= stream.n], 1))
    if not stream.shuttles:
        each = np.arange(len(routing.plants))
        least_tours = transfer_of(stream).least_tours
        add.rows(len(each), ">=", 0, routing.z.entering(routing.plants), (each, routing.xi, -least_tours))
