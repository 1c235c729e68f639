"""Price cuts in the form that the relaxation reads. A weighted mean of cuts is a cut too, and often a higher one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from swiftcore.arrays import Floats
from swiftcore.cuts import PriceCut
from swiftcore.problem import Stream
from swiftcore.vectors import REALS

BOTH, END, START = range(3)  # What a facility is to a point's trip.


def padded(points: int) -> int:
    """With the route's two ends, which are priced like points without load, and in whole vectors."""
    return -(-(points + 2) // REALS) * REALS


class RolePrices(NamedTuple):
    """Collection and running cost at least ``constant``, the open sites' ``arrival``, and each point's roles."""

    constant: float
    size: float  # Of the terms, for the allowance for rounding.
    arrival: Floats
    table: Floats  # [role, facility, point]

    @classmethod
    def of(cls, stream: Stream, cut: PriceCut, sites: int, width: int, nearest: int) -> "RolePrices":
        """Each point's prices are measured from its ``nearest`` lowest, so that multipliers suit any cut."""
        n, scope = stream.n, list(cut.scope)
        table = np.zeros((3, stream.m, width))
        table[END, :, :n] = cut.reach + cut.touch - np.outer(cut.inflow, stream.demand)
        table[END, :, n : n + 2], table[START, :, :n] = cut.ends, cut.leave + cut.touch
        table[BOTH] = table[END]
        table[BOTH, :, :n] += cut.leave
        table = np.pad(table, ((0, 0), (0, sites - stream.m), (0, 0)))
        lowest = np.sort(table[END:, scope], axis=1)
        levels = lowest[:, :nearest].mean(axis=1)
        table -= np.stack([levels.sum(axis=0), *levels])[:, None]
        size = abs(cut.constant) + 2 * np.abs(levels).sum() + 2 * np.abs(lowest[:, 0]).sum()
        size += cut.inflow[scope].max() * stream.demand.sum() + np.abs(cut.arrival[scope]).sum()
        arrival = np.pad(cut.arrival, (0, sites - stream.m))
        arrival[: stream.candidates] += stream.running_cost
        return cls(float(cut.constant + levels.sum()), float(size), arrival, table)

    def at(self, opened: Floats, roles: Floats) -> float:
        """The cut's value at a fractional solution."""
        return float(self.constant + self.arrival[: len(opened)] @ opened + np.vdot(self.table, roles))


def mean_of(cuts: Sequence[RolePrices], weights: Floats) -> RolePrices:
    shares = (weights / weights.sum()).tolist()
    return RolePrices._make(sum(share * part for share, part in zip(shares, parts)) for parts in zip(*cuts))
