"""A thin adapter over Gurobi and HiGHS, and the choice between them."""

import logging
from typing import Any, Literal, cast

from swiftcore.clock import Clock
from swiftcore.errors import InputError
from swiftcore.solvers import gurobi
from swiftcore.solvers.base import Model, Outcome, Solution
from swiftcore.solvers.gurobi import GurobiModel, Licence, TooLargeError
from swiftcore.solvers.highs import HighsModel

__all__ = ["Model", "Outcome", "Solution", "SolverName", "describe", "new_model", "takes_gurobi"]

SolverName = Literal["auto", "highs", "gurobi"]

_log = logging.getLogger(__name__)


def describe(solver: SolverName) -> str:
    """Say what ``solver`` means on this machine. Raise ``InputError`` if it cannot be used."""
    if solver == "highs":
        return "HiGHS"
    licence, detail, _ = gurobi.probe()
    if licence is Licence.NONE:
        if solver == "gurobi":
            raise InputError(f"solver: Gurobi cannot be used ({detail}); choose 'auto' or 'highs'")
        return f"HiGHS ({detail})"
    if licence is Licence.LIMITED and solver == "auto":
        return f"{detail} ({licence.value}), and HiGHS for models over {gurobi.SIZE_LIMIT} variables or rows"
    return f"{detail} ({licence.value})"


def takes_gurobi(solver: SolverName, size: int) -> bool:
    """Whether a model with this many variables or rows, whichever is more, goes to Gurobi."""
    if solver != "auto":
        return solver == "gurobi"
    licence = gurobi.probe().licence
    return licence is Licence.FULL or (licence is Licence.LIMITED and size <= gurobi.SIZE_LIMIT)


def new_model(solver: SolverName, threads: int = 1, presolve: bool = False) -> Model:
    """``presolve`` is for HiGHS, whose own has cut off optima of models that link opening and capacity."""
    describe(solver)
    if not takes_gurobi(solver, 0):
        return HighsModel(threads, presolve)
    if gurobi.probe().licence is Licence.FULL:
        return GurobiModel(threads)
    return cast(Model, _LimitedModel(threads, may_move=solver == "auto"))


class _LimitedModel:
    """A model under a size-limited licence. It moves to HiGHS when Gurobi refuses it."""

    def __init__(self, threads: int, may_move: bool) -> None:
        self._threads, self._may_move = threads, may_move
        self._model: Any = GurobiModel(threads)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._model, name)

    def solve(self, clock: Clock, relax: bool = False) -> Solution:
        try:
            return self._model.solve(clock, relax)
        except TooLargeError as size:
            if not self._may_move:
                raise InputError(
                    f"solver: a model of {size} is too large for this Gurobi licence; choose 'auto' or 'highs'"
                ) from None
            _log.debug("moving a model of %s from Gurobi to HiGHS", size)
        moved = HighsModel(self._threads)
        self._model.copy_into(moved)
        self._model = moved
        return moved.solve(clock, relax)
