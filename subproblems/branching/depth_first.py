"""Every plan of listed trips with given tours, depth first: first the points and the end of each trip, then the starts.

Trips with the same points and the same end form a group. An item is a point, which needs exactly one group, or an open
facility, which needs at least one unless it is covered from the start. A plan's excess over the dual bound is at least
the sum of its trips' reduced costs, and of each tour's unused load at its toll. A branch ends once that reaches the
target.
"""

from typing import NamedTuple

import numpy as np

from swiftcore.arrays import Floats, Ints
from swiftcore.compiled import inlined, kernel, subkernel

MOST_ITEMS = 62  # They are the bits of one word.
UNITS = 1 << 24  # Of reduced cost in the gap. Whole numbers, rounded down, let the processor take several at once.
_NONE = 1 << 30
_MOST_STEPS_FOR_STARTS = 5_000_000

DEPTH, STEPS, FOUND = range(3)  # In ``Stack.state``.
DONE, GIVEN_UP = -1, -2  # Depths.


class Groups(NamedTuple):
    load: Floats
    end: Ints  # A position among the open facilities.
    first: Ints  # Each one's first trip. They are in the order of their reduced costs.
    start: Ints  # Of each trip,
    excess: Floats  # its reduced cost over its group's least,
    cost: Floats  # and its true cost.


class GivenTours(NamedTuple):
    points: int
    is_closed: bool
    tour_of: Ints  # [open facility]
    room: Floats  # [open facility]
    toll: Floats  # [tour]
    spare: float  # The load that all tours together leave unused.
    cost: float  # Of driving them.
    unit: float
    tie: float  # Once a plan is found, the target is its cost less this share.


class Stack(NamedTuple):
    """By depth, which is the number of groups chosen."""

    group: Ints  # [depth, entry]: those that are still possible,
    items: Ints
    reduced: Ints
    size: Ints  # and how many.
    point: Ints  # The bit of the one branched on.
    entry: Ints  # The next to try.
    covered: Ints
    bound: Floats
    room: Floats  # [depth, tour]
    chosen: Ints
    trip: Ints  # [chosen group], while starts are tried,
    sums: Floats  # with the excess and the cost before it.
    arrivals: Ints  # [open facility], less departures.
    best: Ints  # The trips of the last plan found.
    target: Floats  # One number.
    state: Ints


def new_stack(points: int, facilities: int, groups: int) -> Stack:
    depths = points + 1
    size, point, entry, covered, chosen, trip, best = np.zeros((7, depths), np.int64)
    return Stack(
        group=np.empty((depths, groups), np.int32),
        items=np.empty((depths, groups), np.int64),
        reduced=np.empty((depths, groups), np.int32),
        size=size,
        point=point,
        entry=entry,
        covered=covered,
        bound=np.zeros(depths),
        room=np.zeros((depths, facilities)),
        chosen=chosen,
        trip=trip,
        sums=np.zeros((depths, 2)),
        arrivals=np.zeros(facilities, np.int64),
        best=best,
        target=np.zeros(1),
        state=np.zeros(3, np.int64),
    )


@kernel
def search(groups: Groups, tours: GivenTours, stack: Stack, until: int) -> None:
    """Go on until that many steps are taken. At first, depth 0 holds all groups and has no point."""
    depth, everyone = stack.state[DEPTH], (1 << tours.points) - 1
    if not (stack.point[0] or _ascend(tours, stack, 0, 0.0)):
        depth = DONE
    while depth >= 0 and stack.state[STEPS] < until:
        entry, items = stack.entry[depth], stack.items[depth]
        while entry < stack.size[depth] and not items[entry] & stack.point[depth]:
            entry += 1
        if entry == stack.size[depth]:
            depth -= 1
            continue
        group = stack.group[depth, entry]
        stack.entry[depth], stack.chosen[depth] = entry + 1, group
        stack.covered[depth + 1] = stack.covered[depth] | items[entry]
        stack.bound[depth + 1] = stack.bound[depth] + tours.unit * stack.reduced[depth, entry]
        for tour in range(len(tours.toll)):
            stack.room[depth + 1, tour] = stack.room[depth, tour]
        stack.room[depth + 1, tours.tour_of[groups.end[group]]] -= groups.load[group]
        unused = _narrow(groups, tours, stack, depth + 1)
        if stack.bound[depth + 1] + unused >= stack.target[0]:
            continue
        if stack.covered[depth + 1] & everyone != everyone:
            depth += _ascend(tours, stack, depth + 1, unused)
        elif _is_overloaded(groups, tours, stack, depth + 1):
            continue
        elif not _try_starts(groups, tours, stack, depth + 1, stack.bound[depth + 1] + unused):
            depth = GIVEN_UP
    stack.state[DEPTH] = depth


