"""``solve`` and ``sweep``, which run on all ranks."""

import shlex
import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

import decomp
from decomp.cli import Exit, shared
from decomp.cli.progress import ProgressPrinter
from decomp.cli.summaries import cell_line, describe, summary, sweep_summary
from decomp.engine.options import Cuts, Options
from decomp.inputs.parameters import parameters_from
from decomp.parallel import launcher


def _say_how_to_report(path: Path, out: Path, options: dict[str, Any]) -> None:
    """Now, because Open MPI passes on no output after Ctrl-C."""
    words = ["swift-decomp", "report", str(path), str(out / "plan.json"), "--out", str(out)]
    words += [f"--{name}={value}" for name, value in options.items() if value is not None]
    advice = f"Open MPI kills the ranks soon after Ctrl-C. If that costs the report, make it with: {shlex.join(words)}"
    print(advice, file=sys.stderr, flush=True)


def solve(
    path: shared.InstancePath,
    out: Annotated[Path, typer.Option(help="The folder for plan.json, the report and the checkpoint.")],
    method: shared.MethodOption = Options.method,
    solver: shared.Solver = Options.solver,
    time_limit: shared.TimeLimit = None,
    gap: shared.Gap = Options.gap,
    seed: shared.Seed = Options.seed,
    ranks: shared.Ranks = None,
    resume: shared.Resume = False,
    budget: shared.Budget = None,
    max_facilities: shared.MaxFacilities = None,
    scenario: shared.ScenarioName = None,
    scenario_file: shared.ScenarioFile = None,
    rounding: shared.RoundingOption = None,
    work: shared.Work = None,
    width: shared.Width = None,
    formulation: shared.FormulationOption = Options.formulation,
    presolve: Annotated[bool, typer.Option("--presolve", help="Let HiGHS presolve the MILP.")] = False,
    cuts: Annotated[Cuts, typer.Option(help="For ablations: cheap leaves out the LP's, no-good all prices.")] = "all",
    report: Annotated[bool, typer.Option(help="Write report.html, the map layers and routes.csv.")] = True,
    parameters: shared.ParametersFile = None,
    opened: shared.Open = None,
    closed: shared.Close = None,
    start: Annotated[
        Path | None, typer.Option(metavar="PLAN", help="Begin from this plan. It is repaired if it does not fit.")
    ] = None,
) -> None:
    """Find a plan and a bound. Ctrl-C stops early and keeps the best plan."""
    given = Options(method, solver, time_limit, gap, seed, formulation, cuts, work, width, presolve)
    shared.require_ranks(ranks)
    from decomp.engine.state import Start
    from decomp.parallel.group import RankGroup, on_all_ranks
    from decomp.reporting import write_report
    from decomp.store.saved_run import announce, run_and_save
    from decomp.store.start_plan import read_start

    def lead(group: RankGroup) -> tuple[decomp.Result, str]:
        options = replace(given, parameters=parameters_from(parameters))
        instance = shared.load(path, budget, max_facilities, scenario, scenario_file, rounding, opened, closed)
        beginning = Start(given=read_start(start))
        print(describe(instance), file=sys.stderr)
        announce(options, group)
        if report and launcher.is_open_mpi_run():
            changes: dict[str, Any] = {"budget": budget, "max-facilities": max_facilities, "rounding": rounding}
            changes |= {"scenario": scenario, "scenario-file": scenario_file}
            changes |= {"open": opened and ",".join(opened), "close": closed and ",".join(closed)}
            _say_how_to_report(path, out, changes)
        with ProgressPrinter() as progress:
            wall = shared.wall_clock(instance, options, group.halt, reports=report)
            result = run_and_save(instance, options, wall, group, out, resume, beginning, progress)
        page = write_report(instance, result.plan, out, result.history)[0] if report else None
        return result, summary(instance, result, [("plan", out / "plan.json"), ("report", page)])

    result, text = on_all_ranks(launcher.world(), lead)
    print(text, flush=True)
    raise typer.Exit(shared.exit_code(result.status))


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
    method: shared.MethodOption = Options.method,
    solver: shared.Solver = Options.solver,
    seed: shared.Seed = Options.seed,
    ranks: shared.Ranks = None,
    resume: shared.Resume = False,
    baselines: Annotated[bool, typer.Option(help="Also route the sequential and the original design.")] = True,
    figures: shared.FigureFormat = None,
    parameters: shared.ParametersFile = None,
) -> None:
    """Solve every combination of a limit and a scenario, and compare them."""
    limits, budgets = shared.numbers("--max-facilities", max_facilities, int), shared.numbers("--budget", budget, float)
    gaps, names = shared.numbers("--gap", gap, float), shared.names(scenario)
    shared.require_ranks(ranks)
    from decomp.parallel.group import RankGroup, on_all_ranks
    from decomp.study.grid import Grid
    from decomp.study.scenario import choose
    from decomp.study.sweep import SweepOptions, run_sweep

    def lead(group: RankGroup) -> decomp.Sweep:
        scenarios, instance = choose(names, scenario_file), decomp.read(path, rounding=rounding)
        print(describe(instance), file=sys.stderr)
        options = Options(method, solver, time_limit, seed=seed, parameters=parameters_from(parameters))
        settings = SweepOptions(options, gaps, resume, baselines, figures)
        grid = Grid.of(instance, limits, budgets, scenarios)
        return run_sweep(grid, settings, group, out, lambda *cell: print(cell_line(*cell), file=sys.stderr, flush=True))

    found = on_all_ranks(launcher.world(), lead)
    print(sweep_summary(found), *([f"summary: {out / 'sweep.html'}"] if found.cells else []), sep="\n", flush=True)
    raise typer.Exit(Exit.OK if found.is_complete else Exit.NO_PLAN)
