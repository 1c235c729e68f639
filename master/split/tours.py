"""Planes below the cost of transfers, from an LP on the edges between the facilities and one plant.

Take a set C of facilities. A tour that meets C crosses its border twice. At least one does if a facility of C is open,
and at least h(C) do, since each carries one large load. So the edges across C sum to 2 y[j] for j in C, and to 2 h(C).
Weights on these inequalities that put no more on an edge than it costs add up to a plane.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from swiftcore.arrays import Bools, Floats, Ints
from swiftcore.clock import Clock
from swiftcore.compiled import kernel
from swiftcore.problem import Stream
from swiftcore.proof import LARGEST_ENTRY, ROUNDING
from swiftcore.solvers import new_model

_VIOLATED = 0.02  # Edges that a set must lack to be added.
_ROUNDS = 2  # Of finding sets, for one plane.
_SETS_PER_FACILITY = 3  # Beyond this many, the LP is rebuilt without the idle ones. Their rows are dense.
_WORK_PER_STEP = 3e-9  # Of growing sets, which takes the cube of the facilities.


def star_plane(stream: Stream, plant: int) -> Floats:
    """A tour costs at least the round trip to any of its facilities, hence at least their mean weighted by h."""
    return np.concatenate([np.zeros(1 + stream.m), stream.round_trips[:, plant]])


def edge_costs(stream: Stream, plant: int) -> Floats:
    """Symmetric costs, with the plant last, under which no tour is dearer than it is.

    Adding a potential to the arcs that leave a stop, and taking it off those that arrive, changes no tour. Half the
    difference between the ways from and to the plant evens out the plant's arcs, so that its unloading cost survives.
    """
    nodes = [*range(stream.m), stream.m + plant]
    arcs = np.minimum(stream.large[np.ix_(nodes, nodes)], stream.ceiling)
    ways = sparse.csgraph.shortest_path(sparse.csgraph.csgraph_from_dense(arcs, null_value=np.inf))
    potential = (ways[-1] - ways[:, -1]) / 2
    ways += potential[:, None] - potential - ROUNDING * (np.abs(potential[:, None]) + np.abs(potential))
    return np.minimum(ways, ways.T).clip(0)


class TourPlanes:
    def __init__(self, stream: Stream, plant: int, sets: Bools, unit: float) -> None:
        """``sets`` has a row for each set of facilities that has been of use. The LP counts costs in ``unit``."""
        self._m, self._unit, self._ends = stream.m, unit, np.triu_indices(stream.m + 1, 1)
        self._costs = edge_costs(stream, plant)[self._ends]
        self.useful = sets
        self._rebuild()

    def _rebuild(self) -> None:
        self._model, self._sets = new_model("highs"), np.zeros((0, self._m), dtype=bool)
        self._model.add_columns(np.minimum(self._costs / self._unit, LARGEST_ENTRY))
        self._add(np.vstack([np.eye(self._m, dtype=bool), np.ones(self._m, dtype=bool), self.useful]))

    def _crossing(self, sets: Bools) -> Bools:
        inside = np.pad(sets, ((0, 0), (0, 1)))
        return inside[:, self._ends[0]] != inside[:, self._ends[1]]

    def _add(self, sets: Bools) -> None:
        self._sets = np.vstack([self._sets, sets])
        self._model.add_rows(sparse.csr_array(self._crossing(sets)), 0.0)

    def plane(self, y: Floats, h: Floats, clock: Clock) -> Floats:
        """One that is high at this point."""
        m, plane = self._m, np.zeros(1 + 2 * self._m)
        if len(self._sets) > (1 + _SETS_PER_FACILITY) * m:
            self._rebuild()
        for _ in range(_ROUNDS):
            sets, most_open = self._sets, (self._sets * (1 + y)).argmax(axis=1)
            self._model.set_rhs(np.arange(len(sets)), 2 * np.maximum(sets @ h, y[most_open]))
            _, _, edges, duals = self._model.solve(clock, relax=True)
            if edges is None or duals is None:
                break
            used = np.flatnonzero(duals > 0)
            weights, by_load = duals[used] * self._unit, (sets @ h > y[most_open])[used]
            excess = (weights @ self._crossing(sets[used]) - self._costs).clip(0).sum()  # No edge is used thrice.
            of_y, of_h = np.bincount(most_open[used], weights * ~by_load, m), (weights * by_load) @ sets[used]
            plane, self.useful = 2 * np.concatenate([[-excess], of_y, of_h]), sets[used[used > m]]
            clock.spend(_WORK_PER_STEP * m**3)
            if not len(found := self._violated_sets(edges, y, h)):
                break
            self._add(found)
        return plane

    def _violated_sets(self, edges: Floats, y: Floats, h: Floats) -> Bools:
        m, flows = self._m, np.zeros((self._m + 1, self._m + 1))
        flows[self._ends] = edges
        flows += flows.T
        found, point = np.zeros((m, m), dtype=bool), _Point(flows, flows.sum(axis=1), y.copy(), h.copy())
        _grow_sets(point, np.zeros(m), np.zeros(m, dtype=np.int64), found)
        return np.unique(found[found.any(axis=1)], axis=0)


class _Point(NamedTuple):
    flows: Floats
    degree: Floats
    y: Floats
    h: Floats


@kernel
def _grow_sets(point: _Point, change: Floats, order: Ints, found: Bools) -> None:
    """Grow a set from each facility by the one that widens its border least, and mark it where it was most violated."""
    m = len(order)
    for seed in range(m):
        for j in range(m):
            change[j] = point.degree[j]
        joining, border, most_open, load, worst, size = seed, 0.0, 0.0, 0.0, _VIOLATED, 0
        for step in range(m):
            border, load = border + change[joining], load + point.h[joining]
            most_open, order[step], change[joining] = max(most_open, point.y[joining]), joining, np.inf
            if 2 * max(most_open, load) - border > worst:
                worst, size = 2 * max(most_open, load) - border, step + 1
            flows, least = point.flows[joining], np.inf
            for j in range(m):
                change[j] -= 2 * flows[j]
                if change[j] - 2 * point.h[j] * (load >= most_open) < least:
                    joining, least = j, change[j] - 2 * point.h[j] * (load >= most_open)
        for step in range(size):
            found[seed, order[step]] = True
