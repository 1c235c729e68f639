"""A panel's picture: a line for each instance, with a dot for each run."""

from collections.abc import Sequence
from typing import Any

from decomp.bench.panel.comparison import PanelRow
from decomp.bench.panel.summary import Summary, measured
from decomp.reporting.figures import new_figure

_TITLES = {"cost": "Cost above the cheapest plan, %", "gap": "Proven gap, %", "seconds": "Wall time, s"}
_NOW = {"label": "this panel", "color": "#1f6fb2"}
_EARLIER = {"label": "earlier", "facecolors": "none", "edgecolors": "#c2571a"}
_EARLIER_OFFSET = 0.2  # Of a line, so that equal runs do not hide each other.


def panel_figure(rows: Sequence[PanelRow]) -> Any:
    figure = new_figure(figsize=(11, 1.6 + 0.35 * len(rows)))
    plots = figure.subplots(ncols=len(_TITLES), sharey=True)
    for axes, (measure, title) in zip(plots, _TITLES.items()):
        for line, row in enumerate(rows):
            now = _values(row, row.now, measure)
            axes.scatter(now, [line] * len(now), **_NOW)
            if row.earlier:
                earlier = _values(row, row.earlier, measure)
                axes.scatter(earlier, [line + _EARLIER_OFFSET] * len(earlier), **_EARLIER)
        axes.axvline(0, color="#9aa5b1", linewidth=0.8)
        axes.set_xlabel(title)
        axes.grid(color="#e9edf1")
        axes.set_axisbelow(True)
    plots[0].set_yticks(range(len(rows)), [row.now.instance for row in rows], parse_math=False)
    plots[0].set_ylim(len(rows) - 0.4, -0.6)
    handles, labels = plots[0].get_legend_handles_labels()
    legend = dict(zip(labels, handles))
    figure.legend(legend.values(), legend.keys(), loc="outside lower center", ncols=2, frameon=False)
    return figure


def _values(row: PanelRow, summary: Summary, measure: str) -> list[float]:
    values = measured(summary.runs, measure)
    if measure == "seconds":
        return values
    if measure == "gap":
        return [100 * gap for gap in values]
    cheapest = min((each.cost.least for each in row if each and each.cost), default=0.0)
    return [100 * (cost / cheapest - 1) for cost in values if cheapest > 0]
