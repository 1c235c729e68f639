"""The commands and their options. Each imports the solver only if it needs it."""

import sys
from importlib.metadata import version
from pathlib import Path
from typing import Annotated

import typer

import decomp
from decomp.cli import Exit
from decomp.cli.progress import Progress, describe, summary
from decomp.options import Cuts, Formulation, Method, Options
from decomp.parallel import launcher
from swiftcore.clock import Clock
from swiftcore.errors import InputError
from swiftcore.solvers import SolverName

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)

InstancePath = Annotated[Path, typer.Argument(metavar="INSTANCE", help="An instance: JSON or CVRPLIB .vrp.")]
InstanceOut = Annotated[Path, typer.Option(help="The JSON file to write.")]
Budget = Annotated[float | None, typer.Option(help="Replaces the instance's budget.")]
MaxFacilities = Annotated[int | None, typer.Option(help="Replaces the instance's facility limit.")]
FormulationOption = Annotated[Formulation, typer.Option(help="Of the MILP: the paper's big-M rows, or load flows.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace the file if it holds something else.")]

_EXITS = {"infeasible": Exit.INFEASIBLE, "unknown": Exit.NO_PLAN}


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


@app.command()
def solve(
    path: InstancePath,
    out: Annotated[Path, typer.Option(help="The folder for plan.json and the logs.")],
    method: Annotated[Method, typer.Option(help="search spends all its time on plans.")] = Options.method,
    solver: Annotated[SolverName, typer.Option(help="auto takes Gurobi where its licence allows.")] = Options.solver,
    time_limit: Annotated[float | None, typer.Option(help="Seconds of wall time from the start.")] = Options.time_limit,
    gap: Annotated[float, typer.Option(help="Stop at this proven gap; 0.05 is 5%.")] = Options.gap,
    seed: Annotated[int, typer.Option(help="Of the random choices.")] = Options.seed,
    work: float | None = None,
    width: int | None = None,
    resume: bool = False,
    formulation: FormulationOption = Options.formulation,
    cuts: Annotated[Cuts, typer.Option(help="no-good leaves out all other cuts, for ablations.")] = Options.cuts,
    ranks: Annotated[int | None, typer.Option(min=1, help="Start this many MPI ranks.")] = None,
    budget: Budget = None,
    max_facilities: MaxFacilities = None,
) -> None:
    """Find a plan and a bound. Ctrl-C stops early and keeps the best plan."""
    options = Options(method, solver, time_limit, gap, seed, formulation, cuts, work, width)
    if ranks is not None and ranks != (launcher.launched_size() or 1):
        if launcher.is_launched():
            raise InputError(f"--ranks: {ranks} differs from the ranks that the launcher started; use one or the other")
        launcher.relaunch(ranks, sys.argv[1:])
    from decomp.parallel.team import Team, on_all_ranks
    from decomp.session import Start, announce, run_and_save

    def lead(team: Team) -> decomp.Result:
        instance = decomp.read(path).with_limits(budget, max_facilities)
        print(describe(instance), file=sys.stderr)
        announce(options, team)
        with Progress() as progress:
            wall = Clock(options.seconds, team.halt, decomp._IMPORTED_AT)
            return run_and_save(instance, options, wall, team, out, Start(resume=resume), progress)[0]

    result = on_all_ranks(launcher.world(), lead)
    print(summary(result), f"{'plan':<12} {out / 'plan.json'}", sep="\n", flush=True)
    raise typer.Exit(_EXITS.get(result.status, Exit.OK))


@app.command()
def check(
    path: InstancePath,
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="A plan.json.")],
    budget: Budget = None,
    max_facilities: MaxFacilities = None,
) -> None:
    """Recompute a plan's cost, and list each rule that it breaks."""
    verdict = decomp.check(decomp.read(path).with_limits(budget, max_facilities), decomp.read_plan(plan))
    cost = "" if verdict.cost is None else f", cost {verdict.cost:.10g}"
    print(("valid" if verdict.valid else "not valid") + cost, *verdict.broken, sep="\n")
    raise typer.Exit(Exit.OK if verdict.valid else Exit.FAILED)


@app.command()
def generate(
    out: InstanceOut,
    points: int = 471,
    facilities: Annotated[int, typer.Option(help="Candidate facilities.")] = 16,
    types: Annotated[int, typer.Option(help="Waste types, 1 to 4.")] = 4,
    max_facilities: Annotated[int | None, typer.Option(help="By default, half of the candidates.")] = None,
    seed: int = 0,
    overwrite: Overwrite = False,
) -> None:
    """Write a synthetic city, by default of the paper's size."""
    city = decomp.generate(points=points, facilities=facilities, types=types, max_facilities=max_facilities, seed=seed)
    _save(city, out, overwrite)


@app.command()
def convert(source: InstancePath, out: InstanceOut, overwrite: Overwrite = False) -> None:
    """Write any instance that can be read in the JSON format."""
    _save(decomp.read(source), out, overwrite)


@app.command()
def export(
    path: InstancePath,
    out: Annotated[Path, typer.Option(help="The .mps or .lp file to write.")],
    formulation: FormulationOption = Options.formulation,
    budget: Budget = None,
    max_facilities: MaxFacilities = None,
    overwrite: Overwrite = False,
) -> None:
    """Write the monolithic MILP, complete, for any solver."""
    from decomp.monolith.export import export_model

    instance = decomp.read(path).with_limits(budget, max_facilities)
    _refuse_to_replace(out, not overwrite)
    columns, rows = export_model(instance, formulation, out)
    print(f"{columns} variables and {rows} rows written to {out}")


def _refuse_to_replace(out: Path, protected: bool) -> None:
    if protected and out.exists():
        raise InputError(f"{out}: already exists; choose another name, or add --overwrite")


def _save(instance: decomp.Instance, out: Path, overwrite: bool) -> None:
    _refuse_to_replace(out, not overwrite and not _holds(out, instance))
    decomp.write(instance, out)
    print(f"{describe(instance)}\nwritten to {out}")


def _holds(path: Path, instance: decomp.Instance) -> bool:
    try:
        return decomp.read(path) == instance
    except InputError:
        return False


@app.command()
def doctor(
    compile: Annotated[
        bool, typer.Option("--compile", help="Fill the kernel cache now, not in the first run.")
    ] = False,
) -> None:
    """Show versions, MPI, the Gurobi licence and the kernel cache."""
    from decomp import health

    if compile:
        health.compile_kernels()
    for name, text in health.report():
        print(f"{name:<14} {text}")
