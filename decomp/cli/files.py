"""The commands that read and write files without solving."""

from pathlib import Path
from typing import Annotated

import typer

import decomp
from decomp.cli import Exit, shared
from decomp.cli.summaries import describe
from decomp.engine.options import Options
from swiftcore.errors import InputError

InstanceOut = Annotated[Path, typer.Option(help="The JSON file to write.")]
StreetsPath = Annotated[Path | None, typer.Option(help="Drive on this OpenStreetMap .pbf or OSMnx .graphml file.")]


def check(
    path: shared.InstancePath,
    plan: shared.PlanPath,
    budget: shared.Budget = None,
    max_facilities: shared.MaxFacilities = None,
    scenario: shared.ScenarioName = None,
    scenario_file: shared.ScenarioFile = None,
    rounding: shared.RoundingOption = None,
    opened: shared.Open = None,
    closed: shared.Close = None,
) -> None:
    """Recompute a plan's cost, and list each rule that it breaks."""
    instance = shared.load(path, budget, max_facilities, scenario, scenario_file, rounding, opened, closed)
    verdict = decomp.check(instance, decomp.read_plan(plan))
    cost = "" if verdict.cost is None else f", cost {verdict.cost:.10g}"
    print(("valid" if verdict.valid else "not valid") + cost, *verdict.broken, sep="\n")
    raise typer.Exit(Exit.OK if verdict.valid else Exit.FAILED)


def report(
    path: shared.InstancePath,
    plan: shared.PlanPath,
    out: Annotated[Path, typer.Option(help="The folder for the page and the exports.")],
    figures: shared.FigureFormat = None,
    budget: shared.Budget = None,
    max_facilities: shared.MaxFacilities = None,
    scenario: shared.ScenarioName = None,
    scenario_file: shared.ScenarioFile = None,
    rounding: shared.RoundingOption = None,
    opened: shared.Open = None,
    closed: shared.Close = None,
) -> None:
    """Write a page with a map, GeoJSON, route sheets and figures."""
    instance = shared.load(path, budget, max_facilities, scenario, scenario_file, rounding, opened, closed)
    print(*decomp.report(instance, plan, out, figures=figures), sep="\n")


def template(out: Annotated[Path, typer.Option(help="A folder for CSV files, or an .xlsx file.")]) -> None:
    """Write a small, filled-in city to edit."""
    from decomp.inputs.city.template import write_template

    print(*write_template(out), sep="\n")


def convert(
    source: shared.InstancePath,
    out: InstanceOut,
    streets: StreetsPath = None,
    budget: shared.Budget = None,
    max_facilities: shared.MaxFacilities = None,
    scenario: shared.ScenarioName = None,
    scenario_file: shared.ScenarioFile = None,
    rounding: shared.RoundingOption = None,
    overwrite: shared.Overwrite = False,
    vehicle_weight: Annotated[float | None, typer.Option(help="In tonnes, for the limits on --streets.")] = None,
    vehicle_height: Annotated[float | None, typer.Option(help="In metres, for the limits on --streets.")] = None,
    vehicle_width: Annotated[float | None, typer.Option(help="In metres, for the limits on --streets.")] = None,
    split_large_points: Annotated[
        bool, typer.Option("--split-large-points", help="Divide a point that exceeds its vehicle into loads that fit.")
    ] = False,
) -> None:
    """Write any instance that can be read in the JSON format."""
    sizes = {"weight": vehicle_weight, "height": vehicle_height, "width": vehicle_width}
    stated = [measure for measure, size in sizes.items() if size is not None]
    if stated and streets is None:
        raise InputError(f"--vehicle-{stated[0]}: needs --streets; for a project file's streets, set `vehicle` there")
    instance = shared.load(source, budget, max_facilities, scenario, scenario_file, rounding)
    if streets is not None:
        from decomp.inputs.city.travel import on_streets
        from decomp.inputs.files import naming
        from decomp.inputs.streets.limits import Vehicle

        with naming("the vehicle, in tonnes and metres"):
            vehicle = Vehicle.from_dict(sizes)
        instance = on_streets(instance, streets, vehicle)
    save_instance(decomp.split_large_points(instance) if split_large_points else instance, out, overwrite)


def export(
    path: shared.InstancePath,
    out: Annotated[Path, typer.Option(help="The .mps or .lp file to write.")],
    formulation: shared.FormulationOption = Options.formulation,
    budget: shared.Budget = None,
    max_facilities: shared.MaxFacilities = None,
    scenario: shared.ScenarioName = None,
    scenario_file: shared.ScenarioFile = None,
    rounding: shared.RoundingOption = None,
    overwrite: shared.Overwrite = False,
) -> None:
    """Write the monolithic MILP, complete, for any solver."""
    from decomp.engine.monolith.export import export_model

    instance = shared.load(path, budget, max_facilities, scenario, scenario_file, rounding)
    _refuse_to_replace(out, not overwrite)
    columns, rows = export_model(instance, formulation, out)
    print(f"{columns} variables and {rows} rows written to {out}")


def _refuse_to_replace(out: Path, protected: bool) -> None:
    if protected and out.exists():
        raise InputError(f"{out}: already exists; choose another name, or add --overwrite")


def save_instance(instance: decomp.Instance, out: Path, overwrite: bool) -> None:
    _refuse_to_replace(out, not overwrite and not _holds(out, instance))
    decomp.write(instance, out)
    print(f"{describe(instance)}\nwritten to {out}")


def _holds(path: Path, instance: decomp.Instance) -> bool:
    try:
        return decomp.read(path) == instance
    except InputError:
        return False
