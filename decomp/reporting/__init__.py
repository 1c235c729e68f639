"""What a planner looks at: a page with a map, exports for a GIS and for spreadsheets, and figures."""

import logging
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Literal, cast, get_args

from decomp.engine.result import Snapshot
from decomp.inputs.tables.writing import write_csv, write_workbook
from decomp.reporting.account import Account
from decomp.reporting.drives import ECHELONS
from decomp.reporting.figures import echelon_map, save_figure
from decomp.reporting.geojson import geojson
from decomp.reporting.geopackage import geopackage
from decomp.reporting.map_layout import MapLayout
from decomp.reporting.page import Case, plan_page
from decomp.reporting.tables import CSV_FILES, plan_tables
from swiftcore import jsonfile
from swiftcore.errors import InputError, optional
from swiftcore.instance import Instance
from swiftcore.plan import Plan
from swiftcore.textfile import write_bytes, write_text

Figures = Literal["png", "pdf", "none"]

PAGE, LAYER, PACKAGE, WORKBOOK = "report.html", "plan.geojson", "plan.gpkg", "routes.xlsx"
FILES = (
    PAGE,
    LAYER,
    PACKAGE,
    *CSV_FILES.values(),
    WORKBOOK,
    *(f"{name}.{kind}" for name in ECHELONS.values() for kind in ("png", "pdf")),
)

_log = logging.getLogger(__name__)


def figure_format(asked: str | None) -> Figures:
    """By default PNG, where matplotlib is installed."""
    if asked is None and find_spec("matplotlib") is None:
        _log.warning("no figures are drawn, because matplotlib is not installed")
        return "none"
    if asked not in (None, *get_args(Figures)):
        raise InputError(f"figures: should be one of {', '.join(get_args(Figures))}, not {asked!r}")
    if asked != "none":
        optional("matplotlib", "figures", "drawing figures")
    return cast(Figures, asked or "png")


def write_report(
    instance: Instance,
    plan: Plan,
    out: Path,
    history: Sequence[Snapshot] = (),
    figures: Figures = "none",
    workbook: bool = False,
    case: Case | None = None,
) -> list[Path]:
    """Return the files written. The plan has passed the checker, or has no routes."""
    account = Account(instance, plan)
    layout, written = MapLayout(account), []

    def file(name: str) -> Path:
        written.append(out / name)
        return written[-1]

    write_text(file(PAGE), plan_page(layout, history, case))
    if layer := geojson(layout) if layout.sites else None:
        write_text(file(LAYER), jsonfile.render(layer))
    tables = plan_tables(account) if account.drives else {}
    for name, rows in tables.items():
        write_csv(file(CSV_FILES[name]), rows)
    if tables and workbook:
        write_workbook(file(WORKBOOK), tables)
    if account.drives and layout.sites and figures != "none":
        for vehicle, echelon in ECHELONS.items():
            save_figure(echelon_map(layout, vehicle), file(f"{echelon}.{figures}"))
    if layer and find_spec("pyogrio") and find_spec("shapely"):
        write_bytes(file(PACKAGE), geopackage(layer["features"], instance.coordinates == "lonlat"))
    return written
