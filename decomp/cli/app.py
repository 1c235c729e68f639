"""The list of commands. Each imports the solver only if it needs it."""

from importlib.metadata import version
from typing import Annotated

import typer

from decomp.cli import compare, files, generate, robust, shifts, solving
from decomp.parallel import launcher

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)


def _show_version(asked: bool) -> None:
    if asked:
        print(version("swift-decomp"))
        raise typer.Exit


@app.callback()
def _root(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Design a city's recycling network, with a proven bound on how good the plan is."""


for solver in (solving.solve, compare.compare, solving.sweep, robust.robust):
    app.command()(solver)
for command in (files.check, files.report, shifts.shifts):
    app.command()(command)
for maker in (files.template, files.convert, generate.generate, files.export):
    app.command()(maker)


@app.command()
def doctor(
    compile: Annotated[
        bool, typer.Option("--compile", help="Fill the kernel cache now, not in the first run.")
    ] = False,
    srun_mpi: Annotated[
        bool, typer.Option("--srun-mpi", help="Print only what `srun --mpi` must be for this MPI library.")
    ] = False,
) -> None:
    """Show versions, MPI, the Gurobi licence and the kernel cache."""
    if srun_mpi:
        print(launcher.srun_plugin(launcher.mpi_library()))
        return
    from decomp.cli import doctor as installation

    if compile:
        installation.compile_kernels()
    for name, text in installation.report():
        print(f"{name:<14} {text}")
