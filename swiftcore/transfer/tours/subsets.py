"""Exact costs for all subsets of some facilities: of one tour through each, and of its cheapest partition."""

import math

import numpy as np

from swiftcore.arrays import Bools, Floats, Ints
from swiftcore.compiled import index, kernel, subkernel

_MOST_FACILITIES = 22  # The index from bit masks to rows has 2 ** facilities entries.
_MOST_SUBSETS = 300_000  # Keeps a table with 20 plants under 50 MB.
_MOST_SPLITS = 25_000_000  # Keeps one pass over all partitions near a second.
_PLANTS_AT_ONCE = 4  # One vector register of costs.
_WORK_PER_PASS, _WORK_PER_SPLIT = 8e-4, 6e-9


class Subsets:
    """The subsets of ``count`` items with at most ``largest`` members, as ascending bit masks."""

    def __init__(self, count: int, largest: int) -> None:
        every = np.arange(1 << count)
        self.largest = min(largest, count)
        self.masks: Ints = every[np.bitwise_count(every) <= largest]
        self.row: Ints = np.full(1 << count, -1, dtype=np.int32)
        self.row[self.masks] = np.arange(len(self.masks))

    @staticmethod
    def affordable(count: int, largest: int) -> bool:
        """Whether tables over these subsets are small and quick enough."""
        if count > _MOST_FACILITIES:
            return False
        by_size = [math.comb(count, size) for size in range(min(largest, count) + 1)]
        splits = sum(subsets << size for size, subsets in enumerate(by_size)) // 2
        return sum(by_size) <= _MOST_SUBSETS and splits <= _MOST_SPLITS


def tour_costs(arcs: Floats, subsets: Subsets) -> Floats:
    """The cheapest tour through each subset. ``arcs`` are among the items, and then the plant."""
    return _paths_and_costs(arcs, subsets)[1]


def best_order(arcs: Floats) -> list[int]:
    """Of one tour through all items."""
    count = len(arcs) - 1
    paths, _ = _paths_and_costs(arcs, Subsets(count, count))
    stops = [count]
    left = len(paths) - 1
    while left:
        stops.append(int(np.argmin(paths[left] + arcs[:-1, stops[-1]])))
        left ^= 1 << stops[-1]
    return stops[:0:-1]


def _paths_and_costs(arcs: Floats, subsets: Subsets) -> tuple[Floats, Floats]:
    count = len(arcs) - 1
    paths = np.empty((len(subsets.masks), count))
    costs = np.empty(len(subsets.masks))
    held_karp(np.ascontiguousarray(arcs.T), count, subsets.masks, subsets.row, count, paths, costs)
    return paths, costs


@kernel
def held_karp(into: Floats, count: int, masks: Ints, row: Ints, longest: int, paths: Floats, costs: Floats) -> None:
    """``paths[subset, last]`` is the cheapest way from the plant, node ``count``, through the subset.

    ``into[head, tail]`` has the arcs. Tours with more than ``longest`` stops cost infinitely much.
    """
    costs[0] = np.inf
    for at in range(1, len(masks)):
        costs[at] = np.inf
        if size_of(masks[at]) > longest:
            continue
        for last in range(count):
            least = np.inf
            if masks[at] == 1 << last:
                least = into[last, count]
            elif masks[at] >> last & 1:
                before = index(row[masks[at] ^ (1 << last)])
                for other in range(count):
                    way = paths[before, other] + into[last, other]
                    least = way if way < least else least
            paths[at, last] = least
            costs[at] = min(costs[at], least + into[count, last])


@subkernel
def size_of(mask: int) -> int:
    size = 0
    while mask:
        size += 1
        mask &= mask - 1
    return size


def sum_of(subsets: Subsets, values: Floats) -> Floats:
    """Over each subset's members."""
    sums = np.zeros(len(subsets.masks))
    fold(subsets.masks, subsets.row, values, False, sums)
    return sums


