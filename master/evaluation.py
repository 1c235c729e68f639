"""The table master's task: the value of price cuts at many designs, with exact transfer tours."""

from dataclasses import dataclass

import numpy as np

from swiftcore.arrays import Floats, Ints
from swiftcore.clock import Clock
from swiftcore.compiled import kernel, subkernel
from swiftcore.cuts import PriceCut
from swiftcore.problem import Stream
from swiftcore.transfer import transfer_of

_WORK_PER_PRICE = 2.5e-9  # For one point of a cut, at one open set.


@dataclass(frozen=True, eq=False)
class EvaluateTask:
    stream: int
    cuts: tuple[PriceCut, ...]  # For all designs.
    masks: Ints  # Of open sets, ascending.
    plants: tuple[int, ...]
    most: int  # Facilities in an open set.


def evaluate(stream: Stream, task: EvaluateTask, clock: Clock) -> Floats:
    """[open set, plant]: the highest of the cuts."""
    bounds = np.zeros((len(task.masks), len(task.plants)))
    like_plants = np.array([*map(stream.like_plant, task.plants)])
    transfers: dict[bytes, Floats] = {}  # By their tolls.
    for cut in task.cuts:
        if (tolls := cut.inflow.tobytes()) not in transfers:
            transfers[tolls] = transfer_of(stream).net_costs(cut.inflow, task.masks, task.plants, task.most, clock)
        totals = transfers[tolls].copy()
        for plant in np.unique(like_plants).tolist():
            totals[:, like_plants == plant] += _collections(stream, cut, plant, task.masks)[:, None]
            clock.spend(_WORK_PER_PRICE * len(task.masks) * stream.n)
        np.maximum(bounds, totals, out=bounds)
    return bounds


def _collections(stream: Stream, cut: PriceCut, plant: int, masks: Ints) -> Floats:
    """For each open set, the part of the cut that does not depend on the tours, with the unit costs."""
    sites = list(stream.sites(tuple(range(stream.candidates)), plant))
    masks = masks | stream.is_direct << stream.candidates
    members = masks[:, None] >> np.arange(len(sites)) & 1 == 1
    totals = cut.constant + members @ cut.arrival[sites]
    totals += sum(np.where(members, ends, np.inf).min(axis=1) for ends in cut.ends[sites].T)
    reach = cut.reach + cut.touch + np.outer(stream.unit_cost[plant], stream.demand)
    tables = np.stack([cut.leave + cut.touch, reach, cut.leave + reach], axis=1)[sites]
    _add_minima(tables, masks, np.full((len(tables) + 1, *tables.shape[1:]), np.inf), totals)
    return totals


@kernel
def _add_minima(tables: Floats, masks: Ints, partial: Floats, totals: Floats) -> None:
    """Add what the points pay at their cheapest starts and ends among each mask's facilities.

    ``tables[facility]`` has the prices for starting there, for ending there, and for both. Masks that follow each
    other share their high bits, and so the minima over those facilities.
    """
    previous = 0
    for at in range(len(masks)):
        depth, shared = 0, True
        for row in range(len(tables) - 1, -1, -1):
            shared = shared and (masks[at] >> row & 1) == (previous >> row & 1)
            if masks[at] >> row & 1:
                if not shared:
                    _lower(partial[depth], tables[row], partial[depth + 1])
                depth += 1
        previous = masks[at]
        totals[at] += _sum(partial[depth, 2])


@subkernel
def _lower(before: Floats, own: Floats, after: Floats) -> None:
    """Take one more facility into the cheapest start, end and pair of both."""
    for kind in range(2):
        least, price, lower = before[kind], own[kind], after[kind]
        for at in range(len(price)):
            lower[at] = price[at] if price[at] < least[at] else least[at]
    start, end, pair = before[0], before[1], before[2]
    own_start, own_end, both = own[0], own[1], own[2]
    lower = after[2]
    for at in range(len(both)):
        out = own_start[at] + end[at]
        back = start[at] + own_end[at]
        alone = both[at] if both[at] < pair[at] else pair[at]
        out = out if out < back else back
        lower[at] = out if out < alone else alone


@subkernel
def _sum(values: Floats) -> float:
    """In four independent parts, which the processor adds side by side."""
    a = b = c = d = 0.0
    whole = len(values) - len(values) % 4
    for at in range(0, whole, 4):
        a, b, c, d = a + values[at], b + values[at + 1], c + values[at + 2], d + values[at + 3]
    for at in range(whole, len(values)):
        a += values[at]
    return a + b + c + d
