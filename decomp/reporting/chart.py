"""The geometry of a small line chart. Places are percentages of the plot, so that text keeps its size at any width."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from decomp.reporting.wording import figure

_TICKS = 5
_WIDE_PLOT, _NARROW_PLOT = 70, 28  # The digits that fit across it: on paper, and on a phone.


class Series(NamedTuple):
    name: str
    colour: str
    points: Sequence[tuple[float, float]]
    is_dashed: bool = False


class Label(NamedTuple):
    at: float
    text: str


def round_step(span: float) -> float:
    """The first of 1, 2, 5, 10, ... that is no smaller."""
    unit = 10.0 ** math.floor(math.log10(span))
    return next(unit * factor for factor in (1, 2, 5, 10) if unit * factor >= span * (1 - 1e-9))


def _ticks(low: float, high: float) -> list[float]:
    step = round_step(max(high - low, abs(high) * 1e-3, 1e-9) / _TICKS)
    first = math.floor(low / step + 1e-9)
    return [at * step for at in range(first, max(first + 1, math.ceil(high / step - 1e-9)) + 1)]


def _apart(labels: Sequence[Label], digits: int) -> list[Label]:
    """The last label, and those before it that cover no other."""
    kept = [labels[-1]]
    for label in reversed(labels[:-1]):
        needed = (len(label.text) + len(kept[0].text)) / 2 + 1
        if (kept[0].at - label.at) / 100 * digits >= needed:
            kept.insert(0, label)
    return kept


def chart(series: Sequence[Series], x_title: str, y_title: str, in_steps: bool) -> dict[str, Any] | None:
    """``in_steps`` holds each value until the next; otherwise points are marked and joined."""
    series = [each for each in series if each.points]
    if not series:
        return None
    xs, ys = zip(*(point for each in series for point in each.points))
    across, up = _ticks(min(xs), max(xs)), _ticks(min(ys), max(ys))

    right = max(xs) if max(xs) > across[0] else across[-1]
    across = [value for value in across if value <= right]

    def x_at(value: float) -> float:
        return round(100 * (value - across[0]) / (right - across[0]), 2)

    def y_at(value: float) -> float:
        return round(100 * (up[-1] - value) / (up[-1] - up[0]), 2)

    lines = []
    for each in series:
        first, *rest = spots = [(x_at(x), y_at(y)) for x, y in each.points]
        path = f"M{first[0]} {first[1]}" + "".join(f"H{x}V{y}" if in_steps else f"L{x} {y}" for x, y in rest)
        lines.append({"series": each, "path": path, "marks": spots[-1:] if in_steps else spots})
    below = [Label(x_at(value), figure(value, 7)) for value in (across if in_steps else sorted(set(xs)))]
    beside = [Label(y_at(value), figure(value, 7)) for value in up]
    return {
        "across": {"on-wide": _apart(below, _WIDE_PLOT), "on-narrow": _apart(below, _NARROW_PLOT)},
        "up": beside,
        "left": max(len(below[0].text) / 2, *(len(label.text) for label in beside)),  # Margins, in digits.
        "right": len(below[-1].text) / 2,
        "titles": (x_title, y_title),
        "lines": lines,
    }
