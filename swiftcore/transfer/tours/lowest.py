"""The lowest partition of one design's facilities into tours, under the highest of some cuts.

The partitions that one cut leaves in doubt are listed, and raised by all cuts with their own tolls. The lowest is then
given the best tolls of the best cuts, which raise the others too, until it stays the lowest. Every step is valid.
"""

from typing import NamedTuple

import numpy as np

from swiftcore.arrays import Floats, Ints
from swiftcore.compiled import kernel, subkernel
from swiftcore.problem import Stream
from swiftcore.proof import ROUNDING
from swiftcore.transfer.assignment import CutTables, Transport, assign, new_transport, unloading_prices
from swiftcore.transfer.tours.partitions import (
    Partitions,
    PartitionTables,
    cheapest_partition,
    cost_tours,
    list_partitions,
    new_partitions,
    new_tables,
)
from swiftcore.transfer.tours.subsets import find_credits

_CUTS_TRIED = 6  # With their best tolls, at each partition.
_MOST_LISTED = 120_000
_MOST_RAISED = 100  # Partitions that get their best tolls.
_MARGIN = 1e-3  # Partitions and plants within this share of the lowest are still told apart.
_SLIGHT = 1e-4  # A design that new cuts raise by less than this share is left as it is.


class TourCosts(NamedTuple):
    arcs: Floats  # Among the facilities, then the plants.
    of_plants: Floats


class Valuation(NamedTuple):
    opened: Ints
    base: Floats  # [cut]: the part that does not depend on the points. Minus infinity outside its scope.
    plants: Ints  # By rising bound.
    bounds: Floats  # Are raised in place.
    tours: Ints  # [partition, tour]. The first is the lowest so far, and all are written in place.
    seen: int
    enough: float


class ValuationSpace(NamedTuple):
    prices: Floats  # [cut, position, point]
    starts: Floats
    tolled: Floats  # [cut]: its value before credits, under its own tolls,
    rank: Floats  # and after those of one partition.
    tried: Ints
    tour_of: Ints
    of_facilities: Floats  # [position]: the toll for a tour's load,
    room: Floats  # and the share of one that it holds. Callers set it, and that of ``transport``.
    order: Ints
    credits: Floats
    transport: Transport
    tables: PartitionTables
    listing: Partitions


def new_valuation_space(stream: Stream, load: float, least_tours: int, cuts: int, most: int) -> ValuationSpace:
    return ValuationSpace(
        prices=np.zeros((cuts, most, stream.n)),
        starts=np.zeros((2, stream.n)),
        tolled=np.zeros(cuts),
        rank=np.zeros(cuts),
        tried=np.zeros(min(cuts, _CUTS_TRIED), np.int64),
        tour_of=np.zeros(most, np.int64),
        of_facilities=np.zeros(most),
        room=np.ones(most),
        order=np.zeros(most, np.int64),
        credits=np.zeros(1 << most),
        transport=new_transport(stream, load, most),
        tables=new_tables(most, least_tours),
        listing=new_partitions(_MOST_LISTED, most),
    )


@kernel
def value_design(costs: TourCosts, cuts: CutTables, design: Valuation, space: ValuationSpace) -> int:
    """Return the steps taken."""
    space.tables.steps[0], count, lowest = 0, len(design.opened), design.tours[0]
    _set_prices(cuts, design, space)
    ceiling = design.enough  # No bound is raised above this.
    if lowest[0]:
        _cost_tours(costs, design, design.plants[0], space)
        driving = 0.0
        for tour in lowest:
            driving += space.tables.cost[tour] if tour else 0.0
        _choose_cuts(cuts, design, space, lowest, design.seen)
        if driving + _best_tolls(design, space, lowest, ceiling - driving) <= design.bounds[design.plants[0]] * (
            1 + _SLIGHT
        ):
            return space.tables.steps[0]
    _cost_tours(costs, design, design.plants[0], space)
    first, rows = _listing_cut(cuts, design, space), 0
    for plant in design.plants:
        if design.bounds[plant] > ceiling:
            break
        _cost_tours(costs, design, plant, space)
        _spread_tolls(cuts, design, space, first)
        least, offset = cheapest_partition(space.credits, count, space.tables), space.tolled[first]
        space.tables.steps[0] += 3**count // 3 + (count * count << count) // 4
        if least + offset < ceiling:
            size = abs(least) + abs(offset) + count * space.credits[(1 << count) - 1]
            rows, ceiling, least = _list(cuts, design, space, plant, least, offset, 1e-12 * size, rows, ceiling)
        design.bounds[plant] = max(design.bounds[plant], least + offset)
    _raise_lowest(cuts, design, space, rows, ceiling)
    return space.tables.steps[0]


