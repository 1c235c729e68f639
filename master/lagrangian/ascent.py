"""Raising the bound of a node: gradient steps with momentum on all multipliers.

Each stream takes the plant and the open set at which its rows are lowest, and pays a charge for each facility. For a
facility, the streams' charges sum to its price in the budget at that limit's multiplier. So no design within the limits
costs less than the sum over the streams. The steps follow a softened choice, but the bound is always the exact one.
"""

from typing import NamedTuple

import numpy as np

from master.lagrangian.selection import Choice, cheapest, cheapest_if, open_cost, soft_cheapest
from swiftcore.arrays import Floats, Ints
from swiftcore.compiled import kernel, subkernel
from swiftcore.proof import ROUNDING
from swiftcore.transfer.linear import RowSpace, StreamTables, find_gradient, find_row, move_multipliers

_COOLING = 0.97  # In a round, of the step of a row whose multipliers started from nothing.
_NEW_SHARE = 0.2  # Of a new row, in the mean that is tried beside it.


class PlantRows(NamedTuple):
    """One for each plant that a stream may have."""

    first: Ints  # Stream s has the rows first[s] : first[s + 1].
    plant: Ints
    price: Floats
    constant: Floats  # The best row so far,
    slopes: Floats
    value: Floats  # and its least value with the charges.
    order: Ints  # The free facilities, by those costs.
    multipliers: Floats
    velocity: Floats
    step: Floats
    weight: Floats  # In the softened choice.
    opened: Floats  # [row, facility]: likewise.


class Charges(NamedTuple):
    price: Floats  # [facility]
    budget: float
    for_budget: Floats  # Its multiplier, and that one's velocity.
    each: Floats  # [stream, facility]
    velocity: Floats
    opened: Floats  # [stream, facility]: in the softened choice.


class Pace(NamedTuple):
    """Steps are multiples of ``unit``, the cost that typically turns on one facility of one stream."""

    unit: float
    rounds: int
    first_step: float
    last_step: float
    toll_step: float
    momentum: float
    softness: float
    enough: float  # A bound that ends the ascent,
    work: float  # and the number of steps that does.


class Means(NamedTuple):
    """The softened choices of the later rounds, summed."""

    weight: Floats  # [row]
    opened: Floats  # [row, facility]
    roles: Floats  # [stream, role, facility, point]


class AscentSpace(NamedTuple):
    space: RowSpace
    gradient: Floats
    costs: Floats  # [facility]
    rows: Ints  # 0, 1, 2, ...


@kernel
def ascend(
    streams: StreamTables,
    choice: Choice,
    rows: PlantRows,
    charges: Charges,
    pace: Pace,
    means: Means,
    scratch: AscentSpace,
) -> tuple[float, int]:
    """Return the highest bound met, and the steps taken."""
    best, steps = _bound(choice, rows, charges), 0
    for done in range(pace.rounds):
        progress = max(done / pace.rounds, steps / pace.work)
        if best >= pace.enough or progress >= 1:
            break
        step = pace.first_step * (pace.last_step / pace.first_step) ** progress
        counted = (done + 1.0) ** 2
        charges.opened.fill(0.0)
        for stream in range(len(charges.each)):
            own = scratch.rows[rows.first[stream] : rows.first[stream + 1]]
            soft_cheapest(rows.value, own, 1, 1, 2 * pace.softness * step * pace.unit, rows.weight)
            for row in own:
                weight = rows.weight[row]
                if weight > 0:
                    rows.step[row] = max(step, rows.step[row] * _COOLING)
                    roles = means.roles[stream]
                    steps += _improve(
                        streams, choice, rows, stream, row, charges.each[stream], pace, counted, roles, scratch
                    )
                    means.weight[row] += counted * weight
                    for facility in choice.facilities:
                        charges.opened[stream, facility] += weight * rows.opened[row, facility]
                        means.opened[row, facility] += counted * weight * rows.opened[row, facility]
        best = max(best, _bound(choice, rows, charges))
        if done + 1 < pace.rounds:
            _move_charges(choice, rows, charges, step * pace.unit, pace.momentum)
            best = max(best, _bound(choice, rows, charges))
        steps += 8 * rows.order.size
    return best, steps


