"""The scaling study's pictures."""

from collections.abc import Mapping, Sequence
from typing import Any

from decomp.bench.scaling.figure import speed_up_figure
from decomp.engine.result import TaskRecord
from decomp.reporting.figures import new_figure
from decomp.reporting.map_layout import COLOURS

_KINDS = dict(zip(("search", "relax", "master", "tree", "recombine", "cheap", "locate", "arc"), COLOURS))
_STYLES = {"strong": "o-", "weak": "s-", "simulated": "o--"}


def scaling_figure(points: Sequence[tuple[str, int, float, float]]) -> Any:
    """Each point is a study, its ranks, its speed-up and its efficiency."""
    return speed_up_figure({study: [point[1:] for point in points if point[0] == study] for study in _STYLES}, _STYLES)


def timeline_figure(runs: Mapping[str, Sequence[TaskRecord]]) -> Any:
    """What each rank did when."""
    heights = [1 + 0.1 * len({task.rank for task in tasks}) for tasks in runs.values()]
    figure, legend = new_figure(figsize=(9, 1 + sum(heights))), {}
    panels = figure.subplots(len(runs), height_ratios=heights, squeeze=False)[:, 0] if runs else ()
    for axes, (title, tasks) in zip(panels, runs.items()):
        for kind, colour in _KINDS.items():
            if own := [(task.rank, task.finished - task.started, task.started) for task in tasks if task.kind == kind]:
                ranks, widths, lefts = zip(*own)
                legend[kind] = axes.barh(ranks, widths, left=lefts, color=colour, edgecolor="white", linewidth=0.2)
        axes.set(title=title, xlabel="Seconds", ylabel="Rank", xlim=(0, None))
        axes.yaxis.get_major_locator().set_params(integer=True)
    figure.legend(legend.values(), legend, loc="outside lower center", ncols=len(_KINDS), frameon=False)
    return figure
