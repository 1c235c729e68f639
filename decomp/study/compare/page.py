"""The reports of a comparison: the decision paper, the same figures in a workbook, and a report for each design."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from decomp.inputs.tables.writing import write_workbook
from decomp.reporting import write_report
from decomp.reporting.account import Account
from decomp.reporting.drawing import Line, PixelGrid, drawing
from decomp.reporting.map_layout import MapLayout
from decomp.reporting.page import Case, render
from decomp.study.compare import claims, figures
from decomp.study.compare.alternatives import BEST
from decomp.study.compare.assumptions import assumptions
from decomp.study.compare.folder import PAPER, WORKBOOK
from decomp.study.compare.outcome import DesignComparison
from swiftcore.textfile import write_text


def write_paper(comparison: DesignComparison, out: Path) -> None:
    best, designs = comparison.best, comparison.designs
    instance, span = best.instance, claims.Span(best.instance)
    title = instance.name or "Recycling network"
    accounts = {name: Account(each.instance, each.plan) for name, each in designs.items() if each.plan.streams}
    overview = [figures.sites_exhibit(comparison, accounts)]
    details = []
    if accounts:
        overview += [figures.money_exhibit(comparison, accounts, span), figures.driving_exhibit(accounts, span)]
        details += [figures.groups_exhibit(accounts), figures.stations_exhibit(accounts)]
    details += assumptions(instance)
    maps = _maps(accounts)
    page = render(
        "comparison.html",
        title=title,
        instance=instance,
        recommendation=claims.recommendation(best, span),
        certainty=claims.certainty(best, span),
        differences={name: claims.difference(each, best, span) for name, each in designs.items() if name != BEST},
        overview=overview,
        details=details,
        maps=maps,
        view=_common_view(accounts) if maps else None,
        colours=list(MapLayout(Account(instance, best.plan)).colours.values()),
    )
    write_text(out / PAPER, page)
    write_workbook(out / WORKBOOK, {exhibit.name: exhibit.values() for exhibit in overview + details})
    for name, design in designs.items():
        case = Case(f"{title} ({name})", f"../{PAPER}", "The comparison of all designs")
        write_report(design.instance, design.plan, out / name, case=case)


def _maps(accounts: Mapping[str, Account]) -> dict[str, dict[str, Any]]:
    """They have the same sites, and so the same grid."""
    maps = {}
    for name, account in accounts.items():
        lines = [Line(drive.waste.id, drive.echelon, drive.stretches()) for drive in account.drives]
        if drawn := drawing(MapLayout(account), lines):
            maps[name] = drawn
    return maps


def _common_view(accounts: Mapping[str, Account]) -> list[int]:
    """Of the points and all open facilities. Plants may be so far away that they would leave the city a speck."""
    layout = MapLayout(next(iter(accounts.values())))
    facilities = [site for account in accounts.values() for site in account.facilities]
    return PixelGrid(layout).view([*layout.instance.points, *facilities])
