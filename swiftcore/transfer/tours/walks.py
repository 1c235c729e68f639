"""Pricing tours by a recursion over ng-walks from the plant. Every tour is such a walk.

A walk remembers a stop while all later ones have it as a neighbour, and may not return to one that it remembers. It
takes its load at one stop, and earns that stop's credit there.
"""

from typing import NamedTuple

import numpy as np

from swiftcore.arrays import Floats, Ints
from swiftcore.compiled import inlined, kernel

_NEIGHBOURS = 5


class Walk(NamedTuple):
    reduced: float
    stops: tuple[int, ...]  # Positions among the open facilities.
    loading: int  # The stop that it takes its load at.


class WalkPricer:
    def __init__(self, arcs: Floats, longest: int) -> None:
        """``arcs`` are among the open facilities, and then the plant."""
        count = len(arcs) - 1
        apart = np.where(np.eye(count, dtype=bool), -1.0, arcs[:-1, :-1] + arcs[:-1, :-1].T)
        near = np.argsort(apart, axis=1, kind="stable")[:, 1 : 1 + _NEIGHBOURS]
        bit = np.zeros((count, count), int)  # [stop, neighbour]
        np.put_along_axis(bit, near, 1 << np.arange(near.shape[1]), axis=1)
        holds = np.arange(1 << near.shape[1])[:, None] >> np.arange(near.shape[1]) & 1  # [memory, rank]
        after = np.einsum("mr,htr->tmh", holds, bit[:, near]) + bit.T[:, None]
        is_barred = (np.arange(len(holds))[:, None] & bit[:, None] > 0) | np.eye(count, dtype=bool)[:, None]
        self._after = np.ascontiguousarray(np.where(is_barred, -1, after))  # [tail, memory, head]: the memory there.
        self._least = np.zeros((longest, count, len(holds), 2))  # [stops before, stop, memory, whether it is loaded]
        self._before = np.zeros(self._least.shape, np.int64)  # The state that it came from, as a flat index.

    def cheapest(self, arcs: Floats, credits: Floats) -> list[Walk]:
        """For each last stop that a walk can have, under these reduced costs."""
        _fill(arcs, credits, self._after, self._least, self._before)
        walks = []
        for last in range(len(credits)):
            closed = self._least[:, last, :, 1] + arcs[last, -1]
            made, memory = np.unravel_index(closed.argmin(), closed.shape)
            if closed[made, memory] < np.inf:
                walks.append(Walk(float(closed[made, memory]), *self._traced((made, last, memory, 1))))
        return walks

    def _traced(self, state: tuple) -> tuple[tuple[int, ...], int]:
        states = [state]
        while states[-1][0]:
            states.append(np.unravel_index(self._before[states[-1]], self._before.shape))
        loading = next(stop for _, stop, _, is_loaded in reversed(states) if is_loaded)
        return tuple(int(stop) for _, stop, _, _ in reversed(states)), int(loading)


@kernel
def _fill(arcs: Floats, credits: Floats, after: Ints, least: Floats, before: Ints) -> None:
    longest, count, memories, _ = least.shape
    least.fill(np.inf)
    for stop in range(count):
        least[0, stop, 0, 0], least[0, stop, 0, 1] = arcs[count, stop], arcs[count, stop] - credits[stop]
    for made in range(longest - 1):
        for tail in range(count):
            for memory in range(memories):
                empty, loaded = least[made, tail, memory, 0], least[made, tail, memory, 1]
                state = 2 * ((made * count + tail) * memories + memory)
                for head in range(count if min(empty, loaded) < np.inf else 0):
                    kept = after[tail, memory, head]
                    if kept >= 0:
                        cost, came = least[made + 1, head, kept], before[made + 1, head, kept]
                        _lower(cost, came, 0, empty + arcs[tail, head], state)
                        _lower(cost, came, 1, empty + arcs[tail, head] - credits[head], state)
                        _lower(cost, came, 1, loaded + arcs[tail, head], state + 1)


@inlined
def _lower(cost: Floats, came: Ints, is_loaded: int, offer: float, state: int) -> None:
    if offer < cost[is_loaded]:
        cost[is_loaded], came[is_loaded] = offer, state
