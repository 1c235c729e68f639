"""Between a collection route and its trips. A trip is a tuple of nodes: facility, points, facility."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np

from swiftcore.arrays import Floats, Ints
from swiftcore.checker import FIT
from swiftcore.problem import PLAN_FIT, Routes, Stream
from swiftcore.transfer import Haul, fits, routes_with

Trip = tuple[int, ...]


def trips_of(collection: Sequence[int], points: int) -> list[Trip]:
    visits = [at for at, node in enumerate(collection) if node >= points]
    return [tuple(collection[first : last + 1]) for first, last in pairwise(visits) if last > first + 1]


def packed(trips: Iterable[Trip]) -> Ints:
    """Trips end to end in one array, which is far quicker to send and to save."""
    return np.array([node for trip in trips for node in trip], dtype=np.int32)


def unpacked(nodes: Ints, points: int) -> list[Trip]:
    listed, ends = nodes.tolist(), np.flatnonzero(nodes >= points).reshape(-1, 2).tolist()
    return [tuple(listed[first : last + 1]) for first, last in ends]


def follow(tails: Ints, heads: Ints, stops: int) -> list[Trip]:
    """The paths that these arcs form between unloading sites, which are the nodes from ``stops`` on."""
    arcs = list(zip(tails.tolist(), heads.tolist()))
    following, paths = dict(arcs), [list(arc) for arc in arcs if arc[0] >= stops]
    for path in paths:
        while path[-1] < stops:
            path.append(following[path[-1]])
    return list(map(tuple, paths))


def trimmed(stream: Stream, trips: Iterable[Trip]) -> list[Trip]:
    """Trips of another scenario, without the last points of those that this one would overload."""
    kept = []
    for start, *points, end in trips:
        count = np.searchsorted(np.cumsum(stream.demand[points]), stream.trip_capacity * PLAN_FIT, side="right")
        kept.append((start, *points[: max(1, int(count))], end))
    return kept


def stock_of(stream: Stream, trips: Sequence[Trip]) -> Floats:
    """The load that each facility receives."""
    loads = [stream.demand[list(trip[1:-1])].sum() for trip in trips]
    return np.bincount([trip[-1] - stream.n for trip in trips], loads, stream.m)


def routes_of(stream: Stream, trips: Sequence[Trip], hauls: Iterable[Haul], fit: float = FIT) -> list[Routes]:
    """Chain the trips, and add each haul, unless a vehicle would be overloaded."""
    collection = tuple(node for trip in trips for node in trip) if stream.is_closed else chain(trips)
    options = (routes_with(stream, collection, haul) for haul in hauls)
    return [routes for routes in options if fits(stream, routes, fit)]


def chain(trips: Iterable[Trip]) -> tuple[int, ...]:
    """Put trips in an order in which each starts where the last one ended. Such an order must exist."""
    import networkx as nx  # It takes a while to import, and the first plan does not need it.

    graph = nx.MultiDiGraph((trip[0], trip[-1], trip) for trip in trips)
    ordered = [trip for _, _, trip in nx.eulerian_path(graph, keys=True)]
    return (ordered[0][0], *(node for trip in ordered for node in trip[1:]))


def pieces(arcs: Iterable[tuple[int, int]]) -> list[list[int]]:
    """The nodes of each connected part."""
    import networkx as nx

    return [sorted(piece) for piece in nx.connected_components(nx.Graph(arcs))]
