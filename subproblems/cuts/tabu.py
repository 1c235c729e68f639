"""New capacity sets from known ones, by the tabu search of Augerat et al. (1998).

A set is most violated when its load just passes a whole number of trips. So points are added and removed in turns, and
the load swings about that number.
"""

from typing import NamedTuple

import numpy as np

from subproblems.cuts.graph import Graph
from swiftcore.arrays import Bools, Floats, Ints
from swiftcore.compiled import inlined, kernel

_SWING = 0.4  # At most, in trips.
_TENURES = 3, 30  # The least and the most moves for which a point stays where it was put.


class Loads(NamedTuple):
    """What the violation of a set depends on, besides the flows. Loads are in full trips."""

    share: Floats  # [point]
    leaving: Floats  # [node]: the flow out of it.
    facility_load: float
    openness: Floats  # [facility]


class _Tabu(NamedTuple):
    attached: Floats  # [point]: the flow between it and the set, both ways.
    unloaded: Floats  # [facility]: the flow there from the set.
    free_from: Ints  # [point]: the move from which it may change sides again.
    border: Ints  # The points that have had a neighbour on the other side.
    is_listed: Bools
    moves: Ints
    swing: Floats  # [set]: how far its load goes to each side.
    tenure: Ints


def improve_sets(graph: Graph, loads: Loads, sets: Bools, moves: int, random: np.random.Generator) -> Floats:
    """Change each of ``sets[set, point]`` into the most violated that is met. Return their violations."""
    n = len(loads.share)
    swing = random.uniform(0.0, _SWING, len(sets))
    tabu = _Tabu(
        np.zeros(n),
        np.zeros(len(loads.openness)),
        np.zeros(n, int),
        np.zeros(n, int),
        np.zeros(n, bool),
        np.zeros(moves, int),
        swing,
        random.integers(*_TENURES, len(sets)),
    )
    violation = np.zeros(len(sets))
    _search(graph, loads, sets, tabu, violation)
    return violation


@inlined
def opening_of(loads: Loads, load: float) -> float:
    """The trips that one open facility saves a set with this load."""
    return max(1.0, np.ceil(load)) - max(0.0, np.ceil(load - loads.facility_load))


@inlined
def _violation(loads: Loads, tabu: _Tabu, exits: float, load: float) -> float:
    violation, opening = max(1.0, np.ceil(load - 1e-9)) - exits, opening_of(loads, load)
    for facility in range(len(tabu.unloaded)):
        violation += max(0.0, tabu.unloaded[facility] - opening * loads.openness[facility])
    return violation


@inlined
def _flip(graph: Graph, inside: Bools, point: int, tabu: _Tabu, listed: int) -> int:
    """Return the length of the border."""
    n, sign = len(inside), 1.0 if inside[point] else -1.0
    for edge in range(graph.start[point], graph.start[point + 1]):
        other = graph.other[edge]
        if other >= n:
            tabu.unloaded[other - n] += sign * graph.flow[edge]
            continue
        tabu.attached[other] += sign * (graph.flow[edge] + graph.flow[graph.back[edge]])
        for end in (point, other):
            if inside[other] != inside[point] and not tabu.is_listed[end]:
                tabu.is_listed[end], tabu.border[listed], listed = True, end, listed + 1
    return listed


@kernel
def _search(graph: Graph, loads: Loads, sets: Bools, tabu: _Tabu, violation: Floats) -> None:
    for at in range(len(sets)):
        inside, exits, load, size, listed = sets[at], 0.0, 0.0, 0, 0
        tabu.attached.fill(0.0)
        tabu.unloaded.fill(0.0)
        tabu.free_from.fill(0)
        tabu.is_listed.fill(False)
        for point in range(len(inside)):
            if inside[point]:
                exits += loads.leaving[point] - tabu.attached[point]
                load, size = load + loads.share[point], size + 1
                listed = _flip(graph, inside, point, tabu, listed)
        whole, is_adding, made, kept = max(1.0, np.round(load)), at % 2 == 0, 0, 0
        violation[at] = _violation(loads, tabu, exits, load)
        while made < len(tabu.moves):
            is_adding = load < whole + tabu.swing[at] if is_adding else load < whole - tabu.swing[at]
            sign, best, least = 1.0 if is_adding else -1.0, -1, np.inf
            for point in tabu.border[:listed]:
                change = sign * (loads.leaving[point] - tabu.attached[point])
                if change < least and inside[point] != is_adding and tabu.free_from[point] <= made:
                    best, least = point, change
            if best < 0 or size + sign < 1:
                break
            inside[best] = is_adding
            listed = _flip(graph, inside, best, tabu, listed)
            exits, load, size = exits + least, load + sign * loads.share[best], size + int(sign)
            tabu.moves[made], tabu.free_from[best], made = best, made + tabu.tenure[at], made + 1
            short = _violation(loads, tabu, exits, load)
            if short > violation[at] + 1e-9:
                violation[at], kept = short, made
        for point in tabu.moves[kept:made]:
            inside[point] = not inside[point]
