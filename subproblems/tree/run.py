"""The tree: best bound first, so that it has a valid bound whenever it is paused."""

import heapq
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from subproblems import tuning
from subproblems.chain import Trip, trips_of, unpacked
from subproblems.tree.branching import Gains, shortlist, sides, strongest
from subproblems.tree.columns import Columns
from subproblems.tree.deepening import Enumerator, can_enumerate
from subproblems.tree.flows import Flows
from subproblems.tree.heuristic import improved
from subproblems.tree.node import CLOSE_ENOUGH, NodeProgram, Start
from subproblems.tree.rows import NOTHING, Row, either_side
from swiftcore.checker import FIT
from swiftcore.clock import Clock
from swiftcore.problem import PROOF_FIT, OpenSet, Routes, Stream
from swiftcore.solvers import SolverName
from swiftcore.transfer.subsets import Subsets, TourTable


class Node(NamedTuple):
    bound: float
    height: int  # Falls with depth, so that ties go to the deeper node.
    decisions: tuple[Row, ...]


class Hints(NamedTuple):
    """What only saves time, and is not in a checkpoint."""

    starts: Mapping[tuple[Row, ...], Start] = {}  # By the decisions of open nodes.
    gains: Gains = {}
    unlisted: float = math.inf  # The least gap within which trips were too many to list,
    unenumerated: float = math.inf  # and within which plans were too many to try.


