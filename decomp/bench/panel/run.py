"""Running a panel."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from decomp.bench import process
from decomp.bench.instances import Entry, GivenInstance, entries_of
from decomp.bench.machine import machine, versions
from decomp.bench.panel.comparison import Panel
from decomp.bench.panel.figure import panel_figure
from decomp.bench.panel.output import run_line, write_tables
from decomp.bench.panel.record import SOLVER, PanelRecord, PanelRun, PanelSettings, read_record, write_record
from decomp.bench.panel.resuming import resume
from decomp.cli.shared import exit_code
from decomp.engine.options import Method, Options
from decomp.inputs.formats import PathLike, write
from decomp.inputs.parameters import GivenParameters, parameters_from, write_parameters
from decomp.parallel.launcher import is_launched
from decomp.reporting import Figures, figure_format
from decomp.reporting.figures import save_figure
from decomp.store.lock import claimed
from swiftcore.errors import InputError
from swiftcore.plan import OPTIMAL_GAP
from swiftcore.solvers import SolverName
from swiftcore.textfile import write_text

_log = logging.getLogger(__name__)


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
    if is_launched():
        raise InputError("a panel starts its own ranks; run it without mpirun or srun, and give it --ranks")
    folder = Path(out)
    options = Options(method, solver, time_limit, gap, work=work, width=width, parameters=parameters_from(parameters))
    settings = PanelSettings.of(options, ranks)
    chosen_seeds = _seeds(seeds)
    picture = figure_format(figures)
    earlier = None if against is None else _earlier_record(Path(against), folder)
    entries = entries_of(instances)
    jobs = [(entry, seed) for seed in chosen_seeds for entry in entries]
    empty = PanelRecord(settings=settings, machine=machine(), versions=versions())

    with claimed(folder):
        record, left = resume(folder, empty, jobs)
        _log.info("%d of %d runs to do", len(left), len(jobs))
        if left:
            _compile_kernels()
        for entry, seed in left:
            run = _solve(entry, seed, settings, folder / "runs" / entry.name)
            record = record.replace(runs=[*record.runs, run])
            _save(Panel(record, earlier), folder)
            _log.info("%s", run_line(run))
        found = Panel(record, earlier)
        _save(found, folder)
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
    return read_record(against)


def _compile_kernels() -> None:
    """So that the first run does not spend its time on that."""
    if failure := process.run("doctor", "--compile").failure:
        _log.warning("the kernels could not be compiled beforehand: %s", failure)


def _solve(entry: Entry, seed: int, settings: PanelSettings, folder: Path) -> PanelRun:
    path = entry.path
    if path is None:
        path = folder / "instance.json"
        write(entry.instance, path)
    own = folder.absolute() / f"seed-{seed}"
    flags = settings.flags
    if settings.parameters:
        write_parameters(settings.parameters, folder / "parameters.toml")
        flags.append(f"--parameters={folder.absolute() / 'parameters.toml'}")
    ended = process.run("solve", path.absolute(), "--out", own, "--seed", seed, "--no-report", *flags)
    write_text(folder / f"seed-{seed}.log", ended.output)
    return PanelRun(
        instance=entry.name,
        fingerprint=entry.fingerprint,
        seed=seed,
        seconds=ended.seconds,
        gigabytes=ended.gigabytes,
        **_outcome(entry, ended, own),
    )


def _outcome(entry: Entry, ended: process.Ended, folder: Path) -> dict[str, Any]:
    if ended.failure:
        return {"status": "failed", "error": ended.failure}
    try:
        plan = process.checked_plan(entry.instance, folder)
    except InputError as error:
        return {"status": "failed", "error": str(error)}
    if ended.code != exit_code(plan.status):  # A launcher gives the number of the signal that killed a rank.
        return {"status": "failed", "error": f"exit code {ended.code} does not go with a plan that is {plan.status}"}
    return {"status": plan.status, "cost": plan.objective, "bound": plan.lower_bound, "gap": plan.gap}


def _save(found: Panel, folder: Path) -> None:
    write_record(found.record, folder)
    write_tables(found, folder)