@subkernel
def _cost_tours(costs: TourCosts, design: Valuation, plant: int, space: ValuationSpace) -> None:
    node = len(costs.arcs) - len(costs.of_plants) + plant
    cost_tours(costs.arcs, design.opened, node, costs.of_plants[plant], space.tables)


@subkernel
def _spread_credits(count: int, space: ValuationSpace) -> None:
    masks, row = space.tables.masks[: 1 << count], space.tables.row
    find_credits(masks, row, space.of_facilities[:count], space.room[:count], space.order, space.credits)


@subkernel
def _spread_tolls(cuts: CutTables, design: Valuation, space: ValuationSpace, cut: int) -> None:
    """Set the credits of all tours from the cut's own tolls."""
    for at in range(len(design.opened)):
        space.of_facilities[at] = space.transport.capacity * cuts.inflow[cut, design.opened[at]]
    _spread_credits(len(design.opened), space)


@subkernel
def _listing_cut(cuts: CutTables, design: Valuation, space: ValuationSpace) -> int:
    """Of the likeliest cuts, the one that leaves the fewest partitions in doubt."""
    _choose_cuts(cuts, design, space, design.tours[0, :0], 0)
    best, highest = space.tried[0], -np.inf
    for cut in space.tried:
        if cut >= 0 and space.tried[-1] != space.tried[0]:
            _spread_tolls(cuts, design, space, cut)
            least = space.tolled[cut] + cheapest_partition(space.credits, len(design.opened), space.tables)
            best, highest = (cut, least) if least > highest else (best, highest)
    return best


@subkernel
def _raise_rows(design: Valuation, space: ValuationSpace, rows: int, value: float) -> None:
    """By a cut that has this value before the present credits."""
    listing = space.listing
    value -= ROUNDING * len(design.opened) * space.credits[(1 << len(design.opened)) - 1]
    for row in range(rows):
        if listing.tours[row, 0] and listing.bound[row] < np.inf:
            raised = listing.cost[row] + value - _credit(space.credits, listing.tours[row])
            listing.bound[row] = max(listing.bound[row], raised)
    space.tables.steps[0] += 8 * rows


@subkernel
def _drop_rows(listing: Partitions, rows: int, ceiling: float) -> int:
    """Fold those above the ceiling, but for the lowest, into their plant's last row. Return the rows left."""
    kept, least, lowest = 0, np.inf, np.inf
    for row in range(rows):
        lowest = min(lowest, listing.bound[row]) if listing.tours[row, 0] else lowest
    for row in range(rows):
        if listing.tours[row, 0] and listing.bound[row] > max(ceiling, lowest):
            least = min(least, listing.bound[row])
            continue
        for at in range(listing.tours.shape[1]):
            listing.tours[kept, at] = listing.tours[row, at]
        listing.plant[kept], listing.cost[kept], listing.bound[kept] = (
            listing.plant[row],
            listing.cost[row],
            listing.bound[row],
        )
        if not listing.tours[kept, 0]:
            listing.bound[kept], least = min(listing.bound[kept], least), np.inf
        kept += 1
    return kept


@subkernel
def _list(
    cuts: CutTables,
    design: Valuation,
    space: ValuationSpace,
    plant: int,
    least: float,
    offset: float,
    slack: float,
    rows: int,
    ceiling: float,
) -> tuple[int, float, float]:
    """List a plant's partitions in doubt, and after them a row without tours that stands for all its others.

    Return the rows in use, the new ceiling, and the least net cost.
    """
    count, listing = len(design.opened), space.listing
    stop = list_partitions(count, least + slack, plant, space.tables, listing, rows)
    if stop != rows and rows < len(listing.cost):
        _choose_cuts(cuts, design, space, listing.tours[rows], 0)
        value = listing.cost[rows] + _best_tolls(design, space, listing.tours[rows], ceiling - listing.cost[rows])
        ceiling = min(ceiling, max(value, least + offset, design.bounds[plant]) + _MARGIN * abs(value) + slack)
    limit = ceiling - offset
    for _ in range(8):
        stop = list_partitions(count, limit, plant, space.tables, listing, rows)
        if 0 <= stop < len(listing.cost) and limit < np.inf:
            listing.tours[stop, 0], listing.plant[stop], listing.bound[stop] = 0, plant, limit - slack
            for row in range(rows, stop + 1):
                listing.bound[row] = listing.bound[row] + offset
            return stop + 1, ceiling, least
        limit = (limit + least) / 2
    return rows, ceiling, least


