"""A bound on transfers that needs no table of tours, for any number of facilities.

Call the facility with the highest inflow price on a tour its head. The tour costs at least the shortest round trip
to its head, and is credited one large load at the head's price. Tours have different heads, and there are at least
``least_tours`` of them. So the cheapest such set of heads, a star around the plant, bounds the net cost of the tours.
"""

import numpy as np

from swiftcore.arrays import Bools, Floats
from swiftcore.problem import OpenSet, Stream


def net_round_trips(stream: Stream, inflow: Floats) -> Floats:
    """[facility, plant]: the least that a tour with this head costs, less its credit."""
    return stream.round_trips - stream.large_load * inflow[:, None]


def cheapest_star(net: Floats, least: int) -> tuple[Floats, Bools]:
    """For each column, the least sum of at least ``least`` entries, and which they are."""
    ranks = np.argsort(np.argsort(net, axis=0, kind="stable"), axis=0)
    heads = (ranks < least) | (net < 0)
    return net.sum(axis=0, where=heads), heads


def star_bounds(stream: Stream, facilities: OpenSet, inflow: Floats) -> Floats:
    """For each plant."""
    return cheapest_star(net_round_trips(stream, inflow)[list(facilities)], stream.least_tours)[0]


def star_row(stream: Stream, inflow: Floats, y: Floats, xi: Floats) -> tuple[Floats, Floats]:
    """Slopes for the facilities and the plants of a linear function below ``star_bounds``, tight near (y, xi).

    Add a toll to each head, and refund the tolls of all open facilities. Heads are open, so that costs no star more.
    The cheapest star among all facilities, with tolls, then depends on the plant alone.
    """
    net = net_round_trips(stream, inflow)
    mixed = net @ xi
    order = np.argsort(mixed, kind="stable")
    last = min(int((np.cumsum(y[order]) < stream.least_tours - 1e-6).sum()), len(y) - 1)
    tolls = np.maximum(0.0, max(0.0, mixed[order[last]]) - mixed)
    return -tolls, cheapest_star(net + tolls[:, None], stream.least_tours)[0]
