"""The relaxation of nodes under some price cuts, as the tree sees it."""

import math
from collections.abc import Mapping
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from master.lagrangian.ascent import AscentSpace, Charges, Means, Pace, PlantRows, ascend, probe
from master.lagrangian.selection import Choice
from master.node import LastAscent, Mix, Node
from swiftcore.arrays import Floats
from swiftcore.clock import Clock
from swiftcore.cuts import OpeningCut, PriceCut
from swiftcore.parameters import MasterParameters
from swiftcore.problem import PROOF_FIT, Problem, Stream
from swiftcore.proof import ROUNDING
from swiftcore.transfer import transfer_of
from swiftcore.transfer.linear import END, RolePrices, first_multipliers, mean_of, new_row_space, new_stream_tables

_WORK_PER_STEP, _WORK_PER_ASCENT = 2e-9, 1e-3
_LEAST_WEIGHT = 1e-3  # Of a cut in a mean, so that it can come back.
_OVERTIME = 0.1  # Seconds beyond a task's end, so that its last node is not left half done.


class Effort(Enum):
    ROOT = auto()  # Without good multipliers.
    NODE = auto()
    DIVE = auto()


class BoundedNode(NamedTuple):
    node: Node  # With its new bound, start and solution.
    if_facility: Floats  # [facility]: bounds on the node's designs that close it, and on those that open it.
    if_plant: Floats  # [plant of any stream]: on those that have it.


def _usual_cost(stream: Stream) -> float:
    """About the part of its cost that depends on the design."""
    return stream.n * stream.cost_scale + float(stream.unit_cost[0].std() * stream.demand.sum())


