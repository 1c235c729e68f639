"""The settings of a run."""

import math
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Literal, get_args

from swiftcore.errors import InputError
from swiftcore.plan import OPTIMAL_GAP
from swiftcore.solvers import SolverName

Method = Literal["benders", "search", "milp", "warm-start"]
Formulation = Literal["paper", "flow"]
Cuts = Literal["all", "no-good"]


@dataclass(frozen=True)
class Options:
    method: Method = "benders"
    solver: SolverName = "auto"
    time_limit: float = 60.0
    gap: float = OPTIMAL_GAP
    seed: int = 0
    formulation: Formulation = "paper"
    cuts: Cuts = "all"

    def __post_init__(self) -> None:
        for name, kind in (("method", Method), ("solver", SolverName), ("formulation", Formulation), ("cuts", Cuts)):
            choices = get_args(kind)
            if getattr(self, name) not in choices:
                raise InputError(f"{name}: should be one of {', '.join(choices)}, not {getattr(self, name)!r}")
        if not (isinstance(self.time_limit, Real) and 0 < self.time_limit <= math.inf):
            raise InputError(f"time limit: should be a positive number of seconds, not {self.time_limit!r}")
        if not (isinstance(self.gap, Real) and 0 <= self.gap < 1):
            raise InputError(f"gap: should be a fraction from 0 to below 1 (0.05 is 5%), not {self.gap!r}")
        if not (isinstance(self.seed, Integral) and self.seed >= 0):
            raise InputError(f"seed: should be a whole number from 0 up, not {self.seed!r}")
