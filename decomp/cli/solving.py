"""The commands that run on all ranks."""

import sys
from pathlib import Path
from typing import Annotated, TypeVar

import typer

import decomp
from decomp.cli import Exit, shared
from decomp.cli.progress import ProgressPrinter
from decomp.cli.summaries import cell_line, describe, summary, sweep_summary
from decomp.engine.options import Cuts, Method, Options
from decomp.parallel import launcher
from swiftcore.clock import Clock
from swiftcore.errors import InputError

Number = TypeVar("Number", int, float)

_EXITS = {"infeasible": Exit.INFEASIBLE, "unknown": Exit.NO_PLAN}
_LATE_SECONDS, _LATE_SHARE = 2.0, 0.1
_ENDING_SECONDS, _SECONDS_PER_STOP, _SECONDS_PER_STOP_AND_NODE = 1.5, 2e-4, 4e-9


def _require_ranks(ranks: int | None) -> None:
    """``--ranks`` has started the launcher by now."""
    if ranks is not None and ranks != (launcher.launched_size() or 1):
        raise InputError(f"--ranks: {ranks} differs from the ranks that the launcher started; use one or the other")


def _reserve(instance: decomp.Instance, limit: float) -> float:
    """A run may end a little late. What a large city's report needs beyond that is taken from the search."""
    stops = sum(len(point.demand) for point in instance.points)
    nodes = len(instance.streets.x) if instance.streets else 0
    needed = _ENDING_SECONDS + stops * (_SECONDS_PER_STOP + _SECONDS_PER_STOP_AND_NODE * nodes)
    return min(limit / 2, max(0.0, needed - max(_LATE_SECONDS, _LATE_SHARE * limit)))


def solve(
    path: shared.InstancePath,
    out: Annotated[Path, typer.Option(help="The folder for plan.json, the report and the checkpoint.")],
    method: Annotated[Method, typer.Option(help="search spends all its time on plans.")] = Options.method,
    solver: shared.Solver = Options.solver,
    time_limit: Annotated[
        float | None, typer.Option(help="Seconds of wall time from the start. 60, unless --work is given.")
    ] = None,
    gap: Annotated[float, typer.Option(help="Stop at this proven gap; 0.05 is 5%.")] = Options.gap,
    seed: shared.Seed = Options.seed,
    ranks: shared.Ranks = None,
    resume: shared.Resume = False,
    budget: shared.Budget = None,
    max_facilities: shared.MaxFacilities = None,
    scenario: shared.ScenarioName = None,
    scenario_file: shared.ScenarioFile = None,
    rounding: shared.RoundingOption = None,
    work: Annotated[
        float | None, typer.Option(help="Stop after about this many core-seconds, with a reproducible result.")
    ] = None,
    width: Annotated[int | None, typer.Option(help="The tasks in flight under --work.")] = None,
    formulation: shared.FormulationOption = Options.formulation,
    cuts: Annotated[Cuts, typer.Option(help="no-good leaves out all other cuts, for ablations.")] = Options.cuts,
    report: Annotated[bool, typer.Option(help="Write report.html, the map layers and routes.csv.")] = True,
) -> None:
    """Find a plan and a bound. Ctrl-C stops early and keeps the best plan."""
    options = Options(method, solver, time_limit, gap, seed, formulation, cuts, work, width)
    _require_ranks(ranks)
    from decomp.parallel.group import RankGroup, on_all_ranks
    from decomp.reporting import write_report
    from decomp.store.saved_run import Start, announce, run_and_save

    def lead(group: RankGroup) -> tuple[decomp.Result, list[Path]]:
        instance = shared.load(path, budget, max_facilities, scenario, scenario_file, rounding)
        print(describe(instance), file=sys.stderr)
        announce(options, group)
        with ProgressPrinter() as progress:
            wall = Clock(
                options.seconds - report * _reserve(instance, options.seconds), group.halt, decomp._IMPORTED_AT
            )
            result = run_and_save(instance, options, wall, group, out, Start(resume=resume), progress)
        return result, write_report(instance, result.plan, out, result.history)[:1] if report else []

    result, pages = on_all_ranks(launcher.world(), lead)
    files = [f"{'plan':<12} {out / 'plan.json'}", *(f"{'report':<12} {page}" for page in pages)]
    print(summary(result), *files, sep="\n", flush=True)
    raise typer.Exit(_EXITS.get(result.status, Exit.OK))


def _listed(option: str, values: list[str] | None, kind: type[Number]) -> list[Number]:
    try:
        return [kind(part) for value in values or () for part in value.split(",")]
    except ValueError:
        numbers = "whole numbers" if kind is int else "numbers"
        raise InputError(
            f"{option}: should be {numbers} with commas between them, not {' '.join(values or ())!r}"
        ) from None


def sweep(
    path: shared.InstancePath,
    out: Annotated[Path, typer.Option(help="The folder for the summary and the cells.")],
    max_facilities: Annotated[list[str] | None, typer.Option(metavar="P,...", help="Facility limits.")] = None,
    budget: Annotated[list[str] | None, typer.Option(metavar="B,...", help="Budgets.")] = None,
    scenario: Annotated[
        list[str] | None, typer.Option(metavar="NAME,...", help="By default the paper's six, and all in your file.")
    ] = None,
    scenario_file: shared.ScenarioFile = None,
    rounding: shared.RoundingOption = None,
    time_limit: Annotated[float, typer.Option(help="Seconds for each cell.")] = 60.0,
    gap: Annotated[
        list[str] | None, typer.Option(metavar="G,...", help="End a cell at this proven gap; or one for each limit.")
    ] = None,
    solver: shared.Solver = Options.solver,
    seed: shared.Seed = Options.seed,
    ranks: shared.Ranks = None,
    resume: shared.Resume = False,
    baselines: Annotated[bool, typer.Option(help="Also route the sequential and the original design.")] = True,
    figures: shared.FigureFormat = None,
) -> None:
    """Solve every combination of a limit and a scenario, and compare them."""
    limits, budgets = _listed("--max-facilities", max_facilities, int), _listed("--budget", budget, float)
    gaps, names = _listed("--gap", gap, float), [name for value in scenario or () for name in value.split(",")]
    _require_ranks(ranks)
    from decomp.parallel.group import RankGroup, on_all_ranks
    from decomp.study.grid import Grid
    from decomp.study.scenario import choose
    from decomp.study.sweep import SweepOptions, run_sweep

    def lead(group: RankGroup) -> decomp.Sweep:
        scenarios, instance = choose(names, scenario_file), decomp.read(path, rounding=rounding)
        print(describe(instance), file=sys.stderr)
        settings = SweepOptions(
            Options(solver=solver, time_limit=time_limit, seed=seed), gaps, resume, baselines, figures
        )
        grid = Grid.of(instance, limits, budgets, scenarios)
        return run_sweep(grid, settings, group, out, lambda *cell: print(cell_line(*cell), file=sys.stderr, flush=True))

    found = on_all_ranks(launcher.world(), lead)
    print(sweep_summary(found), *([f"summary: {out / 'sweep.html'}"] if found.cells else []), sep="\n", flush=True)
    raise typer.Exit(Exit.OK if found.is_complete else Exit.NO_PLAN)
