"""The table master's task: the value of price cuts at many designs, with exact transfer tours."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from swiftcore.arrays import Floats, Ints
from swiftcore.clock import Clock
from swiftcore.compiled import kernel, subkernel
from swiftcore.cuts import PriceCut
from swiftcore.problem import Stream
from swiftcore.tours import Subsets, TourTable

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
    for table, places in cut.tables:
        partial = np.full((len(table) + 1, 2, table.shape[1]), np.inf if places == 1 else 0.0)
        _add_minima(table, places, masks, partial, totals)
    return totals


@kernel
def _add_minima(table: Floats, places: int, masks: Ints, partial: Floats, totals: Floats) -> None:
    """Add the sum over columns of the least one or two entries among each mask's rows.

    Masks that follow each other share their high bits, and so the minima over those rows.
    """
    previous = 0
    for at in range(len(masks)):
        depth, shared = 0, True
        for row in range(len(table) - 1, -1, -1):
            shared = shared and (masks[at] >> row & 1) == (previous >> row & 1)
            if masks[at] >> row & 1:
                if not shared:
                    _lower(partial[depth], table[row], partial[depth + 1])
                depth += 1
        previous, total = masks[at], 0.0
        for place in range(places):
            total += _sum(partial[depth, place])
        totals[at] += total


@subkernel
def _lower(before: Floats, entries: Floats, after: Floats) -> None:
    """Merge entries into the least (row 0) and second least (row 1) so far."""
    least, second, new_least, new_second = before[0], before[1], after[0], after[1]
    for at in range(len(entries)):
        new_least[at] = entries[at] if entries[at] < least[at] else least[at]
    for at in range(len(entries)):
        other = least[at] if entries[at] < least[at] else entries[at]
        new_second[at] = other if other < second[at] else second[at]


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
