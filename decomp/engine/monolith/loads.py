"""The rows that track loads, in the two formulations. Loads are in full trips for x, and full tours for z."""

import math

import numpy as np

from decomp.engine.monolith.routing import Routing
from swiftcore.transfer import transfer_of


def add_big_m_loads(routing: Routing) -> None:
    """The paper's rows: u on leaving a point, h unloaded from a point at a facility, w on leaving a facility.

    The paper fixes u to 0 at facilities and w to 0 at plants, so those are left out of the rows instead. Each big M
    is the least that these limits allow.
    """
    add, stream, x, z, tag = routing.builder, routing.stream, routing.x, routing.z, routing.index
    n, m = stream.n, stream.m
    demand, ratio = stream.demand / stream.trip_load, stream.trip_load / transfer_of(stream).load
    unloading = x.where(x.head >= n)
    u = add.variables(f"u{tag}", np.arange(n), lower=demand, upper=1.0)
    h = add.variables(f"h{tag}", unloading.tail, unloading.head, upper=1.0)
    w = add.variables(f"w{tag}", np.arange(m), upper=1.0)

    # Load continuity: u_i + d_j - (1 - x_ij) <= u_j <= u_i + d_j + (1 - d_j) (1 - x_ij).
    arcs = x.where(x.head < n)
    gain = (u[arcs.head], 1), (u[np.minimum(arcs.tail, n - 1)], -1.0 * (arcs.tail < n))
    add.each(">=", demand[arcs.head] - 1, *gain, (arcs.used, -1))
    add.each("<=", 1, *gain, (arcs.used, 1 - demand[arcs.head]))
    # Everything is unloaded, only on arcs in use, and within the large capacity.
    add.each(">=", -1, (h, 1), (u[unloading.tail], -1), (unloading.used, -1))
    add.each("<=", 1, (h, 1), (u[unloading.tail], -1), (unloading.used, 1))
    add.each("<=", 0, (h, 1), (unloading.used, -1))
    add.rows(m, "<=", 0, unloading.entering(routing.facilities, h, ratio), (np.arange(m), routing.y, -1))

    # The same for the large vehicle, with H_k the sum of the h at k.
    arcs = z.where(z.head < m)
    each = np.arange(len(arcs.used))
    row, part = np.nonzero(arcs.head[:, None] == unloading.head - n)
    rise = (
        (each, w[arcs.head], 1),
        (each, w[np.minimum(arcs.tail, m - 1)], -1.0 * (arcs.tail < m)),
        (row, h[part], -ratio),
    )
    add.rows(len(each), ">=", -1, *rise, (each, arcs.used, -1))
    add.rows(len(each), "<=", 1, *rise, (each, arcs.used, 1))
    add.each("<=", 0, (w, 1), (routing.y, -1))


def add_load_flows(routing: Routing) -> None:
    """The stronger formulation: f and g are the loads on the arcs of x and z, and are conserved."""
    add, stream, tag = routing.builder, routing.stream, routing.index
    n, m = stream.n, stream.m
    demand = np.append(stream.demand / stream.trip_load, np.zeros(m))
    x, z = routing.x.where(routing.x.tail < n), routing.z.where(routing.z.tail < m)  # The other arcs carry nothing.
    f = add.variables(f"f{tag}", x.tail, x.head, upper=1.0)
    g = add.variables(f"g{tag}", z.tail, z.head, upper=1.0)

    add.rows(n, "==", demand[:n], x.leaving(routing.points, f), x.entering(routing.points, f, -1))
    add.each(">=", 0, (f, 1), (x.used, -demand[x.tail]))
    add.each("<=", 0, (f, 1), (x.used, demand[x.head] - 1))
    unloaded = x.entering(routing.facilities, f, -stream.trip_load / transfer_of(stream).load)
    add.rows(m, "==", 0, z.leaving(routing.stops, g), z.entering(routing.stops, g, -1), unloaded)
    add.each("<=", 0, (g, 1), (z.used, -1))

    # The demand, rounded up to whole trips and tours.
    add.rows(1, ">=", math.ceil(stream.demand.sum() / stream.trip_load), (0, x.used[x.head >= n], 1))
    each = np.arange(len(routing.plants))
    add.rows(len(each), ">=", 0, z.entering(routing.plants), (each, routing.xi, -transfer_of(stream).least_tours))
