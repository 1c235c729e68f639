"""The master: branch-and-bound on facilities, whose leaves are kept in a table.

Every design within the limits lies in an open node, is a leaf in the table, or has been proven dearer than a plan. So
the least of those bounds holds for all. Its methods are quick. What takes time is a task, which any rank can run.
"""

import math
from functools import reduce
from itertools import combinations
from operator import and_, or_
from typing import Any

import numpy as np

from master.branching import NodeTask, grow
from master.evaluation import EvaluateTask, evaluate
from master.memory import Memory, SavedNodes, SavedTable
from master.node import Node
from master.proposal import Proposal
from master.store import UNVALUED, CutStore, mask_of
from master.table import FORGET_ABOVE, DesignTable
from master.tree import OpenNodes
from master.valuation import ValueTask, can_value, value
from swiftcore.arrays import Ints
from swiftcore.clock import Clock
from swiftcore.cuts import Cut, DesignCut, OpeningCut, PriceCut
from swiftcore.parameters import MasterParameters
from swiftcore.problem import OpenSet, Problem
from swiftcore.transfer import transfer_of

MasterTask = EvaluateTask | ValueTask | NodeTask


def run_master_task(problem: Problem, task: MasterTask, parameters: MasterParameters, clock: Clock) -> object:
    if isinstance(task, EvaluateTask):
        return evaluate(problem.streams[task.stream], task, clock)
    if isinstance(task, ValueTask):
        return value(problem.streams[task.stream], task, clock)
    return grow(problem, task, parameters, clock)


