"""``solve``, for one process or for all ranks of a communicator."""

from pathlib import Path
from typing import Any

from decomp.files import PathLike
from decomp.options import Cuts, Formulation, Method, Options
from decomp.parallel.team import Team, on_all_ranks
from decomp.result import Result
from decomp.session import OnProgress, Start, announce, run_and_save
from swiftcore.clock import Clock
from swiftcore.errors import InputError
from swiftcore.instance import Instance
from swiftcore.plan import OPTIMAL_GAP
from swiftcore.solvers import SolverName


def solve(
    instance: Instance | None,
    *,
    method: Method = "benders",
    solver: SolverName = "auto",
    time_limit: float | None = None,
    gap: float = OPTIMAL_GAP,
    seed: int = 0,
    work: float | None = None,
    width: int | None = None,
    formulation: Formulation = "paper",
    cuts: Cuts = "all",
    budget: float | None = None,
    max_facilities: int | None = None,
    out: PathLike | None = None,
    resume: bool = False,
    on_progress: OnProgress | None = None,
    comm: Any = None,
) -> Result:
    """Design the network, and return the best checked plan with its proven bound.

    The run ends when the gap is at most ``gap``, after ``time_limit`` seconds (60 by default), or on Ctrl-C.
    With ``work``, in units of about a second of one core, it ends after that much work instead, and a seed gives
    the same result on any number of ranks. An infeasible instance gives a result with that status, not an exception.

    ``budget`` and ``max_facilities`` replace the instance's. ``out`` is a folder that always holds the best plan
    so far, and ``resume`` goes on from its checkpoint. ``on_progress`` is called several times a second. With an
    mpi4py communicator as ``comm``, all its ranks call this function and all get the result; only rank 0's
    arguments count.
    """

    def lead(team: Team) -> Result:
        options = Options(method, solver, time_limit, gap, seed, formulation, cuts, work, width)
        wall, limited = Clock(options.seconds, team.halt), required(instance).with_limits(budget, max_facilities)
        if resume and out is None:
            raise InputError("resume: needs `out`, the folder of the earlier run")
        announce(options, team)
        folder = None if out is None else Path(out)
        return run_and_save(limited, options, wall, team, folder, Start(resume=resume), on_progress)[0]

    return on_all_ranks(comm, lead)


def required(instance: object) -> Instance:
    if not isinstance(instance, Instance):
        raise InputError(f"instance: should be an Instance, as decomp.read returns, not {type(instance).__name__}")
    return instance
