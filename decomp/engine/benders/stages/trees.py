"""The last stage: a branch-and-price tree for each stream and design at which price cuts have stalled."""

import statistics
from collections.abc import Mapping

from decomp.engine.benders.stages.relaxations import TripRelaxations
from decomp.engine.benders.stages.stage import Focus
from decomp.engine.options import Options
from decomp.engine.state import TreeKey
from subproblems import SharedTree, Tree, TreeTask, cuts_for_all_plants, has_few_partitions, new_tree, tree_from
from swiftcore.cuts import DesignCut

_FIRST_TASK_SECONDS = 0.15  # What a new tree is expected to take, until some of its stream's are measured.
_MOST_SOLVES_AT_ONE_NODE = 1 << 30  # A task that did not get past its first node ends only with its slice.


class Trees:
    name = "tree"

    def __init__(self, relaxations: TripRelaxations, options: Options, known: Mapping[TreeKey, Tree]) -> None:
        self._relaxations = relaxations
        self._streams = relaxations.streams
        self._options = options
        self._parameters = options.parameters.stages
        self._trees = {key: SharedTree(tree, self._streams[key[0]].ceiling) for key, tree in known.items()}
        self._solves: dict[TreeKey, int] = {}  # For each one's next task.
        self._spent: dict[TreeKey, float] = {}  # Seconds.
        self._first_tasks = [[_FIRST_TASK_SECONDS] for _ in self._streams]

    def has_begun(self, focus: Focus) -> bool:
        return _key(focus) in self._trees

    def effort(self, focus: Focus) -> float:
        """About how long it takes to raise the tree noticeably."""
        return statistics.fmean(self._first_tasks[focus.stream]) + self._spent.get(_key(focus), 0.0)

    def saved(self) -> dict[TreeKey, Tree]:
        return {key: tree.whole() for key, tree in self._trees.items()}

    def task(self, focus: Focus, shares: int) -> TreeTask | None:
        """One of so many shares of the tree's open nodes, if one is waiting."""
        key, stream, lead, incumbents = _key(focus), focus.stream, focus.lead, self._relaxations.incumbents
        if key not in self._trees:
            self._trees[key] = SharedTree(self._root(focus), self._streams[stream].ceiling)
        tree = self._trees[key]
        cutoff = incumbents.cost - (lead.total - lead.bounds[stream])
        if len(tree.lent) >= shares or not (share := tree.lend(shares, cutoff)):
            return None
        routes = incumbents.routes(lead.design, stream)
        solves = self._solves.get(key, self._parameters.first_solves)
        return TreeTask(*key, cutoff, routes, share, self._options.solver, solves, self._options.plugins.checked_cuts)

    def _root(self, focus: Focus) -> Tree:
        bound = focus.lead.bounds[focus.stream]
        if not (progress := self._relaxations.progress.get(focus.stream)):
            return new_tree(bound)
        stream = self._streams[focus.stream]
        return tree_from(bound, progress, stream, stream.sites(focus.facilities, focus.plant), self._options.parameters)

    def finished(self, task: TreeTask, grown: Tree, seconds: float) -> tuple[DesignCut, ...]:
        key = task.stream, task.facilities, task.plant
        self._trees[key].take_back(task.tree, grown)
        if key not in self._spent:
            self._first_tasks[task.stream].append(seconds)
        self._spent[key] = self._spent.get(key, 0.0) + seconds
        most = self._parameters.most_solves if grown.solved > task.tree.solved else _MOST_SOLVES_AT_ONE_NODE
        self._solves[key] = min(2 * task.solves, most)
        cut = DesignCut(*key, self._streams[task.stream].rounded_up(self._trees[key].bound))
        if not has_few_partitions(task.facilities, self._options.parameters):
            return (cut,)
        return tuple(cuts_for_all_plants(self._streams[task.stream], cut))


def _key(focus: Focus) -> TreeKey:
    return focus.stream, focus.facilities, focus.lead.design.plants[focus.stream]
