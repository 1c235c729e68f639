"""How often a given trip counts in subset rows. Unlike labelling, this takes any number of rows, with any memory."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from swiftcore.arrays import Bools, Ints
from swiftcore.compiled import index, inlined
from swiftcore.rows import Subset


class SubsetCounts(NamedTuple):
    first: Ints  # [point]: where the rows that it belongs to start among
    row: Ints
    numerator: Ints
    denominator: Ints  # [row]
    memory: Bools  # [row, point]
    gathered: Ints  # [row]: by the trip under way,
    last: Ints  # as of this place among the nodes of all trips.
    wholes: Ints  # Room for the rows that one trip counts in.

    @classmethod
    def of(cls, n: int, subsets: Sequence[Subset]) -> "SubsetCounts":
        memory, numerators = np.zeros((len(subsets), n), dtype=bool), np.zeros((n, len(subsets)), np.int8)
        for at, subset in enumerate(subsets):
            memory[at, list(subset.memory)] = True
            numerators[list(subset.points), at] = subset.numerators
        point, row = np.nonzero(numerators)
        return cls(
            first=np.searchsorted(point, np.arange(n + 1)),
            row=row.copy(),
            numerator=numerators[point, row].astype(np.int64),
            denominator=np.array([subset.denominator for subset in subsets], np.int64),
            memory=memory,
            gathered=np.zeros(len(subsets), np.int64),
            last=np.zeros(len(subsets), np.int64),
            wholes=np.zeros(np.count_nonzero(numerators, axis=1).max() + 1, np.int64),
        )

    def charged(self, is_charged: Bools) -> "SubsetCounts":
        """With only these rows."""
        kept = np.flatnonzero(is_charged[self.row])
        return self._replace(
            first=np.searchsorted(kept, self.first), row=self.row[kept], numerator=self.numerator[kept]
        )


@inlined
def wholes_at(counts: SubsetCounts, nodes: Ints, start: int, at: int) -> int:
    """Serve the point at this place, on the trip that leaves its facility at ``start``.

    List the rows of which that makes a whole, and return their number. Places must rise from call to call, and
    ``counts.last`` must be 0 before the first.
    """
    point, made = index(nodes[at]), 0
    for entry in range(counts.first[point], counts.first[point + 1]):
        row = index(counts.row[entry])
        gathered = counts.gathered[row] * (counts.last[row] > start)
        for between in range(counts.last[row] + 1, at if gathered else 0):
            gathered *= counts.memory[row, index(nodes[between])]
        gathered += counts.numerator[entry]
        is_whole = gathered >= counts.denominator[row]
        counts.gathered[row], counts.last[row] = gathered - is_whole * counts.denominator[row], at
        counts.wholes[made] = row
        made += is_whole
    return made
