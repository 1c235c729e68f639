"""The bound on a stream that shuttles, at single designs: the highest of its cuts, each with its best tolls."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from swiftcore.arrays import Floats, Ints
from swiftcore.clock import Clock
from swiftcore.compiled import kernel
from swiftcore.cuts import PriceCut
from swiftcore.problem import PROOF_FIT, Stream
from swiftcore.transfer.assignment import CutTables, Transport, assign, new_transport, unloading_prices
from swiftcore.transfer.rule import Query

_CUTS_TRIED = 4  # With their best tolls. They are the highest under their own.
_MARGIN = 1e-3  # Plants within this share of the lowest are still told apart.
_WORK_PER_DESIGN, _WORK_PER_PRICE = 1e-4, 3e-9


class _OpenSites(NamedTuple):
    """Those of one design."""

    opened: Ints
    unit_cost: Floats
    base: Floats  # [cut]: the part that does not depend on the points. Minus infinity outside its scope.
    alone: Ints  # 0, 1, 2, ...


class _Space(NamedTuple):
    prices: Floats  # [cut, position, point]
    starts: Floats
    rank: Floats  # [cut]
    transport: Transport


def lowest_bounds(
    stream: Stream, load: float, cuts: Sequence[PriceCut], queries: Sequence[Query], clock: Clock
) -> Iterator[Floats]:
    """For the first queries, as far as the time allows. Plants that are plainly dearer are left as they are."""
    tables = CutTables.of(cuts, np.zeros(stream.m), stream.demand)
    most = max(len(stream.sites(query.facilities, 0)) for query in queries)
    prices = np.zeros((len(cuts), most, stream.n))
    space = _Space(prices, np.zeros((2, stream.n)), np.zeros(len(cuts)), new_transport(stream, load, most))
    for query in queries:
        bounds, enough = query.bounds.copy(), query.enough
        for plant in np.argsort(bounds, kind="stable")[: np.isfinite(bounds).sum()].tolist():
            if bounds[plant] > enough:
                break
            if not stream.can_serve(query.facilities, plant):
                bounds[plant] = np.inf
                continue
            opened = np.array(stream.sites(query.facilities, plant))
            space.transport.room[: len(opened)] = stream.room[plant, opened] * PROOF_FIT
            base = tables.fixed_parts(opened) + stream.running_cost[list(query.facilities)].sum()
            sites = _OpenSites(opened, stream.unit_cost[plant, opened], base, np.arange(len(opened)))
            bounds[plant] = max(bounds[plant], stream.plant_cost[plant] + _highest(tables, sites, space))
            enough = min(enough, bounds[plant] * (1 + _MARGIN))
            clock.spend(_WORK_PER_DESIGN + _WORK_PER_PRICE * len(opened) * stream.n * np.isfinite(base).sum())
        yield bounds
        if clock.expired:
            return


@kernel
def _highest(cuts: CutTables, sites: _OpenSites, space: _Space) -> float:
    least, demand, count = space.starts[0], space.transport.demand, len(sites.opened)
    for cut in range(len(sites.base)):
        space.rank[cut] = sites.base[cut]
        if sites.base[cut] == -np.inf:
            continue
        unloading_prices(
            cuts.leave[cut], cuts.reach[cut], cuts.touch[cut], sites.opened, space.starts, space.prices[cut]
        )
        least.fill(np.inf)
        for at in range(count):
            prices, toll = space.prices[cut, at], cuts.inflow[cut, sites.opened[at]]
            for point in range(len(least)):
                prices[point] += sites.unit_cost[at] * demand[point]
                least[point] = min(least[point], prices[point] + toll * demand[point])
            space.rank[cut] -= toll * space.transport.room[at]
        space.rank[cut] += least.sum()
    highest = -np.inf
    for _ in range(_CUTS_TRIED):
        cut = int(np.argmax(space.rank))
        if space.rank[cut] > -np.inf:
            space.rank[cut] = -np.inf
            highest = max(highest, sites.base[cut] + assign(space.prices[cut], sites.alone, count, space.transport))
    return highest
