"""The command that chooses one design for several scenarios."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

import typer

import decomp
from decomp.cli import shared
from decomp.cli.progress import ProgressPrinter
from decomp.cli.summaries import describe, design_summary
from decomp.engine.options import Options
from decomp.inputs.parameters import parameters_from
from decomp.parallel import launcher


def robust(
    path: shared.InstancePath,
    out: Annotated[Path, typer.Option(help="The folder for design.json, the report and each scenario's plan.")],
    scenario: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME,...", help="By default those in your file, or else the paper's six."),
    ] = None,
    scenario_file: shared.ScenarioFile = None,
    weights: Annotated[
        list[str] | None, typer.Option(metavar="W,...", help="One for each scenario. By default they are equal.")
    ] = None,
    sample: Annotated[
        int | None, typer.Option(help="Draw this many scenarios around the original, or around those named.")
    ] = None,
    spread: Annotated[
        float | None, typer.Option(help="A sampled demand varies by up to this share. By default 0.2.")
    ] = None,
    method: Annotated[
        Literal["benders", "search", "warm-start"], typer.Option(help="search spends all its time on plans.")
    ] = "benders",
    solver: shared.Solver = Options.solver,
    time_limit: shared.TimeLimit = None,
    gap: shared.Gap = Options.gap,
    seed: shared.Seed = Options.seed,
    ranks: shared.Ranks = None,
    resume: shared.Resume = False,
    budget: shared.Budget = None,
    max_facilities: shared.MaxFacilities = None,
    rounding: shared.RoundingOption = None,
    work: shared.Work = None,
    width: shared.Width = None,
    compare: Annotated[
        bool, typer.Option(help="Also cost the design for the first scenario alone, and fresh samples.")
    ] = True,
    report: Annotated[bool, typer.Option(help="Write report.html, and one for each named scenario.")] = True,
    parameters: shared.ParametersFile = None,
) -> None:
    """Choose one design that serves several scenarios at the least mean cost."""
    given = Options(method, solver, time_limit, gap, seed, work=work, width=width)
    shares, names = shared.numbers("--weights", weights, float) if weights else None, shared.names(scenario)
    shared.require_ranks(ranks)
    from decomp.parallel.group import RankGroup, on_all_ranks
    from decomp.study.robust.demands import default_scenarios, weighted
    from decomp.study.robust.run import RobustOptions, run_robust
    from decomp.study.scenario import choose

    def lead(group: RankGroup) -> decomp.RobustDesign:
        options = replace(given, parameters=parameters_from(parameters))
        chosen = choose(names, scenario_file) if names else default_scenarios(scenario_file, sample is not None)
        instance = decomp.read(path, rounding=rounding).with_limits(budget, max_facilities)
        print(describe(instance), file=sys.stderr)
        if report and launcher.is_open_mpi_run():
            advice = "If that costs the report, make it by running again with --resume and a short --time-limit"
            print(f"Open MPI kills the ranks soon after Ctrl-C. {advice}", file=sys.stderr, flush=True)
        named = weighted(instance, chosen, shares)
        wall = shared.wall_clock(instance, options, group.halt, report * (1 if sample else 1 + len(named)))
        with ProgressPrinter() as progress:
            settings = RobustOptions(options, sample, spread, compare, resume, report)
            return run_robust(named, settings, wall, group, out, progress)

    design = on_all_ranks(launcher.world(), lead)
    files = [("design", out / "design.json"), *([("report", out / "report.html")] * report)]
    print(design_summary(design, files), flush=True)
    raise typer.Exit(shared.exit_code(design.status))
