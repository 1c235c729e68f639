"""Choosing designs: the limits on them, the cut pool, the bound over all of them, and which to try next."""

from master.milp import MilpMaster
from master.proposal import Master, Proposal, Rated
from master.table import TableMaster
from swiftcore.cuts import OpeningCut
from swiftcore.problem import Problem
from swiftcore.solvers import SolverName
from swiftcore.tours import Subsets

__all__ = ["Master", "Proposal", "Rated", "new_master"]


def new_master(problem: Problem, opening: OpeningCut, solver: SolverName, with_transfers: bool = True) -> Master:
    """A table of all designs where they are few enough, and a MILP otherwise.

    Without transfers, it knows nothing of costs until cuts come.
    """
    if Subsets.affordable(problem.m, opening.most):
        return TableMaster(problem, opening, with_transfers)
    return MilpMaster(problem, opening, solver, with_transfers)
