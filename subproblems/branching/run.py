"""The task that grows a tree: best bound first, so that it has a valid bound whenever it is paused."""

import heapq
import math
from dataclasses import dataclass

import numpy as np

from subproblems.branching import integrality
from subproblems.branching.deepening import STEPS_PER_SOLVE, Enumerator, can_enumerate
from subproblems.branching.node import CLOSE_ENOUGH, NodeLP, NodeStart
from subproblems.branching.selection import Fraction, shortlist, strongest
from subproblems.branching.setting import TreeSetting, unloading_of
from subproblems.branching.tree import Hints, Tree, TreeNode
from subproblems.chain import packed, trips_of
from subproblems.cuts import CutFamily, Flows
from subproblems.search.run import SearchTask, search
from subproblems.strategy import lists_tours, strategy_of
from swiftcore.checker import FIT
from swiftcore.clock import Clock
from swiftcore.parameters import Parameters
from swiftcore.problem import PROOF_FIT, OpenSet, Routes, Stream
from swiftcore.rows import TourArcs, Unloaded, needs_listed_tours
from swiftcore.solvers import SolverName
from swiftcore.transfer import transfer_of

_SOLVES_FOR_A_NODE = 30  # Even at the end of a task, which would otherwise leave it half done.


@dataclass(frozen=True, eq=False)
class TreeTask:
    stream: int
    facilities: OpenSet
    plant: int
    cutoff: float  # A bound of this much rules the design out, so the tree may pause there.
    routes: Routes | None  # The best known for this design and plant.
    tree: Tree
    solver: SolverName
    solves: int  # The most LPs to solve before pausing.
    families: tuple[CutFamily, ...] = ()  # Beside the built-in ones.


def branch_and_price(
    stream: Stream, task: TreeTask, parameters: Parameters, clock: Clock
) -> tuple[Routes | None, Tree]:
    """Grow the tree until it ends, reaches the cutoff, or has used its allowance."""
    grower = _Grower(_setting(stream, task, parameters, clock), task)
    while grower.nodes and grower.nodes[0].bound < grower.cutoff and not grower.must_pause:
        grower.process(heapq.heappop(grower.nodes))
    return grower.routes, grower.tree()


def _setting(stream: Stream, task: TreeTask, parameters: Parameters, clock: Clock) -> TreeSetting:
    tells_unloading = any(isinstance(row.quantity, Unloaded) for node in task.tree.nodes for row in node.decisions)
    unloading = unloading_of(stream, stream.sites(task.facilities, task.plant), tells_unloading, parameters)
    transfer = transfer_of(stream).columns(task.facilities, task.plant, _lists_tours(task, parameters))
    setting = TreeSetting(stream, transfer, unloading, task.tree.neighbourhoods, task.solver, parameters, clock)
    setting.unlisted = task.tree.hints.unlisted
    setting.families = task.families
    return setting


def _lists_tours(task: TreeTask, parameters: Parameters) -> bool:
    """A tree that was saved under other parameters goes on as it began."""
    known = [row.quantity for rows in (task.tree.cuts, *(node.decisions for node in task.tree.nodes)) for row in rows]
    if any(isinstance(quantity, TourArcs) for quantity in known):
        return False
    return lists_tours(task.facilities, parameters) or any(map(needs_listed_tours, known))


