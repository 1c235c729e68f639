"""Subset rows that a fractional route violates, each with a small memory that shows it."""

from dataclasses import dataclass

import numpy as np

from subproblems.cuts.family import most_rows
from subproblems.cuts.flows import Flows
from subproblems.cuts.subset_search import Serving, violated_subsets
from swiftcore.arrays import Bools, Ints
from swiftcore.compiled import kernel, subkernel
from swiftcore.parameters.bounds import SeparationParameters
from swiftcore.rows import Row, Subset


@dataclass(frozen=True)
class SubsetCuts:
    parameters: SeparationParameters
    most: int  # In the LP.
    has_full_memory: bool = False  # As where trips are listed.
    barred: tuple[int, ...] = ()  # Points that may be members of no new row.
    name = "subset"

    def separate(self, flows: Flows) -> list[Row]:
        """The most violated first. A known row may come again with more memory."""
        n, parameters = flows.stream.n, self.parameters
        known = {row.quantity.fractions: row.quantity.memory for row in flows.rows if isinstance(row.quantity, Subset)}
        most = min(most_rows(flows.stream, parameters), self.most - len(known))
        if most <= 0:
            return []
        largest = n if self.has_full_memory else parameters.subset_memory
        serving, rows, uses = Serving.of(flows), list[Row](), [0] * n
        for point in self.barred:
            uses[point] = parameters.subsets_per_point
        for subset, violation in violated_subsets(serving, parameters):
            if max(uses[point] for point in subset.points) >= parameters.subsets_per_point:
                continue
            memory, before = np.full(n, self.has_full_memory), known.get(subset.fractions, ())
            memory[[*subset.points, *before]] = True
            numerators = np.bincount(subset.points, subset.numerators, n).astype(np.int64)
            enough = subset.most + parameters.kept_violation * violation
            counted = _remember(serving, numerators, subset.denominator, enough, largest, memory)
            if counted > subset.most + parameters.subset_margin and memory.sum() > len(before):
                remembered = tuple(np.flatnonzero(memory).tolist())
                rows.append(
                    Row.at_most(Subset(subset.points, remembered, subset.numerators, subset.denominator), subset.most)
                )
                for point in subset.points:
                    uses[point] += 1
                if len(rows) == most:
                    break
        return rows


@kernel
def _remember(
    serving: Serving, numerators: Ints, denominator: int, enough: float, largest: int, memory: Bools
) -> float:
    """Take in the stretches on which trips gather their wholes, those first that count most for each further point.

    Return the value so counted.
    """
    size = count = 0
    for point in range(len(memory)):
        size += memory[point]
        for trip in serving.trips[serving.start[point] : serving.start[point + 1] if numerators[point] else 0]:
            serving.counting[count] = trip
            count += serving.gathered[trip] < denominator <= serving.gathered[trip] + numerators[point]
            serving.gathered[trip] += numerators[point]
    total = 0.0
    while count and total < enough:
        best, highest = -1, 0.0
        for at in range(count):
            more = _stretch(serving, serving.counting[at], numerators, denominator, memory, False)
            merit = serving.values[serving.counting[at]] / (more + 1e-3)
            if size + more <= largest and merit > highest:
                best, highest = at, merit
        if best < 0:
            break
        trip, count = serving.counting[best], count - 1
        size += _stretch(serving, trip, numerators, denominator, memory, True)
        total, serving.counting[best] = (
            total + serving.values[trip] * (serving.gathered[trip] // denominator),
            serving.counting[count],
        )
    serving.gathered.fill(0)
    return total


@subkernel
def _stretch(serving: Serving, trip: int, numerators: Ints, denominator: int, memory: Bools, takes: bool) -> int:
    """From a trip's first member until it has all its wholes. Return the points that the memory lacks."""
    wanted, gathered, lacking = serving.gathered[trip] // denominator * denominator, 0, 0
    for point in serving.nodes[serving.first[trip] + 1 : serving.first[trip + 1] - 1]:
        gathered += numerators[point]
        if gathered >= wanted:
            break
        if gathered % denominator:
            lacking += not memory[point]
            memory[point] |= takes
    return lacking
