"""The command that turns a plan into drivers' shifts."""

import sys
from pathlib import Path
from typing import Annotated

import typer

import decomp
from decomp.cli import Exit, shared
from decomp.scheduling.schedule import Schedule
from decomp.scheduling.settings import SHIFTS_PER_WEEK, START
from swiftcore.clock import Clock
from swiftcore.parts import Plant

_NO_TIME = 1e-9  # A limit must be positive.


def shifts(
    path: shared.InstancePath,
    plan: shared.PlanPath,
    out: Annotated[Path, typer.Option(help="The folder for shifts.json, the pages, the workbook and GPX files.")],
    hours: Annotated[float, typer.Option(help="The longest shift.")],
    speed: Annotated[float, typer.Option(help="In km/h.")],
    stop_minutes: Annotated[float, typer.Option(help="At each stop where a vehicle loads.")] = 0.0,
    unload_minutes: Annotated[float, typer.Option(help="At each unloading.")] = 0.0,
    garage: Annotated[
        str | None,
        typer.Option(metavar="SITE_ID|X,Y", help="By default an open facility, or else a plant."),
    ] = None,
    shifts_per_week: Annotated[int, typer.Option(help="That one truck can drive.")] = SHIFTS_PER_WEEK,
    start: Annotated[str, typer.Option(metavar="HH:MM", help="When each day's first shifts leave.")] = START,
    transfer_speed: Annotated[float | None, typer.Option(help="Of the large vehicles, in place of --speed.")] = None,
    point_minutes: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A table of id and minutes, for points with their own stop time."),
    ] = None,
    shared_trailers: Annotated[
        list[str] | None,
        typer.Option(
            metavar="TYPE,TYPE", help="Waste types whose transfers use the same trucks. Repeat for more groups."
        ),
    ] = None,
    seed: shared.Seed = 0,
    time_limit: Annotated[float | None, typer.Option(help="Seconds of wall time from the start.")] = None,
    budget: shared.Budget = None,
    max_facilities: shared.MaxFacilities = None,
    scenario: shared.ScenarioName = None,
    scenario_file: shared.ScenarioFile = None,
    rounding: shared.RoundingOption = None,
) -> None:
    """Group a plan's trips and tours into drivers' shifts from a garage, each with a truck, a day and a start."""
    from decomp.reporting.handouts import HANDOUTS

    make_shifts = decomp.shifts  # This loads the libraries, which counts against the limit.
    instance = shared.load(path, budget, max_facilities, scenario, scenario_file, rounding)
    schedule = make_shifts(
        instance,
        plan,
        out,
        hours=hours,
        speed=speed,
        stop_minutes=stop_minutes,
        unload_minutes=unload_minutes,
        garage=garage,
        shifts_per_week=shifts_per_week,
        start=start,
        transfer_speed=transfer_speed,
        point_minutes=point_minutes,
        shared_trailers=[[name.strip() for name in group.split(",")] for group in shared_trailers or ()],
        seed=seed,
        time_limit=_left_of(time_limit),
    )
    if not schedule.fleets:
        print(f"{schedule.status}: {schedule.reason}", file=sys.stderr)
        raise typer.Exit(Exit.INFEASIBLE if schedule.status == "infeasible" else Exit.NO_PLAN)
    files = [out / name for name in HANDOUTS if (out / name).exists()]
    print(_summary(schedule, is_garage_chosen=garage is None), *files, sep="\n")


def _left_of(time_limit: float | None) -> float | None:
    """It counts from the start of the process. A bad one is passed on, to be refused."""
    if time_limit is None or not time_limit > 0:
        return time_limit
    return max(Clock(time_limit, started=decomp._IMPORTED_AT).left, _NO_TIME)


def _summary(schedule: Schedule, is_garage_chosen: bool) -> str:
    table = [["waste", "vehicle", "shifts", "lower bound", "trucks", "hours", "km", "added km"]]
    for fleet in schedule.fleets:
        counts = map(str, (len(fleet.shifts), fleet.lower_bound, fleet.trucks))
        figures = f"{fleet.hours:.1f}", f"{fleet.km:.1f}", f"{fleet.added_km:+z.1f}"
        table.append([fleet.waste, fleet.echelon, *counts, *figures])
    widths = [max(map(len, column)) for column in zip(*table)]
    garage = schedule.garage.id + (f" ({schedule.garage.name})" if schedule.garage.name else "")
    if is_garage_chosen:
        candidates = "plants" if isinstance(schedule.garage, Plant) else "open facilities"
        garage += f", chosen among the {candidates}; --garage names another"
    added = round(schedule.added_km, 1)
    change = f"add {added:z.1f} km to" if added >= 0 else f"save {-added:.1f} km of"
    return "\n".join(
        [
            f"garage: {garage}",
            *("  ".join([*map(str.ljust, row[:2], widths), *map(str.rjust, row[2:], widths[2:])]) for row in table),
            f"Trucks in all: {schedule.trucks}. The last shift leaves on day {schedule.days}.",
            f"Trucks are for one round a week, with --shifts-per-week {schedule.settings.shifts_per_week}.",
            "Shifts are made after the optimisation, and lie outside its proven bound.",
            f"They {change} the plan's {schedule.plan_km:.1f} km.",
        ]
    )
