"""The ``swift-bench`` command."""

import io
import logging
import signal
import sys
from pathlib import Path
from typing import Annotated

import typer

import decomp
from decomp.bench.panel.output import TABLE, page
from decomp.bench.panel.record import SOLVER
from decomp.cli import Exit, shared
from decomp.engine.options import Method, Options
from decomp.reporting import Figures
from swiftcore.errors import InputError

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)


@app.callback()
def _root() -> None:
    """Measure the solver, by running the real commands."""


@app.command()
def panel(
    out: Annotated[Path, typer.Option(help="The folder for the tables and the runs. Finished runs in it are kept.")],
    instances: Annotated[
        list[str] | None,
        typer.Argument(metavar="INSTANCE", help="Files, or names of the panel's own cities. By default all those."),
    ] = None,
    against: Annotated[Path | None, typer.Option(help="The folder of an earlier panel to compare with.")] = None,
    seeds: Annotated[
        list[str] | None, typer.Option(metavar="SEED,...", help="A run for each, such as 0,1,2. By default 0.")
    ] = None,
    time_limit: shared.TimeLimit = None,
    ranks: Annotated[int, typer.Option(help="The MPI ranks of each run.")] = 1,
    method: Annotated[Method, typer.Option(help="As for solve.")] = Options.method,
    solver: shared.Solver = SOLVER,
    gap: shared.Gap = Options.gap,
    work: shared.Work = None,
    width: shared.Width = None,
    figures: Annotated[Figures | None, typer.Option(help="By default png, if matplotlib is there.")] = None,
    parameters: shared.ParametersFile = None,
) -> None:
    """Solve each instance with each seed, and give cost, bound, gap, time and memory."""
    try:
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
    except KeyboardInterrupt:
        print("stopped; the same command goes on with the runs that are not finished", file=sys.stderr)
        raise typer.Exit(Exit.NO_PLAN) from None
    print(page(found), f"written to {out / TABLE}", sep="\n")
    if found.faults:
        raise typer.Exit(Exit.FAILED)
    if any(run.status == "unknown" for run in found.runs):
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
