"""The settings of a run."""

import math
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Literal, get_args

from decomp.engine.plugins import Plugins
from swiftcore.errors import InputError
from swiftcore.parameters import Parameters
from swiftcore.plan import OPTIMAL_GAP
from swiftcore.solvers import SolverName

Method = Literal["benders", "search", "milp", "warm-start"]
Formulation = Literal["paper", "flow"]
Cuts = Literal["all", "cheap", "no-good"]

DEFAULT_SECONDS = 60.0
LEAST_DEFAULT_WIDTH, MOST_DEFAULT_WIDTH, MOST_WIDTH = 8, 160, 4096


@dataclass(frozen=True)
class Options:
    method: Method = "benders"
    solver: SolverName = "auto"
    time_limit: float | None = None
    gap: float = OPTIMAL_GAP
    seed: int = 0
    formulation: Formulation = "paper"
    cuts: Cuts = "all"
    work: float | None = None
    width: int | None = None
    presolve: bool = False
    parameters: Parameters = Parameters()
    plugins: Plugins = Plugins()
    keep_cuts: bool = False

    def __post_init__(self) -> None:
        for name, kind in (("method", Method), ("solver", SolverName), ("formulation", Formulation), ("cuts", Cuts)):
            choices = get_args(kind)
            if getattr(self, name) not in choices:
                raise InputError(f"{name}: should be one of {', '.join(choices)}, not {getattr(self, name)!r}")
        if not (isinstance(self.seconds, Real) and 0 < self.seconds <= math.inf):
            raise InputError(f"time limit: should be a positive number of seconds, not {self.time_limit!r}")
        if not (isinstance(self.gap, Real) and 0 <= self.gap < 1):
            raise InputError(f"gap: should be a fraction from 0 to below 1 (0.05 is 5%), not {self.gap!r}")
        if not (isinstance(self.seed, Integral) and self.seed >= 0):
            raise InputError(f"seed: should be a whole number from 0 up, not {self.seed!r}")
        if self.work is not None and not (isinstance(self.work, Real) and 0 < self.work < math.inf):
            raise InputError(f"work: should be a positive number, not {self.work!r}")
        if self.work is not None and self.method == "milp":
            raise InputError("work: the milp method can only be limited by time")
        if self.presolve and self.method != "milp":
            raise InputError("presolve: applies only to the milp method")
        if self.width is not None and not (isinstance(self.width, Integral) and 1 <= self.width <= MOST_WIDTH):
            raise InputError(f"width: should be a whole number from 1 to {MOST_WIDTH}, not {self.width!r}")
        if self.width is not None and self.work is None:
            raise InputError("width: only applies to a run that is limited by work")
        if not isinstance(self.plugins, Plugins):
            raise InputError(f"plugins: should be a Plugins, not {type(self.plugins).__name__}")
        if self.plugins and self.method not in ("benders", "search"):
            raise InputError("plugins: apply only to the benders and search methods")

    @property
    def seconds(self) -> float:
        """The limit on wall time."""
        if self.time_limit is not None:
            return self.time_limit
        return DEFAULT_SECONDS if self.work is None else math.inf

    @property
    def virtual_workers(self) -> int:
        """The tasks that a run limited by work keeps in flight. Cuts build on each other, so it is deeper than wide."""
        width = round(math.sqrt((self.work or 0) / 2))
        return self.width or min(max(width, LEAST_DEFAULT_WIDTH), MOST_DEFAULT_WIDTH)
