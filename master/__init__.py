"""The bound over all designs, and which to try next. Other packages use only the names listed here."""

from master.branching import NodeTask
from master.evaluation import EvaluateTask
from master.master import Master, MasterTask, run_master_task
from master.memory import Memory, SavedNodes, SavedTable
from master.node import Node
from master.plants import PlantChooser
from master.proposal import Proposal, Rated
from master.valuation import ValueTask

__all__ = [
    "EvaluateTask",
    "Master",
    "MasterTask",
    "Memory",
    "Node",
    "NodeTask",
    "PlantChooser",
    "Proposal",
    "Rated",
    "SavedNodes",
    "SavedTable",
    "ValueTask",
    "run_master_task",
]
