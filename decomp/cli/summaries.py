"""What the commands say of an instance, a result, a sweep, a comparison and a robust design."""

from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from decomp.engine.result import Result
from decomp.inputs.basis import driving_basis
from decomp.study.cell import Sweep
from decomp.study.robust.design import RobustDesign
from swiftcore.driving import straight_km
from swiftcore.errors import listing
from swiftcore.instance import Instance
from swiftcore.parts import WasteType
from swiftcore.plan import Plan, rounded_up

if TYPE_CHECKING:
    from decomp.reporting.account import Account, StreamAccount
    from decomp.study.compare.outcome import DesignComparison

Labelled = tuple[str, str | Path | None]


def number(value: float | None) -> str:
    return "-" if value is None else f"{value:.7g}"


def percent(value: float | None) -> str:
    return "-" if value is None else f"{value:.2%}"


def gap(value: float | None) -> str:
    """Rounded up, as in the report."""
    return "-" if value is None else percent(rounded_up(value))


def describe(instance: Instance) -> str:
    """Counts, totals and extent, so that a misread shows."""
    counts = (instance.points, "points"), (instance.facilities, "facilities"), (instance.plants, "plants")
    limits = ("budget", instance.budget), ("facility limit", instance.max_facilities)
    facts = [f"{len(items)} {name}" for items, name in counts]
    facts += [f"{name} {value:.10g}" for name, value in limits if value is not None]
    lines = [f"{instance.name or 'instance'}: {', '.join(facts)}"]
    for waste in instance.waste_types:
        amounts = [amount for point in instance.points if (amount := point.demand.get(waste.id))]
        vehicles = ", ".join([f"vehicles of {waste.small_capacity:.7g} and {waste.large_capacity:.7g}", *_rules(waste)])
        lines.append(
            f"  {waste.id}: {sum(amounts):.7g} at {len(amounts)} points, at most {max(amounts):.7g}; {vehicles}"
        )
    return "\n".join([*lines, f"  {_extent(instance)}; driving {driving_basis(instance)}"])


def _rules(waste: WasteType) -> list[str]:
    """Those that differ from the paper's."""
    applies = {
        "shuttle": waste.transfer == "shuttle",
        "direct haul": waste.direct,
        "closed trips": waste.trips == "closed",
        f"frequency {waste.frequency:.7g}": waste.frequency != 1,
    }
    return [rule for rule in applies if applies[rule]]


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
    figures = f"cost {number(plan.objective)}, bound {number(plan.lower_bound)}, gap {gap(plan.gap)}"
    return f"{name}: {figures if plan.streams else plan.status} ({plan.seconds or 0:.1f} s)"


def sweep_summary(sweep: Sweep) -> str:
    savings = "total saved", "collection saved"
    table = [["scenario", sweep.varied, "cost", "bound", "gap", "collection", *savings, "kept", "sequential"]]
    for cell in sweep.cells:
        plan, name = cell.plan, [cell.scenario, f"{cell.limit:.10g}"]
        extras = [
            each.status if each and not each.streams else percent(cell.extra_cost(each))
            for each in (cell.kept, cell.sequential)
        ]
        shares = gap(plan.gap), *map(percent, (cell.collection_share, cell.total_saving, cell.saving))
        table.append(
            [*name, number(plan.objective), number(plan.lower_bound), *shares, *extras] if plan.streams else name
        )
    lines = _aligned(table)
    for at, cell in enumerate(sweep.cells, start=1):
        lines[at] += "" if cell.plan.streams else f"  {cell.plan.status}: {cell.plan.reason}"
    ending = "" if sweep.is_complete else "; not every cell has a plan or a proof (--resume goes on after a stop)"
    return "\n".join([*lines, f"{len(sweep.cells)} cells in {sweep.seconds:.0f} s{ending}"])


def comparison_summary(comparison: "DesignComparison", files: Iterable[Labelled]) -> str:
    table = [["design", "cost", "bound", "extra cost", "proven"]]
    remarks = ["facilities"]
    for name, design in comparison.designs.items():
        figures = design.objective, design.lower_bound, design.extra_cost, design.extra_cost_at_least
        table.append([name, *map(number, figures)])
        remark = (listing(design.facilities) or "none") if design.plan.streams else f"{design.status}: {design.reason}"
        remarks.append(remark + (f" (exceeds {', '.join(design.exceeds)})" if design.exceeds else ""))
    lines = map("  ".join, zip(_aligned(table), remarks))
    return "\n".join([*lines, _rows([("time", f"{comparison.seconds:.1f} s"), *files])])


