"""What the sites' own capacities mean under either rule."""

import numpy as np

from swiftcore.arrays import Bools, Floats
from swiftcore.problem import Stream


def holds_demand(stream: Stream, room: Floats) -> Bools:
    """For each of these sums of room, as a proof must allow for it."""
    return room >= stream.demand.sum()


def capacity_toll(stream: Stream) -> float:
    """About what a unit of load pays to go to another site, if some site can be full before its tour is."""
    if not (stream.room[:, stream.is_used] < stream.large_capacity).any():
        return 0.0
    round_trips = stream.small[: stream.n, stream.n :] + stream.small[stream.n :, : stream.n].T
    usual = np.median(np.minimum(round_trips[:, stream.is_used], stream.ceiling))
    return float(usual / stream.trip_capacity + np.ptp(stream.unit_cost))
