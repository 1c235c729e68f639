"""Speed-up and efficiency against ranks."""

from collections.abc import Mapping
from itertools import cycle
from typing import Any

from decomp.reporting.figures import new_figure
from decomp.reporting.map_layout import COLOURS

Curve = list[tuple[int, float, float]]  # Each point is its ranks, its speed-up and its efficiency.


def speed_up_figure(curves: Mapping[str, Curve], styles: Mapping[str, str] | None = None) -> Any:
    """``styles`` has matplotlib's format strings for some of the curves."""
    figure = new_figure(figsize=(9, 3.4))
    gain, efficiency = figure.subplots(1, 2)
    counts = sorted({point[0] for curve in curves.values() for point in curve}) or [1]
    ideal = [count / counts[0] for count in counts]
    lines = gain.plot(counts, ideal, color="#c9d0d8")
    labels = ["ideal"]
    for (label, curve), colour in zip(curves.items(), cycle(COLOURS)):
        if not curve:
            continue
        ranks, gains, efficiencies = zip(*curve)
        style = (styles or {}).get(label, "o-")
        lines += gain.plot(ranks, gains, style, color=colour)
        efficiency.plot(ranks, efficiencies, style, color=colour)
        labels.append(label.replace("$", r"\$"))
    gain.set(yscale="log", ylabel="Speed-up")
    gain.set_yticks(ideal, [f"{value:.3g}" for value in ideal])
    for axes in (gain, efficiency):
        axes.set(xscale="log", xlabel="Ranks")
        axes.set_xticks(counts, list(map(str, counts)))
        axes.minorticks_off()
    efficiency.set(ylim=(0, max(1.1, efficiency.get_ylim()[1])), ylabel="Efficiency")
    figure.legend(lines, labels, loc="outside right upper", frameon=False)
    return figure
