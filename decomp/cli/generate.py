"""The command that writes a synthetic city."""

from typing import Annotated

import typer

import decomp
from decomp.cli import shared
from decomp.cli.files import InstanceOut, StreetsPath, save_instance
from decomp.inputs.generator import LimitedBy

Words = list[str] | None


def generate(
    out: InstanceOut,
    points: int = 471,
    facilities: Annotated[int, typer.Option(help="Candidate facilities.")] = 16,
    types: Annotated[int, typer.Option(help="Waste types, 1 to 4.")] = 4,
    max_facilities: Annotated[int | None, typer.Option(help="By default, half of the candidates.")] = None,
    seed: shared.Seed = 0,
    streets: StreetsPath = None,
    stops_per_trip: Annotated[
        Words, typer.Option(metavar="N,...", help="That fill the small vehicle; for all types, or for each.")
    ] = None,
    load_spread: Annotated[
        float | None, typer.Option(help="The loads' standard deviation over their mean. By default about 0.4.")
    ] = None,
    share_of_points: Annotated[
        Words, typer.Option(metavar="S,...", help="That have a type; for all types, or for each. By default 1.")
    ] = None,
    facilities_filled: Annotated[
        Words, typer.Option(metavar="N,...", help="By a type's waste; for all types, or for each.")
    ] = None,
    limited_by: Annotated[
        LimitedBy, typer.Option(help="budget gives sites unlike prices, and money for --max-facilities.")
    ] = "count",
    cost_per_km: Annotated[Words, typer.Option(metavar="SMALL,LARGE", help="Of the two vehicles.")] = None,
    unload_cost: Annotated[Words, typer.Option(metavar="SMALL,LARGE", help="Of the two vehicles.")] = None,
    one_way: Annotated[bool, typer.Option("--one-way", help="Drive on a grid of one-way streets.")] = False,
    bridges: Annotated[
        int | None, typer.Option(help="Drive on a grid of streets, cut by a river with so many bridges.")
    ] = None,
    facility_capacity: Annotated[
        Words, typer.Option(metavar="S,...", help="On average, as a share of a type's waste; for all types, or each.")
    ] = None,
    running_cost: Annotated[Words, typer.Option(metavar="FACILITY,PLANT", help="On average.")] = None,
    cost_per_unit: Annotated[Words, typer.Option(metavar="FACILITY,PLANT", help="On average.")] = None,
    transfer: Annotated[
        Words, typer.Option(metavar="RULE,...", help="tours or shuttle; for all types, or for each.")
    ] = None,
    direct: Annotated[bool, typer.Option("--direct", help="Types that shuttle may go straight to the plant.")] = False,
    trips: Annotated[
        Words, typer.Option(metavar="RULE,...", help="chained or closed; for all types, or for each.")
    ] = None,
    frequency: Annotated[
        Words, typer.Option(metavar="N,...", help="Rounds in one period; for all types, or for each.")
    ] = None,
    overwrite: shared.Overwrite = False,
) -> None:
    """Write a synthetic city, by default of the paper's size."""
    city = decomp.generate(
        points=points,
        facilities=facilities,
        types=types,
        max_facilities=max_facilities,
        seed=seed,
        streets=streets,
        stops_per_trip=_numbers("--stops-per-trip", stops_per_trip),
        load_spread=load_spread,
        share_of_points=_numbers("--share-of-points", share_of_points),
        facilities_filled=_numbers("--facilities-filled", facilities_filled),
        limited_by=limited_by,
        cost_per_km=_numbers("--cost-per-km", cost_per_km),
        unload_cost=_numbers("--unload-cost", unload_cost),
        one_way=one_way,
        bridges=bridges,
        facility_capacity=_numbers("--facility-capacity", facility_capacity),
        running_cost=_numbers("--running-cost", running_cost),
        cost_per_unit=_numbers("--cost-per-unit", cost_per_unit),
        transfer=shared.names(transfer) or None,
        direct=direct,
        trips=shared.names(trips) or None,
        frequency=_numbers("--frequency", frequency),
    )
    save_instance(city, out, overwrite)


def _numbers(option: str, values: Words) -> list[float] | None:
    return shared.numbers(option, values, float) or None
