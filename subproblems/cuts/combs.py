"""Comb inequalities (Chvátal, 1973; with capacities as in Lysgaard et al., 2004), which hold for every design.

A tooth is a set of points, which the handle divides into two parts. The entries into both parts are those into the
tooth, plus the arcs between them. So twice the tooth's entries, plus those arcs, are at least the trips that the tooth
and its two parts need. No arc is in two teeth, and the route crosses the handle's border at most twice for each entry.
So the entries into the handle and the teeth are at least half of all those trips, rounded up.

They are found as blossoms, whose teeth are single edges, in graphs in which more and more tight sets are shrunk.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from subproblems.cuts.family import most_rows
from subproblems.cuts.flows import Flows
from subproblems.cuts.graph import Graph
from subproblems.cuts.handles import Edges, grown_handles
from swiftcore.arrays import Floats, Ints
from swiftcore.parameters.bounds import SeparationParameters
from swiftcore.problem import Stream
from swiftcore.rows import Comb, Row


@dataclass(frozen=True)
class CombCuts:
    parameters: SeparationParameters
    random: np.random.Generator
    name = "comb"

    def separate(self, flows: Flows) -> list[Row]:
        combs = violated_combs(flows.stream, flows.graph, self.parameters, self.random)
        return [comb_row(flows.stream, comb) for comb in combs]


def comb_row(stream: Stream, comb: Comb) -> Row:
    handle = set(comb.handle)
    parts = (part for tooth in map(set, comb.teeth) for part in (tooth, tooth & handle, tooth - handle))
    loads = np.array([stream.demand[list(part)].sum() for part in parts])
    return Row.at_least(comb, (int(_trips(stream, loads).sum()) + 1) // 2)


def _trips(stream: Stream, loads: Floats) -> Floats:
    return np.maximum(1.0, np.ceil(loads / stream.trip_load))


def violated_combs(
    stream: Stream, graph: Graph, parameters: SeparationParameters, random: np.random.Generator
) -> list[Comb]:
    """Each once, the most violated for their teeth first."""
    merits: dict[Comb, float] = {}
    shrunk = _ShrunkGraph(stream, graph, np.arange(len(stream.small)))
    for _ in range(parameters.comb_graphs):
        merits.update(shrunk.combs(parameters, random))
        shrunk = _ShrunkGraph(stream, graph, shrunk.merged(parameters.margin, random))
    return sorted(merits, key=merits.__getitem__, reverse=True)[: most_rows(stream, parameters)]


class _ShrunkGraph:
    """Its nodes are groups of points, each named by one of them, and the facilities."""

    def __init__(self, stream: Stream, graph: Graph, group_of: Ints) -> None:
        nodes = len(group_of)
        tails: Ints = np.repeat(np.arange(nodes), np.diff(graph.start)[:-1])
        heads, flow = graph.other[: len(tails)], (graph.flow + graph.flow[graph.back])[: len(tails)]
        tails, heads, flow = group_of[tails[heads < nodes]], group_of[heads[heads < nodes]], flow[heads < nodes]
        is_inner = tails == heads
        entries = np.bincount(group_of, graph.entering[:-1], nodes) - np.bincount(tails, flow * is_inner, nodes) / 2
        keys, edge = np.unique((tails * nodes + heads)[~is_inner], return_inverse=True)
        (tails, heads), flow = np.divmod(keys, nodes), np.bincount(edge, flow[~is_inner], len(keys)).astype(float)
        loads = np.bincount(group_of[: stream.n], stream.demand, nodes)
        of_union = _trips(stream, loads[tails] + loads[heads])
        needed = of_union + _trips(stream, loads[tails]) + _trips(stream, loads[heads])
        union_entries = np.where(np.maximum(tails, heads) < stream.n, entries[tails] + entries[heads] - flow, np.inf)
        as_tooth = np.where(needed % 2 == 1, np.maximum(0.0, 2 * union_entries - needed + flow), np.inf)
        alone = 2 * entries - np.bincount(tails, np.maximum(0.0, flow - as_tooth), nodes)
        alone[stream.n :] = np.inf if stream.is_closed else alone[stream.n :]
        self._group_of = group_of
        self._tails = tails
        self._slack = union_entries - of_union
        self._edges = Edges(np.searchsorted(tails, np.arange(nodes + 1)), heads, flow, as_tooth, alone)

    def merged(self, slack: float, random: np.random.Generator) -> Ints:
        """Each node's group, once some pairs of groups that are tight together have joined."""
        tight = random.permutation(np.flatnonzero((self._slack < slack) & (self._tails < self._edges.other)))
        ends = np.column_stack([self._tails[tight], self._edges.other[tight]])
        is_first = np.zeros(ends.size, dtype=bool)
        is_first[np.unique(ends, return_index=True)[1]] = True
        joining = ends[is_first.reshape(-1, 2).all(axis=1)]
        renamed = np.arange(len(self._group_of))
        renamed[joining[:, 1]] = joining[:, 0]
        return renamed[self._group_of]

    def combs(self, parameters: SeparationParameters, random: np.random.Generator) -> Iterator[tuple[Comb, float]]:
        edges = self._edges
        seeds = random.permutation(np.unique(self._tails[edges.as_tooth < edges.flow]))
        members: dict[int, list[int]] = {}
        for node, group in enumerate(self._group_of.tolist()):
            members.setdefault(group, []).append(node)
        for nodes, size, cost in zip(
            *grown_handles(edges, seeds, parameters.largest_handle, 1 - parameters.comb_margin)
        ):
            is_inside = np.zeros(len(self._group_of), dtype=bool)
            is_inside[nodes[:size]] = True
            border = np.flatnonzero(is_inside[self._tails] & ~is_inside[edges.other])
            change = edges.as_tooth[border] - edges.flow[border]
            is_tooth = change < 0
            is_tooth[np.abs(change).argmin()] ^= np.count_nonzero(is_tooth) % 2 == 0
            pairs = zip(self._tails[border[is_tooth]].tolist(), edges.other[border[is_tooth]].tolist())
            teeth = sorted(tuple(sorted(members[inner] + members[outer])) for inner, outer in pairs)
            handle = np.flatnonzero(is_inside[self._group_of])
            yield Comb(tuple(handle.tolist()), tuple(teeth)), (1 - cost) / (2 + len(teeth)) ** 0.5
