"""The geometry of a small line chart, which a page draws as SVG."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from decomp.reporting.wording import figure

WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM = 760, 300, 72, 16, 12, 44
_TICKS = 5


class Series(NamedTuple):
    name: str
    colour: str
    points: Sequence[tuple[float, float]]
    is_dashed: bool = False


def round_step(span: float) -> float:
    """The first of 1, 2, 5, 10, ... that is no smaller."""
    unit = 10.0 ** math.floor(math.log10(span))
    return next(unit * factor for factor in (1, 2, 5, 10) if unit * factor >= span * (1 - 1e-9))


def _ticks(low: float, high: float) -> list[float]:
    step = round_step(max(high - low, abs(high) * 1e-3, 1e-9) / _TICKS)
    first = math.floor(low / step + 1e-9)
    return [at * step for at in range(first, max(first + 1, math.ceil(high / step - 1e-9)) + 1)]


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
        return round(LEFT + (WIDTH - LEFT - RIGHT) * (value - across[0]) / (right - across[0]), 1)

    def y_at(value: float) -> float:
        return round(HEIGHT - BOTTOM - (HEIGHT - TOP - BOTTOM) * (value - up[0]) / (up[-1] - up[0]), 1)

    lines = []
    for each in series:
        first, *rest = spots = [(x_at(x), y_at(y)) for x, y in each.points]
        path = f"M{first[0]} {first[1]}" + "".join(f"H{x}V{y}" if in_steps else f"L{x} {y}" for x, y in rest)
        lines.append({"series": each, "path": path, "marks": spots[-1:] if in_steps else spots})
    return {
        "size": (WIDTH, HEIGHT),
        "frame": (LEFT, TOP, WIDTH - RIGHT, HEIGHT - BOTTOM),
        "across": [(x_at(value), figure(value, 7)) for value in (across if in_steps else sorted(set(xs)))],
        "up": [(y_at(value), figure(value, 7)) for value in up],
        "titles": (x_title, y_title),
        "lines": lines,
    }
