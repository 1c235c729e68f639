"""The ``swift-bench`` command."""

import io
import logging
import signal
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

import decomp
from decomp.bench.panel import output as panel_output
from decomp.bench.race import output as race_output
from decomp.bench.race import run as race_defaults
from decomp.bench.race.methods import METHODS
from decomp.bench.runs.record import SOLVER
from decomp.bench.scaling import output as scaling_output
from decomp.bench.scaling import run as scaling_defaults
from decomp.cli import Exit, shared
from decomp.engine.options import Method, Options
from decomp.reporting import Figures
from swiftcore.errors import InputError

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)

Out = Annotated[Path, typer.Option(help="The folder for the tables and the runs. Finished runs in it are kept.")]
Instances = Annotated[
    list[str], typer.Argument(metavar="INSTANCE...", help="Files, or names of the panel's own cities.")
]
RanksOfEach = Annotated[int, typer.Option(help="The MPI ranks of each run.")]
SecondsOfEach = Annotated[float, typer.Option(help="Seconds for each run.")]
Repeats = Annotated[int, typer.Option(help="Of each run, with the seeds from --seed on.")]
Launcher = Annotated[
    str | None,
    typer.Option(metavar="COMMAND", help="Starts each run, such as 'mpirun -n {ranks}'."),
]
FigureFormat = Annotated[Figures | None, typer.Option(help="By default png, if matplotlib is there.")]


@app.callback()
def _root() -> None:
    """Measure the solver, by running the real commands."""


@app.command()
def panel(
    out: Out,
    instances: Annotated[
        list[str] | None,
        typer.Argument(metavar="INSTANCE", help="Files, or names of the panel's own cities. By default all those."),
    ] = None,
    against: Annotated[Path | None, typer.Option(help="The folder of an earlier panel to compare with.")] = None,
    seeds: Annotated[
        list[str] | None, typer.Option(metavar="SEED,...", help="A run for each, such as 0,1,2. By default 0.")
    ] = None,
    time_limit: shared.TimeLimit = None,
    ranks: RanksOfEach = 1,
    method: Annotated[Method, typer.Option(help="As for solve.")] = Options.method,
    solver: shared.Solver = SOLVER,
    gap: shared.Gap = Options.gap,
    work: shared.Work = None,
    width: shared.Width = None,
    figures: FigureFormat = None,
    parameters: shared.ParametersFile = None,
) -> None:
    """Solve each instance with each seed, and give cost, bound, gap, time and memory."""
    with _stoppable():
        found = decomp.panel(
            instances or (),
            out=out,
            against=against,
            seeds=shared.numbers("--seeds", seeds, int) or [Options.seed],
            time_limit=time_limit,
            ranks=ranks,
            method=method,
            solver=solver,
            gap=gap,
            work=work,
            width=width,
            figures=figures,
            parameters=parameters,
        )
    lacks_plan = any(run.status == "unknown" for run in found.runs)
    _finish(panel_output.page(found), out / panel_output.TABLE, found.faults, lacks_plan)


@app.command()
def scaling(
    instances: Instances,
    out: Out,
    ranks: Annotated[
        list[str] | None, typer.Option(metavar="N,...", help="Such as 1,2,4,8. By default 1,2. One rank always runs.")
    ] = None,
    gap: Annotated[float, typer.Option(help="The proven gap that is timed; 0.03 is 3%.")] = scaling_defaults.GAP,
    repeats: Repeats = scaling_defaults.REPEATS,
    time_limit: SecondsOfEach = scaling_defaults.TIME_LIMIT,
    launcher: Launcher = None,
    solver: shared.Solver = SOLVER,
    seed: shared.Seed = Options.seed,
    figures: FigureFormat = None,
    parameters: shared.ParametersFile = None,
) -> None:
    """Time real runs to a fixed gap on several numbers of ranks, against one rank."""
    with _stoppable():
        found = decomp.scaling(
            instances,
            out=out,
            ranks=shared.numbers("--ranks", ranks, int) or scaling_defaults.RANKS,
            gap=gap,
            repeats=repeats,
            time_limit=time_limit,
            launcher=launcher,
            solver=solver,
            seed=seed,
            figures=figures,
            parameters=parameters,
        )
    lacks_plan = any(run.status == "unknown" for run in found.runs)
    _finish(scaling_output.page(found), out / scaling_output.PAGE, found.faults, lacks_plan)


@app.command()
def race(
    instances: Instances,
    out: Out,
    methods: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME,...", help=f"Of {', '.join(METHODS)}. By default benders,paper,flow."),
    ] = None,
    time_limit: SecondsOfEach = race_defaults.TIME_LIMIT,
    gap: shared.Gap = Options.gap,
    repeats: Repeats = 1,
    ranks: RanksOfEach = 1,
    launcher: Launcher = None,
    solver: shared.Solver = SOLVER,
    seed: shared.Seed = Options.seed,
    figures: FigureFormat = None,
    parameters: shared.ParametersFile = None,
) -> None:
    """Time Benders against the monolithic MILP, and check each claim against the other's plans."""
    with _stoppable():
        found = decomp.race(
            instances,
            out=out,
            methods=shared.names(methods) or race_defaults.DEFAULT_METHODS,
            time_limit=time_limit,
            gap=gap,
            repeats=repeats,
            ranks=ranks,
            launcher=launcher,
            solver=solver,
            seed=seed,
            figures=figures,
            parameters=parameters,
        )
    # In a race, a method that finds no plan is a result like any other.
    _finish(race_output.page(found), out / race_output.PAGE, found.faults, lacks_plan=False)


@contextmanager
def _stoppable() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        print("stopped; the same command goes on with the runs that are not finished", file=sys.stderr)
        raise typer.Exit(Exit.NO_PLAN) from None


def _finish(page: str, path: Path, faults: Sequence[str], lacks_plan: bool) -> None:
    print(page, f"written to {path}", sep="\n")
    if faults:
        raise typer.Exit(Exit.FAILED)
    if lacks_plan:
        raise typer.Exit(Exit.NO_PLAN)


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # A name must not end a study under an ASCII locale.
    logging.basicConfig(format="%(message)s")
    logging.getLogger("decomp").setLevel(logging.INFO)
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # A run that is cut short must not count as finished.
    try:
        app(prog_name="swift-bench")
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(Exit.BAD_INPUT)
