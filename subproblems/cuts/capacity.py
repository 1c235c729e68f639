"""Capacity inequalities, which hold for every design.

A set of points is entered once for each trip that its demand needs, since trips start at facilities.
"""

import math
from dataclasses import dataclass

import numpy as np

from subproblems.cuts.family import most_rows
from subproblems.cuts.flows import Flows
from subproblems.cuts.graph import Graph
from subproblems.cuts.growth import grown_sets
from subproblems.cuts.tabu import Loads, improve_sets
from swiftcore.arrays import Bools, Floats
from swiftcore.parameters.bounds import SeparationParameters
from swiftcore.problem import PROOF_FIT, Stream
from swiftcore.rows import Entries, Row


def entry_row(stream: Stream, nodes: tuple[int, ...]) -> Row:
    """A set that holds a facility needs no more than one entry, or the route's start."""
    trips = 1 if max(nodes) >= stream.n else math.ceil(stream.demand[list(nodes)].sum() / stream.trip_load)
    return Row.at_least(Entries(nodes), max(1, trips))


def entry_rows(stream: Stream, sets: Bools) -> list[Row]:
    """For ``sets[set, node]``."""
    return [entry_row(stream, tuple(np.flatnonzero(inside).tolist())) for inside in sets]


def loads_of(stream: Stream, graph: Graph, openness: Floats) -> Loads:
    largest = stream.room.max() * PROOF_FIT
    return Loads(stream.demand / stream.trip_load, graph.leaving(), largest / stream.trip_load, openness)


def violated_sets(
    stream: Stream,
    graph: Graph,
    loads: Loads,
    known: Bools,
    parameters: SeparationParameters,
    random: np.random.Generator,
) -> Bools:
    """[set, point]: grown from seeds, or found by tabu search from some known ones. They may repeat those."""
    grown = grown_sets(graph, loads, 2 * most_rows(stream, parameters), parameters, random)
    improved = known[random.permutation(len(known))[: parameters.improved]]
    is_violated = improve_sets(graph, loads, improved, parameters.moves, random) > parameters.margin
    return np.concatenate([grown, improved[is_violated]])


@dataclass(frozen=True)
class CapacityCuts:
    parameters: SeparationParameters
    random: np.random.Generator
    name = "capacity"

    def separate(self, flows: Flows) -> list[Row]:
        """The most violated for their sizes. No facility counts as part of a set."""
        stream, graph, parameters = flows.stream, flows.graph, self.parameters
        loads = loads_of(stream, graph, np.full(stream.m, np.inf))
        found = violated_sets(stream, graph, loads, _known_sets(flows), parameters, self.random)
        sets = np.vstack([np.ones(stream.n, dtype=bool), found])
        violation = improve_sets(graph, loads, sets, 0, self.random)
        order = np.argsort(-violation / sets.sum(axis=1) ** parameters.size_price, kind="stable")
        order = order[violation[order] > parameters.margin]
        return entry_rows(stream, sets[order[: most_rows(stream, parameters)]])


def _known_sets(flows: Flows) -> Bools:
    """[set, point]: all points, and the sets of the LP that need several trips."""
    known = [row.quantity.nodes for row in flows.rows if isinstance(row.quantity, Entries) and row.rhs > 1]
    sets = np.zeros((1 + len(known), len(flows.stream.small)), dtype=bool)
    for own, nodes in zip(sets, [range(flows.stream.n), *known]):
        own[list(nodes)] = True
    return sets[:, : flows.stream.n]