class _Grower:
    def __init__(self, setting: TreeSetting, task: TreeTask) -> None:
        tree, hints = task.tree, task.tree.hints
        self.routes = task.routes
        self.nodes = list(tree.nodes)
        self.cutoff = setting.stream.enough_for(task.cutoff)
        self._setting = setting
        self._task = task
        self._parameters = setting.parameters.branching
        self._strategy = strategy_of(setting.stream, setting.parameters)
        self._finished = tree.finished
        self._solved = tree.solved
        self._solves = 0
        self._starts = dict(hints.starts) if hints.unloading == setting.unloading else {}
        self._gains = dict(hints.gains)
        self._enumerator = Enumerator(setting, hints.unenumerated)
        self._enumerates = can_enumerate(setting)
        self._random = np.random.default_rng(tree.solved)
        own = packed(trips_of(self.routes.collection, setting.stream.n) if self.routes else [])
        cuts = tuple(filter(setting.program([]).can_use, tree.cuts))
        self._latest = NodeStart(setting.paths_of(np.append(own, tree.trips)), cuts)  # Also for a node without its own.

    @property
    def must_pause(self) -> bool:
        return self._solves_left <= 0 or self._setting.clock.expired

    @property
    def _solves_left(self) -> int:
        return self._task.solves - self._solves - int(self._enumerator.steps / STEPS_PER_SOLVE)

    @property
    def _finishing(self) -> float:
        """The bound that finishes a node."""
        stream = self._setting.stream
        return stream.enough_for(self.routes.cost * (1 - CLOSE_ENOUGH)) if self.routes else stream.ceiling

    @property
    def _limit(self) -> float:
        """The bound beyond which a node needs no work now."""
        return min(self.cutoff, self._finishing)

    def tree(self) -> Tree:
        setting = self._setting
        trips = packed([]) if setting.arcs else self._latest.paths.nodes
        hints = Hints(self._starts, setting.unloading, self._gains, setting.unlisted, self._enumerator.unenumerated)
        return Tree(
            self.nodes, self._finished, trips, self._latest.cuts, setting.pricing.neighbourhoods, self._solved, hints
        )

    def process(self, node: TreeNode) -> None:
        """Finish a node, branch on it, or put it back with the bound reached so far."""
        own_start = self._starts.pop(node.decisions, None)
        if node.bound >= self._finishing:
            return self._finish(node.bound)
        start = own_start or self._latest
        if not (own_start and start.listed and start.listed.limit >= self._limit):
            start = start._replace(listed=self._setting.arcs)
        if self._enumerates and not node.decisions:
            lp, flows = self._solve_root(node, start, is_new=own_start is None)
        else:
            lp = NodeLP(self._setting, node.decisions, node.bound, start)
            flows = self._solve(lp)
        is_whole = flows is not None and integrality.is_whole(flows)
        if flows and not is_whole and lp.bound < self._finishing:
            self._search_from(flows)
            if self._enumerates and lp.listed and node.decisions and lp.bound < self._limit:
                self._enumerator.raise_bound(lp, self._limit, self._parameters.node_steps)
        self._take(self._enumerator.routes)
        self._solves += lp.solves
        node = node._replace(bound=lp.bound)
        if node.bound >= self._finishing:
            return self._finish(node.bound)
        self._latest = lp.start()
        if flows is None or node.bound >= self.cutoff:
            return self._open(node)
        if is_whole:
            return self._accept(node, flows)
        return self._branch(node, self._strongest(lp, flows))

    def _solve(self, lp: NodeLP) -> Flows | None:
        return lp.solve(self._limit, max(self._solves_left, _SOLVES_FOR_A_NODE), self._random)

    def _solve_root(self, root: TreeNode, start: NodeStart, is_new: bool) -> tuple[NodeLP, Flows | None]:
        """Return flows only once enumerating has stopped paying.

        An enumeration does not see the slack of cuts. So short trips are enumerated without any, unless the first
        tries leave the limit out of reach and cuts then give a higher bound.
        """
        if not self._strategy.has_cheap_subset_rows or (start.cuts and not is_new):
            lp = NodeLP(self._setting, (), root.bound, start)
            flows = self._solve(lp)
            is_split = flows is not None and not integrality.is_whole(flows)
            return lp, None if is_split and self._deepen(lp, self._parameters.cut_root_steps, True) else flows
        lp = NodeLP(self._setting, (), root.bound, start._replace(cuts=()))
        is_solved = lp.generate_columns(self._limit, max(self._solves_left, _SOLVES_FOR_A_NODE))
        if not is_solved or self._deepen(lp, self._parameters.root_steps, is_new):
            return lp, None
        without_cuts, enumerated = lp.start(), lp.bound
        is_raised = lp.bound > lp.dual_bound
        if start.cuts:
            lp.add_cuts(list(start.cuts))
        flows = self._solve(lp)
        if is_new and is_raised and lp.bound == enumerated:
            lp.build(without_cuts, enumerated)
            return lp, None
        return lp, flows

    def _deepen(self, lp: NodeLP, most_steps: float, is_trial: bool) -> bool:
        allowance = (self._solves_left - lp.solves) * STEPS_PER_SOLVE
        is_promising = self._enumerator.deepen(lp, self._limit, most_steps, allowance, is_trial)
        if is_promising:
            self._solves = self._task.solves  # The task has done its part.
        return is_promising

    def _search_from(self, flows: Flows) -> None:
        """A best-bound tree is slow to meet plans by itself. It searches at ever fewer nodes as it grows."""
        assert flows.tours
        setting, task, random = self._setting, self._task, self._random
        if random.random() * (1 + self._solved) >= self._parameters.searched_nodes:
            return
        heats = np.log(sorted([setting.parameters.search.first_heat, setting.parameters.search.last_heat]))
        searching = SearchTask(
            stream=task.stream,
            facilities=task.facilities,
            plants=(task.plant,),
            start=self.routes,
            steps=self._parameters.search_steps * setting.stream.n,
            heat=math.exp(random.uniform(*heats)),
            seed=int(random.integers(1 << 31)),
            tours=flows.tours.drawn(random),
            trips=flows.rounded_trips(),
        )
        found, _ = search(setting.stream, searching, setting.parameters, setting.clock.part(setting.clock.left))
        self._take(min((each for each in found if each.plant == task.plant), default=None))

    def _take(self, routes: Routes | None) -> None:
        self.routes = min(filter(None, [self.routes, routes]), default=None)

    def _open(self, node: TreeNode) -> None:
        heapq.heappush(self.nodes, node)
        self._starts[node.decisions] = self._latest

    def _finish(self, bound: float) -> None:
        self._finished = min(self._finished, bound)
        self._solved += 1

    def _strongest(self, lp: NodeLP, flows: Flows) -> Fraction:
        slight = CLOSE_ENOUGH * lp.simplex.scale
        families = integrality.fractions(flows)
        candidates = shortlist(families, self._gains, slight, self._parameters.strong_candidates)
        if len(candidates) > 1:
            self._try_sides(lp, candidates)
        return strongest(candidates, self._gains, slight)

    def _try_sides(self, lp: NodeLP, candidates: list[Fraction]) -> None:
        """Note what each gains on the known columns."""
        rows = [row for candidate in candidates for row in candidate.sides]
        first = len(lp.lp.program.rows)
        lp.lp.add_rows([row._replace(rhs=-math.inf) for row in rows])
        values = lp.simplex.values_with(first, np.array([row.rhs for row in rows]))
        self._solves += len(rows)
        gains = np.maximum(0.0, np.minimum(values, self._limit) - lp.simplex.value)
        for (quantity, value), (down, up) in zip(candidates, gains.reshape(-1, 2).tolist()):
            self._gains[quantity] = down / (value % 1), up / (1 - value % 1)

    def _branch(self, node: TreeNode, fraction: Fraction) -> None:
        self._solved += 1
        for row in fraction.sides:
            self._open(TreeNode(node.bound, (*node.decisions, row)))

    def _accept(self, node: TreeNode, flows: Flows) -> None:
        """Take whole flows. The node is finished by its bound, or once its decisions leave no other plan."""
        if not integrality.is_plan(flows):
            return self._finish(node.bound)
        self._take(integrality.routes_in(flows, FIT))
        if node.bound >= self._finishing:
            return self._finish(node.bound)
        # The LP has leant on the solver's tolerances. Branch until these flows are all that is left of the node.
        for quantity, value in integrality.decisions(flows):
            half = Fraction(quantity, 0.5)
            agreeing, opposed = half.sides[::-1] if round(value) else half.sides
            if opposed in node.decisions:
                return self._finish(node.bound)
            if agreeing not in node.decisions:
                return self._branch(node, half)
        only = integrality.routes_in(flows, PROOF_FIT)
        return self._finish(only.cost if only else math.inf)
