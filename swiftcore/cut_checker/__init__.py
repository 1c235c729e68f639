"""A second proof of each price cut, slow and plain. It shares the arc costs with the solver, and nothing else."""

from swiftcore.cut_checker.proofs import CutVerdict, check_cut

__all__ = ["CutVerdict", "check_cut"]