def credits_of(subsets: Subsets, tolls: Floats, room: Floats, load: float) -> Floats:
    """The most that one tour's load can pay in tolls at each subset's members."""
    credits = np.zeros(len(subsets.masks))
    find_credits(subsets.masks, subsets.row, load * tolls, room / load, np.zeros(len(room), np.int64), credits)
    return credits


@kernel
def find_credits(masks: Ints, row: Ints, tolls: Floats, room: Floats, order: Ints, credits: Floats) -> None:
    """Tolls and room are by the tour's load. That fills the members with the highest tolls first."""
    if room[np.argmin(room)] >= 1:
        fold(masks, row, tolls, True, credits)
        return
    for member in range(len(tolls)):
        place = member
        while place and tolls[order[place - 1]] < tolls[member]:
            order[place], place = order[place - 1], place - 1
        order[place] = member
    for at in range(len(masks)):
        left, credit = 1.0, 0.0
        for member in order[: len(tolls)]:
            taken = min(left, room[member]) * (masks[at] >> member & 1)
            left, credit = left - taken, credit + taken * tolls[member]
        credits[at] = credit


@kernel
def fold(masks: Ints, row: Ints, values: Floats, takes_highest: bool, folded: Floats) -> None:
    top = 0
    folded[0] = 0.0
    for at in range(1, len(masks)):
        while masks[at] >> (top + 1):
            top += 1
        rest = folded[index(row[masks[at] ^ (1 << top)])]
        folded[at] = max(values[top], rest) if takes_highest else values[top] + rest


def partition_work(subsets: Subsets, plants: int) -> float:
    splits = float(np.exp2(np.bitwise_count(subsets.masks), dtype=float).sum()) / 2
    return _WORK_PER_PASS + _WORK_PER_SPLIT * splits * math.ceil(plants / _PLANTS_AT_ONCE)


def cheapest_partitions(subsets: Subsets, net: Floats, least_tours: int, rows: Ints) -> Floats:
    """[row, plant]: of these subsets into at least so many tours, where ``net[subset, plant]`` is one tour's cost."""
    is_wanted = np.zeros(len(net), dtype=bool)
    is_wanted[rows] = True
    parts = []
    for first in range(0, net.shape[1], _PLANTS_AT_ONCE):
        part = net[:, first : first + _PLANTS_AT_ONCE]
        costs = np.zeros((len(net), _PLANTS_AT_ONCE))
        costs[:, : part.shape[1]] = part
        best = np.full((least_tours + 1, *costs.shape), np.inf)
        _partition(subsets.masks, subsets.row, subsets.largest, is_wanted, costs, best)
        parts.append(best[-1, rows, : part.shape[1]])
    return np.hstack(parts)


@kernel
def _partition(masks: Ints, row: Ints, largest: int, is_wanted: Bools, costs: Floats, best: Floats) -> None:
    """``best[t, subset]`` is its cheapest partition into at least t tours, wherever a wanted subset needs it.

    The tour that is split off always holds the lowest member. So after k tours the k lowest items are gone,
    and each layer is a third of the work of the one above.
    """
    needed = len(best) - 1
    best[0, 0].fill(0.0)
    for at in range(1, len(masks)):
        size = size_of(masks[at])
        others = masks[at] & (masks[at] - 1)
        gone = 0
        while gone < largest - size and not masks[at] >> gone & 1:
            gone += 1
        for tours in range(max(0, needed - gone), min(needed - (not is_wanted[at]), size) + 1):
            own = best[tours, at]
            below = best[max(tours - 1, 0)]
            rest = others
            while True:
                tour, remainder = index(row[masks[at] ^ rest]), index(row[rest])
                for plant in range(_PLANTS_AT_ONCE):
                    total = costs[tour, plant] + below[remainder, plant]
                    own[plant] = total if total < own[plant] else own[plant]
                if rest == 0:
                    break
                rest = (rest - 1) & others
