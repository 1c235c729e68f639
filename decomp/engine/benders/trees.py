"""The branch-and-price trees of a run: one for each stream and design at which price cuts have stalled."""

import statistics
from collections import deque
from collections.abc import Mapping
from itertools import compress

from decomp.engine.benders import tuning
from decomp.engine.incumbents import Incumbents
from decomp.engine.state import TreeKey
from master import Rated
from subproblems.chain import Trip, unpacked
from subproblems.relaxation.generation import Progress
from subproblems.tree.plants import cuts_for_all_plants
from subproblems.tree.run import Tree, TreeTask, can_branch, new_tree
from subproblems.tree.shared import SharedTree
from subproblems.tuning import ARC_TRIP
from swiftcore.cuts import DesignCut
from swiftcore.problem import OpenSet, Stream
from swiftcore.solvers import SolverName


class Trees:
    def __init__(self, incumbents: Incumbents, solver: SolverName, known: Mapping[TreeKey, Tree]) -> None:
        self._incumbents, self._streams, self._solver = incumbents, incumbents.problem.streams, solver
        self._trees = {key: SharedTree(tree, self._streams[key[0]].ceiling) for key, tree in known.items()}
        self._solves: dict[TreeKey, int] = {}  # For each one's next task.
        self._spent: dict[TreeKey, float] = {}  # Seconds.
        self._first_tasks = [deque([tuning.NEW_TREE_SECONDS], tuning.PACES_KEPT) for _ in self._streams]  # Seconds.

    def has_begun(self, lead: Rated, stream: int) -> bool:
        return _key(lead, stream) in self._trees

    def effort(self, lead: Rated, stream: int) -> float:
        """About how long it takes to raise the tree noticeably."""
        return statistics.fmean(self._first_tasks[stream]) + self._spent.get(_key(lead, stream), 0.0)

    def saved(self) -> dict[TreeKey, Tree]:
        return {key: tree.whole() for key, tree in self._trees.items()}

    def next_task(self, lead: Rated, stream: int, shares: int, progress: Progress | None) -> TreeTask | None:
        """One of so many shares of the tree's open nodes. A new tree takes its first columns from ``progress``."""
        key, own, facilities = _key(lead, stream), self._streams[stream], lead.design.facilities
        if not can_branch(facilities):
            return None
        if key not in self._trees:
            root = new_tree(lead.bounds[stream], _known_trips(own, progress, facilities) if progress else [])
            self._trees[key] = SharedTree(root, own.ceiling)
        tree, cutoff = self._trees[key], self._incumbents.cost - (lead.total - lead.bounds[stream])
        if len(tree.lent) >= shares or not (share := tree.lend(shares, cutoff)):
            return None
        routes, solves = self._incumbents.routes(lead.design, stream), self._solves.get(key, tuning.FIRST_SOLVES)
        return TreeTask(*key, cutoff, routes, share, self._solver, solves)

    def finished(self, task: TreeTask, grown: Tree, seconds: float) -> tuple[DesignCut, ...]:
        key = task.stream, task.facilities, task.plant
        self._trees[key].take_back(task.tree, grown)
        if key not in self._spent:
            self._first_tasks[task.stream].append(seconds)
        self._spent[key] = self._spent.get(key, 0.0) + seconds
        most = tuning.MOST_SOLVES if grown.solved > task.tree.solved else tuning.MOST_SOLVES_AT_ONE_NODE
        self._solves[key] = min(2 * task.solves, most)
        cut = DesignCut(*key, self._trees[key].bound)
        if len(task.facilities) > tuning.MOST_FOR_OTHER_PLANTS:
            return (cut,)
        return tuple(cuts_for_all_plants(self._streams[task.stream], cut))


def _key(rated: Rated, stream: int) -> TreeKey:
    return stream, rated.design.facilities, rated.design.plants[stream]


def _known_trips(stream: Stream, progress: Progress, facilities: OpenSet) -> list[Trip]:
    n, is_wanted = stream.n, stream.points_per_trip <= ARC_TRIP
    used = compress(unpacked(progress.trips, n), (progress.values > 0) | is_wanted)
    return [trip for trip in used if trip[0] - n in facilities and trip[-1] - n in facilities]
