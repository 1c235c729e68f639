"""The capacities and unit costs of sites, in both formulations. With a shuttle, both depend on the plant."""

import numpy as np

from decomp.engine.monolith.routing import Arcs, Routing
from swiftcore.arrays import Floats
from swiftcore.problem import PROOF_FIT, Stream


def add_stations(routing: Routing, unloaded: Arcs) -> None:
    """A site's load is ``received`` for the chosen plant, as a share of the most that it may be.

    A plan sets these shares to its loads, and to 0 for the other plants. That obeys every row, at the plan's cost.
    """
    add, stream = routing.builder, routing.stream
    if not (stream.has_unlike_sites or stream.unit_cost.any()):
        return
    limits = _load_limits(stream, add.cutoff)
    plant, site = np.nonzero(limits)
    costs = (limits * stream.unit_cost)[plant, site]
    received = add.variables(f"received{routing.index}", plant, site, cost=costs, upper=1.0)

    # All that is unloaded is received.
    trips = limits[plant, site] / stream.trip_load
    add.rows(stream.m, ">=", 0, (site, received, trips), unloaded.entering(routing.sites, sign=-1))
    # Only for the chosen plant, and at a site that is served.
    add.each("<=", 0, (received, 1), (routing.xi[plant], -1))
    add.rows(stream.m, "<=", 0, (site, received, 1), (np.arange(stream.m), routing.served, -1))
    # The chosen plant gets the whole demand. Whole-numbered solutions imply this, and the LP gains by it.
    shares = limits[plant, site] / stream.demand.sum()
    each = np.arange(len(routing.plants))
    add.rows(len(each), ">=", 0, (plant, received, shares), (each, routing.xi, -1))


def _load_limits(stream: Stream, cutoff: float) -> Floats:
    """[plant, site]: the most that it receives in a plan that costs at most ``cutoff``."""
    unlimited = np.full_like(stream.unit_cost, np.inf)
    affordable = np.divide(cutoff, stream.unit_cost, out=unlimited, where=stream.unit_cost > 0)
    limits = np.minimum(stream.room * PROOF_FIT, affordable)
    limits[limits < stream.demand[stream.demand > 0].min()] = 0.0  # No point fits.
    if stream.is_direct:
        limits[:, stream.candidates :] *= np.eye(len(limits))  # No trip unloads at another plant.
    return limits
