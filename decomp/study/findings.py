"""What a sweep's plans add up to: each cell's figures and report, and the summary of all."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from decomp.inputs.formats import read_plan
from decomp.inputs.tables.writing import write_csv
from decomp.reporting import Figures, write_report
from decomp.reporting.account import Account
from decomp.reporting.chart import Series, chart
from decomp.reporting.drives import ECHELONS
from decomp.reporting.figures import curve_figure, save_figure
from decomp.reporting.map_layout import COLOURS
from decomp.reporting.page import Case, render
from decomp.reporting.wording import figure
from decomp.store.folder import PLAN, read_history
from decomp.study.baselines import NamedDesign
from decomp.study.cell import Cell, Sweep
from decomp.study.grid import Grid
from decomp.study.scenario import ORIGINAL, Scenario
from swiftcore.instance import Instance
from swiftcore.parts import Facility, Plant
from swiftcore.plan import Plan
from swiftcore.textfile import write_text

KEPT, SEQUENTIAL = "kept", "sequential"  # The folders of a cell's baselines.
PAGE, CELLS, SITES = "sweep.html", "cells.csv", "sites.csv"
SUMMARIES = (PAGE, CELLS, SITES, "cost.png", "cost.pdf")


def row(
    grid: Grid,
    scenario: Scenario,
    city: Instance,
    plans: Mapping[float, Plan],
    originals: Mapping[float, Plan],
    out: Path,
    figures: Figures,
) -> list[Cell]:
    """One scenario's cells. It writes the report of each."""
    cells: list[Cell] = []
    for limit, plan in plans.items():
        instance, name = grid.limited(city, limit), grid.folder(scenario, limit)
        write_report(instance, plan, out / name, read_history(out / name), figures, case=_case(grid, scenario, limit))
        account = Account(instance, plan)
        collection, transfer = (account.cost_of(vehicle) if plan.streams else None for vehicle in ECHELONS)
        saving = _saved(collection, [cell.collection for cell in cells])
        total_saving = _saved(plan.objective, [cell.plan.objective for cell in cells])
        kept, sequential = (_baseline(plan, out / name / folder) for folder in (KEPT, SEQUENTIAL))
        if scenario.name != ORIGINAL and _share_a_design(plan, originals.get(limit)):
            kept = plan
        found = collection, transfer, saving, kept, sequential, total_saving, _by_kind(account)
        cells.append(Cell(scenario.name, limit, name, plan, *found))
    return cells


def _by_kind(account: Account) -> dict[str, float | None]:
    """Under the paper's rules, collection and transfer are the whole cost."""
    if not account.has_station_rules:
        return {}
    return {kind: cost if account.streams else None for kind, cost in account.costs._asdict().items()}


def _axis(grid: Grid) -> str:
    return "Budget" if grid.varied == "budget" else "Facility limit"


def _case(grid: Grid, scenario: Scenario, limit: float) -> Case:
    city = grid.instance.name or "Recycling network"
    title = f"{city} ({scenario.name}), {_axis(grid).lower()} {figure(limit, 9)}"
    return Case(title, f"../../{PAGE}", "All limits and scenarios")


def _saved(cost: float | None, at_smaller_limits: Sequence[float | None]) -> float | None:
    """As a share of the cost at the smallest limit that has a plan."""
    first = next((each for each in at_smaller_limits if each is not None), cost)
    return 1 - cost / first if cost is not None and first else None


def _baseline(plan: Plan, folder: Path) -> Plan | None:
    """Where the cell's own plan has the baseline's design, it is the best known for that design."""
    if not (folder / PLAN).exists():
        return None
    baseline = read_plan(folder / PLAN)
    return plan if _share_a_design(plan, baseline) else baseline


def _share_a_design(plan: Plan, other: Plan | None) -> bool:
    return bool(plan.streams and other and NamedDesign.of(plan) == NamedDesign.of(other))


def figures_of(cell: Cell) -> dict[str, Any]:
    plan = cell.plan
    return {
        **{"scenario": cell.scenario, "limit": cell.limit, "status": plan.status, "cost": plan.objective},
        **{"lower_bound": plan.lower_bound, "gap": plan.gap, "collection": cell.collection, "transfer": cell.transfer},
        **{"collection_share": cell.collection_share, "collection_saving": cell.saving, "open": len(plan.facilities)},
        **{"kept_status": cell.kept and cell.kept.status, "kept_cost": cell.kept and cell.kept.objective},
        **{"sequential_cost": cell.sequential and cell.sequential.objective, "seconds": plan.seconds},
        **{"reason": plan.reason, "folder": cell.folder, "total_saving": cell.total_saving},
        **cell.by_kind,
    }


def _chosen(instance: Instance, cells: Sequence[Cell]) -> list[tuple[Facility | Plant, str, int]]:
    """Each candidate, what it is a candidate for, and in how many cells it is chosen."""
    counts = Counter((site, "facility") for cell in cells for site in cell.plan.facilities)
    counts.update((own.plant, f"{waste} plant") for cell in cells for waste, own in cell.plan.streams.items())
    roles: list[tuple[Facility | Plant, str]] = [(site, "facility") for site in instance.facilities]
    roles += [(site, f"{site.waste} plant") for site in instance.plants]
    listed = [(site, role, counts[site.id, role]) for site, role in roles]
    return sorted(listed, key=lambda each: (each[1] != "facility", each[1], -each[2]))


def _curves(grid: Grid, cells: Sequence[Cell]) -> Iterator[Series]:
    for at, scenario in enumerate(grid.scenarios):
        own, colour = [cell for cell in cells if cell.scenario == scenario.name], COLOURS[at % len(COLOURS)]
        yield Series(scenario.name, colour, [(c.limit, c.plan.objective) for c in own if c.plan.objective is not None])
        yield Series("", colour, [(c.limit, c.plan.lower_bound) for c in own if c.plan.lower_bound], is_dashed=True)


def write_summary(grid: Grid, sweep: Sweep, out: Path, figures: Figures) -> None:
    cells, axis = sweep.cells, _axis(grid)
    if not cells:
        return
    chosen, planned = _chosen(grid.instance, cells), sum(bool(cell.plan.streams) for cell in cells)
    write_csv(out / CELLS, [list(figures_of(cells[0])), *(list(figures_of(cell).values()) for cell in cells)])
    listed = ((site.id, site.name, role, count, planned) for site, role, count in chosen)
    write_csv(out / SITES, [("id", "name", "role", "chosen", "of_plans"), *listed])
    curves = list(_curves(grid, cells))
    context = {"grid": grid, "sweep": sweep, "axis": axis, "chosen": chosen, "planned": planned, "colours": COLOURS}
    curve = chart(curves, axis, "Cost", in_steps=False)
    write_text(out / PAGE, render("sweep.html", instance=grid.instance, curve=curve, **context))
    if figures != "none" and planned:
        save_figure(curve_figure(curves, axis), out / f"cost.{figures}")
