"""Labelling in order of load: the cheapest relaxed trips under one set of prizes, in one direction.

A label is a path with a cost, a load and a memory. It is dropped when a label at the same point has no more of
any of the three, or when the other direction has shown that it cannot be completed below zero. Neither rule
loses the least reduced cost, or the least reduced cost per unit of load.
"""

from typing import NamedTuple

import numpy as np

from subproblems.pricing.network import BLOCK, Network
from swiftcore.arrays import Floats, Ints
from swiftcore.compiled import inlined, kernel, subkernel

NONE = -1
BY_FAR_ARC = -2  # A parent that is looked up only if the path is traced.

LABEL = np.dtype([("cost", "f8"), ("parent", "i4"), ("next", "i4"), ("point", "i4"), ("memory", "i2"), ("load", "i2")])


class Arcs(NamedTuple):
    """Reduced costs between points, in one direction."""

    close: Floats
    far: Floats  # [tail, position of the head in blocks]. Infinite on close arcs.
    far_least: Floats  # [tail, block]


class Question(NamedTuple):
    first: Floats  # The reduced cost of starting at each point,
    prize: Floats  # less this for each visit,
    last: Floats  # plus this for ending there.
    rest: Floats  # [room left >> shift, point]: no more than the cheapest way to finish. No rows if unknown.
    shift: int
    kept: int  # The bits of memory that labels keep. Fewer give a weaker relaxation.
    compared: int  # The bits that dominance looks at. With fewer than ``kept``, labelling is only a heuristic.
    margin: float  # By how much a label must beat the others. Above 0, labelling is only a heuristic.


class Workspace(NamedTuple):
    labels: np.ndarray
    waiting: Ints  # The first label of each load.
    least: Floats  # [point, memory]: the cheapest label so far that remembers no more.
    cheapest: Floats  # At each point, so far.
    far_cost: Floats  # The cheapest arrival without memory so far, by position in blocks,
    far_seen: Floats  # and what that was when last looked at.
    far_most: Floats  # No arrival in a block is of use unless it costs less.
    far_changed: Ints
    best_cost: Floats  # The cheapest negative trip that ends at each point,
    best_label: Ints  # and its label.


