"""The rows that the arc LP's solution violates: capacity sets with their facilities, connectivity, and combs."""

import numpy as np

from subproblems.arcs.sets import ExitRows, as_bits
from subproblems.cuts.capacity import loads_of, violated_sets
from subproblems.cuts.combs import violated_combs
from subproblems.cuts.connectivity import sets_around_facilities
from subproblems.cuts.graph import Graph
from subproblems.cuts.tabu import Loads, improve_sets, opening_of
from swiftcore.arrays import Bools, Floats, Ints
from swiftcore.compiled import kernel
from swiftcore.parameters import Parameters
from swiftcore.problem import Stream

_KEYS = np.random.default_rng(0).integers(1 << 62, size=1 << 8) | 1  # More than the words that mark all nodes.


def violated_rows(
    stream: Stream,
    graph: Graph,
    openness: Floats,
    known: ExitRows,
    pool: Bools,
    parameters: Parameters,
    random: np.random.Generator,
) -> tuple[ExitRows, Bools]:
    """None is known. Also return the sets of the pool that are not among them."""
    separation = parameters.separation
    loads = loads_of(stream, graph, openness)
    found = violated_sets(
        stream, graph, loads, known.members[known.needs_several_trips, : stream.n], separation, random
    )
    is_due = improve_sets(graph, loads, pool, 0, random) > separation.margin
    sets = np.concatenate([found, pool[is_due]])
    rows = ExitRows.of_capacity(stream, _with_facilities(graph, loads, sets))
    if stream.m > 1:
        rows = rows.joined(ExitRows.of_connectivity(sets_around_facilities(stream, graph, separation.margin)))
    rows = rows.joined(ExitRows.of_combs(stream, violated_combs(stream, graph, separation, random)))
    keys, once = np.unique(_keys(rows), return_index=True)
    return rows.take(np.isin(rows.row_of, once[~np.isin(keys, _keys(known))])), pool[~is_due]


def _with_facilities(graph: Graph, loads: Loads, sets: Bools) -> Bools:
    """[set, node]: each takes in the facilities that count for less than the flow to them does."""
    members = np.pad(sets, ((0, 0), (0, len(loads.openness))))
    _add_facilities(graph, loads, members)
    return members


@kernel
def _add_facilities(graph: Graph, loads: Loads, members: Bools) -> None:
    n = len(loads.share)
    for inside in members:
        load = 0.0
        for point in range(n):
            load += loads.share[point] * inside[point]
        for facility in range(n, len(inside)):
            unloaded = 0.0
            for edge in range(graph.start[facility], graph.start[facility + 1]):
                if graph.other[edge] < n and inside[graph.other[edge]]:
                    unloaded += graph.flow[graph.back[edge]]
            inside[facility] = unloaded > opening_of(loads, load) * loads.openness[facility - n]


def _keys(rows: ExitRows) -> Ints:
    """[set]: that of its row."""
    own = 2 * (as_bits(rows.members.T) @ _KEYS[: -(-rows.members.shape[1] // 64)]) + (rows.opening > 0)
    keys = np.zeros_like(own)
    np.add.at(keys, rows.row_of, own)
    return keys[rows.row_of]
