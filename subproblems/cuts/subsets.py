"""Finding subset rows that a fractional route violates, each with the least memory that shows it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from subproblems.cuts.family import most_rows
from subproblems.cuts.flows import Flows
from subproblems.pricing.subset_rows import MOST_AT_A_POINT, SubsetRows
from swiftcore.arrays import Bools, Floats, Ints
from swiftcore.compiled import kernel, subkernel
from swiftcore.parameters.bounds import SeparationParameters
from swiftcore.rows import Row, Subset

_KEPT_VIOLATION = 0.9  # The lightest trips are left out of a row's memory while this share of its violation stays.


class _Serving(NamedTuple):
    nodes: Ints  # Packed trips, by falling value.
    first: Ints  # Where each starts.
    values: Floats
    start: Ints  # The trips of point i are trips[start[i] : start[i + 1]].
    trips: Ints
    visits: Ints  # Room for a count for each trip,
    together: Floats  # and for each point.


class _Limits(NamedTuple):
    margin: float
    per_point: int
    memory: int


@dataclass(frozen=True)
class SubsetCuts:
    parameters: SeparationParameters
    most: int  # In the LP.
    name = "subset"

    def separate(self, flows: Flows) -> list[Row]:
        """A known row may come again with more memory."""
        n, parameters = flows.stream.n, self.parameters
        known = SubsetRows.of(n, [row.quantity for row in flows.rows if isinstance(row.quantity, Subset)])
        most = min(most_rows(flows.stream, parameters), self.most - len(known.points))
        if most <= 0:
            return []
        solution = _serving(flows)
        triples, violation = self._violated_triples(solution)
        rows = SubsetRows(np.zeros((most, 3), np.int64), np.zeros((most, n), dtype=bool))
        limits = _Limits(parameters.subset_margin, parameters.subsets_per_point, parameters.subset_memory)
        uses = np.stack([known.memory.sum(axis=0), np.zeros(n, np.int64)])
        count = _choose(solution, triples, violation, known, limits, uses, rows)
        return [Row.at_most(subset, 1) for subset in rows.where(np.arange(count)).listed()]

    def _violated_triples(self, solution: _Serving) -> tuple[Ints, Floats]:
        """The most violated first."""
        n = len(solution.together)
        partners = np.zeros(min(self.parameters.subset_memory, n - 1), np.int64)
        room = n * len(partners) ** 2 // 2 + 1
        triples = np.zeros((room, 3), np.int64)
        violation = np.zeros(room)
        count = _find_triples(solution, partners, self.parameters.subset_margin, triples, violation)
        triples, once = np.unique(np.sort(triples[:count], axis=1), axis=0, return_index=True)
        order = np.argsort(-violation[once], kind="stable")
        return triples[order], violation[once][order]


def _serving(flows: Flows) -> _Serving:
    n, trips = flows.stream.n, flows.paths
    _, heads, trip = trips.arcs()
    serving = csr_array((np.ones(len(heads)), (heads, trip)), shape=(len(flows.stream.small), trips.size))
    indices = serving.indptr.astype(np.int64), serving.indices.astype(np.int64)
    return _Serving(trips.nodes, trips.first, flows.values, *indices, np.zeros(trips.size, np.int64), np.zeros(n))


@kernel
def _find_triples(solution: _Serving, partners: Ints, margin: float, triples: Ints, violation: Floats) -> int:
    """Try each point with pairs of those that most often share its trips."""
    count, n = 0, len(solution.together)
    for point in range(n):
        solution.together.fill(0.0)
        for trip in solution.trips[solution.start[point] : solution.start[point + 1]]:
            for other in solution.nodes[solution.first[trip] + 1 : solution.first[trip + 1] - 1]:
                solution.together[other] += solution.values[trip]
        solution.together[point], found = 0.0, 0
        for other in range(n):  # Points that always go together are in no violated row.
            solution.together[other] = min(solution.together[other], 2.5 * (1 - solution.together[other]))
        while found < len(partners):
            partners[found] = np.argmax(solution.together)
            if solution.together[partners[found]] < 0.1:
                break
            solution.together[partners[found]], found = 0.0, found + 1
        _mark(solution, point, 1)
        for a in range(found):
            shared = _mark(solution, partners[a], 1)
            for b in range(a):
                total = shared + _mark(solution, partners[b], 0)
                if total > 1 + margin:
                    triples[count, 0], triples[count, 1], triples[count, 2] = point, partners[a], partners[b]
                    violation[count], count = total - 1, count + 1
            _mark(solution, partners[a], -1)
        _mark(solution, point, -1)
    return count


@subkernel
def _mark(solution: _Serving, point: int, change: int) -> float:
    """Add to the counts of a point's trips. Return the value of those that had been counted exactly once."""
    total = 0.0
    for trip in solution.trips[solution.start[point] : solution.start[point + 1]]:
        total += solution.values[trip] * (solution.visits[trip] == 1)
        solution.visits[trip] += change
    return total


@kernel
def _choose(
    solution: _Serving,
    triples: Ints,
    violation: Floats,
    known: SubsetRows,
    limits: _Limits,
    uses: Ints,
    rows: SubsetRows,
) -> int:
    """``uses`` counts for each point the rows that remember it, and the new rows that it belongs to."""
    count = 0
    for at in range(len(triples)):
        triple = triples[at]
        if (
            count == len(rows.points)
            or max(uses[1, triple[0]], uses[1, triple[1]], uses[1, triple[2]]) >= limits.per_point
        ):
            continue
        memory = rows.memory[count]
        is_wanted = (
            _remember(solution, triple, 1 + _KEPT_VIOLATION * violation[at], limits.memory, memory) > 1 + limits.margin
        )
        for row in range(len(known.points)):
            if (
                known.points[row, 0] == triple[0]
                and known.points[row, 1] == triple[1]
                and known.points[row, 2] == triple[2]
            ):
                lacking = 0
                for point in range(len(memory)):
                    lacking += memory[point] and not known.memory[row, point]
                    memory[point] |= known.memory[row, point]
                is_wanted &= lacking > 0
        for point in range(len(memory)):
            is_wanted &= not memory[point] or uses[0, point] < MOST_AT_A_POINT
        if is_wanted:
            for point in range(len(memory)):
                uses[0, point] += memory[point]
            for place in range(3):
                rows.points[count, place] = triple[place]
                uses[1, triple[place]] += 1
            count += 1
    return count


@subkernel
def _remember(solution: _Serving, triple: Ints, enough: float, largest: int, memory: Bools) -> float:
    """Take in the points that trips visit between two of the three, heaviest first. Return the value so counted."""
    memory.fill(False)
    total, size = 0.0, 3
    for point in triple:
        memory[point] = True
        _mark(solution, point, 1)
    for trip in range(len(solution.values)):
        if solution.visits[trip] > 1 and total < enough:
            first = last = 0
            for at in range(solution.first[trip] + 1, solution.first[trip + 1] - 1):
                node = solution.nodes[at]
                if last == 0 and (node == triple[0] or node == triple[1] or node == triple[2]):
                    first, last = (first, at) if first else (at, 0)
            more = 0
            for node in solution.nodes[first:last]:
                more += not memory[node]
            if size + more <= largest:
                total, size = total + solution.values[trip], size + more
                for node in solution.nodes[first:last]:
                    memory[node] = True
    for point in triple:
        _mark(solution, point, -1)
    return total
