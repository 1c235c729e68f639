"""The tree: best bound first, so that it has a valid bound whenever it is paused."""

import heapq
import math
from dataclasses import dataclass
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from subproblems import tuning, work
from subproblems.chain import Trip, trips_of, unpacked
from subproblems.pricing.pricer import Pricer
from subproblems.tree.flows import WHOLE, Flows
from subproblems.tree.program import TreeProgram
from subproblems.tree.rows import Count, Row, either_side
from swiftcore.arrays import Floats
from swiftcore.checker import FIT
from swiftcore.clock import Clock
from swiftcore.problem import PROOF_FIT, OpenSet, Routes, Stream
from swiftcore.solvers import SolverName
from swiftcore.transfer.subsets import Subsets, TourTable

CLOSE_ENOUGH = 1e-7  # A node this near the best plan is finished. Its own bound, not the plan's cost, is kept.
_MOST_PENALTY = 1e7  # Times the LP's value. An artificial column that survives this is within rounding of zero.


class Node(NamedTuple):
    bound: float
    height: int  # Falls with depth, so that ties go to the deeper node.
    decisions: tuple[Row, ...]


class Tree(NamedTuple):
    """A paused tree, or a share of its open nodes."""

    nodes: list[Node]  # A heap.
    finished: float  # The least bound of the finished nodes.
    trips: list[Trip]
    cuts: list[Row]
    solved: int = 0

    @property
    def bound(self) -> float:
        """Every plan that it covers lies in an open node or a finished one."""
        return min(self.finished, self.nodes[0].bound if self.nodes else math.inf)


@dataclass(frozen=True)
class TreeTask:
    stream: int
    facilities: OpenSet
    plant: int
    cutoff: float  # A bound of this much rules the design out, so the tree may pause there.
    routes: Routes | None  # The best known for this design and plant.
    tree: Tree
    solver: SolverName
    solves: int  # The most LPs to solve before pausing.


def new_tree(bound: float, trips: list[Trip]) -> Tree:
    return Tree([Node(bound, 0, ())], math.inf, trips, [])


def can_branch(facilities: OpenSet) -> bool:
    """Whether a design's tours are few enough to list."""
    return Subsets.affordable(len(facilities), len(facilities))


def branch_and_price(stream: Stream, task: TreeTask, clock: Clock) -> tuple[Routes | None, Tree]:
    """Grow the tree until it ends, reaches the cutoff, or has used its allowance."""
    grower = _Grower(stream, task, clock)
    while grower.nodes and grower.nodes[0].bound < task.cutoff and not grower.must_pause:
        grower.process(heapq.heappop(grower.nodes))
    return grower.routes, grower.tree()


