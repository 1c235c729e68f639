"""Capacity inequalities, which hold for every design.

A set of points is entered once for each trip that its demand needs, since trips start at facilities.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from subproblems.cuts.family import most_rows
from subproblems.cuts.flows import Flows
from subproblems.cuts.graph import Graph
from swiftcore.arrays import Bools, Floats, Ints
from swiftcore.compiled import kernel
from swiftcore.parameters.bounds import SeparationParameters
from swiftcore.problem import Stream
from swiftcore.rows import Entries, Row

_KEYS = np.random.default_rng(0).integers(1 << 40, size=1 << 14)  # More than there are nodes.


def entry_row(stream: Stream, nodes: tuple[int, ...]) -> Row:
    """A set that holds a facility needs no more than one entry, or the route's start."""
    trips = 1 if max(nodes) >= stream.n else math.ceil(stream.demand[list(nodes)].sum() / stream.trip_load)
    return Row.at_least(Entries(nodes), max(1, trips))


def entry_rows(stream: Stream, sets: Bools) -> list[Row]:
    """For ``sets[set, node]``."""
    return [entry_row(stream, tuple(np.flatnonzero(inside).tolist())) for inside in sets]


class _Growth(NamedTuple):
    share: Floats  # Each point's, of a full trip.
    grown: Ints  # [seed, step]
    violation: Floats  # [seed, trips needed]: the worst,
    size: Ints  # and the size of the set then.
    pull: Floats
    frontier: Ints


@dataclass(frozen=True)
class CapacityCuts:
    parameters: SeparationParameters
    random: np.random.Generator
    name = "capacity"

    def separate(self, flows: Flows) -> list[Row]:
        """Its sets are unlike each other, and new to the LP."""
        stream, parameters = flows.stream, self.parameters
        growth = self._new_growth(stream)
        _grow(flows.graph, growth)
        merit = growth.violation / np.maximum(growth.size, 1) ** parameters.size_price
        merit[growth.violation <= parameters.margin] = 0.0
        order = np.argsort(-merit, axis=None, kind="stable")[: np.count_nonzero(merit)]
        sets = (row.quantity.nodes for row in flows.rows if isinstance(row.quantity, Entries))
        known = np.array([_KEYS[list(nodes)].sum() for nodes in sets], np.int64)
        chosen = np.zeros((most_rows(stream, parameters), len(stream.small)), dtype=bool)
        count = _choose(growth, order, _KEYS, known, parameters.similar_sets, chosen, np.zeros(len(chosen), np.int64))
        return entry_rows(stream, chosen[:count])

    def _new_growth(self, stream: Stream) -> _Growth:
        """Short trips have no smaller sets than those with as many points as a set has trips."""
        trips = self.parameters.trips_in_a_set
        seeds = self.random.permutation(stream.n)[: self.parameters.seeds]
        largest = min(stream.n, int(trips * max(trips, stream.points_per_trip)))
        return _Growth(
            share=stream.demand / stream.trip_load,
            grown=np.repeat(seeds[:, None], largest, axis=1),
            violation=np.zeros((len(seeds), trips)),
            size=np.zeros((len(seeds), trips), np.int64),
            pull=np.zeros(len(stream.small) + 1),
            frontier=np.zeros(stream.n, np.int64),
        )


@kernel
def _grow(graph: Graph, growth: _Growth) -> None:
    """From each seed, add the most strongly attached point again and again."""
    pull, frontier = growth.pull, growth.frontier
    for seed in range(len(growth.grown)):
        pull.fill(-np.inf)
        pull[: len(frontier)].fill(0.0)
        point, entered, load, waiting = growth.grown[seed, 0], 0.0, 0.0, 0
        for step in range(growth.grown.shape[1]):
            entered, load = entered + graph.entering[point] - pull[point], load + growth.share[point]
            growth.grown[seed, step], pull[point], needed = point, -np.inf, max(1.0, np.ceil(load))
            kind = min(int(needed), growth.size.shape[1]) - 1
            if needed - entered > growth.violation[seed, kind] + 1e-9:
                growth.violation[seed, kind], growth.size[seed, kind] = needed - entered, step + 1
            for edge in range(graph.start[point], graph.start[point + 1]):
                other = graph.other[edge]
                if pull[other] == 0:
                    frontier[waiting], waiting = other, waiting + 1
                pull[other] += graph.flow[edge] + graph.flow[graph.back[edge]]
            if waiting == 0:
                break
            best, strongest = 0, 0.0
            for at in range(waiting):
                if pull[np.uint64(frontier[at])] > strongest:
                    best, strongest = at, pull[frontier[at]]
            point, waiting = frontier[best], waiting - 1
            frontier[best] = frontier[waiting]


@kernel
def _choose(growth: _Growth, order: Ints, keys: Ints, known: Ints, similar: float, chosen: Bools, sizes: Ints) -> int:
    count = 0
    for candidate in order:
        seed, kind = divmod(candidate, growth.size.shape[1])
        members, key, is_new = growth.grown[seed, : growth.size[seed, kind]], 0, True
        for point in members:
            key += keys[point]
        for other in known:
            is_new &= other != key
        for other in range(count):
            if is_new and similar * len(members) < sizes[other] < len(members) / similar:
                shared = 0
                for point in members:
                    shared += chosen[other, point]
                is_new = shared < similar * (len(members) + sizes[other] - shared)
        if is_new:
            for point in members:
                chosen[count, point] = True
            sizes[count], count = len(members), count + 1
            if count == len(chosen):
                break
    return count
