"""What moving an open facility to another site would add to routes that keep their trips and tours.

It is an estimate, which ranks designs for the search and proves nothing.
"""

import numpy as np

from swiftcore.arrays import Floats
from swiftcore.problem import Routes, Stream


def relocation_costs(stream: Stream, routes: Routes) -> Floats:
    """[facility, site]. The rows of closed facilities are zero."""
    costs = _of_trips(stream, routes) + _of_tours(stream, routes)
    return costs - costs.diagonal()[:, None]


def _of_trips(stream: Stream, routes: Routes) -> Floats:
    """A trip that returns to where it began may enter its cycle of points anywhere. Any other keeps its order."""
    n, nodes = stream.n, np.array(routes.collection)
    visits, points = np.flatnonzero(nodes >= n), nodes[nodes < n]
    offsets, facilities = visits - np.arange(len(visits)), nodes[visits] - n
    firsts, lasts = offsets[:-1], offsets[1:] - 1
    following = np.roll(points, -1)
    following[lasts] = points[firsts]
    arcs = stream.small[points, n:], stream.small[n:, following].T, stream.small[points, following][:, None]
    arriving, leaving, direct = (np.minimum(each, stream.ceiling) for each in arcs)
    direct[points == following] = 0.0
    returns = (facilities[:-1] == facilities[1:])[:, None]
    detours, costs = np.minimum.reduceat(arriving + leaving - direct, firsts), np.zeros((stream.m, stream.m))
    np.add.at(costs, facilities[:-1], np.where(returns, detours, leaving[lasts]))
    np.add.at(costs, facilities[1:], np.where(returns, 0.0, arriving[lasts]))
    return costs


def _of_tours(stream: Stream, routes: Routes) -> Floats:
    """The site takes the best place in the facility's tour."""
    m, large = stream.m, np.minimum(stream.large, stream.ceiling)
    plant, costs = m + routes.plant, np.zeros((m, m))
    np.fill_diagonal(large, 0.0)
    for tour in routes.tours:
        for facility in tour:
            others = [stop for stop in tour if stop != facility]
            tails, heads = [plant, *others], [*others, plant]
            costs[facility] = (large[tails, :m] + large[:m, heads].T - large[tails, heads][:, None]).min(axis=0)
    return costs
