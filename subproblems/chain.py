"""Between a collection route and its trips. A trip is a tuple of nodes: facility, points, facility."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import networkx as nx
import numpy as np

from swiftcore.arrays import Floats, Ints
from swiftcore.problem import PLAN_FIT, Routes, Stream

Trip = tuple[int, ...]


def trips_of(collection: Sequence[int], points: int) -> list[Trip]:
    visits = [at for at, node in enumerate(collection) if node >= points]
    return [tuple(collection[first : last + 1]) for first, last in pairwise(visits)]


def follow(tails: Ints, heads: Ints, stops: int) -> list[Trip]:
    """The paths that these arcs form between unloading sites, which are the nodes from ``stops`` on."""
    arcs = list(zip(tails.tolist(), heads.tolist()))
    following, paths = dict(arcs), [list(arc) for arc in arcs if arc[0] >= stops]
    for path in paths:
        while path[-1] < stops:
            path.append(following[path[-1]])
    return list(map(tuple, paths))


def stock_of(stream: Stream, trips: Sequence[Trip]) -> Floats:
    """The load that each facility receives."""
    return np.bincount([trip[-1] - stream.n for trip in trips], _loads(stream, trips), stream.m)


def _loads(stream: Stream, trips: Sequence[Trip]) -> list[float]:
    return [float(stream.demand[list(trip[1:-1])].sum()) for trip in trips]


def routes_of(stream: Stream, plant: int, trips: Sequence[Trip], tours: tuple[tuple[int, ...], ...]) -> Routes | None:
    """Chain the trips, unless they or the tours overload a vehicle."""
    stock = stock_of(stream, trips)
    if max(_loads(stream, trips)) > stream.trip_capacity * PLAN_FIT:
        return None
    if max(stock[list(tour)].sum() for tour in tours) > stream.large_capacity * PLAN_FIT:
        return None
    return stream.routes(plant, chain(trips), tours)


def chain(trips: Iterable[Trip]) -> tuple[int, ...]:
    """Put trips in an order in which each starts where the last one ended. Such an order must exist."""
    graph = nx.MultiDiGraph((trip[0], trip[-1], trip) for trip in trips)
    ordered = [trip for _, _, trip in nx.eulerian_path(graph, keys=True)]
    return (ordered[0][0], *(node for trip in ordered for node in trip[1:]))
