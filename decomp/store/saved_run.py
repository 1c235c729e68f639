"""A run with all that surrounds it: the refusals that come first, the workers, and the output folder."""

import logging
from collections.abc import Callable
from contextlib import nullcontext, suppress
from pathlib import Path

from decomp.engine.compilation import is_cache_cold
from decomp.engine.limits import require_room
from decomp.engine.options import Options
from decomp.engine.result import Result, Snapshot
from decomp.engine.run import Run
from decomp.engine.state import Start
from decomp.parallel.group import RankGroup
from decomp.parallel.pool import Pool
from decomp.store.fingerprint import fingerprint
from decomp.store.folder import OutputFolder
from decomp.store.lock import claimed
from swiftcore import solvers
from swiftcore.clock import Clock
from swiftcore.errors import InputError, InternalError
from swiftcore.instance import Instance
from swiftcore.scenarios import Scenarios, alone

OnProgress = Callable[[Snapshot], object]

_COLD_CACHE = (
    "the kernels are not compiled yet. That takes 40 to 70 s on 2 cores, and counts against the time limit. "
    "`swift-decomp doctor --compile` does it ahead"
)

_log = logging.getLogger(__name__)


def announce(options: Options, group: RankGroup) -> None:
    """Once for a command or a call, on rank 0."""
    _log.info("solver: %s", solvers.describe(options.solver))
    if notice := solvers.licence_notice(options.solver):
        _log.warning("%s", notice)
    if options.method in ("benders", "search") and is_cache_cold():
        _log.warning("%s", _COLD_CACHE)
    workers = len(group.channel.workers) if group.channel else 1
    if options.work is not None and workers > options.virtual_workers:
        _log.warning(
            "a width of %d cannot keep %d ranks busy; raise --work or --width", options.virtual_workers, workers
        )


def run_and_save(
    instance: Instance,
    options: Options,
    wall: Clock,
    group: RankGroup,
    out: Path | None,
    resume: bool = False,
    start: Start | None = None,
    on_progress: OnProgress | None = None,
) -> Result:
    """Solve one instance."""
    require_room(instance, options)
    with claimed(out) if out else nullcontext():
        folder = OutputFolder(out, fingerprint(instance), resume) if out else None
        return run_scenarios(alone(instance), options, wall, group, folder, start, on_progress)


def run_scenarios(
    scenarios: Scenarios,
    options: Options,
    wall: Clock,
    group: RankGroup,
    folder: OutputFolder | None = None,
    start: Start | None = None,
    on_progress: OnProgress | None = None,
) -> Result:
    def observe(snapshot: Snapshot) -> None:
        if folder:
            folder.observe(snapshot, run)
        if on_progress:
            on_progress(snapshot)

    start = start or Start()
    pool = Pool(scenarios, *group)
    try:
        run = Run(scenarios, options, wall, pool, folder.resumed(start) if folder else start)
        try:
            result = run.solve(observe)
        except BaseException:
            if folder:
                with suppress(InternalError, InputError):  # The first error is the one to report.
                    folder.save(run, run.plans())
            raise
    finally:
        pool.halt()
    if folder:
        folder.finish(run, result)
    return result
