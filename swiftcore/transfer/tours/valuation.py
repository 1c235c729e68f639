"""The bound on one stream at single designs, with whole transfer tours.

A plan has one set of tours, and every cut holds for it, with any tolls. So the stream costs at least the least, over
the partitions of the facilities into tours, of the highest cut.
"""

from collections.abc import Sequence

import numpy as np

from swiftcore.arrays import Ints
from swiftcore.clock import Clock
from swiftcore.cuts import PriceCut
from swiftcore.problem import PROOF_FIT, OpenSet, Stream, Tours
from swiftcore.transfer.assignment import CutTables
from swiftcore.transfer.rule import Query, Valued
from swiftcore.transfer.tours.lowest import TourCosts, Valuation, new_valuation_space, value_design

_PARTITIONS_RETURNED = 3
_WORK_PER_DESIGN, _WORK_PER_STEP = 3e-4, 2e-9


def value_designs(
    stream: Stream, load: float, least_tours: int, cuts: Sequence[PriceCut], queries: Sequence[Query], clock: Clock
) -> list[Valued]:
    """The stream's ``large`` has the running costs."""
    tables = CutTables.of(cuts, stream.unit_cost[0], stream.demand)
    most = max(len(query.facilities) for query in queries)
    space = new_valuation_space(stream, load, least_tours, len(cuts), most)
    costs, room = TourCosts(stream.large, stream.plant_cost), stream.room[0] * PROOF_FIT
    valued = []
    for query in queries:
        opened = np.array(query.facilities)
        space.transport.room[: len(opened)] = room[opened]
        space.room[: len(opened)] = room[opened] / load
        base = tables.fixed_parts(opened)
        plants = np.argsort(query.bounds, kind="stable")[: np.isfinite(query.bounds).sum()]
        lowest = _encoded(query, most)
        design = Valuation(opened, base, plants, query.bounds.copy(), lowest, query.seen, float(query.enough))
        if len(plants) and base.max() > -np.inf:
            clock.spend(_WORK_PER_STEP * value_design(costs, tables, design, space))
        valued.append(Valued(design.bounds, _decoded(lowest, query.facilities)))
        clock.spend(_WORK_PER_DESIGN)
        if clock.expired:
            break
    return valued


def _encoded(query: Query, most: int) -> Ints:
    lowest = np.zeros((_PARTITIONS_RETURNED, most + 1), np.int32)
    lowest[0, : len(query.tours)] = [sum(1 << query.facilities.index(stop) for stop in tour) for tour in query.tours]
    return lowest


def _decoded(partitions: Ints, facilities: OpenSet) -> tuple[Tours, ...]:
    return tuple(
        tuple(tuple(stop for at, stop in enumerate(facilities) if tour >> at & 1) for tour in tours if tour)
        for tours in partitions.tolist()
        if tours[0]
    )
