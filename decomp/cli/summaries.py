"""What the commands say of an instance, a result and a sweep."""

import numpy as np

from decomp.engine.result import Result
from decomp.study.cell import Sweep
from swiftcore.driving import straight_km
from swiftcore.instance import Instance
from swiftcore.plan import Plan


def number(value: float | None) -> str:
    return "-" if value is None else f"{value:.7g}"


def percent(value: float | None) -> str:
    return "-" if value is None else f"{value:.2%}"


def describe(instance: Instance) -> str:
    """Counts, totals and extent, so that a misread shows."""
    counts = (instance.points, "points"), (instance.facilities, "facilities"), (instance.plants, "plants")
    limits = ("budget", instance.budget), ("facility limit", instance.max_facilities)
    facts = [f"{len(items)} {name}" for items, name in counts]
    facts += [f"{name} {value:.10g}" for name, value in limits if value is not None]
    lines = [f"{instance.name or 'instance'}: {', '.join(facts)}"]
    for waste in instance.waste_types:
        amounts = [amount for point in instance.points if (amount := point.demand.get(waste.id))]
        vehicles = f"vehicles of {waste.small_capacity:.7g} and {waste.large_capacity:.7g}"
        lines.append(
            f"  {waste.id}: {sum(amounts):.7g} at {len(amounts)} points, at most {max(amounts):.7g}; {vehicles}"
        )
    roads = "on streets" if instance.streets else "from a table" if instance.distances else "in straight lines"
    if all(waste.small_costs and waste.large_costs for waste in instance.waste_types):
        roads = "priced by tables"
    return "\n".join([*lines, f"  {_extent(instance)}; driving {roads}"])


def _extent(instance: Instance) -> str:
    places = np.array([(site.x, site.y) for site in instance.sites if None not in (site.x, site.y)], dtype=float)
    if not len(places):
        return "no coordinates"
    (west, south), (east, north) = places.min(axis=0), places.max(axis=0)
    corners = np.array([[west, west], [south, south], [east, west], [south, north]])
    wide, high = straight_km(instance.coordinates, *corners)
    x, y = ("longitude", "latitude") if instance.coordinates == "lonlat" else ("x", "y")
    return f"{wide:.1f} by {high:.1f} km: {x} {west:.6g} to {east:.6g}, {y} {south:.6g} to {north:.6g}"


def cell_line(name: str, plan: Plan) -> str:
    figures = f"cost {number(plan.objective)}, bound {number(plan.lower_bound)}, gap {percent(plan.gap)}"
    return f"{name}: {figures if plan.streams else plan.status} ({plan.seconds or 0:.1f} s)"


def sweep_summary(sweep: Sweep) -> str:
    table = [["scenario", sweep.varied, "cost", "bound", "gap", "collection", "saved", "kept", "sequential"]]
    for cell in sweep.cells:
        plan, name = cell.plan, [cell.scenario, f"{cell.limit:.10g}"]
        extras = [
            each.status if each and not each.streams else percent(cell.extra_cost(each))
            for each in (cell.kept, cell.sequential)
        ]
        shares = map(percent, (plan.gap, cell.collection_share, cell.saving))
        table.append(
            [*name, number(plan.objective), number(plan.lower_bound), *shares, *extras] if plan.streams else name
        )
    widths = [max(len(row[at]) for row in table if at < len(row)) for at in range(len(table[0]))]
    lines = ["  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in table]
    for at, cell in enumerate(sweep.cells, start=1):
        lines[at] += "" if cell.plan.streams else f"  {cell.plan.status}: {cell.plan.reason}"
    ending = "" if sweep.is_complete else "; not every cell has a plan or a proof (--resume goes on after a stop)"
    return "\n".join([*lines, f"{len(sweep.cells)} cells in {sweep.seconds:.0f} s{ending}"])


def summary(result: Result) -> str:
    plan = result.plan
    rows = [("status", plan.status), ("reason", plan.reason)]
    if plan.objective is not None or plan.lower_bound is not None:
        rows += [
            ("cost", number(plan.objective)),
            ("lower bound", number(plan.lower_bound)),
            ("gap", percent(plan.gap)),
        ]
    rows.append(("facilities", ", ".join(plan.facilities)))
    rows += [("proven open", ", ".join(result.proven_open)), ("proven closed", ", ".join(result.proven_closed))]
    for name, stream in plan.streams.items():
        trips = sum(stop in plan.facilities for stop in stream.collection) - 1
        rows.append((name, f"plant {stream.plant}, trips {trips}, tours {stream.transfer.count(stream.plant) - 1}"))
    rows.append(("time", f"{result.seconds:.1f} s on {result.ranks} rank{'s' * (result.ranks > 1)}"))
    return "\n".join(f"{name:<13} {text}" for name, text in rows if text)
