"""Running a race."""

from collections.abc import Sequence
from pathlib import Path

from decomp.bench.instances import GivenInstance, entries_of
from decomp.bench.machine import machine, versions
from decomp.bench.race.figure import profile_figure
from decomp.bench.race.methods import METHODS, MILPS, flags_of
from decomp.bench.race.output import write_tables
from decomp.bench.race.standings import times_of
from decomp.bench.race.summary import Race, RaceRecord, RaceSettings
from decomp.bench.runs.record import SOLVER
from decomp.bench.runs.resuming import complete
from decomp.bench.runs.solving import require_ready
from decomp.bench.runs.timed import TimedJob, seeds_of, timed_run
from decomp.engine.options import Options
from decomp.inputs.formats import PathLike
from decomp.inputs.parameters import GivenParameters, parameters_from
from decomp.reporting import Figures, figure_format
from decomp.reporting.figures import save_figure
from decomp.store.lock import claimed
from swiftcore.errors import InputError
from swiftcore.plan import OPTIMAL_GAP
from swiftcore.solvers import SolverName

DEFAULT_METHODS = ("benders", "paper", "flow")
TIME_LIMIT = 120.0


def race(
    instances: GivenInstance | Sequence[GivenInstance],
    *,
    out: PathLike,
    methods: str | Sequence[str] = DEFAULT_METHODS,
    time_limit: float = TIME_LIMIT,
    gap: float = OPTIMAL_GAP,
    repeats: int = 1,
    ranks: int = 1,
    launcher: str | None = None,
    solver: SolverName = SOLVER,
    seed: int = 0,
    figures: Figures | None = None,
    parameters: GivenParameters = None,
) -> Race:
    """Time the ``solve`` command to a proof by Benders and by the monolithic MILPs, and write that into ``out``.

    All methods get the same solver, warm start, ranks and time limit. The other options are as for ``scaling``.
    """
    folder = Path(out)
    options = Options("benders", solver, time_limit, gap, seed, parameters=parameters_from(parameters))
    licence = require_ready(solver, launcher)
    settings = RaceSettings.of(options, launcher, ranks=ranks)
    chosen = _methods(methods)
    seeds = seeds_of(seed, repeats)
    picture = figure_format(figures)
    entries = entries_of(instances, is_optional=False)
    jobs = [
        TimedJob(entry, own_seed, flags_of(method), settings.ranks, launcher, method)
        for own_seed in seeds
        for entry in entries
        for method in chosen
    ]
    empty = RaceRecord(settings=settings, machine=machine(), versions=versions(), licence=licence)

    with claimed(folder):
        record = complete(
            folder,
            empty,
            jobs,
            measure=lambda job: timed_run(job, settings, folder, may_be_refused=job.method in MILPS),
            write_tables=lambda record: write_tables(Race(record), folder),
        )
        found = Race(record)
        if picture != "none":
            save_figure(profile_figure(times_of(found.rows), settings.time_limit), folder / f"race.{picture}")
    return found


def _methods(given: str | Sequence[str]) -> list[str]:
    methods = [given] if isinstance(given, str) else list(given)
    if not methods or not all(method in METHODS for method in methods):
        raise InputError(f"methods: should be one or more of {', '.join(METHODS)}, not {methods}")
    return list(dict.fromkeys(methods))
