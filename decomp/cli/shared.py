"""The options that several commands have, and the instance that they describe."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

import decomp
from decomp.engine.options import Formulation
from decomp.inputs.cvrplib import Rounding
from swiftcore.solvers import SolverName

if TYPE_CHECKING:
    from swiftcore.instance import Instance

_SOURCES = "JSON, CVRPLIB .vrp, a folder of tables, an .xlsx workbook, a GeoPackage or a project file."

InstancePath = Annotated[Path, typer.Argument(metavar="INSTANCE", help=_SOURCES)]
PlanPath = Annotated[Path, typer.Argument(metavar="PLAN", help="A plan.json.")]
Budget = Annotated[float | None, typer.Option(help="Replaces the instance's budget.")]
MaxFacilities = Annotated[int | None, typer.Option(help="Replaces the instance's facility limit.")]
ScenarioName = Annotated[str | None, typer.Option(help="One of the paper's, such as high-volume, or of your file.")]
ScenarioFile = Annotated[Path | None, typer.Option(help="A TOML file of your own scenarios.")]
RoundingOption = Annotated[Rounding | None, typer.Option(help="Of a .vrp file's distances, instead of its own rule.")]
FormulationOption = Annotated[Formulation, typer.Option(help="Of the MILP: the paper's big-M rows, or load flows.")]
Solver = Annotated[SolverName, typer.Option(help="auto takes Gurobi where its licence allows.")]
Seed = Annotated[int, typer.Option(help="Of the random choices.")]
Ranks = Annotated[int | None, typer.Option(min=1, help="Start this many MPI ranks.")]
Resume = Annotated[bool, typer.Option("--resume", help="Go on from what the folder holds.")]
Overwrite = Annotated[bool, typer.Option("--overwrite", help="Replace the file if it holds something else.")]
FigureFormat = Annotated[
    Literal["png", "pdf", "none"] | None, typer.Option(help="Of the maps. By default png, if matplotlib is there.")
]


def load(
    path: Path,
    budget: float | None,
    max_facilities: int | None,
    scenario: str | None,
    scenario_file: Path | None,
    rounding: Rounding | None = None,
) -> "Instance":
    instance = decomp.read(path, rounding=rounding).with_limits(budget, max_facilities)
    if scenario is None and scenario_file is None:
        return instance
    if scenario is None:
        raise decomp.InputError("--scenario-file: also name one of its scenarios with --scenario")
    from decomp.study.scenario import choose

    return choose([scenario], scenario_file)[0].apply(instance)