class Master:
    def __init__(
        self,
        problem: Problem,
        opening: OpeningCut,
        memory: Memory,
        parameters: MasterParameters,
        gets_prices: bool = True,
    ) -> None:
        """``memory`` is what a master has learnt of the same city, under any limits."""
        self._problem = problem
        self._opening = opening
        self._parameters = parameters
        self._store = CutStore(problem, parameters)
        self._table = DesignTable(problem, opening, self._store, parameters)
        sets = [math.comb(problem.m, size) for size in range(opening.most + 1)]
        cells = sum(sets[opening.least :]) * sum(len(stream.plant_ids) for stream in problem.streams)
        has_room = cells <= parameters.listed_cells
        self._evaluates = has_room and all(transfer_of(each).can_tabulate(opening.most) for each in problem.streams)
        is_listed = self._evaluates or (has_room and sum(sets) <= parameters.listed_designs)
        nodes = self._list(memory) if is_listed else self._resume(memory)
        self._tree = OpenNodes(problem, opening, self._store, nodes, parameters)
        self._waiting: list[PriceCut] = []
        self._valuing: NodeTask | None = None
        self._bound = 0.0
        self._leaf_bound = math.inf
        self._ceiling = sum(stream.ceiling for stream in problem.streams)  # No plan costs as much.
        self._good: list[OpenSet] = []  # For dives to start from.
        self.backlog: set[PriceCut] = set()  # The cuts that its ratings do not show yet.
        if not (gets_prices or is_listed):
            for index, stream in enumerate(problem.streams):
                self._store.add(PriceCut.zero(index, stream.m, stream.n))
        for cut in memory.cuts:
            self.add(cut)

    def _list(self, memory: Memory) -> list[Node]:
        table, saved = self._table, memory.table
        table.list_all(self._all_masks(), seen=0 if self._evaluates else UNVALUED)
        if saved:
            table.raise_bounds(saved.masks, np.arange(saved.bounds.shape[1]), saved.bounds)
            if self._problem.budget <= saved.budget and not memory.nodes:  # More money could buy better plants.
                covered = np.array([mask.bit_count() <= saved.most for mask in table.masks.tolist()], dtype=bool)
                table.forget(covered & ~np.isin(table.masks, saved.masks), saved.forgotten)
        return []

    def _all_masks(self) -> Ints:
        m, most = self._problem.m, self._opening.most
        if self._evaluates:  # Then the candidates are few.
            return np.flatnonzero(np.bitwise_count(np.arange(1 << m)) <= most)
        masks = (mask_of(each) for size in range(most + 1) for each in combinations(range(m), size))
        return np.array(sorted(masks), self._table.masks.dtype)

    def _resume(self, memory: Memory) -> list[Node]:
        """A tree is of use only under the limits that it grew under."""
        table, saved = self._table, memory.table
        if not saved or (saved.most, saved.budget) != (self._opening.most, self._problem.budget):
            root = Node.root(self._problem, self._opening).within_limits(self._problem, self._opening)
            return [root] if root else []
        table.add(dict(zip(map(table.facilities_of, saved.masks.tolist()), saved.bounds)), are_leaves=True, seen=0)
        table.forgotten = saved.forgotten
        return [Node(float(bound), *rest) for bound, *rest in zip(*memory.nodes or ())]

    def add(self, cut: Cut) -> None:
        self._store.add(cut)
        if isinstance(cut, DesignCut):
            self._table.add_cut(cut)
        elif self._evaluates and cut.is_broad:
            self._waiting.append(cut)
            self.backlog.add(cut)
        elif cut.is_cheap and self._tree.bound < math.inf:  # Until the first dive.
            self.backlog.add(cut)

    def next_task(self, clock: Clock, workers: int, is_free: bool) -> tuple[MasterTask, float] | None:
        """A task that is due, and the seconds that it may take. ``is_free`` says that nothing else wants the rank."""
        if self._waiting:
            stream = self._waiting[0].stream
            cuts = [cut for cut in self._waiting if cut.stream == stream]
            self._waiting = [cut for cut in self._waiting if cut.stream != stream]
            return self._table.evaluation(stream, cuts), clock.left
        is_lowest = self._tree.bound < self._leaf_bound
        current = batch = self._parameters.current
        if not is_lowest:  # With few points a design is valued so quickly that rating it costs as much.
            batch = max(current, self._parameters.valued_points // max(stream.n for stream in self._problem.streams))
        streams = set(range(len(self._problem.streams))) - {cut.stream for cut in self.backlog}
        task = self._table.valuation(batch if is_free else current, batch, streams) or self._large_valuation(current)
        if task:
            return task, clock.left
        return self._tree.next_task(clock, workers, is_free and not self.backlog, is_lowest, self._good)

    def _large_valuation(self, current: int) -> NodeTask | None:
        """Where whole tours are too many, by the relaxation of nodes."""
        stale = [each.design.facilities for each in self._table.lowest[:current] if each.stale]
        if self._valuing or not (stale := [each for each in stale if not can_value(self._problem, each)]):
            return None
        root = Node.root(self._problem, self._opening)
        leaves = (root.deciding(opened=each) for each in stale)
        self._valuing = self._tree.task(dives=tuple(leaf._replace(may_open=leaf.is_open) for leaf in leaves))
        return self._valuing

    def finished(self, task: MasterTask, outcome: Any, seconds: float) -> None:
        if isinstance(task, EvaluateTask):
            self._table.evaluated(task, outcome)
            self.backlog.difference_update(task.cuts)
        elif isinstance(task, ValueTask):
            self._table.valued(task, outcome)
        else:
            self._table.add(outcome.leaves, are_leaves=True, seen=max(task.cuts))
            self._table.add(outcome.found, are_leaves=False, seen=max(task.cuts))
            self._table.forgotten = min(self._table.forgotten, outcome.dropped)
            if task is self._valuing:
                self._valuing = None
            else:
                self._tree.finished(task, outcome, seconds)
            if task.dives or self._tree.bound == math.inf:
                self.backlog.clear()

    def propose(self, cutoff: float, best: OpenSet | None) -> Proposal:
        """``cutoff`` is the cost of a plan, and ``best`` its open set. Designs proven dearer are forgotten."""
        table, tree, cutoff = self._table, self._tree, min(cutoff * FORGET_ABOVE, self._ceiling)
        self._leaf_bound, table.forgotten = table.rate(cutoff), min(table.forgotten, tree.prune(cutoff))
        self._bound = max(self._bound, self._problem.rounded_up(min(self._leaf_bound, tree.bound, table.forgotten)))
        if self._bound > self._ceiling:
            self._bound = math.inf
        self._good = [rated.design.facilities for rated in table.lowest[:1]] + ([best] if best else [])
        self._good += [rated.design.facilities for rated in table.lowest[1:8]]
        nodes = tree.sample() if tree.bound < self._leaf_bound else ()
        is_complete = tree.bound == math.inf and len(table.lowest) == len(table.masks)
        return Proposal(self._bound, table.lowest, nodes, is_complete)

    def decided(self, cost: float) -> tuple[OpenSet, OpenSet]:
        """The facilities that every design as cheap as this plan opens, and those that none does."""
        masks, nodes = self._table.masks[self._table.is_leaf].tolist(), list(self._tree)
        if self._table.forgotten <= cost or not (masks or nodes):
            return (), ()
        every = np.arange(self._problem.m)
        is_open, may_open = (
            np.isin(every, self._table.facilities_of(mask)) for mask in (reduce(and_, masks, -1), reduce(or_, masks, 0))
        )
        for node in nodes:
            is_open, may_open = is_open & node.is_open, may_open | node.may_open
        return tuple(every[is_open].tolist()), tuple(every[~may_open].tolist())

    def memory(self) -> Memory:
        table, leaves = self._table, self._table.is_leaf
        saved = SavedTable(
            table.masks[leaves], table.bounds[leaves], table.forgotten, self._opening.most, self._problem.budget
        )
        fields = [np.array(each) for each in zip(*(node[: len(SavedNodes._fields)] for node in self._tree))]
        return Memory(self._store.saved(), saved, SavedNodes(*fields) if fields else None)
