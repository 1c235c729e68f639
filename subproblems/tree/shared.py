"""One tree whose open nodes are shared among several tasks."""

import math

from subproblems.tree.run import Hints, Tree


class SharedTree:
    """Every plan lies in a node that waits here, in a share that is lent, or in a finished node.

    A lent share keeps the bound that it left with until it is back. So the least of the three is always valid.
    """

    def __init__(self, tree: Tree, ceiling: float) -> None:
        self._idle, self._ceiling = tree._replace(nodes=sorted(tree.nodes)), ceiling
        self.lent: list[Tree] = []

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
        nodes, finished = sorted([*self._idle.nodes, *grown.nodes]), min(self._idle.finished, grown.finished)
        solved = self._idle.solved + grown.solved - lent.solved
        old, new = self._idle.hints, grown.hints
        gaps = min(old.unlisted, new.unlisted), min(old.unenumerated, new.unenumerated)
        hints = Hints({**old.starts, **new.starts}, {**old.gains, **new.gains}, *gaps)
        is_done = not nodes and not self.lent
        self._idle = (
            Tree([], finished, [], [], solved) if is_done else Tree(nodes, finished, *grown[2:4], solved, hints)
        )

    def whole(self) -> Tree:
        """As if nothing had been lent."""
        return self._idle._replace(nodes=sorted(node for tree in (self._idle, *self.lent) for node in tree.nodes))
