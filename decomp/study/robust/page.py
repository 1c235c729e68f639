"""The reports of a robust run: one on the design, and one for each named scenario."""

from pathlib import Path

from decomp.reporting import PAGE, write_report
from decomp.reporting.account import Account
from decomp.reporting.drawing import drawing
from decomp.reporting.map_layout import MapLayout
from decomp.reporting.page import Case, progress_chart, render
from decomp.study.robust.design import RobustDesign
from swiftcore.scenarios import Scenarios
from swiftcore.textfile import write_text


def write_pages(scenarios: Scenarios, design: RobustDesign, out: Path) -> None:
    """Samples are many and alike, so they get no pages of their own."""
    first, instance, _ = scenarios[0]
    layout = MapLayout(Account(instance, design.plans[first]))
    title = instance.name.removesuffix(f"({first})").strip() or "Recycling network"
    page = render(
        "design.html",
        title=title,
        design=design,
        first=first,
        instance=instance,
        account=layout.account,
        colours=list(layout.colours.values()),
        map=drawing(layout),
        progress=progress_chart(design.history, design.seconds),
    )
    write_text(out / PAGE, page)
    for name, instance, _ in scenarios if design.plants and design.spread is None else ():
        case = Case(f"{title} ({name})", f"../{PAGE}", "The design for all scenarios")
        write_report(instance, design.plans[name], out / name, case=case)
