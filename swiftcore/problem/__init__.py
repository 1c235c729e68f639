"""An instance as the solver sees it: arrays and indices, without the sites that are fixed closed."""

from swiftcore.problem.problem import Design, Problem
from swiftcore.problem.stream import PLAN_FIT, PROOF_FIT, OpenSet, Routes, Stream, Tours

__all__ = ["PLAN_FIT", "PROOF_FIT", "Design", "OpenSet", "Problem", "Routes", "Stream", "Tours"]
