"""The ng-neighbourhoods, which grow where the LP's solution has cycles (Roberti and Mingozzi, 2014).

Each is a word with a bit for each neighbour in the ``Network``. Any are valid, since a trip of a plan has no cycle.
Small ones keep labelling quick, and leave the LP with prices under which the completion bounds are good.
"""

import numpy as np

from subproblems.paths import Paths
from subproblems.pricing.network import Network, remembered
from swiftcore.arrays import Bools, Ints
from swiftcore.compiled import int64, kernel, subkernel


def with_first(network: Network, neighbourhoods: Ints | None) -> Ints:
    """These, with the neighbours that completion bounds remember."""
    first = np.full(len(network.weight), network.memories - 1)
    return first if neighbourhoods is None else first | neighbourhoods


def allows(network: Network, neighbourhoods: Ints, trips: Paths) -> Bools:
    """Whether each trip never returns to a point that it remembers."""
    is_allowed = np.ones(trips.size, dtype=bool)
    _check(network, neighbourhoods, trips, is_allowed)
    return is_allowed


def grown(network: Network, neighbourhoods: Ints, trips: Paths, most: int) -> Ints:
    """Against the cycles of these trips in turn, as far as no neighbourhood gets more than so many points."""
    neighbourhoods = neighbourhoods.copy()
    _grow(network, neighbourhoods, trips, most, np.full(len(neighbourhoods), -1))
    return neighbourhoods


def listed(network: Network, neighbourhoods: Ints) -> Ints:
    """[point, rank]: the nearest first. The point itself fills its line."""
    is_in = neighbourhoods[:, None] >> np.arange(network.neighbours.shape[1]) & 1 == 1
    points = np.where(is_in, network.neighbours, np.arange(len(is_in))[:, None])
    return np.take_along_axis(points, np.argsort(~is_in, axis=1, kind="stable"), axis=1)[:, : is_in.sum(axis=1).max()]


@kernel
def _check(network: Network, neighbourhoods: Ints, trips: Paths, is_allowed: Bools) -> None:
    for trip in range(len(is_allowed)):
        memory = 0
        for at in range(trips.first[trip] + 2, trips.first[trip + 1] - 1):
            tail, head = int64(trips.nodes[at - 1]), int64(trips.nodes[at])
            is_allowed[trip] &= memory & network.bit_of[tail, head] == 0
            memory = remembered(network, tail, head, memory) & neighbourhoods[head]


@kernel
def _grow(network: Network, neighbourhoods: Ints, trips: Paths, most: int, seen_at: Ints) -> None:
    for trip in range(len(trips.unloading)):
        for at in range(trips.first[trip] + 1, trips.first[trip + 1] - 1):
            point = int64(trips.nodes[at])
            if seen_at[point] > trips.first[trip]:
                _remember(network, neighbourhoods, point, trips.nodes[seen_at[point] + 1 : at], most)
            seen_at[point] = at


@subkernel
def _remember(network: Network, neighbourhoods: Ints, point: int, cycle: Ints, most: int) -> None:
    """At all stops of the cycle, or at none."""
    for stop in cycle:
        size, bits = 0, neighbourhoods[stop] | network.bit_of[stop, point]
        while bits:
            size, bits = size + 1, bits & (bits - 1)
        if size > most or not network.bit_of[stop, point]:
            return
    for stop in cycle:
        neighbourhoods[stop] |= network.bit_of[stop, point]
