"""Pictures: the paper's two maps, of collection and of transfer, and a sweep's curve of costs."""

import io
import math
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from decomp.reporting.chart import Series, round_step
from decomp.reporting.drives import Drive
from decomp.reporting.map_layout import MapLayout, is_placed
from decomp.reporting.wording import counted
from decomp.reporting.wording import figure as written
from swiftcore.errors import optional
from swiftcore.parts import Site, Vehicle
from swiftcore.textfile import write_bytes

_MARKERS = "oD^Xv<>P"  # The paper's for its four types, then others.
_PANEL_INCHES = 5.0
_INK, _FAINT = "#1d2b3a", "#9aa5b1"


def new_figure(**options: Any) -> Any:
    return optional("matplotlib.figure", "figures", "drawing figures").Figure(layout="constrained", **options)


def save_figure(figure: Any, path: Path, dpi: int = 130) -> None:
    image = io.BytesIO()
    with warnings.catch_warnings(action="ignore"):  # About letters that the font lacks.
        figure.savefig(image, format=path.suffix[1:], dpi=dpi)
    write_bytes(path, image.getvalue())


def echelon_map(layout: MapLayout, vehicle: Vehicle) -> Any:
    drives = [each.collection if vehicle == "small" else each.transfer for each in layout.account.streams]
    instance, account = layout.instance, layout.account
    low, high = layout.frame([*instance.points, *instance.facilities, *filter(account.is_chosen, instance.plants)])
    tallness = float(np.clip((high - low)[1] / (high - low)[0], 0.4, 2.5))
    columns = min(len(drives), 4 if tallness > 1.4 else 2)
    rows, width = math.ceil(len(drives) / columns), _PANEL_INCHES / math.sqrt(tallness)
    figure = new_figure(figsize=(max(6.0, columns * width), rows * (width * tallness + 0.3) + 0.8))
    figure.suptitle(f"{instance.name or 'Plan'}: {drives[0].echelon} routes", parse_math=False, fontweight="bold")
    for at, drive in enumerate(drives):
        axes = figure.add_subplot(rows, columns, at + 1, xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
        _panel(axes, layout, drive, _MARKERS[at % len(_MARKERS)])
        bar, (x, y) = round_step((high - low)[0] / 8), low + 0.04 * (high - low)
        axes.plot([x, x + bar], [y, y], color=_INK, linewidth=2)
        axes.annotate(f"{written(bar)} km", (x, y), (0, 4), textcoords="offset points", fontsize=8)
    figure.legend(
        *figure.axes[0].get_legend_handles_labels(),
        loc="outside lower center",
        ncols=3 if columns < 2 else 5,
        frameon=False,
        fontsize=9,
    )
    return figure


def _panel(axes: Any, layout: MapLayout, drive: Drive, marker: str) -> None:
    from matplotlib.collections import LineCollection

    instance, chosen, colour = layout.instance, layout.account.is_chosen, layout.colours[drive.waste.id]
    points, plants = instance.points_of(drive.waste), instance.plants_of(drive.waste)
    thin = min(1.0, 25 / math.sqrt(len(points)))

    def mark(sites: list[Any], label: str, size: float, shape: str, fill: str, edge: str, layer: int) -> None:
        placed: list[Site] = list(filter(is_placed, sites))
        x, y = layout.flat([(site.x, site.y) for site in placed]).T
        axes.scatter(x, y, size, fill, marker=shape, edgecolors=edge, linewidths=0.8, label=label, zorder=layer)

    axes.add_collection(LineCollection(list(layout.street_pieces()), colors="#dfe3e8", linewidths=0.6))
    if drive.vehicle == "small":
        axes.add_collection(
            LineCollection(layout.lines(drive, False), colors=colour, linewidths=0.5 * thin, alpha=0.35)
        )
        axes.add_collection(LineCollection(layout.lines(drive, True), colors=colour, linewidths=thin))
    else:
        axes.add_collection(LineCollection(layout.lines(drive), colors=colour, linewidths=1.8, zorder=3))
    mark(points, "point", 7 * thin**2, marker, colour if drive.vehicle == "small" else "#c9d0d8", "none", 2)
    mark([site for site in instance.facilities if chosen(site)], "open facility", 55, "s", _INK, "white", 5)
    mark([site for site in instance.facilities if not chosen(site)], "other facility", 35, "s", "white", _FAINT, 3)
    mark(list(filter(chosen, plants)), "chosen plant", 170, marker, colour, _INK, 4)
    mark([site for site in plants if not chosen(site)], "other plant", 35, marker, "white", _FAINT, 3)
    axes.set_title(f"{drive.waste.id}: {_caption(drive)}", parse_math=False, fontsize=10)
    axes.set(xticks=[], yticks=[])
    axes.spines[:].set_color("#c9d0d8")


def _caption(drive: Drive) -> str:
    if not drive.stops:
        return "direct haul, no transfer"
    caption = f"{counted(drive.runs, drive.trip_word)}, cost {written(drive.cost)}"
    return caption if drive.waste.frequency == 1 else f"{caption} a round"


def curve_figure(curves: Sequence[Series], x_title: str) -> Any:
    """Costs against a limit, each with its bound."""
    figure = new_figure(figsize=(8, 4.5))
    has_bounds = any(curve.is_dashed and curve.points for curve in curves)
    y_title = "Cost (dashed: proven lower bound)" if has_bounds else "Cost"
    axes = figure.add_subplot(xlabel=x_title, ylabel=y_title)
    for name, colour, points, is_dashed in curves:
        if points:
            axes.plot(*zip(*points), "--" if is_dashed else "o-", color=colour, label=name or None)
    axes.set_xticks(sorted({x for curve in curves for x, _ in curve.points}))
    axes.grid(color="#e9edf1")
    figure.legend(loc="outside right center", frameon=False)
    return figure
