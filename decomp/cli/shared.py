"""The options that several commands have, and what they come to."""

import threading
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, TypeVar

import typer

import decomp
from decomp.cli import Exit
from decomp.engine.options import Formulation, Method, Options
from decomp.inputs.cvrplib import Rounding
from decomp.parallel import launcher
from swiftcore.clock import Clock
from swiftcore.plan import Status
from swiftcore.solvers import SolverName

if TYPE_CHECKING:
    from swiftcore.instance import Instance

Number = TypeVar("Number", int, float)

_LATE_SECONDS, _LATE_SHARE = 2.0, 0.1
_ENDING_SECONDS, _SECONDS_PER_STOP, _SECONDS_PER_STOP_AND_NODE = 1.5, 2e-4, 4e-9
_SOURCES = "JSON, CVRPLIB .vrp, a folder of tables, a workbook, a GeoPackage or a project file."

InstancePath = Annotated[Path, typer.Argument(metavar="INSTANCE", help=_SOURCES)]
PlanPath = Annotated[Path, typer.Argument(metavar="PLAN", help="A plan.json.")]
Budget = Annotated[float | None, typer.Option(help="Replaces the instance's budget.")]
MaxFacilities = Annotated[int | None, typer.Option(help="Replaces the instance's facility limit.")]
Open = Annotated[
    list[str] | None, typer.Option("--open", metavar="ID,...", help="Fix these facilities or plants open.")
]
Close = Annotated[list[str] | None, typer.Option("--close", metavar="ID,...", help="Fix these closed.")]
ScenarioName = Annotated[str | None, typer.Option(help="One of the paper's, such as high-volume, or of your file.")]
ScenarioFile = Annotated[Path | None, typer.Option(help="A TOML file of your own scenarios.")]
RoundingOption = Annotated[Rounding | None, typer.Option(help="Of a .vrp file's distances, instead of its own rule.")]
FormulationOption = Annotated[Formulation, typer.Option(help="Of the MILP: the paper's big-M rows, or load flows.")]
MethodOption = Annotated[Method, typer.Option(help="search spends all its time on plans.")]
Solver = Annotated[SolverName, typer.Option(help="auto takes Gurobi with a full licence, and otherwise HiGHS.")]
TimeLimit = Annotated[
    float | None, typer.Option(help="Seconds of wall time from the start. 60, unless --work is given.")
]
Gap = Annotated[float, typer.Option(help="Stop at this proven gap; 0.05 is 5%.")]
Work = Annotated[float | None, typer.Option(help="Stop after about so many core-seconds, with a reproducible result.")]
Width = Annotated[int | None, typer.Option(help="The tasks in flight under --work.")]
ParametersFile = Annotated[Path | None, typer.Option(help="A TOML file that tunes the solver.")]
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
    opened: list[str] | None = None,
    closed: list[str] | None = None,
) -> "Instance":
    instance = decomp.read(path, rounding=rounding).with_limits(budget, max_facilities)
    instance = decomp.fix_sites(instance, open=names(opened), close=names(closed))
    if scenario is None and scenario_file is None:
        return instance
    if scenario is None:
        raise decomp.InputError("--scenario-file: also name one of its scenarios with --scenario")
    from decomp.study.scenario import choose

    return choose([scenario], scenario_file)[0].apply(instance)


def names(values: list[str] | None) -> list[str]:
    """An option may be repeated, and have commas."""
    return [name for value in values or () for name in value.split(",")]


def numbers(option: str, values: list[str] | None, kind: type[Number]) -> list[Number]:
    try:
        return list(map(kind, names(values)))
    except ValueError:
        expected, given = "whole numbers" if kind is int else "numbers", " ".join(values or ())
        raise decomp.InputError(f"{option}: should be {expected} with commas between them, not {given!r}") from None


def require_ranks(ranks: int | None) -> None:
    """``--ranks`` has started the launcher by now."""
    if ranks is not None and ranks != (launcher.launched_size() or 1):
        raise decomp.InputError(
            f"--ranks: {ranks} differs from the ranks that the launcher started; use one or the other"
        )


def wall_clock(instance: "Instance", options: Options, halt: threading.Event, reports: int) -> Clock:
    """From the start of the process. A run may end a little late, and what its reports need beyond that is left."""
    stops, limit = sum(len(point.demand) for point in instance.points), options.seconds
    nodes = len(instance.streets.x) if instance.streets else 0
    needed = _ENDING_SECONDS + reports * stops * (_SECONDS_PER_STOP + _SECONDS_PER_STOP_AND_NODE * nodes)
    reserve = min(limit / 2, max(0.0, needed - max(_LATE_SECONDS, _LATE_SHARE * limit)))
    return Clock(limit - reserve, halt, decomp._IMPORTED_AT)


def exit_code(status: Status) -> Exit:
    return {"infeasible": Exit.INFEASIBLE, "unknown": Exit.NO_PLAN}.get(status, Exit.OK)
