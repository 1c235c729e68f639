"""The open nodes of the master's tree, and which task they are due for."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from master.branching import Grown, NodeTask
from master.node import Node
from master.store import CutStore, mask_of
from swiftcore.arrays import Floats
from swiftcore.clock import Clock
from swiftcore.cuts import OpeningCut
from swiftcore.parameters import MasterParameters
from swiftcore.problem import OpenSet, Problem

_NODES_SAMPLED = 24  # For the targets of cuts.
_DIVES = 4  # In a task. One is within a low node, and the others start from good designs.
_START_BYTES = 1e9  # Of the multipliers that the lowest nodes keep.


class OpenNodes:
    def __init__(
        self, problem: Problem, opening: OpeningCut, store: CutStore, nodes: list[Node], parameters: MasterParameters
    ) -> None:
        self._problem = problem
        self._opening = opening
        self._store = store
        self._parameters = parameters
        self._nodes = sorted(nodes, key=_bound)  # Those that no task has.
        self._tasks: set[NodeTask] = set()
        self._multipliers: dict[int, Floats] = {}
        self._top = Node.root(problem, opening)  # With the start of the last time that it was bounded.
        self._is_branching = len(nodes) > 1
        self._root_bounds: list[float] = []
        self._seen = self._dives = 0  # The last cut of a task, and the dives begun.
        self._branching = self._diving = 0.0  # Seconds so far.
        self._pace = 1.0  # Nodes in a task.
        self._random = np.random.default_rng(0)
        self.cutoff = math.inf

    def __iter__(self) -> Iterator[Node]:
        yield from self._nodes
        yield from (node for task in self._tasks for node in task.nodes)

    @property
    def bound(self) -> float:
        lent = (task.nodes[0] for task in self._tasks if task.nodes)
        return min(map(_bound, [*self._nodes[:1], *lent]), default=math.inf)

    def prune(self, cutoff: float) -> float:
        """Return the least bound of the nodes dropped."""
        self.cutoff, dropped = cutoff, math.inf
        while self._nodes and self._nodes[-1].bound > cutoff:
            dropped = self._nodes.pop().bound
        return dropped

    def sample(self) -> list[Node]:
        """From all over the lower half."""
        nodes = [node for node in sorted(self, key=_bound) if node.mix]
        return nodes[: (len(nodes) + 1) // 2 : math.ceil(len(nodes) / 2 / _NODES_SAMPLED) or 1]

    def next_task(
        self, clock: Clock, workers: int, is_free: bool, is_lowest: bool, good: Sequence[OpenSet]
    ) -> tuple[NodeTask, float] | None:
        """``is_lowest`` says that a node holds the bound, and ``good`` are designs to look around."""
        if self.bound == math.inf or not all(self._store.broad):
            return None
        self._is_branching |= is_free or self._has_root_stalled
        if not self._is_branching and self._nodes and self._seen < self._store.numbered:
            return self._lend(1, 1, branches=False), clock.left
        is_diving = any(task.dives for task in self._tasks)
        if self._multipliers and not is_diving and self._diving <= self._parameters.diving * clock.elapsed * workers:
            dives = tuple(self._dive(good) for _ in range(_DIVES if self._dives else 1))
            return self._start(self.task(dives=dives)), clock.left
        return self._branching_task(clock, workers, is_free, is_lowest)

    def _branching_task(
        self, clock: Clock, workers: int, is_free: bool, is_lowest: bool
    ) -> tuple[NodeTask, float] | None:
        """Branching has its share of the time while a node holds the bound, and any rank that is free."""
        share = self._parameters.branching
        seconds = min(self._parameters.task_share * clock.elapsed, clock.left)
        allowed = share * clock.elapsed * workers
        running = sum(bool(task.nodes) for task in self._tasks)
        self._branching = max(self._branching, allowed - workers * seconds)  # Time that it did not use is not saved up.
        is_due = is_lowest and self._branching <= allowed and running < share * workers
        if not (self._is_branching and self._nodes and (is_free or is_due)):
            return None
        shares = max(1, math.ceil((1 if is_free else share) * workers) - running)
        return self._lend(math.ceil(self._pace), shares, branches=True), seconds

    @property
    def _has_root_stalled(self) -> bool:
        """A wide gap is no reason to branch sooner: open nodes take up new cuts far more slowly than the root."""
        bounds, streams = self._root_bounds, len(self._problem.streams)
        return len(bounds) > streams and bounds[-1] - bounds[-1 - streams] <= self._parameters.stalled * self.bound

    def _lend(self, count: int, shares: int, branches: bool) -> NodeTask:
        taken = slice(0, count * shares, shares)
        nodes, self._seen = tuple(self._nodes[taken]), self._store.numbered
        del self._nodes[taken]
        return self._start(self.task(nodes, branches))

    def _start(self, task: NodeTask) -> NodeTask:
        self._tasks.add(task)
        return task

    def task(self, nodes: tuple[Node, ...] = (), branches: bool = True, dives: tuple[Node, ...] = ()) -> NodeTask:
        """With the latest cuts that hold in its nodes."""
        store, cuts = self._store, {}
        masks = {mask_of(tuple(np.flatnonzero(node.may_open).tolist())) for node in (*nodes, *dives)}
        for stream, broad in enumerate(store.broad):
            latest = [*store.covering(stream, masks)][-self._parameters.mixed_cuts :]
            cuts.update({number: store.prices[stream][number] for number in sorted({broad[-1], *latest})})
        return NodeTask(self._opening, cuts, dict(self._multipliers), self.cutoff, nodes, branches, dives)

    def _dive(self, good: Sequence[OpenSet]) -> Node:
        """Now and then within a low node. Otherwise a good design closes one facility, and frees those near it."""
        self._dives, nodes, top = self._dives + 1, self.sample(), self._top
        near = nodes[self._random.integers(len(nodes))] if nodes else top
        if not good or self._dives % _DIVES == 0:
            return near
        design = np.array(good[min(len(good), self._random.geometric(0.5)) - 1])
        if not len(design):
            return near
        closed = self._random.choice(design)
        apart = np.where(design == closed, 0.0, self._problem.apart[closed, design])
        apart *= self._random.lognormal(0, 0.5, len(design))
        kept = design[np.argsort(apart, kind="stable")[self._random.integers(1, self._parameters.freed + 1) :]]
        return top.deciding(kept, () if top.is_open[closed] else closed)

    def finished(self, task: NodeTask, grown: Grown, seconds: float) -> None:
        self._tasks.remove(task)
        self._multipliers.update(grown.multipliers)
        if task.dives:
            self._diving += seconds
            return
        self._branching += seconds
        self._root_bounds += [] if task.branches else [node.bound for node in grown.nodes]
        self._pace = max(1.0, grown.solved)
        self._nodes = sorted([*self._nodes, *grown.nodes], key=_bound)
        is_top = grown.nodes and (grown.nodes[0].may_open == self._top.may_open).all()
        if is_top and not (task.branches and self._top.start):
            self._top = self._top._replace(start=grown.nodes[0].start)
        self._limit_starts()

    def _limit_starts(self) -> None:
        """Only the lowest nodes keep their multipliers."""
        size = sum(own.nbytes for own in self._multipliers.values())
        most = int(_START_BYTES / size) if size else 0
        self._nodes[most:] = [node._replace(start=None) if node.start else node for node in self._nodes[most:]]


def _bound(node: Node) -> float:
    return node.bound
