"""A run with all that surrounds it: the refusals that come first, the workers, and the output folder."""

import logging
from collections.abc import Callable, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import NamedTuple

from decomp.engine.limits import require_room
from decomp.engine.options import Options
from decomp.engine.result import Result, Snapshot
from decomp.engine.run import Run
from decomp.engine.state import RunState
from decomp.parallel.group import RankGroup
from decomp.parallel.pool import Pool
from decomp.store.folder import OutputFolder
from decomp.store.lock import claimed
from swiftcore import compiled, solvers
from swiftcore.clock import Clock
from swiftcore.errors import InputError, InternalError
from swiftcore.instance import Instance
from swiftcore.plan import Plan

OnProgress = Callable[[Snapshot], object]

_log = logging.getLogger(__name__)


class Start(NamedTuple):
    """What a run may build on. A checkpoint that it resumes replaces ``known``."""

    known: RunState = RunState()
    plans: Sequence[Plan] = ()
    resume: bool = False


def announce(options: Options, group: RankGroup) -> None:
    _log.info("solver: %s", solvers.describe(options.solver))
    cached, total, _ = compiled.cache_state()
    if cached < total and options.method in ("benders", "search"):
        _log.warning("kernels may take a minute of this run to compile; `swift-decomp doctor --compile` does that once")
    if options.work is not None and group.channel and group.channel.size > options.virtual_workers:
        _log.warning(
            "a width of %d cannot keep %d ranks busy; raise --work or --width",
            options.virtual_workers,
            group.channel.size,
        )


def run_and_save(
    instance: Instance,
    options: Options,
    wall: Clock,
    group: RankGroup,
    out: Path | None,
    start: Start,
    on_progress: OnProgress | None = None,
) -> Result:
    def observe(snapshot: Snapshot) -> None:
        if folder:
            folder.observe(snapshot, run)
        if on_progress:
            on_progress(snapshot)

    require_room(instance, options)
    with ExitStack() as stack:
        folder, known, plans = None, start.known, list(start.plans)
        if out is not None:
            stack.enter_context(claimed(out))
            folder = OutputFolder(out, instance, start.resume)
            known, plans = folder.known or known, plans + folder.plans
        pool = Pool(instance, *group)
        stack.callback(pool.halt)
        run = Run(instance, options, wall, pool, known, plans)
        try:
            result = run.solve(observe)
        except BaseException:
            if folder:
                with suppress(InternalError, InputError):  # The first error is the one to report.
                    folder.save(run, run.plan())
            raise
        pool.halt()
        if folder:
            folder.finish(run, result)
        return result
