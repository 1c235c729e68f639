"""Between a collection route and its trips. A trip is a tuple of nodes: facility, points, facility."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import networkx as nx

Trip = tuple[int, ...]


def trips_of(collection: Sequence[int], points: int) -> list[Trip]:
    visits = [at for at, node in enumerate(collection) if node >= points]
    return [tuple(collection[first : last + 1]) for first, last in pairwise(visits)]


def chain(trips: Iterable[Trip]) -> tuple[int, ...]:
    """Put trips in an order in which each starts where the last one ended. Such an order must exist."""
    graph = nx.MultiDiGraph((trip[0], trip[-1], trip) for trip in trips)
    ordered = [trip for _, _, trip in nx.eulerian_path(graph, keys=True)]
    return (ordered[0][0], *(node for trip in ordered for node in trip[1:]))
