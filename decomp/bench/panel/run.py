"""Running a panel."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from decomp.bench.instances import GivenInstance, entries_of
from decomp.bench.machine import machine, versions
from decomp.bench.panel.comparison import Panel
from decomp.bench.panel.figure import panel_figure
from decomp.bench.panel.output import write_tables
from decomp.bench.panel.record import PanelRecord, PanelSettings
from decomp.bench.runs.record import SOLVER
from decomp.bench.runs.resuming import complete
from decomp.bench.runs.solving import StudyJob, require_ready, solve
from decomp.engine.options import Method, Options
from decomp.inputs.formats import PathLike
from decomp.inputs.parameters import GivenParameters, parameters_from
from decomp.reporting import Figures, figure_format
from decomp.reporting.figures import save_figure
from decomp.store.lock import claimed
from swiftcore.errors import InputError
from swiftcore.plan import OPTIMAL_GAP
from swiftcore.solvers import SolverName


def panel(
    instances: GivenInstance | Sequence[GivenInstance] = (),
    *,
    out: PathLike,
    against: PathLike | None = None,
    seeds: int | Sequence[int] = (0,),
    time_limit: float | None = None,
    ranks: int = 1,
    method: Method = "benders",
    solver: SolverName = SOLVER,
    gap: float = OPTIMAL_GAP,
    work: float | None = None,
    width: int | None = None,
    figures: Figures | None = None,
    parameters: GivenParameters = None,
) -> Panel:
    """Run the ``solve`` command for each instance and seed, check the plans again, and write the tables into ``out``.

    An instance is a path, an ``Instance`` or the name of one of the project's own cities. By default all those run.
    Finished runs in ``out`` are kept. ``against`` is the folder of an earlier panel. A run that fails is among the
    result's ``faults``, and is no exception. The other options are those of ``solve``.
    """
    folder = Path(out)
    options = Options(method, solver, time_limit, gap, work=work, width=width, parameters=parameters_from(parameters))
    require_ready(solver)
    settings = PanelSettings.of(options, ranks)
    chosen_seeds = _seeds(seeds)
    picture = figure_format(figures)
    earlier = None if against is None else _earlier_record(Path(against), folder)
    entries = entries_of(instances)
    jobs = [StudyJob(entry, seed) for seed in chosen_seeds for entry in entries]
    empty = PanelRecord(settings=settings, machine=machine(), versions=versions())

    with claimed(folder):
        record = complete(
            folder,
            empty,
            jobs,
            measure=lambda job: solve(job, settings, folder),
            write_tables=lambda record: write_tables(Panel(record, earlier), folder),
        )
        found = Panel(record, earlier)
        if picture != "none":
            save_figure(panel_figure(found.rows), folder / f"panel.{picture}")
    return found


def _seeds(given: int | Sequence[int]) -> list[int]:
    seeds = np.ravel(given).tolist()
    for seed in seeds:
        Options(seed=seed)  # Refuses a bad one.
    if not seeds or len(set(seeds)) < len(seeds):
        raise InputError(f"seeds: should be one or more different numbers, not {seeds}")
    return seeds


def _earlier_record(against: Path, out: Path) -> PanelRecord:
    if against.resolve() == out.resolve():
        raise InputError(f"against: {against} is the output folder; name the folder of another panel")
    return PanelRecord.read(against)