@subkernel
def _raise_lowest(cuts: CutTables, design: Valuation, space: ValuationSpace, rows: int, ceiling: float) -> None:
    listing, count, is_final = space.listing, len(design.opened), False
    for cut in range(len(space.tolled) - 1, -1, -1):
        if space.tolled[cut] > -np.inf:
            _spread_tolls(cuts, design, space, cut)
            _raise_rows(design, space, rows, space.tolled[cut])
            rows = _drop_rows(listing, rows, ceiling)
    for _ in range(_MOST_RAISED if rows else 0):
        row = int(np.argmin(listing.bound[:rows]))
        if is_final or not listing.tours[row, 0]:
            break
        _choose_cuts(cuts, design, space, listing.tours[row], 0)
        value = _best_tolls(design, space, listing.tours[row], ceiling - listing.cost[row])
        _spread_credits(count, space)
        _raise_rows(design, space, rows, value + _credit(space.credits, listing.tours[row]))
        is_final, ceiling = (
            np.argmin(listing.bound[:rows]) == row,
            min(ceiling, listing.bound[row] + _MARGIN * abs(listing.bound[row])),
        )
        rows = _drop_rows(listing, rows, ceiling)
    least = np.inf
    for row in range(rows):  # Each plant's rows end with one without tours.
        least = min(least, listing.bound[row])
        if not listing.tours[row, 0]:
            design.bounds[listing.plant[row]] = max(design.bounds[listing.plant[row]], least)
            least, listing.bound[row] = np.inf, np.inf
    for place in range(len(design.tours) if rows else 0):
        row = int(np.argmin(listing.bound[:rows]))
        for at in range(design.tours.shape[1]):
            design.tours[place, at] = listing.tours[row, at] if listing.bound[row] < np.inf else 0
        listing.bound[row] = np.inf


@subkernel
def _credit(credits: Floats, tours: Ints) -> float:
    total = 0.0
    for tour in tours:
        if not tour:
            break
        total += credits[tour]
    return total


@subkernel
def _set_prices(cuts: CutTables, design: Valuation, space: ValuationSpace) -> None:
    least, demand = space.starts[0], space.transport.demand
    for cut in range(len(design.base)):
        space.tolled[cut] = -np.inf
        if design.base[cut] == -np.inf:
            continue
        unloading_prices(
            cuts.leave[cut], cuts.reach[cut], cuts.touch[cut], design.opened, space.starts, space.prices[cut]
        )
        least.fill(np.inf)
        for at in range(len(design.opened)):
            prices, toll = space.prices[cut, at], cuts.inflow[cut, design.opened[at]]
            for point in range(len(least)):
                price = prices[point] + toll * demand[point]
                least[point] = price if price < least[point] else least[point]
        space.tolled[cut] = design.base[cut] + least.sum()
        space.tables.steps[0] += 2 * space.prices[cut].size


@subkernel
def _choose_cuts(cuts: CutTables, design: Valuation, space: ValuationSpace, tours: Ints, first: int) -> None:
    """Those from ``first`` on that are highest under their own tolls, at these tours or else at typical ones."""
    for cut in range(len(space.rank)):
        credit = 0.0
        for number in range(len(design.opened) if cut >= first and space.tolled[cut] > -np.inf else 0):
            tour, highest = tours[number] if len(tours) else 1 << number, 0.0
            for at in range(len(design.opened) if tour else 0):
                highest = max(highest, cuts.inflow[cut, design.opened[at]] * space.room[at] * (tour >> at & 1))
            credit += highest
        share = 1.0 if len(tours) else min(1.0, (len(space.tables.rest) + 0.5) / len(design.opened))
        space.rank[cut] = space.tolled[cut] - share * space.transport.capacity * credit if cut >= first else -np.inf
    for place in range(len(space.tried)):
        best = np.argmax(space.rank)
        space.tried[place], space.rank[best] = best if space.rank[best] > -np.inf else -1, -np.inf


@subkernel
def _best_tolls(design: Valuation, space: ValuationSpace, tours: Ints, enough: float) -> float:
    """The highest of the chosen cuts at these tours, without driving. It leaves the credits of its tolls."""
    count, number, best = len(design.opened), 0, -np.inf
    while tours[number]:
        for at in range(count):
            space.tour_of[at] = number if tours[number] >> at & 1 else space.tour_of[at]
        number += 1
    for cut in space.tried:
        if cut >= 0 and best <= enough:
            value = design.base[cut] + assign(space.prices[cut], space.tour_of[:count], number, space.transport)
            space.tables.steps[0] += 20 * number * len(space.transport.demand)
            for at in range(count if value > best else 0):
                space.of_facilities[at] = space.transport.capacity * space.transport.toll[space.transport.group_of[at]]
            best = max(best, value)
    return best