def new_arcs(network: Network) -> Arcs:
    n = len(network.weight)
    blocks = -(-n // BLOCK)
    return Arcs(np.zeros(len(network.close_to)), np.full((n, blocks * BLOCK), np.inf), np.zeros((n, blocks)))


def new_workspace(network: Network, labels: int) -> Workspace:
    n = len(network.weight)
    blocks = -(-n // BLOCK)
    return Workspace(
        labels=np.empty(labels, LABEL),
        waiting=np.zeros(network.levels + 1, np.int64),
        least=np.full((n, network.close_memory.shape[1]), np.inf),
        cheapest=np.zeros(n),
        far_cost=np.zeros(blocks * BLOCK),
        far_seen=np.zeros(n),
        far_most=np.zeros(blocks),
        far_changed=np.zeros(blocks, np.int64),
        best_cost=np.zeros(n),
        best_label=np.zeros(n, np.int64),
    )


@kernel
def set_arcs(network: Network, costs: Floats, arcs: Arcs) -> None:
    n = len(network.weight)
    for tail in range(n):
        for arc in range(network.close_from[tail], network.close_from[tail + 1]):
            arcs.close[arc] = costs[tail, network.close_to[arc]]
            costs[tail, network.close_to[arc]] = np.inf
        for block in range(arcs.far_least.shape[1]):
            arcs.far_least[tail, block] = np.inf
        for at in range(n):
            arcs.far[tail, at] = costs[tail, network.in_blocks[at]]
            arcs.far_least[tail, at // BLOCK] = min(arcs.far_least[tail, at // BLOCK], arcs.far[tail, at])
        for arc in range(network.close_from[tail], network.close_from[tail + 1]):
            costs[tail, network.close_to[arc]] = arcs.close[arc]


@kernel
def label(network: Network, arcs: Arcs, question: Question, space: Workspace, arriving: Floats) -> float:
    """Return the most negative reduced cost per unit of weight, 0 if there is none, or NaN if out of room.

    ``arriving[load >> shift, point]``, if it has rows, gets the cheapest way to reach a point after at most that
    load. The other direction uses it as ``rest``.
    """
    _reset(network, question, space, arriving)
    count, ratio = _offer_far(network, question, space, 0, 0), 0.0
    for load in range(1, network.levels + 1):
        if space.waiting[load] == NONE:
            continue
        _settle(space, load, question.compared, question.margin)
        at = space.waiting[load]
        while at != NONE:
            here = space.labels[at]
            if count + 2 * len(network.weight) > len(space.labels):
                _fill(space.cheapest, 0.0)  # So that the next call clears every row of the dominance table.
                return np.nan
            if here.cost <= space.least[here.point, here.memory & question.compared]:
                total = here.cost + question.last[here.point]
                ratio = min(ratio, total / load)
                if total < space.best_cost[here.point]:
                    space.best_cost[here.point], space.best_label[here.point] = total, at
                if here.cost <= space.least[here.point, question.compared] and here.cost < space.cheapest[here.point]:
                    _extend_far(network, arcs, question, space, at, arriving)
                count = _extend_close(network, arcs, question, space, at, count)
            at = here.next
        count = _offer_far(network, question, space, load, count)
    for row in range(1, len(arriving)):
        for point in range(arriving.shape[1]):
            earlier, now = arriving[row - 1, point], arriving[row, point]
            arriving[row, point] = earlier if earlier < now else now
    return ratio


@subkernel
def _reset(network: Network, question: Question, space: Workspace, arriving: Floats) -> None:
    _fill(space.far_cost, -np.inf)
    for point in range(len(network.weight)):
        if space.cheapest[point] < np.inf:
            _fill(space.least[point], np.inf)
        space.cheapest[point], space.far_seen[point], space.best_cost[point] = np.inf, np.inf, 0.0
        space.far_cost[point] = question.first[network.in_blocks[point]]
    for row in range(len(arriving)):
        _fill(arriving[row], np.inf)
    _fill(space.waiting, NONE)
    _fill(space.far_changed, 1)


@inlined
def _fill(values: np.ndarray, value: float) -> None:
    for at in range(len(values)):
        values[at] = value


@inlined
def _settle(space: Workspace, load: int, compared: int, margin: float) -> None:
    """Enter the labels of one load in the dominance table, and unlink those that are already dominated."""
    at, kept = space.waiting[load], NONE
    while at != NONE:
        here = space.labels[at]
        following, cost, least = np.int64(here.next), here.cost, space.least[here.point]
        own = memory = here.memory & compared
        if cost + margin < least[own]:
            while memory <= compared:
                known = least[np.uint64(memory)]
                least[np.uint64(memory)] = cost if cost < known else known
                memory = (memory + 1) | own
            here.next, kept = kept, at
        at = following
    space.waiting[load] = kept


@inlined
def _push(space: Workspace, count: int, parent: int, point: int, memory: int, load: int, cost: float) -> int:
    new = space.labels[count]
    new.cost, new.parent, new.point, new.memory, new.load = cost, parent, point, memory, load
    new.next, space.waiting[load] = space.waiting[load], count
    return count + 1


@inlined
def _extend_close(network: Network, arcs: Arcs, question: Question, space: Workspace, at: int, count: int) -> int:
    here, bounded = space.labels[at], len(question.rest) > 0
    for arc in range(network.close_from[here.point], network.close_from[here.point + 1]):
        point = network.close_to[arc]
        load = here.load + network.weight[point]
        if load > network.levels or here.memory & network.close_bit[arc]:
            continue
        cost = here.cost + arcs.close[arc] - question.prize[point]
        if bounded and not cost + question.rest[(network.levels - load) >> question.shift, point] < 0:
            continue
        memory = network.close_memory[arc, here.memory] & question.kept
        if cost + question.margin < space.least[point, memory & question.compared]:
            count = _push(space, count, at, point, memory, load, cost)
    return count


@inlined
def _extend_far(network: Network, arcs: Arcs, question: Question, space: Workspace, at: int, arriving: Floats) -> None:
    """A far arc wipes the memory, so only a label that is the cheapest at its point needs to take it."""
    tail, cost = space.labels[at].point, space.labels[at].cost
    space.cheapest[tail] = cost
    if len(arriving):
        arriving[(space.labels[at].load - network.weight[tail]) >> question.shift, tail] = cost + question.prize[tail]
    for block in range(len(space.far_most)):
        if cost + arcs.far_least[tail, block] < space.far_most[block]:
            space.far_changed[block] = 1
            for k in range(BLOCK):
                head = np.uint64(block * BLOCK + k)  # Unsigned indices let the loop be vectorised.
                offer, known = cost + arcs.far[tail, head], space.far_cost[head]
                space.far_cost[head] = offer if offer < known else known


@inlined
def _offer_far(network: Network, question: Question, space: Workspace, load: int, count: int) -> int:
    """Make labels of the arrivals without memory that became cheaper at this load."""
    for block in range(len(space.far_most)):
        if not space.far_changed[block]:
            continue
        space.far_changed[block], space.far_most[block] = 0, -np.inf
        for at in range(block * BLOCK, min(len(network.weight), (block + 1) * BLOCK)):
            point, cost = network.in_blocks[at], space.far_cost[at]
            room = network.levels - load - network.weight[point]
            if room < 0:
                continue
            # With more load there is less room, so an arrival that is useless now stays useless.
            limit = (
                question.prize[point] - question.rest[room >> question.shift, point] if len(question.rest) else np.inf
            )
            if cost < space.far_seen[at] and cost < limit:
                parent = BY_FAR_ARC if load else NONE
                count = _push(space, count, parent, point, 0, network.levels - room, cost - question.prize[point])
            space.far_seen[at] = cost
            space.far_most[block] = max(space.far_most[block], min(cost, limit))
    return count


@kernel
def trace(network: Network, arcs: Arcs, position: Ints, space: Workspace, ends: Ints, paths: Ints) -> None:
    """Write the best path to each of ``ends`` in a row of ``paths``, from its last point back, closed by NONE."""
    for row in range(len(ends)):
        at, length = space.best_label[ends[row]], 0
        while at != NONE:
            here = space.labels[at]
            paths[row, length] = here.point
            length += 1
            at = np.int64(here.parent)
            if at == BY_FAR_ARC:
                at = _far_parent(arcs, space, position[here.point], here.load - network.weight[here.point])
        paths[row, length] = NONE


@subkernel
def _far_parent(arcs: Arcs, space: Workspace, head: int, load: int) -> int:
    best, parent, at = np.inf, NONE, space.waiting[load]
    while at != NONE:
        cost = space.labels[at].cost + arcs.far[space.labels[at].point, head]
        if cost < best:
            best, parent = cost, at
        at = np.int64(space.labels[at].next)
    return parent
