"""The estimated cost of a trial: its tours, and a transportation problem from the zones to those tours.

That problem is smoothed by entropy and solved in its dual, by damped Newton steps on a toll for each tour. Any tolls
give a value below the true one, so most trials are rejected after a step or two.
"""

from typing import NamedTuple

import numpy as np

from subproblems.location.model import HIGHEST_EXPONENT, LocationModel
from subproblems.location.state import PLANT, TRIAL, Solutions
from swiftcore.arrays import Bools, Floats, Ints
from swiftcore.compiled import int64, subkernel

_MOST_TOLL_STEPS = 40
_LONGEST_TOLL_STEP = 2.0
_LEAST_OVERSPENT = 0.3  # In usual prices.


class EstimateSpace(NamedTuple):
    affinity: Floats  # [type, tour, zone]: that of the tour's best facility.
    toll: Floats  # [type, tour]
    room: Floats  # [type, tour]
    tours: Ints  # Their number.
    fixed: Floats  # The cost of the tours and of the visits.
    is_settled: Bools
    scale: Floats  # [zone]: what makes its shares add up to 1.
    entries: Ints  # One counter, of the entries of tables that a batch has read.


def new_estimate_space(model: LocationModel) -> EstimateSpace:
    types, zones = model.load.shape
    return EstimateSpace(
        affinity=np.zeros((types, model.most + 1, zones)),
        toll=np.zeros((types, model.most + 1)),
        room=np.zeros((types, model.most + 1)),
        tours=np.zeros(types, int),
        fixed=np.zeros(types),
        is_settled=np.zeros(types, bool),
        scale=np.zeros(zones),
        entries=np.zeros(1, int),
    )


@subkernel
def estimate(
    model: LocationModel, solutions: Solutions, space: EstimateSpace, first: int, last: int, limit: float
) -> float:
    """The trial's cost, where the types from ``first`` to before ``last`` have changed. Infinite above the limit."""
    values = solutions.value[TRIAL]
    for waste in range(first, last):
        values[waste] = space.fixed[waste] = _fixed_cost(model, solutions, waste)
    if _exceeds(values.sum(), limit):
        return np.inf
    for waste in range(first, last):
        _lay_out(model, solutions, space, waste)
    for step in range(_MOST_TOLL_STEPS):
        is_settled = True
        for waste in range(first, last):
            if not space.is_settled[waste]:
                value = space.fixed[waste] + _move_tolls(model, space, waste)
                values[waste] = max(values[waste], value) if step else value
                is_settled &= space.is_settled[waste]
        if _exceeds(values.sum(), limit):
            return np.inf
        if is_settled:
            break
    for waste in range(first, last):
        _note_tolls(solutions, space, waste)
    return values.sum()


@subkernel
def _exceeds(total: float, limit: float) -> bool:
    return total == np.inf or not total <= limit


@subkernel
def overspent(model: LocationModel, solutions: Solutions, slot: int) -> float:
    """Beyond the budget, in usual prices. Any amount counts for a part of one."""
    excess = -model.budget
    for facility in range(len(model.price)):
        excess += model.price[facility] * solutions.is_open[slot, facility]
    for waste in range(len(model.plants)):
        excess += model.plant_price[waste, solutions.plant[slot, waste]]
    return _LEAST_OVERSPENT + excess / model.usual_price if excess > 0 else 0.0


@subkernel
def _fixed_cost(model: LocationModel, solutions: Solutions, waste: int) -> float:
    """Each open facility ends a trip. Where they outnumber the full trips, the others are made only for that."""
    plant = previous = len(model.price) + solutions.plant[TRIAL, waste]
    driving, visits, tours, facilities = model.plant_cost[waste, solutions.plant[TRIAL, waste]], 0.0, 0, 0
    for stop in solutions.stops[TRIAL, waste, : solutions.length[TRIAL, waste] - 1]:
        node = plant if stop == PLANT else stop
        driving += model.large[waste, previous, node]
        previous = node
        if stop == PLANT:
            tours += 1
        else:
            facilities += 1
            visits += model.visit[waste, stop]
    if tours < model.least_tours[waste]:
        return np.inf
    return driving + visits * max(0.0, 1 - model.least_trips[waste] / max(1, facilities))