class _Grower:
    def __init__(self, stream: Stream, task: TreeTask, clock: Clock) -> None:
        self.stream, self.task, self.clock, self.routes = stream, task, clock, task.routes
        self.nodes, self.finished, self.solved = list(task.tree.nodes), task.tree.finished, task.tree.solved
        count = len(task.facilities)
        self.table = TourTable(stream, task.facilities, [task.plant], Subsets(count, count))
        self.pricer = Pricer(stream, task.facilities, tuning.TREE_TRIPS_PER_PASS)
        self.pricer.remembered = min(tuning.TREE_REMEMBERED, tuning.REMEMBERED)
        self._labels = 0  # In the last pricing.
        self.random, self.solves = np.random.default_rng(self.solved), 0
        self._build(
            task.tree.trips, task.tree.cuts, max(task.tree.bound if self.nodes else 0.0, stream.n * stream.cost_scale)
        )

    @property
    def must_pause(self) -> bool:
        return self.solves >= self.task.solves or self.clock.expired

    def _build(self, trips: list[Trip], cuts: list[Row], scale: float) -> None:
        stream = self.stream
        self.program = TreeProgram(self.table, self.task.solver, scale)
        self.program.add_trips([*(trips_of(self.routes.collection, stream.n) if self.routes else []), *trips])
        self.cuts = dict.fromkeys(cuts, self.solves)  # Each with when it last had a dual.
        self.last_used = np.full(len(self.program.trips), float(self.solves))
        self.built = len(self.program.trips), len(cuts)

    def tree(self) -> Tree:
        """The tree, with the trips and cuts that were used last."""
        trips, room = list(self.program.trips), tuning.KEPT_TREE_COLUMNS_PER_POINT * self.stream.n
        kept = np.sort(np.argsort(-self.last_used, kind="stable")[: tuning.KEPT_TREE_COLUMNS + room])
        cuts = sorted(self.cuts, key=self.cuts.__getitem__, reverse=True)[: tuning.TREE_SETS + 2 * self.stream.n]
        return Tree(self.nodes, self.finished, [trips[at] for at in kept], cuts, self.solved)

    def process(self, node: Node) -> None:
        """Finish a node, branch on it, or put it back with the bound reached so far."""
        columns, rows = len(self.program.trips) - self.built[0], len(self.program.rows) - self.built[1]
        if columns > tuning.SPARE_TREE_COLUMNS or rows > tuning.SPARE_TREE_ROWS:
            self._build(*self.tree()[2:4], self.program.scale)
        before = -math.inf
        while True:
            node, flows = self._generate_columns(node)
            if self._is_finished(node.bound):
                return self._finish(node.bound)
            if flows is None:
                return heapq.heappush(self.nodes, node)
            fractional = flows.fractional()
            if fractional and node.bound - before <= tuning.TAILING_OFF * node.bound:
                break
            violated = [row for row in flows.violated_rows(self.random) if row not in self.cuts]
            if fractional and len(violated) < tuning.FEW_SETS:
                violated += self._violated_subsets(flows)
            if not violated:
                break
            self.cuts.update(dict.fromkeys(violated, self.solves))
            before = node.bound
        if fractional:
            return self._branch(node, *self._strongest(node, fractional))
        return self._accept(node, flows)

    def _violated_subsets(self, flows: Flows) -> list[Row]:
        """Idle rows make way for them, since each slows pricing."""
        for row in [
            row for row, used in self.cuts.items() if row.quantity.triple and used < self.solves - tuning.IDLE_SOLVES
        ]:
            del self.cuts[row]
        known = [row for row in self.cuts if row.quantity.triple]
        if len(known) >= tuning.TREE_SUBSETS * self.stream.n or self._labels > tuning.TREE_LABELS:
            return []
        return [row for row in flows.violated_subsets(known) if row not in self.cuts]

    def _is_finished(self, bound: float) -> bool:
        return bound >= (self.routes.cost * (1 - CLOSE_ENOUGH) if self.routes else self.stream.ceiling)

    def _finish(self, bound: float) -> None:
        self.finished, self.solved = min(self.finished, bound), self.solved + 1

    def _generate_columns(self, node: Node) -> tuple[Node, Flows | None]:
        """Raise the node's bound. Return flows only if its LP was solved to the end."""
        program, stream = self.program, self.stream
        program.impose([*self.cuts, *node.decisions])
        while not self._is_finished(node.bound) and node.bound < self.task.cutoff and not self.must_pause:
            _, value, values, duals = program.solve(self.clock)
            self.solves += 1
            self.clock.spend(work.of_tree_round(stream))
            if values is None or duals is None:
                self._build(*self.tree()[2:4], self.program.scale)
                break
            if program.rescale(values):
                continue
            self.last_used[values[list(program.trips.values())] > WHOLE] = self.solves
            self.cuts.update((row, self.solves) for row in self.cuts if duals[program.rows[row[:2]]] > 0)
            trips, shortfall, violation = self._price(duals)
            tour_costs, served = program.price_tours(duals)
            if shortfall is not None:
                node = node._replace(bound=max(node.bound, program.bound(duals, shortfall, tour_costs)))
            slight = CLOSE_ENOUGH * value / 10
            tours = [
                (int(at), int(served[at])) for at in np.argsort(tour_costs)[:20] if tour_costs[at] < -slight / stream.m
            ]
            added = program.add_tours(tours) + (program.add_trips(trips) if violation > slight else 0)
            self.last_used = np.append(
                self.last_used, np.full(len(program.trips) - len(self.last_used), self.solves - tuning.UNUSED_AGE)
            )
            if added:
                continue
            if shortfall is None:  # Pricing ran out of time, or of labels for the subset rows.
                self.cuts = {row: used for row, used in self.cuts.items() if not row.quantity.triple}
                break
            if program.artificial(values) <= WHOLE or program.penalty >= _MOST_PENALTY * program.scale:
                return node, Flows(program, values)
            program.set_penalty(10 * program.penalty)
        return node, None

    def _price(self, duals: Floats) -> tuple[list[Trip], Floats | None, float]:
        """Exactly, unless that has been slow and a heuristic finds new trips."""
        prices, n = self.program.prices(duals), self.stream.n
        if self._labels > tuning.ALWAYS_EXACT:
            trips = unpacked(self.pricer.explore(prices, self.clock), n)
            if sum(trip not in self.program.trips for trip in trips) > tuning.FEW_SETS:
                return trips, None, math.inf
        found, shortfall, violation, self._labels = self.pricer.prove(prices, self.clock)
        return unpacked(found, n), shortfall, violation

    def _strongest(self, node: Node, families: list[list[tuple[Count, float]]]) -> tuple[Count, int]:
        """Try the most fractional quantities of each family on the known columns, and take the best."""
        ranked = (sorted(family, key=lambda each: abs(each[1] % 1 - 0.5)) for family in families)
        candidates = [(each[0], math.floor(each[1])) for tier in zip_longest(*ranked) for each in tier if each]
        candidates = candidates[: tuning.STRONG_CANDIDATES]
        if len(candidates) == 1:
            return candidates[0]
        self.program.add_rows(row for candidate in candidates for row in either_side(*candidate))
        rows, limit = (
            [*self.cuts, *node.decisions],
            min(self.task.cutoff, self.routes.cost if self.routes else math.inf),
        )

        def gain(row: Row) -> float:
            self.program.impose([*rows, row])
            self.solves += 1
            return max(min(self.program.solve(self.clock).bound, limit) - node.bound, CLOSE_ENOUGH * self.program.scale)

        return max(candidates, key=lambda candidate: math.prod(map(gain, either_side(*candidate))))

    def _branch(self, node: Node, quantity: Count, floor: int) -> None:
        self.solved += 1
        for row in either_side(quantity, floor):
            heapq.heappush(self.nodes, Node(node.bound, node.height - 1, (*node.decisions, row)))

    def _accept(self, node: Node, flows: Flows) -> None:
        """Take whole flows. The node is finished by its bound, or once its decisions leave no other plan."""
        if not flows.is_plan():
            return self._finish(node.bound)
        if routes := flows.routes(FIT):
            self.routes = min(routes, self.routes or routes)
        if self._is_finished(node.bound):
            return self._finish(node.bound)
        # The LP has leant on the solver's tolerances. Branch until these flows are all that is left of the node.
        for quantity, value in flows.decisions():
            agreeing, opposed = either_side(quantity, 0)[:: -1 if value else 1]
            if opposed in node.decisions:
                return self._finish(node.bound)
            if agreeing not in node.decisions:
                return self._branch(node, quantity, 0)
        only = flows.routes(PROOF_FIT)
        return self._finish(only.cost if only else math.inf)
