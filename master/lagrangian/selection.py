"""The cheapest open set within a node, when each facility has a cost of its own."""

from typing import NamedTuple

import numpy as np

from swiftcore.arrays import Bools, Floats, Ints
from swiftcore.compiled import subkernel
from swiftcore.transfer.linear import share

_BISECTIONS = 24


class Choice(NamedTuple):
    facilities: Ints  # Those that may open.
    is_open: Bools  # [facility]: those that must.
    least: int  # Of the others, at least so many open,
    most: int  # and at most so many.


@subkernel
def open_cost(choice: Choice, slopes: Floats, charges: Floats) -> float:
    """Of the facilities that must open."""
    total = 0.0
    for facility in choice.facilities:
        total += slopes[facility] + charges[facility] if choice.is_open[facility] else 0.0
    return total


@subkernel
def cheapest(choice: Choice, slopes: Floats, charges: Floats, order: Ints) -> float:
    """``order`` lists the free facilities. It is sorted in place, which is quick since costs change little."""
    total = open_cost(choice, slopes, charges)
    for at in range(1, len(order)):
        facility, place = order[at], at
        while place and slopes[order[place - 1]] + charges[order[place - 1]] > slopes[facility] + charges[facility]:
            order[place], place = order[place - 1], place - 1
        order[place] = facility
    for at in range(min(choice.most, len(order))):
        cost = slopes[order[at]] + charges[order[at]]
        total += cost if at < choice.least or cost < 0 else 0.0
    return total


@subkernel
def cheapest_if(choice: Choice, slopes: Floats, charges: Floats, order: Ints, fixed: int, is_open: int) -> float:
    """How much the free facilities cost at least, with this one open (1) or closed (0). ``order`` must be sorted."""
    total, count = is_open * (slopes[fixed] + charges[fixed]), is_open
    for facility in order:
        cost = slopes[facility] + charges[facility]
        if facility != fixed and count < choice.most and (count < choice.least or cost < 0):
            total, count = total + cost, count + 1
    return total if choice.least <= count <= choice.most else np.inf


@subkernel
def soft_cheapest(costs: Floats, items: Ints, least: int, most: int, softness: float, shares: Floats) -> None:
    """Shares of these items that sum to between ``least`` and ``most``, and that change smoothly with the costs."""
    low, high, count = np.inf, -np.inf, 0.0
    for item in items:
        low, high, count = min(low, costs[item]), max(high, costs[item]), count + share(-costs[item], softness)
    wanted, level, low, high = min(max(count, least), most), 0.0, low - softness, high + softness
    for _ in range(_BISECTIONS):
        if abs(count - wanted) < 1e-3:
            break
        low, high = (max(low, level), high) if count < wanted else (low, min(high, level))
        level, count = (low + high) / 2, 0.0
        for item in items:
            count += share(level - costs[item], softness)
    for item in items:
        shares[item] = share(level - costs[item], softness)
