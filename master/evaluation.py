"""The table master's task: the value of price cuts at many designs, with exact transfer tours."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from swiftcore.arrays import Floats, Ints
from swiftcore.clock import Clock
from swiftcore.compiled import kernel, subkernel
from swiftcore.cuts import PriceCut
from swiftcore.problem import Stream
from swiftcore.transfer.subsets import Subsets, TourTable

_WORK_PER_PRICE = 7e-10  # For one entry of a cut's tables, at one open set.

_tours: WeakKeyDictionary[Stream, tuple[Subsets, dict[int, Floats]]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class EvaluateTask:
    stream: int
    cuts: tuple[PriceCut, ...]
    masks: Ints  # Of open sets, ascending.
    plants: tuple[int, ...]
    most: int  # Facilities in an open set.


def evaluate(stream: Stream, task: EvaluateTask, clock: Clock) -> Floats:
    """[open set, plant]: the highest of the cuts."""
    if stream not in _tours or _tours[stream][0].largest != min(task.most, stream.m):
        _tours[stream] = Subsets(stream.m, task.most), {}
    subsets, known = _tours[stream]
    tours, rows = TourTable(stream, range(stream.m), task.plants, subsets, known), subsets.row[task.masks]
    bounds, transfers = np.zeros((len(rows), len(task.plants))), {}
    for cut in task.cuts:
        if (prices := cut.inflow.tobytes()) not in transfers:
            transfers[prices] = tours.cover(cut.inflow, rows)
            clock.spend(tours.cover_work)
        np.maximum(
            bounds, _collections(cut, subsets.members[rows], task.masks)[:, None] + transfers[prices], out=bounds
        )
        clock.spend(_WORK_PER_PRICE * len(rows) * stream.n * len(cut.tables))
    return bounds


def _collections(cut: PriceCut, members: np.ndarray, masks: Ints) -> Floats:
    """``cut.collection`` for many open sets."""
    totals = cut.constant + members @ cut.arrival
    totals += sum(np.where(members, ends, np.inf).min(axis=1) for ends in cut.ends.T)
    tables = np.stack([cut.leave + cut.touch, cut.reach + cut.touch, cut.leave + cut.reach + cut.touch], axis=1)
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
    start, end, pair, own_start, own_end, both, lower = (
        before[0],
        before[1],
        before[2],
        own[0],
        own[1],
        own[2],
        after[2],
    )
    for at in range(len(both)):
        out, back, alone = (
            own_start[at] + end[at],
            start[at] + own_end[at],
            both[at] if both[at] < pair[at] else pair[at],
        )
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