class Tree(NamedTuple):
    """A paused tree, or a share of its open nodes."""

    nodes: list[Node]  # A heap.
    finished: float  # The least bound of the finished nodes.
    trips: list[Trip]
    cuts: list[Row]
    solved: int = 0
    hints: Hints = Hints()

    @property
    def bound(self) -> float:
        """Every plan that it covers lies in an open node or a finished one."""
        return min(self.finished, self.nodes[0].bound if self.nodes else math.inf)

    def with_nodes(self, nodes: list[Node]) -> "Tree":
        """Some of its nodes, with their own hints alone."""
        starts = {node.decisions: start for node in nodes if (start := self.hints.starts.get(node.decisions))}
        return self._replace(nodes=nodes, hints=self.hints._replace(starts=starts))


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
    return len(facilities) <= tuning.MOST_OPEN_IN_TREE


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
        count, hints = len(task.facilities), task.tree.hints
        longest = max(1, min(stream.longest_tour, count - stream.least_tours + 1))
        self.table = TourTable(stream, task.facilities, [task.plant], Subsets(count, longest))
        tells_unloading = any(row.quantity.point != NOTHING for node in self.nodes for row in node.decisions)
        self.columns = columns = Columns(stream, task.facilities, tells_unloading, clock)
        self.starts, self.gains, columns.unlisted = dict(hints.starts), dict(hints.gains), hints.unlisted
        self.enumerator = Enumerator(self.table, clock, hints.unenumerated)
        self.enumerates = not columns.arcs and can_enumerate(self.table)
        self.random, self.solves = np.random.default_rng(self.solved), 0
        trips = [*(trips_of(self.routes.collection, stream.n) if self.routes else []), *task.tree.trips]
        cuts = tuple(row for row in task.tree.cuts if not (columns.arcs and row.quantity.triple))
        self.latest = Start(columns.of_trips(trips), (), cuts, None)  # Also for a node without a start of its own.

    @property
    def must_pause(self) -> bool:
        return self._solves_left <= 0 or self.clock.expired

    @property
    def _solves_left(self) -> int:
        return self.task.solves - self.solves - int(self.enumerator.steps / tuning.STEPS_PER_SOLVE)

    @property
    def _finishing(self) -> float:
        """The bound that finishes a node."""
        return self.routes.cost * (1 - CLOSE_ENOUGH) if self.routes else self.stream.ceiling

    @property
    def _limit(self) -> float:
        """The bound beyond which a node needs no work now."""
        return min(self.task.cutoff, self._finishing)

    def tree(self) -> Tree:
        trips = [] if self.columns.arcs else unpacked(self.latest.paths.nodes, self.stream.n)
        hints = Hints(self.starts, self.gains, self.columns.unlisted, self.enumerator.unenumerated)
        return Tree(self.nodes, self.finished, trips, list(self.latest.cuts), self.solved, hints)

    def process(self, node: Node) -> None:
        """Finish a node, branch on it, or put it back with the bound reached so far."""
        start = self.starts.pop(node.decisions, None)
        if node.bound >= self._finishing:
            return self._finish(node.bound)
        is_new = start is None
        if not (start and start.pool and start.pool.limit >= self._limit):
            start = (start or self.latest)._replace(pool=self.columns.arcs)
        lp = NodeProgram(self.table, self.task.solver, self.columns, node.decisions, node.bound)
        lp.build(start)
        flows = self._solve_root(lp, is_new) if self.enumerates and not node.decisions else self._solve(lp)
        if flows and not flows.is_whole and lp.bound < self._finishing:
            self._search_from(flows)
            if self.enumerates and lp.pool and node.decisions and lp.bound < self._limit:
                self.enumerator.raise_bound(lp, self._limit, tuning.NODE_STEPS)
        self.routes = min(filter(None, [self.routes, self.enumerator.routes]), default=None)
        node, self.solves = node._replace(bound=lp.bound), self.solves + lp.solves
        if node.bound >= self._finishing:
            return self._finish(node.bound)
        self.latest = lp.start()
        if flows is None or node.bound >= self.task.cutoff:
            return self._open(node)
        if flows.is_whole:
            return self._accept(node, flows)
        return self._branch(node, self._strongest(lp, flows, self._limit))

    def _solve(self, lp: NodeProgram) -> Flows | None:
        return lp.solve(self._limit, max(self._solves_left, tuning.SOLVES_FOR_A_NODE), self.random)

    def _solve_root(self, lp: NodeProgram, is_new: bool) -> Flows | None:
        """Return flows only once enumerating has stopped paying.

        An enumeration does not see the slack of cuts. So short trips are enumerated without any, unless the first
        tries leave the limit out of reach and cuts then give a higher bound.
        """
        if lp.cuts or self.stream.points_per_trip > tuning.SHORT_TRIP:
            flows = self._solve(lp)
            return None if flows and not flows.is_whole and self._deepen(lp, tuning.CUT_ROOT_STEPS, True) else flows
        if not lp.generate_columns(self._limit, max(self._solves_left, tuning.SOLVES_FOR_A_NODE)):
            return None
        if self._deepen(lp, tuning.ROOT_STEPS, is_new):
            return None
        without_cuts, enumerated, is_raised = lp.start(), lp.bound, lp.bound > lp.dual_bound
        flows = self._solve(lp)
        if is_new and is_raised and lp.bound == enumerated:
            lp.build(without_cuts)
            return None
        return flows

    def _deepen(self, lp: NodeProgram, most_steps: float, is_trial: bool) -> bool:
        allowance = (self._solves_left - lp.solves) * tuning.STEPS_PER_SOLVE
        is_promising = self.enumerator.deepen(lp, self._limit, most_steps, allowance, is_trial)
        self.solves = self.task.solves if is_promising else self.solves  # The task has done its part.
        return is_promising

    def _search_from(self, flows: Flows) -> None:
        """At ever fewer nodes as the tree grows."""
        chance = math.sqrt(tuning.SEARCHED_NODES / (1 + self.solved))
        if self.stream.n <= tuning.SEARCHED_POINTS and self.random.random() < chance:
            self.routes = improved(flows, self.routes, self.random, self.clock)

    def _open(self, node: Node) -> None:
        heapq.heappush(self.nodes, node)
        self.starts[node.decisions] = self.latest

    def _finish(self, bound: float) -> None:
        self.finished, self.solved = min(self.finished, bound), self.solved + 1

    def _strongest(self, lp: NodeProgram, flows: Flows, limit: float) -> tuple[Row, Row]:
        slight = CLOSE_ENOUGH * lp.program.scale
        candidates = shortlist(
            flows.fractional([row.quantity for row in lp.cuts if row.quantity.entering]), self.gains, slight
        )
        lp.program.prepare_rows(row for candidate in candidates for row in sides(candidate))

        def gain(row: Row) -> float:
            self.solves += 1
            return max(0.0, min(lp.program.value_with(row, self.clock), limit) - lp.value)

        return sides(strongest(candidates, gain, self.gains, slight))

    def _branch(self, node: Node, rows: tuple[Row, Row]) -> None:
        self.solved += 1
        for row in rows:
            self._open(Node(node.bound, node.height - 1, (*node.decisions, row)))

    def _accept(self, node: Node, flows: Flows) -> None:
        """Take whole flows. The node is finished by its bound, or once its decisions leave no other plan."""
        if not flows.is_plan():
            return self._finish(node.bound)
        if routes := flows.routes(FIT):
            self.routes = min(routes, self.routes or routes)
        if node.bound >= self._finishing:
            return self._finish(node.bound)
        # The LP has leant on the solver's tolerances. Branch until these flows are all that is left of the node.
        for quantity, value in flows.decisions():
            agreeing, opposed = either_side(quantity, 0)[:: -1 if value else 1]
            if opposed in node.decisions:
                return self._finish(node.bound)
            if agreeing not in node.decisions:
                return self._branch(node, either_side(quantity, 0))
        only = flows.routes(PROOF_FIT)
        return self._finish(only.cost if only else math.inf)