@inlined
def _narrow(groups: Groups, tours: GivenTours, stack: Stack, depth: int) -> float:
    """Keep the groups that still fit. Return the tolls on the tours that none ends on, or infinity without a plan."""
    group, items, reduced = stack.group[depth - 1], stack.items[depth - 1], stack.reduced[depth - 1]
    served, left = stack.covered[depth] & (1 << tours.points) - 1, (stack.target[0] - stack.bound[depth]) / tours.unit
    kept, entries, most = stack.group[depth], 0, np.int32(max(-1.0, min(left, _NONE)))
    for entry in range(stack.size[depth - 1]):
        kept[entries] = entry
        entries += (reduced[entry] <= most) & (items[entry] & served == 0)
    count, possible, growing = 0, stack.covered[depth], 0
    for at in range(entries):
        entry = kept[at]
        tour = tours.tour_of[groups.end[group[entry]]]
        if groups.load[group[entry]] <= stack.room[depth, tour]:
            kept[count] = group[entry]
            stack.items[depth, count], stack.reduced[depth, count] = items[entry], reduced[entry]
            count, possible, growing = count + 1, possible | items[entry], growing | 1 << tour
    stack.size[depth] = count
    stack.state[STEPS] += 10 + stack.size[depth - 1] // 3 + entries
    unused = tolls = 0.0
    for tour in range(len(tours.toll)):
        if not growing >> tour & 1:
            unused, tolls = unused + stack.room[depth, tour], tolls + stack.room[depth, tour] * tours.toll[tour]
    return tolls if unused <= tours.spare and possible + 1 == 1 << tours.points + len(tours.tour_of) else np.inf


@inlined
def _ascend(tours: GivenTours, stack: Stack, depth: int, unused: float) -> bool:
    """Move each missing item's least reduced cost into the bound, and choose the point with the fewest groups.

    Return whether the bound stays below the target.
    """
    items, reduced, count, fewest = stack.items[depth], stack.reduced[depth], stack.size[depth], _NONE
    for item in range(tours.points + len(tours.tour_of)):
        bit, least, having = 1 << item, np.int32(_NONE), np.int32(0)
        if stack.covered[depth] & bit:
            continue
        for entry in range(count):
            has = items[entry] & bit != 0
            least, having = np.int32(min(least, reduced[entry] if has else np.int32(_NONE))), np.int32(having + has)
        stack.state[STEPS] += 3 + count // 8
        stack.bound[depth] += tours.unit * least
        if not having or stack.bound[depth] + unused >= stack.target[0]:
            return False
        for entry in range(count if least else 0):
            reduced[entry] -= least if items[entry] & bit else np.int32(0)
        if item < tours.points and having < fewest:
            stack.point[depth], fewest = bit, int(having)
    stack.entry[depth] = 0
    return True


@subkernel
def _is_overloaded(groups: Groups, tours: GivenTours, stack: Stack, count: int) -> bool:
    """Whether a facility is, though its tour is not."""
    for facility in range(len(tours.room)):
        load = 0.0
        for group in stack.chosen[:count]:
            load += groups.load[group] * (groups.end[group] == facility)
        if load > tours.room[facility]:
            return True
    return False


@subkernel
def _try_starts(groups: Groups, tours: GivenTours, stack: Stack, count: int, bound: float) -> bool:
    """One facility at most may have more departures than arrivals, and by one. Return whether all were tried."""
    trip, sums, arrivals, until = stack.trip, stack.sums, stack.arrivals, stack.state[STEPS] + _MOST_STEPS_FOR_STARTS
    arrivals.fill(0)
    for at in range(count):
        arrivals[groups.end[stack.chosen[at]]] += 1
    at = surplus = 0
    trip[0], sums[0, 0], sums[0, 1] = groups.first[stack.chosen[0]] - 1, bound, tours.cost
    while at >= 0 and stack.state[STEPS] < until:
        stack.state[STEPS] += 1
        if trip[at] >= groups.first[stack.chosen[at]]:
            surplus -= arrivals[groups.start[trip[at]]] < 0
            arrivals[groups.start[trip[at]]] += 1
        trip[at] += 1
        if trip[at] == groups.first[stack.chosen[at] + 1] or sums[at, 0] + groups.excess[trip[at]] >= stack.target[0]:
            at -= 1
            continue
        arrivals[groups.start[trip[at]]] -= 1
        surplus += arrivals[groups.start[trip[at]]] < 0
        sums[at + 1, 0], sums[at + 1, 1] = sums[at, 0] + groups.excess[trip[at]], sums[at, 1] + groups.cost[trip[at]]
        if surplus <= 1 and at + 1 < count:
            at += 1
            trip[at] = groups.first[stack.chosen[at]] - 1
        elif (
            surplus <= 1
            and sums[count, 1] < stack.target[0]
            and (tours.is_closed or _is_connected(groups, stack, count))
        ):
            stack.target[0], stack.state[FOUND] = (1 - tours.tie) * sums[count, 1], count
            for each in range(count):
                stack.best[each] = trip[each]
    return at < 0


@subkernel
def _is_connected(groups: Groups, stack: Stack, count: int) -> bool:
    reached, used = 1 << groups.end[stack.chosen[0]], 0
    for _ in range(len(stack.arrivals)):
        for at in range(count):
            ends = 1 << groups.start[stack.trip[at]] | 1 << groups.end[stack.chosen[at]]
            reached |= ends if reached & ends else 0
            used |= ends
    return reached == used
