"""What the package needs from an LP or MILP solver."""

import math
from enum import Enum
from typing import Any, NamedTuple, Protocol

from numpy.typing import ArrayLike
from scipy.sparse import sparray

from swiftcore.arrays import Floats
from swiftcore.clock import Clock

MIP_GAP = 1e-8  # Well inside the gap at which a plan is called optimal.

_NODES_PER_WORK, _MOST_NODES = 100, 2**31 - 1
_WORK_PER_SOLVE, _WORK_PER_PIVOT, _WORK_PER_PIVOT_ENTRY = 1e-3, 2e-5, 3e-9


def limits_of(clock: Clock) -> tuple[float, int]:
    """The seconds and the nodes that a solve may take. A limit in seconds would make counted work unrepeatable."""
    if clock.meter:
        return math.inf, int(min(1 + clock.left * _NODES_PER_WORK, _MOST_NODES))
    return clock.left, _MOST_NODES


def work_of(pivots: float, entries: int) -> float:
    return _WORK_PER_SOLVE + max(0, pivots) * (_WORK_PER_PIVOT + _WORK_PER_PIVOT_ENTRY * entries)


class Outcome(Enum):
    OPTIMAL = "optimal"
    INFEASIBLE = "infeasible"
    STOPPED = "stopped"  # By the clock, or by numerical trouble.


class Solution(NamedTuple):
    outcome: Outcome
    bound: float  # The lower bound that the solver claims, within its tolerances. It is no proof.
    values: Floats | None = None  # The best solution found.
    duals: Floats | None = None  # Only for an LP solved to optimality.


class Watcher(Protocol):
    def on_solution(self, values: Floats) -> tuple[sparray, Floats] | None:
        """Take a solution. Gurobi adds the rows (>=) that are returned as lazy constraints; HiGHS cannot."""

    def on_bound(self, bound: float) -> bool:
        """Take a proven bound, and say whether to stop."""


class CallbackErrors:
    """Keeps what is raised within it. Both solvers would drop an error in a callback, and go on."""

    def __init__(self) -> None:
        self.first: BaseException | None = None

    def __enter__(self) -> None:
        pass

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> bool:
        self.first = self.first or error
        return True

    def raise_first(self) -> None:
        if self.first:
            raise self.first


class Model(Protocol):
    """A minimisation that grows by rows and columns. Every row reads ``a x >= rhs`` or ``a x = rhs``.

    Scalars are broadcast. A right-hand side of minus infinity switches an inequality off.
    """

    nodes: int  # Of the MILP solve that is running, or else of the last.

    def add_columns(
        self,
        cost: ArrayLike,
        lower: ArrayLike = 0.0,
        upper: ArrayLike = float("inf"),
        entries: sparray | None = None,
        integer: bool = False,
    ) -> None:
        """Append one column for each cost, with its ``entries`` in the existing rows."""

    def add_rows(self, entries: sparray, rhs: ArrayLike, equal: bool = False) -> None: ...

    def set_rhs(self, rows: ArrayLike, rhs: ArrayLike) -> None:
        """Change inequalities."""

    def set_costs(self, columns: ArrayLike, cost: ArrayLike) -> None: ...

    def basis(self) -> object:
        """Of the LP that has just been solved to optimality."""

    def set_basis(self, basis: Any) -> None:
        """The next solve begins there. No row or column may have been added since."""

    def set_start(self, columns: ArrayLike, values: Floats) -> None:
        """Offer part of a feasible solution to the next MILP solve. The solver completes it."""

    def watch(self, watcher: Watcher) -> None:
        """Report to ``watcher`` during MILP solves."""

    def solve(self, clock: Clock, relax: bool = False) -> Solution:
        """Solve within what is left on the clock. ``relax`` ignores integrality."""
