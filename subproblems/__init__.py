"""The work on one stream: routes, and the cuts that bound them. Other packages use only the names listed here."""

from subproblems import chain, work
from subproblems.arcs.generation import ArcProgress
from subproblems.arcs.run import ArcTask
from subproblems.branching.node import CLOSE_ENOUGH
from subproblems.branching.plants import cuts_for_all_plants
from subproblems.branching.run import TreeTask
from subproblems.branching.tree import SharedTree, Tree, TreeNode, new_tree, tree_from
from subproblems.cuts import CheckedFamily, CutFamily, Flows
from subproblems.location.run import Candidate, LocateTask
from subproblems.packing import Packing, pack
from subproblems.relaxation.blend import Target
from subproblems.relaxation.progress import Progress, carried, merged
from subproblems.relaxation.run import Pause, PausedAt, RelaxTask
from subproblems.search.heuristic import Heuristic, ImproveTask
from subproblems.search.recombine import Recombination
from subproblems.search.run import SearchTask
from subproblems.strategy import Strategy, has_few_partitions, strategy_of
from subproblems.tasks import Answer, CheapTask, Task, run_task

__all__ = [
    "CLOSE_ENOUGH",
    "Answer",
    "ArcProgress",
    "ArcTask",
    "Candidate",
    "CheapTask",
    "CheckedFamily",
    "CutFamily",
    "Flows",
    "Heuristic",
    "ImproveTask",
    "LocateTask",
    "Packing",
    "Pause",
    "PausedAt",
    "Progress",
    "Recombination",
    "RelaxTask",
    "SearchTask",
    "SharedTree",
    "Strategy",
    "Target",
    "Task",
    "Tree",
    "TreeNode",
    "TreeTask",
    "carried",
    "chain",
    "cuts_for_all_plants",
    "has_few_partitions",
    "merged",
    "new_tree",
    "pack",
    "run_task",
    "strategy_of",
    "tree_from",
    "work",
]
