"""A tree between two tasks, and the sharing of its open nodes among several."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from subproblems.branching.node import NodeStart
from subproblems.branching.selection import PastGains
from subproblems.paths import Paths
from subproblems.relaxation.progress import Progress
from subproblems.strategy import has_arc_columns
from swiftcore.arrays import Ints
from swiftcore.parameters import Parameters
from swiftcore.problem import OpenSet, Stream
from swiftcore.rows import Row


class TreeNode(NamedTuple):
    bound: float
    decisions: tuple[Row, ...] = ()

    def __lt__(self, other: tuple) -> bool:
        """Ties go to the deeper node."""
        return (self.bound, -len(self.decisions)) < (other[0], -len(other[1]))


class Hints(NamedTuple):
    """What only saves time, and is not in a checkpoint."""

    starts: Mapping[tuple[Row, ...], NodeStart] = {}  # By the decisions of open nodes.
    unloading: OpenSet = ()  # That of the paths in those.
    gains: PastGains = {}
    unlisted: float = math.inf  # The least gap within which trips were too many to list,
    unenumerated: float = math.inf  # and within which plans were too many to try.


class Tree(NamedTuple):
    """A paused tree, or a share of its open nodes."""

    nodes: list[TreeNode]  # A heap.
    finished: float = math.inf  # The least bound of the finished nodes.
    trips: Ints = Paths.none().nodes  # Packed. With the cuts, they start a node that has no start of its own.
    cuts: tuple[Row, ...] = ()
    neighbourhoods: Ints | None = None
    solved: int = 0
    hints: Hints = Hints()

    @property
    def bound(self) -> float:
        """Every plan that it covers lies in an open node or a finished one."""
        return min(self.finished, self.nodes[0].bound if self.nodes else math.inf)

    def with_nodes(self, nodes: list[TreeNode]) -> "Tree":
        """Some of its nodes, with their own hints alone."""
        starts = {node.decisions: start for node in nodes if (start := self.hints.starts.get(node.decisions))}
        return self._replace(nodes=nodes, hints=self.hints._replace(starts=starts))


def new_tree(bound: float) -> Tree:
    return Tree([TreeNode(bound)])


def tree_from(bound: float, progress: Progress, stream: Stream, sites: OpenSet, parameters: Parameters) -> Tree:
    """It starts with the columns, the active rows and the neighbourhoods that a relaxation ended with."""
    trips = Paths.of_trips(progress.trips, stream.n)
    is_wanted = trips.within(stream.n, sites)
    if has_arc_columns(stream, 1, parameters):
        is_wanted &= progress.values > 0
    cuts = tuple(row for row, dual in zip(progress.rows, progress.row_duals) if dual > 0)
    return new_tree(bound)._replace(
        trips=trips.take(np.flatnonzero(is_wanted)).nodes, cuts=cuts, neighbourhoods=progress.neighbourhoods
    )


class SharedTree:
    """Every plan lies in a node that waits here, in a share that is lent, or in a finished node.

    A lent share keeps the bound that it left with until it is back. So the least of the three is always valid.
    """

    def __init__(self, tree: Tree, ceiling: float) -> None:
        self.lent: list[Tree] = []
        self._idle = tree._replace(nodes=sorted(tree.nodes))
        self._ceiling = ceiling

    @property
    def bound(self) -> float:
        """Infinite once it passes what any plan could cost."""
        bound = min(tree.bound for tree in (self._idle, *self.lent))
        return math.inf if bound >= self._ceiling else bound

    def lend(self, shares: int, cutoff: float) -> Tree | None:
        """One of ``shares`` equal shares of the nodes below the cutoff, if any are waiting."""
        nodes, step = self._idle.nodes, max(1, shares - len(self.lent))
        taken = {at for at in range(0, len(nodes), step) if nodes[at].bound < cutoff}
        if not taken:
            return None
        self.lent.append(self._idle.with_nodes([nodes[at] for at in sorted(taken)])._replace(finished=math.inf))
        self._idle = self._idle.with_nodes([node for at, node in enumerate(nodes) if at not in taken])
        return self.lent[-1]

    def take_back(self, lent: Tree, grown: Tree) -> None:
        self.lent = [tree for tree in self.lent if tree is not lent]
        idle, old, new = self._idle, self._idle.hints, grown.hints
        nodes = sorted([*idle.nodes, *grown.nodes])
        finished = min(idle.finished, grown.finished)
        solved = idle.solved + grown.solved - lent.solved
        if not (nodes or self.lent):
            self._idle = Tree([], finished, solved=solved)
            return
        hints = Hints(
            starts={**old.starts, **new.starts} if old.unloading == new.unloading else new.starts,
            unloading=new.unloading,
            gains={**old.gains, **new.gains},
            unlisted=min(old.unlisted, new.unlisted),
            unenumerated=min(old.unenumerated, new.unenumerated),
        )
        self._idle = grown._replace(nodes=nodes, finished=finished, solved=solved, hints=hints)

    def whole(self) -> Tree:
        """As if nothing had been lent."""
        return self._idle._replace(nodes=sorted(node for tree in (self._idle, *self.lent) for node in tree.nodes))
