"""Random changes to the trial: of its open facilities, or of one waste type's tours or plant."""

import numpy as np

from subproblems.location.model import LocationModel
from subproblems.location.state import CURRENT, PLANT, TRIAL, Solutions
from subproblems.search.state import draw
from swiftcore.arrays import Ints
from swiftcore.compiled import subkernel

NONE = -1
# How many facilities a move closes, and how many it opens. Each entry is as likely.
_CLOSING = np.array([1, 1, 1, 1, 1, 1, 0, 2, 1, 2])
_OPENING = np.array([1, 1, 1, 1, 1, 0, 1, 1, 2, 2])


@subkernel
def change_facilities(model: LocationModel, solutions: Solutions) -> bool:
    """Return false if the move that was drawn is not allowed."""
    is_open, move = solutions.is_open[TRIAL], draw(len(_CLOSING))
    if not len(is_open) or not model.least <= is_open.sum() - _CLOSING[move] + _OPENING[move] <= model.most:
        return False
    near = NONE
    for turn in range(_CLOSING[move] + _OPENING[move]):
        closes = turn < _CLOSING[move]
        near = _pick(model, solutions, closes, near if np.random.random() < model.rates.near_move else NONE)
        if near == NONE:
            return False
        for waste in range(len(model.plants)):
            if closes:
                _remove(solutions, waste, _position(solutions, waste, near))
            else:
                _take_toll(model, solutions, waste, near)
                _insert(model, solutions, waste, near)
        is_open[near] = not closes
    for waste in range(len(model.plants)):
        while _tours(solutions, waste) < model.least_tours[waste]:
            _split_off(model, solutions, waste)
    return True


@subkernel
def _pick(model: LocationModel, solutions: Solutions, is_open: bool, near: int) -> int:
    """A free facility that is open, or closed, and was so before this move: one much like ``near``, or else any."""
    chosen, count = NONE, 0
    for facility in model.alike[max(near, 0)]:
        is_unchanged = solutions.is_open[TRIAL, facility] == solutions.is_open[CURRENT, facility] == is_open
        if is_unchanged and model.is_free[facility]:
            count += 1
            if near != NONE or draw(count) == 0:
                chosen = facility
            if near != NONE and np.random.random() < model.rates.near_rank:
                break
    return chosen


@subkernel
def _take_toll(model: LocationModel, solutions: Solutions, waste: int, facility: int) -> None:
    """That of the most similar facility which was open."""
    for other in model.alike[facility]:
        if solutions.is_open[CURRENT, other]:
            solutions.toll[TRIAL, waste, facility] = solutions.toll[CURRENT, waste, other]
            return


@subkernel
def _position(solutions: Solutions, waste: int, facility: int) -> int:
    at = 0
    while solutions.stops[TRIAL, waste, at] != facility:
        at += 1
    return at


@subkernel
def _tours(solutions: Solutions, waste: int) -> int:
    count = -1
    for stop in solutions.stops[TRIAL, waste, : solutions.length[TRIAL, waste]]:
        count += stop == PLANT
    return count


@subkernel
def _tidy(solutions: Solutions, waste: int) -> None:
    """Leave one empty tour, at the end."""
    stops, kept = solutions.stops[TRIAL, waste], 0
    for at in range(solutions.length[TRIAL, waste]):
        if stops[at] != PLANT or (kept > 0 and stops[kept - 1] != PLANT):
            stops[kept] = stops[at]
            kept += 1
    stops[kept], solutions.length[TRIAL, waste] = PLANT, kept + 1


@subkernel
def _remove(solutions: Solutions, waste: int, position: int) -> None:
    solutions.length[TRIAL, waste] -= 1
    for at in range(position, solutions.length[TRIAL, waste]):
        solutions.stops[TRIAL, waste, at] = solutions.stops[TRIAL, waste, at + 1]
    _tidy(solutions, waste)


@subkernel
def _detour(model: LocationModel, solutions: Solutions, waste: int, before: int, facility: int, after: int) -> float:
    large, plant = model.large[waste], len(model.price) + solutions.plant[TRIAL, waste]
    tail, head = plant if before == PLANT else before, plant if after == PLANT else after
    return large[tail, facility] + large[facility, head] - (0.0 if tail == head else large[tail, head])


@subkernel
def _insert(model: LocationModel, solutions: Solutions, waste: int, facility: int) -> None:
    """On a tour of its own while tours are too few, and otherwise where it adds least."""
    stops, length = solutions.stops[TRIAL, waste], solutions.length[TRIAL, waste]
    position, least = length - 1, np.inf
    if _tours(solutions, waste) >= model.least_tours[waste]:
        for at in range(length):
            detour = _detour(model, solutions, waste, stops[at - 1] if at else PLANT, facility, stops[at])
            if detour < least:
                position, least = at, detour
    for at in range(length, position, -1):
        stops[at] = stops[at - 1]
    stops[position], solutions.length[TRIAL, waste] = facility, length + 1
    _tidy(solutions, waste)


@subkernel
def _split_off(model: LocationModel, solutions: Solutions, waste: int) -> None:
    """Give a tour of its own to the facility for which that adds least."""
    stops, position, least = solutions.stops[TRIAL, waste], 0, np.inf
    for at in range(solutions.length[TRIAL, waste] - 1):
        before, after = stops[at - 1] if at else PLANT, stops[at + 1]
        if stops[at] != PLANT and before != after:
            alone = _detour(model, solutions, waste, PLANT, stops[at], PLANT)
            added = alone - _detour(model, solutions, waste, before, stops[at], after)
            if added < least:
                position, least = at, added
    facility = stops[position]
    _remove(solutions, waste, position)
    _insert(model, solutions, waste, facility)


@subkernel
def change_transfer(model: LocationModel, solutions: Solutions, waste: int) -> None:
    """Take another plant, or swap, reverse or rotate a stretch of stops. The last stop stays the plant."""
    stops, length = solutions.stops[TRIAL, waste], solutions.length[TRIAL, waste] - 1
    if np.random.random() < model.rates.plant_share:
        solutions.plant[TRIAL, waste] = draw(model.plants[waste])
        return
    one, other, kind = draw(length), draw(length), draw(5)
    if stops[one] != PLANT and np.random.random() < model.rates.near_move:
        other = min(length - 1, max(0, _position_near(model, solutions, waste, stops[one]) + draw(3) - 1))
    first, last = min(one, other), max(one, other)
    if kind == 0:
        stops[first], stops[last] = stops[last], stops[first]
    elif kind == 1:
        _reverse(stops, first, last)
    else:
        moved = 1 if kind < 4 else 1 + draw(last - first)
        cut = first + moved if one < other else last + 1 - moved
        _reverse(stops, first, cut - 1)
        _reverse(stops, cut, last)
        _reverse(stops, first, last)
    _tidy(solutions, waste)


@subkernel
def _position_near(model: LocationModel, solutions: Solutions, waste: int, facility: int) -> int:
    for other in model.alike[facility]:
        if solutions.is_open[TRIAL, other] and np.random.random() < model.rates.near_rank:
            return _position(solutions, waste, other)
    return 0


@subkernel
def _reverse(stops: Ints, first: int, last: int) -> None:
    for k in range((last - first + 1) // 2):
        stops[first + k], stops[last - k] = stops[last - k], stops[first + k]
