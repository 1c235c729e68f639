"""``solve``, for one process or for all ranks of a communicator."""

import signal
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from decomp.files import PathLike
from decomp.files.folder import OutputFolder
from decomp.options import Cuts, Formulation, Method, Options
from decomp.parallel.channel import Channel
from decomp.parallel.pool import dismiss, serve
from decomp.parallel.worker import Failure
from decomp.result import Result, Snapshot
from decomp.run import Run
from swiftcore.clock import Clock
from swiftcore.errors import InputError, InternalError
from swiftcore.instance import Instance
from swiftcore.plan import OPTIMAL_GAP, Plan
from swiftcore.solvers import SolverName

OnProgress = Callable[[Snapshot], object]


def solve(
    instance: Instance | None,
    *,
    method: Method = "benders",
    solver: SolverName = "auto",
    time_limit: float = 60.0,
    gap: float = OPTIMAL_GAP,
    seed: int = 0,
    formulation: Formulation = "paper",
    cuts: Cuts = "all",
    budget: float | None = None,
    max_facilities: int | None = None,
    out: PathLike | None = None,
    on_progress: OnProgress | None = None,
    comm: Any = None,
) -> Result:
    """Design the network, and return the best checked plan with its proven bound.

    The run ends when the gap is at most ``gap``, after ``time_limit`` seconds, or on Ctrl-C. An infeasible
    instance gives a result with that status, not an exception.

    ``budget`` and ``max_facilities`` replace the instance's. ``out`` is a folder that always holds the best plan
    so far. ``on_progress`` is called several times a second. With an mpi4py communicator as ``comm``, all its
    ranks call this function and all get the result; only rank 0's arguments count.
    """

    def lead(channel: Channel | None, halt: threading.Event) -> Result:
        if not isinstance(instance, Instance):
            raise InputError(f"instance: should be an Instance, as decomp.read returns, not {type(instance).__name__}")
        options = Options(method, solver, time_limit, gap, seed, formulation, cuts)
        limited = instance.with_limits(budget, max_facilities)
        return run_and_save(limited, options, Clock(time_limit, halt), out, on_progress, channel)

    return on_all_ranks(comm, lead)


def run_and_save(
    instance: Instance,
    options: Options,
    clock: Clock,
    out: PathLike | None,
    on_progress: OnProgress | None,
    channel: Channel | None,
) -> Result:
    def observe(snapshot: Snapshot, plan: Callable[[], Plan]) -> None:
        if folder:
            folder.observe(snapshot, plan)
        if on_progress:
            on_progress(snapshot)

    run = Run(instance, options, clock, observe)
    folder = None if out is None else OutputFolder(Path(out))
    try:
        result = run.solve(channel)
    except BaseException:
        if folder:
            with suppress(InternalError, InputError):  # The first error is the one to report.
                folder.save(run.plan())
        raise
    if folder:
        folder.finish(result)
    return result


def on_all_ranks(comm: Any, lead: Callable[[Channel | None, threading.Event], Result]) -> Result:
    """Run ``lead`` on rank 0 while the others work for it. All return its result, or all raise."""
    with _halting_on_signals() as halt:
        if comm is None or comm.Get_size() == 1:
            return lead(None, halt)
        channel = Channel(comm)
        if channel.rank > 0:
            try:
                outcome = serve(channel)
            except Exception:  # This rank can no longer talk to rank 0, which would wait for it for ever.
                traceback.print_exc(file=sys.__stderr__)
                comm.Abort(1)
            if isinstance(outcome, Failure):
                raise outcome.error("the run failed on rank 0")
            return outcome
        try:
            result = lead(channel, halt)
        except BaseException as error:
            dismiss(channel, Failure.of(error))
            raise
        dismiss(channel, result)
        return result


@contextmanager
def _halting_on_signals() -> Iterator[threading.Event]:
    """SIGINT and SIGTERM set the event instead of ending the process. Only the main thread can arrange that."""
    halt = threading.Event()
    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    earlier = {number: signal.signal(number, lambda *_: halt.set()) for number in numbers}
    try:
        yield halt
    finally:
        for number, handler in earlier.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)