@subkernel
def _lay_out(model: LocationModel, solutions: Solutions, space: EstimateSpace, waste: int) -> None:
    """A tour starts from the mean of its facilities' tolls. Too little room is made up for, at a forbidding cost."""
    plant, tour, size, tolls = solutions.plant[TRIAL, waste], 0, 0, 0.0
    for stop in solutions.stops[TRIAL, waste, : solutions.length[TRIAL, waste] - 1]:
        if stop == PLANT:
            space.toll[waste, tour] = tolls / size
            tour, size, tolls = tour + 1, 0, 0.0
            continue
        _join_tour(model, space, waste, plant, int64(stop), tour, size == 0)
        size += 1
        tolls += solutions.toll[TRIAL, waste, stop]
    if model.is_direct[waste]:
        _join_tour(model, space, waste, plant, len(model.price) + plant, tour, size == 0)
        space.toll[waste, tour] = 0.0
        tour += 1
    space.tours[waste], space.is_settled[waste] = tour, False
    load = model.load[waste].sum()
    shortfall = load - space.room[waste, : space.tours[waste]].sum()
    if shortfall > 0:
        space.fixed[waste] += model.ceiling[waste] * (1 + shortfall / load)
        space.room[waste, :tour].fill(load)


@subkernel
def _join_tour(
    model: LocationModel, space: EstimateSpace, waste: int, plant: int, site: int, tour: int, is_first: bool
) -> None:
    best, own, discount = space.affinity[waste, tour], model.affinity[waste, site], model.discount[waste, plant, site]
    for zone in range(len(own)):
        affinity = discount * own[zone]
        best[zone] = affinity if is_first or affinity > best[zone] else best[zone]
    space.room[waste, tour] = min(1.0, model.room[waste, plant, site] + (0.0 if is_first else space.room[waste, tour]))


@subkernel
def _move_tolls(model: LocationModel, space: EstimateSpace, waste: int) -> float:
    """Return the dual value at the tolls as they were. Overloaded tours raise theirs."""
    load, scale, tolls, tours = model.load[waste], space.scale, space.toll[waste], space.tours[waste]
    room, value = space.room[waste], 0.0
    scale.fill(0.0)
    for tour in range(tours):
        value -= tolls[tour] * room[tour]
        factor, affinity = np.exp(-tolls[tour]), space.affinity[waste, tour]
        for zone in range(len(load)):
            scale[zone] += factor * affinity[zone]
    promised, lowest = 0.0, np.inf
    for zone in range(len(load)):
        scale[zone] = 1 / scale[zone]
        value += load[zone] * np.log(scale[zone])
    for tour in range(tours):
        received, curvature = _received(load, scale, space.affinity[waste, tour], np.exp(-tolls[tour]))
        step = model.rates.toll_damping * (received - room[tour]) / max(curvature, 1e-9)
        step = max(-tolls[tour], min(_LONGEST_TOLL_STEP, max(-_LONGEST_TOLL_STEP, step)))
        tolls[tour] = min(tolls[tour] + step, HIGHEST_EXPONENT)
        promised += step * (received - room[tour])
        lowest = min(lowest, tolls[tour])
    for tour in range(tours):  # There is room to spare, so some tour has no toll.
        tolls[tour] -= lowest
    space.is_settled[waste] = model.softness[waste] * promised < model.rates.settled * model.unit
    space.entries[0] += (tours + 4) * len(load)
    return model.softness[waste] * value


@subkernel
def _received(load: Floats, scale: Floats, affinity: Floats, factor: float) -> tuple[float, float]:
    """A tour's load, and how fast a toll would lower it."""
    received = squares = 0.0
    for zone in range(len(load)):
        share = factor * affinity[zone] * scale[zone]
        received += load[zone] * share
        squares += load[zone] * share * share
    return received, received - squares


@subkernel
def _note_tolls(solutions: Solutions, space: EstimateSpace, waste: int) -> None:
    tour = 0
    for stop in solutions.stops[TRIAL, waste, : solutions.length[TRIAL, waste] - 1]:
        if stop == PLANT:
            tour += 1
        else:
            solutions.toll[TRIAL, waste, stop] = space.toll[waste, tour]
