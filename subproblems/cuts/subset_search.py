"""Finding the members of subset rows that a fractional route would violate with unlimited memory.

Triples are tried among each point's partners. A local search then goes on from each point's best triple, with each of
the fractions that Pecin et al. (2017) have shown to be the best for four and five members.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from subproblems.cuts.flows import Flows
from swiftcore.arrays import Floats, Ints
from swiftcore.compiled import inlined, kernel, subkernel
from swiftcore.parameters.bounds import SeparationParameters
from swiftcore.rows import Subset

_NONE = -1
_FRACTIONS = np.array(  # The denominator, then the numerators.
    [
        (2, 1, 1, 1, 0, 0),
        (3, 2, 1, 1, 1, 0),
        (3, 1, 1, 1, 1, 1),
        (2, 1, 1, 1, 1, 1),
        (3, 2, 2, 1, 1, 1),
        (4, 2, 2, 1, 1, 1),
        (4, 3, 1, 1, 1, 1),
        (5, 3, 2, 2, 1, 1),
        (4, 3, 3, 2, 2, 1),
    ]
)
_FOUND = np.dtype([("violation", "f8"), ("fractions", "i8"), ("points", "i8", 5)])
_LEAST_SHARED = 0.1  # With a partner.


class Serving(NamedTuple):
    """The trips in use, and those of each point. A trip that serves a point twice is there twice."""

    nodes: Ints  # Packed.
    first: Ints  # Where each starts.
    values: Floats
    start: Ints  # The trips of point i are trips[start[i] : start[i + 1]].
    trips: Ints
    gathered: Ints  # [trip]: numerators. They are all 0 between two uses.
    counting: Ints  # Room to list trips.

    @classmethod
    def of(cls, flows: Flows) -> "Serving":
        trips = flows.paths
        _, heads, trip = trips.arcs()
        order = np.argsort(heads, kind="stable")
        start = np.searchsorted(heads[order], np.arange(flows.stream.n + 1))
        return cls(trips.nodes, trips.first, flows.values, start, trip[order], *np.zeros((2, trips.size + 1), np.int64))


def violated_subsets(serving: Serving, parameters: SeparationParameters) -> Iterator[tuple[Subset, float]]:
    """Without their memories, each once, the most violated first.

    Triples gain most for what they cost labelling. So the others come after all of them, if they are asked for.
    """
    n, seen = len(serving.start) - 1, set()
    partners = np.full((n, min(parameters.partners, n - 1)), _NONE)
    _find_partners(serving, np.zeros(n), partners)
    for most in sorted({3, parameters.subset_points}):
        fractions = _FRACTIONS[np.count_nonzero(_FRACTIONS[:, 1:], axis=1) <= most]
        found = np.zeros(n * (partners.shape[1] ** 2 // 2 + len(fractions)) + 1, _FOUND)
        count = _search(serving, partners, fractions, parameters.subset_margin, np.zeros((2, 5), np.int64), found)
        found = found[:count][(found["fractions"][:count] > 0) == (most > 3)]
        for violation, kind, members in found[np.argsort(-found["violation"], kind="stable")].tolist():
            denominator, *shares = fractions[kind].tolist()
            points, numerators = zip(*sorted(each for each in zip(members.tolist(), shares) if each[1]))
            if (subset := Subset(points, (), numerators, denominator)) not in seen:
                seen.add(subset)
                yield subset, violation


@kernel
def _find_partners(serving: Serving, together: Floats, partners: Ints) -> None:
    """Those that share its trips often, but not always. Points that always go together are in no violated row."""
    for point in range(len(partners)):
        together.fill(0.0)
        for trip in serving.trips[serving.start[point] : serving.start[point + 1]]:
            for other in serving.nodes[serving.first[trip] + 1 : serving.first[trip + 1] - 1]:
                together[other] += serving.values[trip]
        for other in range(len(together)):
            together[other] = min(together[other], 2.5 * (1 - together[other]))
        together[point] = 0.0
        for rank in range(partners.shape[1]):
            other = np.argmax(together)
            if together[other] < _LEAST_SHARED:
                break
            partners[point, rank], together[other] = other, 0.0


@inlined
def _gain(serving: Serving, point: int, numerator: int, denominator: int) -> float:
    """What the left-hand side would rise by."""
    total = 0.0
    for trip in serving.trips[serving.start[point] : serving.start[point + 1]]:
        gathered = serving.gathered[np.uint64(trip)]
        gathered -= denominator * (gathered >= denominator)
        total += serving.values[np.uint64(trip)] * (gathered < denominator <= gathered + numerator)
    return total


@subkernel
def _add(serving: Serving, point: int, numerator: int) -> None:
    for trip in serving.trips[serving.start[point] : serving.start[point + 1]]:
        serving.gathered[trip] += numerator


@kernel
def _search(serving: Serving, partners: Ints, fractions: Ints, margin: float, members: Ints, found: np.ndarray) -> int:
    count, triple = 0, members[0]
    for point in range(len(partners)):
        highest, own = 0.0, partners[point]
        _add(serving, point, 1)
        for a in range(len(own)):
            if own[a] == _NONE:
                break
            shared = _gain(serving, own[a], 1, 2)
            _add(serving, own[a], 1)
            for other in own[:a]:
                total = shared + _gain(serving, other, 1, 2)
                if total > highest:
                    highest, triple[0], triple[1], triple[2] = total, point, own[a], other
                new = found[count]
                new.violation, new.fractions = total - 1, 0
                new.points[0], new.points[1], new.points[2] = point, own[a], other
                count += total - 1 > margin
            _add(serving, own[a], -1)
        _add(serving, point, -1)
        for kind in range(1, len(fractions) if highest > 0 else 0):
            new = found[count]
            new.violation, new.fractions = _improve(serving, partners, fractions[kind], triple, members[1]), kind
            for at in range(len(triple)):
                new.points[at] = members[1, at]
            count += new.violation > margin
    return count


@subkernel
def _improve(serving: Serving, partners: Ints, fractions: Ints, triple: Ints, members: Ints) -> float:
    """Fill the other places, then give each place in turn to the best point for it. Return the violation."""
    denominator, numerators, size = fractions[0], fractions[1:], 4 + (fractions[5] > 0)
    total, unchanged, place = -float(numerators.sum() // denominator), 0, 3
    members.fill(_NONE)
    for at in range(3):
        members[at], total = triple[at], total + _gain(serving, triple[at], numerators[at], denominator)
        _add(serving, triple[at], numerators[at])
    for _ in range(4 * size):
        best, before = members[place], -np.inf
        if best != _NONE:
            _add(serving, best, -numerators[place])
            before = _gain(serving, best, numerators[place], denominator)
            total -= before
        highest = before
        for near in (members[0], members[(place + 1) % 3]):
            for point in partners[near]:
                is_free = point != _NONE
                for member in members:
                    is_free &= member != point
                gain = _gain(serving, point, numerators[place], denominator) if is_free else -np.inf
                if gain > highest + 1e-9:
                    best, highest = point, gain
        if best == _NONE:
            total = -np.inf
            break
        _add(serving, best, numerators[place])
        members[place], total, unchanged = best, total + highest, unchanged + 1 if highest == before else 1
        place = (place + 1) % size
        if unchanged == size:
            break
    for at in range(size):
        if members[at] != _NONE:
            _add(serving, members[at], -numerators[at])
    return total
