"""Running a scaling study."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from decomp.bench.instances import GivenInstance, entries_of
from decomp.bench.machine import machine, versions
from decomp.bench.runs.record import SOLVER
from decomp.bench.runs.resuming import complete
from decomp.bench.runs.solving import require_ready
from decomp.bench.runs.timed import TimedJob, TimedSettings, seeds_of, timed_run
from decomp.bench.scaling.figure import Curve, speed_up_figure
from decomp.bench.scaling.output import write_tables
from decomp.bench.scaling.summary import Scaling, ScalingRecord
from decomp.engine.options import Options
from decomp.inputs.formats import PathLike
from decomp.inputs.parameters import GivenParameters, parameters_from
from decomp.reporting import Figures, figure_format
from decomp.reporting.figures import save_figure
from decomp.store.lock import claimed
from swiftcore.errors import InputError
from swiftcore.solvers import SolverName

RANKS = (1, 2)
GAP = 0.03
REPEATS = 3
TIME_LIMIT = 600.0


def scaling(
    instances: GivenInstance | Sequence[GivenInstance],
    *,
    out: PathLike,
    ranks: int | Sequence[int] = RANKS,
    gap: float = GAP,
    repeats: int = REPEATS,
    time_limit: float = TIME_LIMIT,
    launcher: str | None = None,
    solver: SolverName = SOLVER,
    seed: int = 0,
    figures: Figures | None = None,
    parameters: GivenParameters = None,
) -> Scaling:
    """Time the ``solve`` command to a proven ``gap`` on each number of ranks and on one, and write that into ``out``.

    An instance is a path, an ``Instance`` or the name of one of the project's own cities. The repeats have the seeds
    from ``seed`` on. ``launcher`` starts each run, as in ``"mpirun -n {ranks}"``. Finished runs in ``out`` are kept.
    A run that fails is among the result's ``faults``, and is no exception.
    """
    folder = Path(out)
    options = Options("benders", solver, time_limit, gap, seed, parameters=parameters_from(parameters))
    licence = require_ready(solver, launcher)
    settings = TimedSettings.of(options, launcher)
    counts = _with_one_rank(ranks)
    seeds = seeds_of(seed, repeats)
    picture = figure_format(figures)
    entries = entries_of(instances, is_optional=False)
    jobs = [  # Each repeat runs all counts, so that a drift in the machine's speed falls on all alike.
        TimedJob(entry, own_seed, (f"--ranks={count}",), count, launcher)
        for own_seed in seeds
        for entry in entries
        for count in counts
    ]
    empty = ScalingRecord(settings=settings, machine=machine(), versions=versions(), licence=licence)

    with claimed(folder):
        record = complete(
            folder,
            empty,
            jobs,
            measure=lambda job: timed_run(job, settings, folder),
            write_tables=lambda record: write_tables(Scaling(record), folder),
        )
        study = Scaling(record)
        if picture != "none":
            save_figure(speed_up_figure(_curves(study)), folder / f"scaling.{picture}")
    return study


def _with_one_rank(given: int | Sequence[int]) -> list[int]:
    counts = np.ravel(given).tolist()
    if not counts or not all(type(count) is int and count >= 1 for count in counts):
        raise InputError(f"ranks: should be one or more whole numbers from 1 up, not {counts}")
    return sorted({1, *counts})


def _curves(study: Scaling) -> dict[str, Curve]:
    curves: dict[str, Curve] = {}
    for row in study.rows:
        if row.speed_up and row.efficiency:
            label = f"{row.instance} (at least)" if row.is_lower_bound else row.instance
            curves.setdefault(label, []).append((row.ranks, row.speed_up, row.efficiency))
    return curves
