"""The bound on one stream at single designs, with whole transfer tours.

A plan has one set of tours, and every cut holds for it, with any tolls. So the stream costs at least the least, over
the partitions of the facilities into tours, of the highest cut.
"""

from collections.abc import Sequence

import numpy as np

from swiftcore.arrays import Floats, Ints
from swiftcore.clock import Clock
from swiftcore.cuts import PriceCut
from swiftcore.problem import OpenSet, Stream, Tours
from swiftcore.transfer.rule import Query, Valued
from swiftcore.transfer.tours.lowest import CutTables, Valuation, new_valuation_space, value_design

_PARTITIONS_RETURNED = 3
_WORK_PER_DESIGN, _WORK_PER_STEP = 3e-4, 2e-9


def value_designs(
    stream: Stream, load: float, least_tours: int, cuts: Sequence[PriceCut], queries: Sequence[Query], clock: Clock
) -> list[Valued]:
    def stacked(name: str) -> Floats:
        return np.array([getattr(cut, name) for cut in cuts])

    tables = CutTables._make(map(stacked, CutTables._fields))
    tables.reach[:] -= tables.inflow[:, :, None] * stream.demand
    constant, ends, arrival = map(stacked, ("constant", "ends", "arrival"))
    in_scope = np.zeros(arrival.shape, dtype=bool)
    for own, cut in zip(in_scope, cuts):
        own[list(cut.scope)] = True
    most = max(len(query.facilities) for query in queries)
    space = new_valuation_space(stream.demand, load, least_tours, len(cuts), most)
    valued = []
    for query in queries:
        opened = np.array(query.facilities)
        base = constant + ends[:, opened].min(axis=1).sum(axis=1) + arrival[:, opened].sum(axis=1)
        base[~in_scope[:, opened].all(axis=1)] = -np.inf
        plants = np.argsort(query.bounds, kind="stable")[: np.isfinite(query.bounds).sum()]
        lowest = _encoded(query, most)
        design = Valuation(opened, base, plants, query.bounds.copy(), lowest, query.seen, float(query.enough))
        if len(plants) and base.max() > -np.inf:
            clock.spend(_WORK_PER_STEP * value_design(stream.large, stream.m, tables, design, space))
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
