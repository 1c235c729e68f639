"""Choosing designs: the bound over all of them, and which to try next."""

from master.master import Master, MasterTask, run_master_task
from master.memory import Memory
from master.proposal import Proposal, Rated

__all__ = ["Master", "MasterTask", "Memory", "Proposal", "Rated", "run_master_task"]