def _aligned(table: list[list[str]]) -> list[str]:
    """A row may be shorter than the first."""
    widths = [max(len(row[at]) for row in table if at < len(row)) for at in range(len(table[0]))]
    return ["  ".join([row[0].ljust(widths[0]), *map(str.rjust, row[1:], widths[1:])]) for row in table]


def _rows(rows: Iterable[Labelled]) -> str:
    return "\n".join(f"{name:<13} {text}" for name, text in rows if text)


def _outcome(found: Plan | RobustDesign, cost: str) -> list[Labelled]:
    rows: list[Labelled] = [("status", found.status), ("reason", found.reason)]
    if found.objective is not None or found.lower_bound is not None:
        rows += [(cost, number(found.objective)), ("lower bound", number(found.lower_bound)), ("gap", gap(found.gap))]
    return rows


def _facilities(found: Plan | RobustDesign) -> Labelled:
    is_direct = found.objective is not None and not found.facilities
    return "facilities", "none" if is_direct else ", ".join(found.facilities)


def _money(account: "Account") -> list[Labelled]:
    from decomp.reporting.account import KIND_WORDS

    rows: list[Labelled] = []
    if account.has_station_rules:
        rows.append(("by kind", ", ".join(f"{kind} {number(cost)}" for kind, cost in zip(KIND_WORDS, account.costs))))
    if (yearly := account.yearly(account.costs.total)) is not None:
        rows.append(("cost a year", f"{yearly:,.2f} {account.instance.currency or ''}".rstrip()))
    return rows


def _stream(stream: "StreamAccount") -> str:
    facts = [f"plant {stream.plant.id}", f"trips {number(stream.collection.runs)}"]
    if stream.transfer.is_shuttle:
        facts.append(f"shuttle runs {stream.transfer.runs:.2f}")
    else:
        facts.append(f"tours {number(stream.transfer.runs)}")
    if stream.waste.direct:
        facts.append(f"direct haul {stream.hauled_directly / stream.amount:.0%}")
    return ", ".join(facts)


def summary(instance: Instance, result: Result, files: Iterable[Labelled] = ()) -> str:
    from decomp.reporting.account import Account  # Its package takes a while to import.

    account = Account(instance, result.plan)
    rows = _outcome(result.plan, "cost")
    if account.streams:
        rows += _money(account)
    rows.append(_facilities(result.plan))
    rows += [("proven open", ", ".join(result.proven_open)), ("proven closed", ", ".join(result.proven_closed))]
    rows += [(stream.waste.id, _stream(stream)) for stream in account.streams]
    rows.append(("time", f"{result.seconds:.1f} s on {result.ranks} rank{'s' * (result.ranks > 1)}"))
    return _rows([*rows, *files])


def design_summary(design: RobustDesign, files: Iterable[Labelled]) -> str:
    rows = [*_outcome(design, "mean cost"), _facilities(design)]
    rows.append(("plants", ", ".join(f"{plant} for {waste}" for waste, plant in design.plants.items())))
    if design.plants and design.spread is None:
        rows += [(name, f"cost {number(own.cost)}, weight {own.weight:.4g}") for name, own in design.scenarios.items()]
    elif design.plants:
        rows.append(("samples", f"{len(design.scenarios)}, and the bound is proven for this sample only"))
    if baseline := design.baseline:
        alone = f"the design for {baseline.scenario} alone"
        if baseline.saving is not None:
            rows.append(("saving", f"{percent(baseline.saving)} over {alone}, between the plans found"))
        elif baseline.infeasible:
            rows.append(("saving", f"{alone} cannot serve {listing(baseline.infeasible)}"))
    if fresh := design.fresh:
        low, high = map(percent, fresh.unserved_interval)
        rows.append(("fresh samples", f"{fresh.unserved} of {fresh.count} not served (95% interval {low} to {high})"))
        if fresh.mean_interval:
            low, high = map(number, fresh.mean_interval)
            rows.append(("fresh cost", f"{number(fresh.mean)} (95% interval {low} to {high})"))
    return _rows([*rows, ("time", f"{design.seconds:.1f} s"), *files])