class NodeRelaxation:
    def __init__(
        self,
        problem: Problem,
        opening: OpeningCut,
        cuts: Mapping[int, PriceCut],
        multipliers: Mapping[int, Floats],
        parameters: MasterParameters,
    ) -> None:
        """Every stream needs a cut for all facilities. ``multipliers`` stand in where a node has none."""
        streams, m = problem.streams, problem.m
        most = max(1, min(opening.most, m))
        self.problem = problem
        self.opening = opening
        self.multipliers = dict(multipliers)
        self.first = np.cumsum([0, *(len(stream.plant_ids) for stream in streams)])
        self._parameters = parameters
        self._streams = new_stream_tables(streams, [*map(transfer_of, streams)], most, parameters.expansions)
        self._cuts = cuts
        self._scopes = {number: np.isin(np.arange(len(cut.arrival)), cut.scope) for number, cut in cuts.items()}
        *_, sites, width = self._streams.table.shape
        self._prices = {
            number: RolePrices.of(streams[cut.stream], cut, sites, width, math.ceil(1.5 * len(cut.scope) / most))
            for number, cut in cuts.items()
        }
        self._unit = float(np.mean([*map(_usual_cost, streams)])) / most
        self._first_multipliers = first_multipliers(self._streams, self._unit)
        gradient = np.zeros_like(self._first_multipliers)
        self._scratch = AscentSpace(new_row_space(self._streams), gradient, np.zeros(m), np.arange(self.first[-1]))
        is_limited = math.isfinite(problem.budget)
        self._budget = problem.budget * PROOF_FIT if is_limited else 0.0
        self._price = problem.facility_price * is_limited
        # StreamTables that share a plant each choose one here, and pay their part. Agreeing is among their choices.
        parts = [stream.plant_price / len(own) for stream, own in zip(streams, problem.siblings)]
        self._plant_price = np.concatenate(parts) * is_limited

    def _pace(self, effort: Effort, enough: float, clock: Clock) -> Pace:
        own = self._parameters
        rounds = {Effort.ROOT: own.root_rounds, Effort.NODE: own.rounds, Effort.DIVE: own.rounds // 2}[effort]
        first_step = own.root_step if effort is Effort.ROOT else own.first_step
        scenarios = len(self.problem.streams) / len(self.problem.types)
        work = min(clock.left + _OVERTIME, own.longest_round * scenarios * rounds) / _WORK_PER_STEP
        return Pace(
            self._unit, rounds, first_step, own.last_step, own.toll_step, own.momentum, own.softness, enough, work
        )

    def relax(self, node: Node, effort: Effort, enough: float, clock: Clock) -> BoundedNode:
        """It stops at a bound of ``enough``."""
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
        pace = self._pace(effort, enough, clock)
        bound, steps = ascend(self._streams, choice, rows, charges, pace, means, self._scratch)
        clock.spend(_WORK_PER_ASCENT + _WORK_PER_STEP * steps)
        total = means.weight.sum() / len(self.problem.streams) or 1.0
        used = {int(allowed[at]): rows.multipliers[at].astype(np.float32) for at in np.flatnonzero(means.weight)}
        self.multipliers.update(used)
        constant, slopes, shares = start.constant.copy(), start.slopes.copy(), np.zeros(len(node.plants))
        constant[allowed], slopes[allowed], shares[allowed] = rows.constant, rows.slopes, means.weight / total
        by_stream = np.add.reduceat(means.opened / total, rows.first[:-1])
        weights = self._reweighted(mixes, by_stream, means.roles / total)
        start = LastAscent(constant, slopes, charges.each, float(charges.for_budget[0]), used, weights)
        node = node._replace(bound=max(node.bound, bound), start=start, mix=Mix(by_stream.mean(axis=0), shares))
        rises, if_plant = np.zeros((self.problem.m, 2)), np.full(len(shares), np.inf)
        last = probe(choice, rows, charges, rises)
        lowest = np.repeat(np.minimum.reduceat(rows.value, rows.first[:-1]), np.diff(rows.first))
        if_plant[allowed] = last + rows.value - lowest - ROUNDING * np.abs(rows.value)
        return BoundedNode(node, np.maximum(node.bound, last + rises), np.maximum(node.bound, if_plant))

    def _first_start(self) -> LastAscent:
        plants, m = self.first[-1], self.problem.m
        return LastAscent(
            np.zeros(plants), np.zeros((plants, m)), np.zeros((len(self.problem.streams), m)), 0.0, {}, {}
        )

    def _rows(self, node: Node, start: LastAscent) -> PlantRows:
        allowed, free = np.flatnonzero(node.plants), np.flatnonzero(node.may_open & ~node.is_open)
        first, count = np.searchsorted(allowed, self.first), len(allowed)
        multipliers, step = np.tile(self._first_multipliers, (count, 1)), np.zeros(count)
        for at, row in enumerate(allowed.tolist()):
            if (known := start.multipliers.get(row, self.multipliers.get(row))) is None:
                step[at] = self._parameters.cold_step
            else:
                multipliers[at] = known
        return PlantRows(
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
        """Give each stream the mean of its cuts that hold throughout the node.

        Each new one takes half the weight, and the first of an LP nearly all.
        """
        mixes: list[dict[int, float]] = [{} for _ in self.problem.streams]
        sites = [np.r_[np.flatnonzero(node.may_open), self.problem.m : stream.m] for stream in self.problem.streams]
        for number, cut in self._cuts.items():
            if self._scopes[number][sites[cut.stream]].all():
                mix = mixes[cut.stream]
                is_first = not cut.is_cheap and all(self._cuts[each].is_cheap for each in mix)
                mix[number] = known.get(number) or sum(mix.values()) / (_LEAST_WEIGHT if is_first else 1) or 1.0
        streams = self._streams
        for at, mix in enumerate(mixes):
            mean = mean_of([self._prices[number] for number in mix], np.array(list(mix.values())))
            streams.constant[at], streams.size[at], streams.arrival[at], streams.table[at] = mean
            streams.highest_offer[at] = mean.table[END:, sites[at]].max(axis=1).ravel()
            unit_cost = streams.unit_cost[at].max(where=streams.room[at] > 0, initial=0.0)
            streams.highest_offer[at, : streams.load.shape[1]] += unit_cost * streams.load[at]
        return mixes

    def _reweighted(self, mixes: list[dict[int, float]], opened: Floats, roles: Floats) -> dict[int, float]:
        """Weight moves to the cuts that are highest at the fractional solution."""
        weights: dict[int, float] = {}
        for at, mix in enumerate(mixes):
            values = np.array([self._prices[number].at(opened[at], roles[at]) for number in mix])
            scale = self._parameters.mixing * abs(values.max()) or 1.0
            moved = np.array(list(mix.values())) * np.exp(np.maximum(-2, (values - values.max()) / scale))
            weights.update(zip(mix, np.maximum(moved / moved.sum(), _LEAST_WEIGHT).tolist()))
        return weights
