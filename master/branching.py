"""The tasks of the master's tree: bound the lowest nodes and branch on them, and dive to designs worth routing."""

import heapq
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import count
from typing import NamedTuple

import numpy as np

from master.lagrangian.relaxation import BoundedNode, Effort, NodeRelaxation
from master.node import Node
from swiftcore.arrays import Floats
from swiftcore.clock import Clock
from swiftcore.cuts import OpeningCut, PriceCut
from swiftcore.parameters import MasterParameters
from swiftcore.problem import OpenSet, Problem

_SURE, _UNLIKELY = 0.9, 0.02  # A dive opens the facilities that are open by more, and closes those open by less.


@dataclass(frozen=True, eq=False)
class NodeTask:
    opening: OpeningCut
    cuts: Mapping[int, PriceCut]
    multipliers: Mapping[int, Floats]  # The latest of each row.
    cutoff: float  # Designs proven dearer are dropped.
    nodes: tuple[Node, ...] = ()
    branches: bool = True  # Otherwise each node is only bounded again.
    dives: tuple[Node, ...] = ()  # Each is to give a design within it.


class Grown(NamedTuple):
    """Each design of the task's nodes lies in one of ``nodes`` or ``leaves``, or costs at least ``dropped``."""

    nodes: list[Node]
    leaves: dict[OpenSet, Floats]  # With a bound for each plant of each stream.
    dropped: float
    found: dict[OpenSet, Floats]  # By dives.
    multipliers: Mapping[int, Floats]
    solved: int


def grow(problem: Problem, task: NodeTask, parameters: MasterParameters, clock: Clock) -> Grown:
    """Best bound first, until the clock ends."""
    tree = _Brancher(problem, task, parameters, clock)
    found = dict(filter(None, map(tree.dive, task.dives)))
    if task.branches:
        for node in task.nodes:
            tree.push(node)
        while tree.heap and not (tree.solved and clock.expired):
            tree.branch(heapq.heappop(tree.heap)[-1])
    else:
        for node in task.nodes:
            tree.push(tree.relaxation.relax(node, Effort.ROOT, task.cutoff, clock).node)
    changed = {row: own for row, own in tree.relaxation.multipliers.items() if own is not task.multipliers.get(row)}
    return Grown([entry[-1] for entry in tree.heap], tree.leaves, tree.dropped, found, changed, tree.solved)


class _Brancher:
    def __init__(self, problem: Problem, task: NodeTask, parameters: MasterParameters, clock: Clock) -> None:
        self.problem = problem
        self.task = task
        self.parameters = parameters
        self.clock = clock
        self.relaxation = NodeRelaxation(problem, task.opening, task.cuts, task.multipliers, parameters)
        self.heap: list[tuple[float, int, Node]] = []
        self.leaves: dict[OpenSet, Floats] = {}
        self.dropped = math.inf
        self.solved = 0
        self._order = count(0, -1)
        apart = np.where(np.eye(problem.m, dtype=bool), -1.0, problem.apart + problem.apart.T)
        self._nearest = np.argsort(apart, axis=1, kind="stable")[:, 1:]  # [facility, rank]
        self._apart = np.take_along_axis(apart, self._nearest, axis=1)

    def push(self, child: Node) -> None:
        if child.bound > self.task.cutoff:
            self.dropped = min(self.dropped, child.bound)
        elif node := child.within_limits(self.problem, self.task.opening):
            heapq.heappush(self.heap, (node.bound, next(self._order), node))

    def branch(self, node: Node) -> None:
        self.solved += 1
        if node.is_leaf:
            self.leaves[node.facilities] = self._value(node)
            return
        relaxed = self.relaxation.relax(node, Effort.NODE if node.start else Effort.ROOT, self.task.cutoff, self.clock)
        if relaxed.node.bound > self.task.cutoff:
            self.push(relaxed.node)
            return
        for child in self._children(relaxed._replace(node=self._fixed(relaxed))):
            self.push(child)

    def _value(self, leaf: Node) -> Floats:
        """With every plant."""
        leaf = leaf._replace(plants=leaf.plants | True)
        start = self.relaxation.relax(leaf, Effort.NODE, math.inf, self.clock).node.start
        assert start
        return np.maximum(0.0, start.constant + start.slopes[:, leaf.is_open].sum(axis=1))

    def _fixed(self, relaxed: BoundedNode) -> Node:
        """Without the choices that would take it above the cutoff."""
        node, cutoff = relaxed.node, self.task.cutoff
        is_dear, plants = relaxed.if_facility > cutoff, relaxed.if_plant <= cutoff
        is_dear &= (node.may_open & ~node.is_open)[:, None]
        self.dropped = min([self.dropped, *relaxed.if_facility[is_dear].tolist(), *relaxed.if_plant[~plants].tolist()])
        return node.deciding(np.flatnonzero(is_dear[:, 0]), np.flatnonzero(is_dear[:, 1]))._replace(
            plants=node.plants & plants
        )

    def _children(self, relaxed: BoundedNode) -> Iterator[Node]:
        """On a facility that is about half open, and far from those that would stand in for it.

        What it saves grows with that distance, over an area that does too. Closing one of several side by side would
        lift no bound. Plants are left to the table, which chooses them exactly.
        """
        node = relaxed.node
        assert node.mix
        if node.is_leaf or (node.is_open & ~node.may_open).any():
            yield node
            return
        opened = node.mix.opened
        standing_in = np.diff(np.minimum(np.cumsum(opened[self._nearest], axis=1), 1.0), prepend=0.0)
        doubt = opened * (1 - opened) * (standing_in * self._apart).sum(axis=1) ** 2
        free = np.flatnonzero(node.may_open & ~node.is_open)
        facility = free[np.lexsort((-opened[free] * (1 - opened[free]), -doubt[free]))[0]]
        yield node.deciding(closed=facility)._replace(bound=float(relaxed.if_facility[facility, 0]))
        yield node.deciding(opened=facility)._replace(bound=float(relaxed.if_facility[facility, 1]))

    def dive(self, top: Node) -> tuple[OpenSet, Floats] | None:
        """Open the likeliest facilities and close the least likely, a few at a time."""
        node = top.within_limits(self.problem, self.task.opening)
        while node and not node.is_leaf and not self.clock.halt.is_set():
            node = self.relaxation.relax(node, Effort.DIVE if node.start else Effort.ROOT, math.inf, self.clock).node
            assert node.mix
            free = np.flatnonzero(node.may_open & ~node.is_open)
            free, opened = free[np.argsort(-node.mix.opened[free], kind="stable")], node.mix.opened
            least = math.ceil(self.parameters.dive_share * opened[free].sum())
            likely = free[: max(least, int((opened[free] > _SURE).sum()))]
            unlikely = [each for each in free[len(likely) :] if opened[each] < _UNLIKELY]
            options = [node.deciding(likely, unlikely), node.deciding(free[0]), node.deciding(closed=free[0])]
            options = options if opened[free].sum() >= 0.5 else [node.deciding(closed=free), *options[::-1]]
            node = next(filter(None, (each.within_limits(self.problem, self.task.opening) for each in options)), None)
        return (node.facilities, self._value(node)) if node and node.is_leaf else None
