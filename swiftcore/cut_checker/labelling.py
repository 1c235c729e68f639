"""The least cost of a trip between two facilities, by textbook labelling.

It searches the trips whose rounded loads fit, and that return to a point only after a stop that does not have it as a
neighbour. It first leaves out the neighbours and the subset rows, and takes in more of them with each pass. Passes run
in opposite directions, so the labels of one bound the rest of a trip in the next.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numba
import numpy as np

from swiftcore.arrays import Floats, Ints

_MOST_LABELS = 20_000_000
_BITS = 62  # Used in a word.


class TooManyLabelsError(Exception):
    pass


class TripCosts(NamedTuple):
    first: Floats  # [point]: of starting with it.
    arcs: Floats
    last: Floats
    visit: Floats

    def backwards(self) -> "TripCosts":
        return TripCosts(self.last, self.arcs.T, self.first, self.visit)


class Resource(NamedTuple):
    """A trip pays the penalty for each whole that the members' fractions make. It loses the rest outside the memory."""

    members: Sequence[int]
    numerators: Sequence[int]
    denominator: int
    memory: Sequence[int]
    penalty: float


class _Bits(NamedTuple):
    """A resource has a bit for each part of a whole that a trip can hold. They lie together, and fill from below."""

    memories: Ints  # [point, word]
    penalties: Floats  # [bit]
    first: Ints  # [point]: where its lines start in
    shares: Ints  # the word, the first bit, the numerator and the denominator of each resource that it belongs to.


def least_trip(costs: TripCosts, weight: Ints, levels: int, neighbours: Ints, subsets: Sequence[Resource]) -> float:
    """0 if none is negative."""
    rest = np.full((levels + 1, len(weight)), -np.inf)
    least = 0.0
    for resources in _passes(neighbours, subsets):
        plain = TripCosts._make(np.ascontiguousarray(each, float) for each in costs)
        least, cheapest = _label(plain, weight.astype(np.int64), rest, _as_bits(resources, len(weight)))
        if math.isnan(least):
            raise TooManyLabelsError
        if least == 0:
            break
        # In the next pass, a label at a point with some load goes on by what this pass reached that point with.
        within = np.minimum.accumulate(cheapest, axis=0)
        room = np.minimum(levels, levels - np.arange(levels + 1)[:, None] + weight)
        rest = np.take_along_axis(within, room, axis=0) - costs.visit
        costs = costs.backwards()
    return least


def _passes(neighbours: Ints, subsets: Sequence[Resource]) -> Iterator[list[Resource]]:
    """A point may not be served twice within the stops that remember it."""
    count = neighbours.shape[1]
    for size in sorted({min(size, count) for size in (0, 2, 4, 8, count)}):
        remembering = (np.flatnonzero((neighbours[:, :size] == point).any(axis=1)) for point in range(len(neighbours)))
        resources = [Resource([point], [1], 2, [*{point, *stops}], math.inf) for point, stops in enumerate(remembering)]
        yield resources
    if subsets:
        yield [*resources, *subsets]


def _as_bits(resources: Sequence[Resource], points: int) -> _Bits:
    penalties: list[float] = []
    places, shares = [], []
    for resource in resources:
        width = resource.denominator - 1
        if len(penalties) % _BITS + width > _BITS:
            penalties += [0.0] * (-len(penalties) % _BITS)
        places.append(place := divmod(len(penalties), _BITS))
        penalties += [resource.penalty] * width
        shares += [
            (point, *place, own, resource.denominator) for point, own in zip(resource.members, resource.numerators)
        ]
    memories = np.zeros((points, len(penalties) // _BITS + 1), np.int64)
    for resource, (word, bit) in zip(resources, places):
        memories[list(resource.memory), word] |= (1 << resource.denominator - 1) - 1 << bit
    lines = np.array(sorted(shares))
    return _Bits(
        memories, np.array(penalties), np.searchsorted(lines[:, 0], np.arange(points + 1)), lines[:, 1:].copy()
    )


@numba.njit
def _serve(bits: _Bits, point: int, state: Ints) -> float:
    """Change a label's state from arriving to leaving, and return its penalties."""
    total = 0.0
    for word, bit, numerator, denominator in bits.shares[bits.first[point] : bits.first[point + 1]]:
        field, parts = (1 << denominator - 1) - 1 << bit, numerator
        for part in range(denominator - 1):
            parts += state[word] >> bit + part & 1
        if parts >= denominator:
            total, parts = total + bits.penalties[word * _BITS + bit], parts - denominator
        state[word] = state[word] & ~field | (1 << parts) - 1 << bit
    return total


@numba.njit
def _penalty(bits: int, word: int, penalties: Floats) -> float:
    total = 0.0
    while bits and total < np.inf:
        total += penalties[word * _BITS + round(math.log2(bits & -bits))]
        bits &= bits - 1
    return total


@numba.njit
def _label(costs: TripCosts, weight: Ints, rest: Floats, bits: _Bits) -> tuple[float, Floats]:
    """The least cost, or NaN if the labels ran out, and [load, point] the cheapest label.

    Labels are made by rising load. Label 0 is the facility where all start.
    """
    first, arcs, last, visit = costs
    memories, penalties = bits.memories, bits.penalties
    (loads, n), words = rest.shape, memories.shape[1]
    cost = np.empty(_MOST_LABELS)
    point = np.empty(_MOST_LABELS, np.int32)
    before = np.empty(_MOST_LABELS, np.int32)  # The last label before it at its point.
    state = np.empty((_MOST_LABELS, words), np.int64)
    state[0] = 0
    latest = np.zeros(n, np.int32)
    ends = np.ones(loads, np.int64)  # Of the labels with each load.
    cheapest = np.full((loads, n), np.inf)
    count, least = 1, 0.0
    for load in range(1, loads):
        for head in range(n):
            earlier = load - weight[head]
            for label in range(ends[earlier - 1] if earlier > 0 else 0, ends[earlier] if earlier >= 0 else 0):
                total = visit[head] + (cost[label] + arcs[point[label], head] if label else first[head])
                if not total + rest[load, head] < 0:
                    continue
                for word in range(words):
                    state[count, word] = state[label, word] & memories[head, word]
                total += _serve(bits, head, state[count])
                is_kept = total + rest[load, head] < 0
                other = latest[head]
                while other and is_kept:
                    at_most = cost[other]  # With what it may yet pay, and the new label will not.
                    for word in range(words if at_most <= total else 0):
                        at_most += _penalty(state[other, word] & ~state[count, word], word, penalties)
                    is_kept = at_most > total
                    other = before[other]
                if is_kept:
                    cost[count], point[count], before[count] = total, head, latest[head]
                    latest[head] = count
                    cheapest[load, head] = min(cheapest[load, head], total)
                    least = min(least, total + last[head])
                    count += 1
                    if count == _MOST_LABELS:
                        return np.nan, cheapest
        ends[load] = count
    return least, cheapest
