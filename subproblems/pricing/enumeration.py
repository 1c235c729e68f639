"""TripListing every trip between two facilities whose reduced cost is below a gap (Baldacci et al., 2008).

A path is left out if the same points in another order cost less. Any plan can have its trips reordered until none is
left out for that reason, and it then costs no more. So a bound on the plans of listed trips holds for all plans.
"""

from typing import NamedTuple

from subproblems.pricing.bounds import Bounds, ReducedArcs
from subproblems.pricing.labels import NONE, Pair, Workspace, begin, extend
from subproblems.pricing.network import Network
from subproblems.pricing.subset_rows import Penalties
from swiftcore.arrays import Floats, Ints
from swiftcore.compiled import int64, kernel, subkernel

_CHEAPER = 1 - 1e-9  # By more than rounding.


class TripListing(NamedTuple):
    costs: Floats  # ``Stream.small``
    demand: Floats
    capacity: float
    start: int  # Nodes.
    end: int
    path: Ints  # Room for one, backwards.
    nodes: Ints  # Packed trips.


@kernel
def list_trips(
    network: Network,
    arcs: ReducedArcs,
    bounds: Bounds,
    penalties: Penalties,
    pair: Pair,
    space: Workspace,
    listing: TripListing,
) -> tuple[int, int]:
    """The gap must be taken off ``pair.first``. Return the nodes written (-1 if out of room), and the labels made."""
    count, at, written, path = begin(network, bounds, penalties, pair, space), 0, 0, listing.path
    path[0] = listing.end
    while at < count:
        size = _trace(space, at, listing)
        if count > pair.most_labels or written + size > len(listing.nodes):
            return -1, count
        if size and not _has_cheaper_order(listing.costs, path[1:size]):
            if space.labels[at].cost + pair.last[path[1]] < 0 and not _has_cheaper_order(listing.costs, path[:size]):
                for stop in range(size):
                    listing.nodes[written + stop] = path[size - 1 - stop]
                written += size
            count = extend(network, arcs, bounds, penalties, pair, space, at, count)
        at += 1
    return written, count


@subkernel
def _trace(space: Workspace, at: int, listing: TripListing) -> int:
    """Write a label's trip backwards, and return its length. Zero if it repeats its last point or is overloaded."""
    size, load, path = 1, 0.0, listing.path
    while at != NONE:
        point, at = space.labels[at].point, int64(space.labels[at].parent)
        if size > 1 and point == path[1]:
            return 0
        path[size], size, load = point, size + 1, load + listing.demand[point]
    path[size] = listing.start
    return size + 1 if load <= listing.capacity else 0


@subkernel
def _has_cheaper_order(costs: Floats, path: Ints) -> bool:
    """Of a path that is written backwards: by moving its last inner stop, or one into its place, or by a reversal."""
    last, inner, along, against = path[0], path[1], 0.0, 0.0
    for at in range(2, len(path) - 1):
        before, stop, after = path[at + 1], path[at], path[at - 1]
        along, against = along + costs[stop, after], against + costs[after, stop]
        ends = costs[before, stop] + costs[inner, last]
        if costs[before, inner] + against + costs[stop, last] < _CHEAPER * (ends + along):
            return True
        moved = costs[before, inner] + costs[inner, stop] + costs[path[2], last]
        if moved < _CHEAPER * (ends + costs[path[2], inner]):
            return True
        if costs[before, after] + costs[inner, stop] + costs[stop, last] < _CHEAPER * (ends + costs[stop, after]):
            return True
    return False
