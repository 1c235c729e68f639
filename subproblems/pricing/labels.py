"""Labelling in order of load: the trips of negative reduced cost between two facilities.

A label is a path with a cost, a load, the points that it remembers, and what it has gathered of subset rows. It
is dropped when its completion bound shows that it cannot end below zero, or when a label at the same point is no worse
whatever follows. Neither rule loses the least reduced cost, or the least reduced cost per unit of load.
"""

from typing import NamedTuple

import numpy as np

from subproblems.pricing.bounds import Bounds, ReducedArcs, in_units
from subproblems.pricing.dominance import NONE, Dominance, Kept, clear, is_dominated, keep, new_kept
from subproblems.pricing.network import FINER, Network, remembered
from subproblems.pricing.subset_rows import Penalties, serve, visit
from swiftcore.arrays import Floats, Ints
from swiftcore.compiled import inlined, int64, subkernel
from swiftcore.vectors import HIGHEST, WIDTH, add, below, filled, load, lowest_bit

LABEL = np.dtype(
    [
        ("cost", "f8"),
        ("gathered", "i8"),
        ("parent", "i4"),
        ("next", "i4"),  # Of the same load.
        ("point", "i4"),
        ("load", "i4"),
        ("memory", "u2"),
    ],
    align=True,
)


class Pair(NamedTuple):
    """The prices between two facilities. The completion bounds have the same, but for ``extra``."""

    first: Floats  # The reduced cost of starting at each point,
    prize: Floats  # less this for each visit,
    extra: Floats  # plus this, which is not negative,
    last: Floats  # plus this for ending there.
    unit: float  # Of the completion bounds.
    neighbourhoods: Ints  # They have all that the bounds remember.
    most_labels: int
    most_load: int  # Of a label.
    caution: float  # The share of what a label may yet pay that counts against it. Below 1, this is a heuristic.


class Workspace(NamedTuple):
    labels: np.ndarray
    waiting: Ints  # The first label of each load.
    kept: Kept
    best_cost: Floats  # The cheapest negative trip that ends at each point,
    best_label: Ints  # and its label.
    extra: Ints  # In units.
    promise: Floats  # The bound on the trips that start at each point.


def new_workspace(network: Network, labels: int) -> Workspace:
    n = len(network.weight)
    return Workspace(
        np.empty(labels + 2 * n, LABEL),
        np.zeros(network.capacity + 1, np.int64),
        new_kept(n, labels + 2 * n),
        np.zeros(n),
        np.zeros(n, np.int64),
        np.zeros(n + WIDTH, np.int16),
        np.zeros(n),
    )


@subkernel
def begin(network: Network, bounds: Bounds, penalties: Penalties, pair: Pair, space: Workspace) -> int:
    """Make a label for each first point that can begin a negative trip, and return their number."""
    count = 0
    space.waiting.fill(NONE)
    clear(space.kept)
    space.best_cost.fill(0.0)
    for point in range(len(network.weight)):
        space.extra[point], cost = in_units(pair.extra[point], pair.unit), pair.first[point] + pair.extra[point]
        if bounds.is_used[point] and cost + pair.unit * bounds.table[point, -1, network.levels] < 0:
            cost, gathered = cost - pair.prize[point], serve(penalties, point, 0)[0]
            count = _push(space, count, NONE, point, 0, gathered, network.load[point], cost)
    return count


@subkernel
def label(
    network: Network, arcs: ReducedArcs, bounds: Bounds, penalties: Penalties, pair: Pair, space: Workspace
) -> tuple[float, int]:
    """Return the most negative reduced cost per unit of load (0 if none, NaN if out of room), and the labels made."""
    count, ratio = begin(network, bounds, penalties, pair, space), 0.0
    for level in range(1, network.capacity + 1 if count else 0):
        at = space.waiting[level]
        while at != NONE:
            here = space.labels[at]
            if not _is_dominated(space, penalties, pair, here.point, here.memory, here.gathered, here.cost):
                if count > pair.most_labels:
                    return np.nan, count
                keep(space.kept, space.labels, penalties, Dominance(pair.unit, pair.caution), at)
                total = here.cost + pair.last[here.point]
                ratio = min(ratio, total / level)
                if total < space.best_cost[here.point]:
                    space.best_cost[here.point], space.best_label[here.point] = total, at
                count = extend(network, arcs, bounds, penalties, pair, space, at, count)
            at = int64(here.next)
    return ratio, count


@inlined
def _is_dominated(
    space: Workspace, penalties: Penalties, pair: Pair, point: int, memory: int, gathered: int, cost: float
) -> bool:
    rule = Dominance(pair.unit, pair.caution)
    return is_dominated(space.kept, space.labels, penalties, rule, int64(point), int64(memory), gathered, cost)


