"""A plan as tables, for CSV files and the sheets of a workbook."""

from collections.abc import Iterator, Sequence

from decomp.inputs.tables.writing import Rows
from decomp.reporting.account import Account, CostByKind

# By sheet. A folder with results may hold a city's own costs.csv too, which must not be replaced.
CSV_FILES = {"routes": "routes.csv", "costs": "plan-costs.csv", "loads": "plan-loads.csv"}


def plan_tables(account: Account) -> dict[str, Rows]:
    """Under the paper's rules, the routes hold all the costs."""
    tables: dict[str, Rows] = {"routes": list(_route_rows(account))}
    if account.has_station_rules or account.instance.periods_per_year:
        tables["costs"] = list(_cost_rows(account))
    if account.has_station_rules:
        tables["loads"] = list(_load_rows(account))
    return tables


def _route_rows(account: Account) -> Iterator[Sequence[object]]:
    x, y = ("lon", "lat") if account.instance.coordinates == "lonlat" else ("x", "y")
    header = ["waste", "echelon", "trip", "stop", "site", "name", "action", "amount", "on_board", "km", "cost", x, y]
    if account.has_station_rules:
        header += ["runs", "frequency"]
    yield header
    for drive in account.drives:
        for number, stop in enumerate(drive.stops, start=1):
            place = drive.waste.id, drive.echelon, stop.trip, number, stop.site.id, stop.site.name
            figures = stop.amount, stop.on_board, stop.km, stop.cost, stop.site.x, stop.site.y
            repeats = (stop.runs, drive.waste.frequency) if account.has_station_rules else ()
            yield *place, stop.action, *figures, *repeats


def _cost_rows(account: Account) -> Iterator[Sequence[object]]:
    """The last row, without a waste type, is for running the facilities."""
    yield "waste", *CostByKind._fields, "total", "total_per_year", "currency"
    parts = [(stream.waste.id, stream.costs) for stream in account.streams]
    for waste, costs in (*parts, (None, account.facility_costs)):
        yield waste, *costs, costs.total, account.yearly(costs.total), account.instance.currency


def _load_rows(account: Account) -> Iterator[Sequence[object]]:
    yield "waste", "site", "name", "kind", "amount", "capacity", "fill", "cost_per_unit", "by_unit"
    for stream in account.streams:
        for intake in stream.intakes.values():
            kind = "plant" if intake.site is stream.plant else "facility"
            figures = intake.amount, intake.capacity, intake.fill, intake.cost_per_unit, intake.cost
            yield stream.waste.id, intake.site.id, intake.site.name, kind, *figures