@kernel
def probe(choice: Choice, rows: PlantRows, charges: Charges, rises: Floats) -> float:
    """Return the bound of these rows. Add to ``rises[facility]`` what it rises by if that is closed, and if open."""
    bound = _bound(choice, rows, charges)
    for stream in range(len(charges.each)):
        own, first, stop = charges.each[stream], rows.first[stream], rows.first[stream + 1]
        lowest = rows.value[first + np.argmin(rows.value[first:stop])]
        for facility in rows.order[first]:
            for is_open in range(2):
                least = np.inf
                for row in range(first, stop):
                    if rows.value[row] < least:
                        total = rows.constant[row] + charges.for_budget[0] * rows.price[row]
                        total += open_cost(choice, rows.slopes[row], own)
                        least = min(
                            least,
                            total + cheapest_if(choice, rows.slopes[row], own, rows.order[row], facility, is_open),
                        )
                rises[facility, is_open] += least * (1 - ROUNDING * np.sign(least)) - lowest
    return bound


@subkernel
def _bound(choice: Choice, rows: PlantRows, charges: Charges) -> float:
    for_budget = charges.for_budget[0]
    total, size = -for_budget * charges.budget, for_budget * charges.budget
    for facility in choice.facilities:  # The last stream's charge is whatever is left.
        left = for_budget * charges.price[facility]
        for stream in range(len(charges.each) - 1):
            left, size = left - charges.each[stream, facility], size + abs(charges.each[stream, facility])
        charges.each[-1, facility], size = left, size + abs(left)
    for stream in range(len(charges.each)):
        least = np.inf
        for row in range(rows.first[stream], rows.first[stream + 1]):
            chosen = cheapest(choice, rows.slopes[row], charges.each[stream], rows.order[row])
            rows.value[row] = rows.constant[row] + chosen + for_budget * rows.price[row]
            least = min(least, rows.value[row])
        total, size = total + least, size + abs(least)
    return total - ROUNDING * size


@subkernel
def _improve(
    streams: StreamTables,
    choice: Choice,
    rows: PlantRows,
    stream: int,
    row: int,
    charges: Floats,
    pace: Pace,
    counted: float,
    roles: Floats,
    scratch: AscentSpace,
) -> int:
    """Find the row of the present multipliers, keep it if it is the best, and move them. Return the steps taken."""
    space, multipliers, opened, order = scratch.space, rows.multipliers[row], rows.opened[row], rows.order[row]
    step, facilities = rows.step[row] * pace.unit, choice.facilities
    softness = pace.softness * step
    constant, steps = find_row(streams, stream, rows.plant[row], multipliers, facilities, softness, space)
    kept = rows.constant[row] + cheapest(choice, rows.slopes[row], charges, order)
    for _ in range(2):  # A mean of rows is a row too.
        value = constant + cheapest(choice, space.slopes, charges, order)
        if value > kept:
            rows.constant[row], kept = constant, value
            for facility in facilities:
                rows.slopes[row, facility] = space.slopes[facility]
        constant += (1 - _NEW_SHARE) * (rows.constant[row] - constant)
        for facility in facilities:
            space.slopes[facility] += (1 - _NEW_SHARE) * (rows.slopes[row, facility] - space.slopes[facility])
    for facility in facilities:
        scratch.costs[facility], opened[facility] = space.soft_slopes[facility] + charges[facility], 1.0
    soft_cheapest(scratch.costs, order, choice.least, choice.most, softness, opened)
    weight = counted * rows.weight[row]
    find_gradient(
        streams, stream, rows.plant[row], multipliers, facilities, opened, space, scratch.gradient, weight, roles
    )
    velocity = rows.velocity[row]
    move_multipliers(streams, stream, multipliers, velocity, scratch.gradient, step, pace.toll_step, pace.momentum)
    return steps


@subkernel
def _move_charges(choice: Choice, rows: PlantRows, charges: Charges, step: float, momentum: float) -> None:
    """A stream pays more for the facilities that it opens more than the others do."""
    count, for_budget = len(charges.each), charges.for_budget
    excess, size = -charges.budget, 0.0
    for row in range(len(rows.weight)):
        excess, size = excess + rows.weight[row] * rows.price[row], size + rows.weight[row] * rows.price[row] ** 2
    for facility in choice.facilities:
        mean = 0.0
        for stream in range(count):
            mean += charges.opened[stream, facility] / count
        excess, size = excess + mean * charges.price[facility], size + mean * charges.price[facility] ** 2
        for stream in range(count):
            push = step * (charges.opened[stream, facility] - mean)
            charges.velocity[stream, facility] = momentum * charges.velocity[stream, facility] + push
            charges.each[stream, facility] += momentum * charges.velocity[stream, facility] + push
    change = max(-for_budget[0], momentum * for_budget[1] + (count * step * excess / size if size else 0.0))
    for_budget[0], for_budget[1] = for_budget[0] + change, change
    for facility in choice.facilities:
        for stream in range(count):
            charges.each[stream, facility] += change * charges.price[facility] / count