@inlined
def _push(
    space: Workspace, count: int, parent: int, point: int, memory: int, gathered: int, level: int, cost: float
) -> int:
    new = space.labels[count]
    new.cost, new.gathered, new.parent, new.point, new.memory, new.load = cost, gathered, parent, point, memory, level
    new.next, space.waiting[level] = space.waiting[level], count
    return count + 1


@inlined
def extend(
    network: Network,
    arcs: ReducedArcs,
    bounds: Bounds,
    penalties: Penalties,
    pair: Pair,
    space: Workspace,
    at: int,
    count: int,
) -> int:
    """Heads are sifted by the coarse bounds, 32 at a time, before any is looked at closely."""
    here, n, stride = space.labels[at], len(network.weight), arcs.rounded.shape[1]
    tail, room, memories = int64(here.point), network.capacity - here.load >> FINER, bounds.table.shape[1]
    limit = in_units(-here.cost, pair.unit) + 1
    for first in range(0, n, WIDTH):
        reach = add(load(arcs.rounded, tail * stride + first), load(space.extra, first))
        reach = add(reach, load(bounds.coarse, (room >> bounds.shift) * stride + first))
        heads = below(reach, filled(limit)) if limit <= HIGHEST else (1 << min(WIDTH, n - first)) - 1
        while heads:
            head, heads = first + lowest_bit(heads), heads & (heads - 1)
            if head >= n or here.load + network.load[head] > pair.most_load or here.memory & network.bit_of[tail, head]:
                continue
            cost = here.cost + arcs.exact[tail, head] + pair.extra[head]
            if not (bounds.is_used[head] and cost + pair.unit * bounds.table[head, -1, room] < 0):
                continue
            memory = remembered(network, tail, head, here.memory) & pair.neighbourhoods[head]
            if cost + pair.unit * bounds.table[head, ~memory & (memories - 1), room] >= 0:
                continue  # Without the head's penalty: a floor under the bound may count its fractions too.
            gathered, penalty = visit(penalties, tail, head, here.gathered)
            cost += penalty - pair.prize[head]
            if not _is_dominated(space, penalties, pair, head, memory, gathered, cost):
                count = _push(space, count, at, head, memory, gathered, here.load + network.load[head], cost)
    return count


@subkernel
def dive(
    network: Network, arcs: ReducedArcs, bounds: Bounds, penalties: Penalties, pair: Pair, space: Workspace, tries: int
) -> int:
    """A heuristic for when there are too many labels: follow the bounds greedily from the best first points.

    It leaves its trips where labelling does, and returns the labels made.
    """
    n, count, memories = len(network.weight), 0, bounds.table.shape[1]
    for point in range(n):
        best = pair.first[point] + pair.extra[point] + pair.unit * bounds.table[point, -1, network.levels]
        space.best_cost[point], space.promise[point] = 0.0, best if bounds.is_used[point] else 0.0
    for _ in range(tries):
        point = int(np.argmin(space.promise))
        if space.promise[point] >= 0 or count + network.levels >= len(space.labels):
            break
        cost, space.promise[point] = pair.first[point] + pair.extra[point] - pair.prize[point], 0.0
        count = _push(space, count, NONE, point, 0, serve(penalties, point, 0)[0], network.load[point], cost)
        while point != NONE:
            here, space.promise[point] = space.labels[count - 1], 0.0  # A dive from here would find much the same.
            tail, room, best = (
                int64(here.point),
                network.capacity - here.load >> FINER,
                here.cost + pair.last[here.point],
            )
            if best < space.best_cost[tail]:
                space.best_cost[tail], space.best_label[tail] = best, count - 1
            point, best, stride = NONE, min(best, 0.0), arcs.rounded.shape[1]
            for first in range(0, n, WIDTH):
                reach = add(
                    load(arcs.rounded, tail * stride + first),
                    load(bounds.coarse, (room >> bounds.shift) * stride + first),
                )
                heads = below(reach, filled(in_units(best - here.cost, pair.unit)))
                while heads:
                    head, heads = first + lowest_bit(heads), heads & (heads - 1)
                    if (
                        here.load + network.load[head] <= network.capacity
                        and not here.memory & network.bit_of[tail, head]
                    ):
                        memory = remembered(network, tail, head, here.memory) & pair.neighbourhoods[head]
                        way = (
                            here.cost
                            + arcs.exact[tail, head]
                            + pair.extra[head]
                            + visit(penalties, tail, head, here.gathered)[1]
                        )
                        if way + pair.unit * bounds.table[head, ~memory & (memories - 1), room] < best:
                            point, cost = head, way - pair.prize[head]
                            best = way + pair.unit * bounds.table[head, ~memory & (memories - 1), room]
            if point != NONE:
                memory = remembered(network, tail, point, here.memory) & pair.neighbourhoods[point]
                gathered, level = visit(penalties, tail, point, here.gathered)[0], here.load + network.load[point]
                count = _push(space, count, count - 1, point, memory, gathered, level, cost)
    return count
