"""The command that sets named designs and the runners-up beside the best."""

import sys
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

import decomp
from decomp.cli import Exit, shared
from decomp.cli.summaries import cell_line, comparison_summary, describe
from decomp.engine.options import Options
from decomp.inputs.parameters import parameters_from
from decomp.parallel import launcher
from swiftcore.plan import Plan


def compare(
    path: shared.InstancePath,
    out: Annotated[Path, typer.Option(help="The folder for comparison.json, the page and each design's plan.")],
    design: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=ID,...", help="A design with exactly these facilities, and any plants listed."),
    ] = None,
    runners_up: Annotated[int, typer.Option(help="Add so many of the next cheapest designs.")] = 0,
    method: shared.MethodOption = Options.method,
    solver: shared.Solver = Options.solver,
    time_limit: shared.TimeLimit = None,
    gap: shared.Gap = Options.gap,
    seed: shared.Seed = Options.seed,
    ranks: shared.Ranks = None,
    resume: shared.Resume = False,
    budget: shared.Budget = None,
    max_facilities: shared.MaxFacilities = None,
    opened: shared.Open = None,
    closed: shared.Close = None,
    scenario: shared.ScenarioName = None,
    scenario_file: shared.ScenarioFile = None,
    rounding: shared.RoundingOption = None,
    work: shared.Work = None,
    width: shared.Width = None,
    report: Annotated[bool, typer.Option(help="Write the page, the workbook and each design's report.")] = True,
    parameters: shared.ParametersFile = None,
) -> None:
    """Set named designs and the runners-up beside the best, and say how much of each difference is proven."""
    given = Options(method, solver, time_limit, gap, seed, work=work, width=width)
    designs = _named_designs(design or [])
    shared.require_ranks(ranks)
    from decomp.parallel.group import RankGroup, on_all_ranks
    from decomp.study.compare.folder import PAPER, SUMMARY
    from decomp.study.compare.run import CompareOptions, run_comparison

    def lead(group: RankGroup) -> tuple[str, Exit]:
        options = replace(given, parameters=parameters_from(parameters))
        instance = shared.load(path, budget, max_facilities, scenario, scenario_file, rounding, opened, closed)
        print(describe(instance), file=sys.stderr)
        reports = 2 * (1 + len(designs) + runners_up) if report else 0  # Each design is on two pages.
        wall = shared.wall_clock(instance, options, group.halt, reports)
        settings = CompareOptions(options, runners_up, resume, report)
        found = run_comparison(instance, designs, settings, wall, group, out, _print_result)
        files = [("comparison", out / SUMMARY), ("page", out / PAPER if report else None)]
        return comparison_summary(found, files), shared.exit_code(found.best.status)

    text, code = on_all_ranks(launcher.world(), lead)
    print(text, flush=True)
    raise typer.Exit(code)


def _named_designs(values: list[str]) -> dict[str, list[str]]:
    designs: dict[str, list[str]] = {}
    for value in values:
        name, equals, sites = value.partition("=")
        if not equals:
            raise decomp.InputError(f"--design: should be a name and its sites, as in today=f1,f2, not {value!r}")
        if name in designs:
            raise decomp.InputError(f"--design: {name!r} is given twice")
        designs[name] = sites.split(",") if sites else []
    return designs


def _print_result(name: str, plan: Plan) -> None:
    print(cell_line(name, plan), file=sys.stderr, flush=True)
