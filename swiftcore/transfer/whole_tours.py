"""The bound on one stream at single designs, with whole transfer tours.

A plan has one set of tours, and every cut holds for it, with any tolls. So the stream costs at least the least, over
the partitions of the facilities into tours, of the highest cut.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from swiftcore.arrays import Floats
from swiftcore.clock import Clock
from swiftcore.cuts import PriceCut
from swiftcore.problem import OpenSet, Stream, Tours
from swiftcore.transfer.lowest import Cuts, Design, new_space, value_design

MOST_OPEN = 16  # Facilities. Each one more triples the work.
PARTITIONS_RETURNED = 3
_WORK_PER_DESIGN, _WORK_PER_STEP = 3e-4, 2e-9


class Query(NamedTuple):
    facilities: OpenSet
    bounds: Floats  # So far, for each plant. Infinite for those that are not asked about.
    tours: Tours = ()  # The lowest so far, if known,
    seen: int = 0  # under this many of the task's cuts.
    enough: float = np.inf  # A bound this high need not be raised further.


@dataclass(frozen=True, eq=False)
class ToursTask:
    stream: int
    cuts: tuple[PriceCut, ...]
    queries: tuple[Query, ...]
    rounds: int = 100  # Of raising the lowest partition, at most.


class Valued(NamedTuple):
    bounds: Floats
    partitions: tuple[Tours, ...]  # The lowest first. Their facilities are not in driving order.


def value_designs(stream: Stream, task: ToursTask, clock: Clock) -> list[Valued]:
    """For the first queries, as far as the time allows."""
    tables = (np.array([getattr(cut, name) for cut in task.cuts]) for name in Cuts._fields)
    cuts, most = Cuts(*tables), max(len(query.facilities) for query in task.queries)
    cuts.reach[:] -= cuts.inflow[:, :, None] * stream.demand
    constant, ends, arrival = (
        np.array([getattr(cut, name) for cut in task.cuts]) for name in ("constant", "ends", "arrival")
    )
    space, valued = new_space(stream, len(task.cuts), most), []
    for facilities, known, tours, seen, enough in task.queries:
        opened, lowest = np.array(facilities), np.zeros((PARTITIONS_RETURNED, most + 1), np.int32)
        lowest[0, : len(tours)] = [sum(1 << facilities.index(stop) for stop in tour) for tour in tours]
        base = constant + ends[:, opened].min(axis=1).sum(axis=1) + arrival[:, opened].sum(axis=1)
        plants = np.argsort(known, kind="stable")[: np.isfinite(known).sum()]
        design = Design(opened, base, plants, known.copy(), lowest, seen, task.rounds, float(enough))
        steps = value_design(stream.large, stream.m, cuts, design, space)
        valued.append(Valued(design.bounds, _decoded(lowest.tolist(), facilities)))
        clock.spend(_WORK_PER_DESIGN + _WORK_PER_STEP * steps)
        if clock.expired:
            break
    return valued


def _decoded(partitions: Sequence[Sequence[int]], facilities: OpenSet) -> tuple[Tours, ...]:
    return tuple(
        tuple(tuple(stop for at, stop in enumerate(facilities) if tour >> at & 1) for tour in tours if tour)
        for tours in partitions
        if tours[0]
    )
