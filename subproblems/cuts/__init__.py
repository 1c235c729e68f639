"""Families of valid inequalities for the trip LP, a file for each."""

from subproblems.cuts.capacity import CapacityCuts
from subproblems.cuts.combs import CombCuts
from subproblems.cuts.connectivity import ConnectivityCuts
from subproblems.cuts.covers import CoverCuts
from subproblems.cuts.family import CheckedFamily, CutFamily
from subproblems.cuts.flows import Flows
from subproblems.cuts.subsets import SubsetCuts

__all__ = [
    "CapacityCuts",
    "CheckedFamily",
    "CombCuts",
    "ConnectivityCuts",
    "CoverCuts",
    "CutFamily",
    "Flows",
    "SubsetCuts",
]
