"""The ways to split one design's facilities into tours from one plant. A tour is a bit mask of positions."""

from typing import NamedTuple

import numpy as np

from swiftcore.arrays import Floats, Ints
from swiftcore.compiled import kernel, subkernel
from swiftcore.transfer.tours.subsets import held_karp, size_of


class PartitionTables(NamedTuple):
    into: Floats  # [head, tail]: the arcs among the open facilities, and then the plant.
    masks: Ints  # All tours,
    row: Ints  # and the same in the form of ``Subsets.row``.
    paths: Floats  # [tour, last stop]
    cost: Floats  # Of each tour,
    net: Floats  # and that less its credit.
    rest: Floats  # [tours still needed, facilities left]: their cheapest partition, net of credits.
    stack: Ints  # [depth]: the facilities left, and the others that the tour being tried has.
    spent: Floats  # [depth]
    steps: Ints  # One counter, of the work done with these tables.


class Partitions(NamedTuple):
    """Partitions, of any plants."""

    tours: Ints  # Padded with zeros.
    plant: Ints
    cost: Floats  # Of driving them.
    bound: Floats  # On the stream's whole cost.


def new_tables(most: int, least_tours: int) -> PartitionTables:
    tours = 1 << most
    return PartitionTables(
        into=np.zeros((most + 1, most + 1)),
        masks=np.arange(tours),
        row=np.arange(tours, dtype=np.int32),
        paths=np.zeros((tours, most)),
        cost=np.zeros(tours),
        net=np.zeros(tours),
        rest=np.zeros((least_tours + 1, tours)),
        stack=np.zeros((most + 1, 2), np.int64),
        spent=np.zeros(most + 1),
        steps=np.zeros(1, np.int64),
    )


def new_partitions(room: int, most: int) -> Partitions:
    return Partitions(np.zeros((room, most + 1), np.int32), np.zeros(room, np.int64), *np.zeros((2, room)))


def partitions_within(cost: Floats, least_tours: int, limit: float, most: int) -> Ints | None:
    """The rows of ``Partitions.tours`` for these costs of all tours, or ``None`` if there are more than ``most``."""
    count = len(cost).bit_length() - 1
    tables, listing = new_tables(count, least_tours)._replace(cost=cost), new_partitions(most, count)
    rows = _list_without_credits(np.zeros(len(cost)), count, float(limit), tables, listing)
    return None if rows < 0 else listing.tours[:rows]


@kernel
def _list_without_credits(zeros: Floats, count: int, limit: float, tables: PartitionTables, listing: Partitions) -> int:
    cheapest_partition(zeros, count, tables)
    return list_partitions(count, limit, 0, tables, listing, 0)


@subkernel
def cost_tours(large: Floats, opened: Ints, plant: int, plant_cost: float, tables: PartitionTables) -> None:
    """The one through the first facility bears the plant's cost. One too long to leave enough others is infinite."""
    count = len(opened)
    for head in range(count):
        tables.into[head, count] = large[plant, opened[head]]
        tables.into[count, head] = large[opened[head], plant]
        for tail in range(count):
            tables.into[head, tail] = large[opened[tail], opened[head]]
    for tail in range(count + 1):
        tables.into[0, tail] += plant_cost
    longest = count - len(tables.rest) + 2
    held_karp(tables.into, count, tables.masks[: 1 << count], tables.row, longest, tables.paths, tables.cost)


@subkernel
def cheapest_partition(credits: Floats, count: int, tables: PartitionTables) -> float:
    """Net of each tour's credit. It is ``subsets._partition`` for one design and plant, at twice the speed."""
    needed, everything, net, rest = len(tables.rest) - 1, (1 << count) - 1, tables.net, tables.rest
    for tour in range(1, everything + 1):
        net[tour] = tables.cost[tour] - credits[tour]
    for tours in range(needed + 1):
        rest[tours, : everything + 1].fill(np.inf)
    rest[0, 0] = 0.0
    for left in range(1, everything + 1):
        gone = size_of((left & -left) - 1)  # No more tours than this have been split off.
        for tours in range(max(0, needed - gone), min(needed - (left != everything), size_of(left)) + 1):
            least, below, others = np.inf, rest[max(tours - 1, 0)], left & (left - 1)
            remainder = others
            while True:
                total = net[np.uint64(left ^ remainder)] + below[np.uint64(remainder)]
                least = total if total < least else least
                if remainder == 0:
                    break
                remainder = (remainder - 1) & others
            rest[tours, left] = least
    return rest[needed, everything]


@subkernel
def list_partitions(
    count: int, limit: float, plant: int, tables: PartitionTables, listing: Partitions, first: int
) -> int:
    """List from row ``first`` on those whose net cost is at most the limit. Return the rows used, or -1 if too few."""
    needed, stack, spent, depth, row = len(tables.rest) - 1, tables.stack, tables.spent, 0, first
    stack[0, 0], stack[0, 1], spent[0] = (1 << count) - 1, -1, 0.0
    while depth >= 0:
        left, remainder = stack[depth, 0], stack[depth, 1]
        others, below, room = left & (left - 1), tables.rest[max(needed - depth - 1, 0)], limit - spent[depth]
        is_found = False
        while remainder and not is_found:
            remainder = others if remainder < 0 else (remainder - 1) & others
            is_found = tables.net[np.uint64(left ^ remainder)] + below[np.uint64(remainder)] <= room
            tables.steps[0] += 1
        stack[depth, 1] = remainder
        tables.steps[0] += 4
        if not is_found:
            depth -= 1
        elif remainder:
            depth += 1
            stack[depth, 0], stack[depth, 1], spent[depth] = (
                remainder,
                -1,
                spent[depth - 1] + tables.net[left ^ remainder],
            )
        elif row == len(listing.cost):
            return -1
        else:
            listing.tours[row].fill(0)
            listing.plant[row], listing.cost[row], listing.bound[row] = plant, 0.0, spent[depth] + tables.net[left]
            for at in range(depth + 1):
                listing.tours[row, at] = stack[at, 0] ^ stack[at, 1]
                listing.cost[row] += tables.cost[listing.tours[row, at]]
            row += 1
    return row
