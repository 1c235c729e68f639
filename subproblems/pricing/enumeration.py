"""Listing every trip between two facilities whose reduced cost is below a gap (Baldacci et al., 2008).

A path is left out if the same points in another order cost less. Any plan can have each trip put in its best order,
which is never left out for that reason, and it then costs no more. So a bound on the plans of listed trips holds for
all plans.
"""

from typing import NamedTuple

import numpy as np

from subproblems.pricing.bounds import Bounds, ReducedArcs
from subproblems.pricing.dominance import NONE
from subproblems.pricing.labels import Pair, Workspace, begin, extend
from subproblems.pricing.network import Network
from subproblems.pricing.subset_rows import Penalties
from swiftcore.arrays import Floats, Ints
from swiftcore.compiled import int64, kernel, subkernel
from swiftcore.problem import Stream

_SLACK = 1e-12  # Of a plan's cost. An order that saves more is the cheaper one however its arcs are summed.
_PATH = np.dtype([("key", "i8"), ("cost", "f8"), ("place", "i4"), ("is_dearer", "?")], align=True)  # Its true cost.


class TripListing(NamedTuple):
    costs: Floats  # ``Stream.small``
    demand: Floats
    capacity: float
    slack: float
    start: int  # Nodes.
    end: int
    path: Ints  # Room for one, backwards.
    nodes: Ints  # Packed trips.
    key: Ints  # [point]: random. Those of a path's points sum to its own.
    of_labels: np.ndarray
    table: Ints  # By key: the label of the cheapest path that ends at a point after some others.
    marks: Ints  # [point]


def new_listing(stream: Stream, limit: float, nodes: int, labels: int) -> TripListing:
    """For plans that cost no more than the limit."""
    labels += 2 * stream.n
    return TripListing(
        costs=stream.small,
        demand=stream.demand,
        capacity=stream.trip_load,
        slack=_SLACK * limit,
        start=0,
        end=0,
        path=np.zeros(stream.longest_trip + 3, np.int64),
        nodes=np.empty(nodes, np.int32),
        key=np.random.default_rng(0).integers(1 << 48, size=stream.n),
        of_labels=np.empty(labels, _PATH),
        table=np.full(1 << labels.bit_length(), NONE, np.int32),
        marks=np.zeros(stream.n, np.int64),
    )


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
    """The gap must be taken off ``pair.first``. Return the nodes written (-1 if out of room), and the labels made.

    Labels come by their number of stops, so those with the same points have all met before one is extended.
    """
    count, at, written, path = begin(network, bounds, penalties, pair, space), 0, 0, listing.path
    path[0] = listing.end
    for new in range(count):
        _enter(space, listing, new)
    while at < count and written >= 0:
        size = 0 if listing.of_labels[at].is_dearer else _trace(space, at, listing)
        if count > pair.most_labels or written + size > len(listing.nodes):
            written = -1
        elif size and not _has_cheaper_order(listing, path[1:size]):
            if space.labels[at].cost + pair.last[path[1]] < 0 and not _has_cheaper_order(listing, path[:size]):
                for stop in range(size):
                    listing.nodes[written + stop] = path[size - 1 - stop]
                written += size
            before, count = count, extend(network, arcs, bounds, penalties, pair, space, at, count)
            for new in range(before, count):
                _enter(space, listing, new)
        at += 1
    for label in range(count):
        listing.table[listing.of_labels[label].place] = NONE
    return written, count


@subkernel
def _enter(space: Workspace, listing: TripListing, label: int) -> None:
    """Of two paths to one point through the same others, mark one that is plainly the dearer."""
    own, point, parent = listing.of_labels[label], space.labels[label].point, int64(space.labels[label].parent)
    own.key, own.cost, own.is_dearer = listing.key[point], listing.costs[listing.start, point], False
    if parent != NONE:
        own.key += listing.of_labels[parent].key
        own.cost = listing.of_labels[parent].cost + listing.costs[space.labels[parent].point, point]
    own.place = (own.key + (listing.key[point] >> 7)) & len(listing.table) - 1
    rival = int64(listing.table[own.place])
    if rival != NONE and listing.of_labels[rival].key == own.key and _have_same_points(space, listing, label, rival):
        other = listing.of_labels[rival]
        own.is_dearer = other.cost + listing.slack < own.cost
        other.is_dearer = own.cost + listing.slack < other.cost
    if not own.is_dearer:
        listing.table[own.place] = label


@subkernel
def _have_same_points(space: Workspace, listing: TripListing, label: int, other: int) -> bool:
    """And the same last one."""
    are_same = space.labels[label].point == space.labels[other].point
    for at, sign in ((label, 1), (other, -1)):
        while at != NONE:
            listing.marks[space.labels[at].point] += sign
            at = int64(space.labels[at].parent)
    for at in (label, other):
        while at != NONE:
            are_same &= listing.marks[space.labels[at].point] == 0
            listing.marks[space.labels[at].point] = 0
            at = int64(space.labels[at].parent)
    return are_same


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
def _has_cheaper_order(listing: TripListing, path: Ints) -> bool:
    """Of a path that is written backwards: by moving its last inner stop, or one into its place, or by a reversal."""
    costs, slack = listing.costs, listing.slack
    last, inner, along, against = path[0], path[1], 0.0, 0.0
    for at in range(2, len(path) - 1):
        before, stop, after = path[at + 1], path[at], path[at - 1]
        along, against = along + costs[stop, after], against + costs[after, stop]
        ends = costs[before, stop] + costs[inner, last]
        if costs[before, inner] + against + costs[stop, last] + slack < ends + along:
            return True
        moved = costs[before, inner] + costs[inner, stop] + costs[path[2], last]
        if moved + slack < ends + costs[path[2], inner]:
            return True
        if costs[before, after] + costs[inner, stop] + costs[stop, last] + slack < ends + costs[stop, after]:
            return True
    return False
