"""The relaxation of nodes under some price cuts, as the tree sees it."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from master import tuning
from master.lagrangian.ascent import Charges, Means, Pace, Rows, Scratch, ascend, probe
from master.lagrangian.gains import new_gains
from master.lagrangian.prices import END, Prices, mean_of, padded
from master.lagrangian.rows import EXTRAS, HIGHEST_TOLL, Space, Streams
from master.lagrangian.selection import Choice
from master.lagrangian.tours import new_tours
from master.lagrangian.tuning import COLD_STEP
from master.node import Mix, Node, Start
from swiftcore.arrays import Floats
from swiftcore.clock import Clock
from swiftcore.cuts import OpeningCut, PriceCut
from swiftcore.problem import PROOF_FIT, Problem
from swiftcore.proof import ROUNDING

_WORK_PER_STEP, _WORK_PER_ASCENT = 2e-9, 1e-3


class Relaxed(NamedTuple):
    node: Node  # With its new bound, start and solution.
    if_facility: Floats  # [facility]: bounds on the node's designs that close it, and on those that open it.
    if_plant: Floats  # [plant of any stream]: on those that have it.


class Relaxation:
    def __init__(
        self, problem: Problem, opening: OpeningCut, cuts: Mapping[int, PriceCut], multipliers: Mapping[int, Floats]
    ) -> None:
        """Every stream needs a cut for all facilities. ``multipliers`` stand in where a node has none."""
        streams, m = problem.streams, problem.m
        self.problem, self.opening, self.multipliers = problem, opening, dict(multipliers)
        self.first = np.cumsum([0, *(len(stream.plant_ids) for stream in streams)])
        self._width, most = padded(max(stream.n for stream in streams)), min(opening.most, m)
        self._cuts, self._scopes = cuts, {number: np.isin(np.arange(m), cut.scope) for number, cut in cuts.items()}
        self._prices = {
            number: Prices.of(streams[cut.stream], cut, self._width, math.ceil(1.5 * len(cut.scope) / most))
            for number, cut in cuts.items()
        }
        self._unit = float(np.mean([stream.n * stream.cost_scale for stream in streams])) / most
        self._streams = self._laid_out(most)
        space = Space(new_gains(m, self._width), new_tours(m, self._streams.longest.max()), *np.zeros((3, m)))
        self._scratch = Scratch(space, np.zeros(2 * self._width + m + EXTRAS), np.zeros(m), np.arange(self.first[-1]))
        is_limited = math.isfinite(problem.budget)
        self._budget = problem.budget * PROOF_FIT if is_limited else 0.0
        self._price = problem.facility_price * is_limited
        # Streams that share a plant each choose one here, and pay their part. Agreeing is among their choices.
        parts = [stream.plant_price / len(own) for stream, own in zip(streams, problem.siblings)]
        self._plant_price = np.concatenate(parts) * is_limited
        self._longest_round = tuning.LONGEST_ROUND * len(streams) / len(problem.types)

    def _laid_out(self, most: int) -> Streams:
        streams, m, width = self.problem.streams, self.problem.m, self._width
        count, nodes = len(streams), max(len(stream.large) for stream in streams)
        load, large = np.zeros((count, width)), np.zeros((count, nodes, nodes))
        for at, stream in enumerate(streams):
            load[at, : stream.n] = stream.demand / stream.large_load
            large[at, : len(stream.large), : len(stream.large)] = np.minimum(stream.large, stream.ceiling)
        tours, points = np.array([(stream.least_tours, stream.n) for stream in streams]).T.copy()
        return Streams(
            constant=np.zeros(count),
            size=np.zeros(count),
            arrival=np.zeros((count, m)),
            table=np.zeros((count, 3, m, width)),
            load=load,
            highest_offer=np.zeros((count, 2 * width)),
            large=large,
            least_tours=tours,
            longest=np.maximum(1, most - tours + 1),
            points=points,
            expansions=tuning.EXPANSIONS,
        )

    def relax(self, node: Node, effort: tuple[int, float, float], enough: float, clock: Clock) -> Relaxed:
        """``effort`` is the number of rounds, and their first and last step."""
        start, allowed = node.start or self._first_start(), np.flatnonzero(node.plants)
        mixes, opened = self._mix(node, start.weights), int(node.is_open.sum())
        choice = Choice(
            np.flatnonzero(node.may_open), node.is_open, self.opening.least - opened, self.opening.most - opened
        )
        rows, shape = self._rows(node, start), start.charges.shape
        charges = Charges(
            self._price, self._budget, np.array([start.for_budget, 0.0]), start.charges.copy(), *np.zeros((2, *shape))
        )
        means = Means(np.zeros(len(allowed)), np.zeros_like(rows.slopes), np.zeros_like(self._streams.table))
        seconds = min(clock.left + tuning.OVERTIME, self._longest_round * effort[0])
        pace = Pace(self._unit, *effort, enough, seconds / _WORK_PER_STEP)
        bound, steps = ascend(self._streams, choice, rows, charges, pace, means, self._scratch)
        clock.spend(_WORK_PER_ASCENT + _WORK_PER_STEP * steps)
        total = means.weight.sum() / len(self.problem.streams) or 1.0
        used = {int(allowed[at]): rows.multipliers[at].astype(np.float32) for at in np.flatnonzero(means.weight)}
        self.multipliers.update(used)
        constant, slopes, shares = start.constant.copy(), start.slopes.copy(), np.zeros(len(node.plants))
        constant[allowed], slopes[allowed], shares[allowed] = rows.constant, rows.slopes, means.weight / total
        by_stream = np.add.reduceat(means.opened / total, rows.first[:-1])
        weights = self._reweighted(mixes, by_stream, means.roles / total)
        start = Start(constant, slopes, charges.each, float(charges.for_budget[0]), used, weights)
        node = node._replace(bound=max(node.bound, bound), start=start, mix=Mix(by_stream.mean(axis=0), shares))
        rises, if_plant = np.zeros((self.problem.m, 2)), np.full(len(shares), np.inf)
        last = probe(choice, rows, charges, rises)
        lowest = np.repeat(np.minimum.reduceat(rows.value, rows.first[:-1]), np.diff(rows.first))
        if_plant[allowed] = last + rows.value - lowest - ROUNDING * np.abs(rows.value)
        return Relaxed(node, np.maximum(node.bound, last + rises), np.maximum(node.bound, if_plant))

    def _first_start(self) -> Start:
        plants, m = self.first[-1], self.problem.m
        return Start(np.zeros(plants), np.zeros((plants, m)), np.zeros((len(self.problem.streams), m)), 0.0, {}, {})

    def _rows(self, node: Node, start: Start) -> Rows:
        allowed, free = np.flatnonzero(node.plants), np.flatnonzero(node.may_open & ~node.is_open)
        first, count = np.searchsorted(allowed, self.first), len(allowed)
        multipliers, step = np.zeros((count, len(self._scratch.gradient))), np.zeros(count)
        multipliers[:, HIGHEST_TOLL] = self._unit
        for at, row in enumerate(allowed.tolist()):
            if (known := start.multipliers.get(row, self.multipliers.get(row))) is None:
                step[at] = COLD_STEP
            else:
                multipliers[at] = known
        return Rows(
            first=first,
            plant=allowed - np.repeat(self.first[:-1], np.diff(first)),
            price=self._plant_price[allowed],
            constant=start.constant[allowed],
            slopes=start.slopes[allowed],
            value=np.zeros(count),
            order=np.tile(free, (count, 1)),
            multipliers=multipliers,
            velocity=np.zeros_like(multipliers),
            step=step,
            weight=np.zeros(count),
            opened=np.zeros((count, self.problem.m)),
        )

    def _mix(self, node: Node, known: Mapping[int, float]) -> list[dict[int, float]]:
        """Give each stream the mean of its cuts that hold throughout the node. Each new one takes a share."""
        mixes: list[dict[int, float]] = [{} for _ in self.problem.streams]
        for number, cut in self._cuts.items():
            if self._scopes[number][node.may_open].all():
                mix = mixes[cut.stream]
                mix[number] = (
                    known.get(number) or sum(mix.values()) * tuning.NEW_WEIGHT / (1 - tuning.NEW_WEIGHT) or 1.0
                )
        streams = self._streams
        for at, mix in enumerate(mixes):
            mean = mean_of([self._prices[number] for number in mix], np.array(list(mix.values())))
            streams.constant[at], streams.size[at], streams.arrival[at], streams.table[at] = mean
            streams.highest_offer[at] = mean.table[END:, node.may_open].max(axis=1).ravel()
        return mixes

    def _reweighted(self, mixes: list[dict[int, float]], opened: Floats, roles: Floats) -> dict[int, float]:
        """Weight moves to the cuts that are highest at the fractional solution."""
        weights: dict[int, float] = {}
        for at, mix in enumerate(mixes):
            values = np.array([self._prices[number].at(opened[at], roles[at]) for number in mix])
            scale = tuning.MIXING * abs(values.max()) or 1.0
            moved = np.array(list(mix.values())) * np.exp(np.maximum(-2, (values - values.max()) / scale))
            weights.update(zip(mix, np.maximum(moved / moved.sum(), 1e-3).tolist()))
        return weights
