"""A race's picture."""

import math
from typing import Any

from decomp.bench.race.methods import BEST_MILP
from decomp.bench.race.standings import Times
from decomp.reporting.figures import new_figure


def profile_figure(times: Times, limit: float) -> Any:
    """Dolan and Moré's performance profile, beside the same against plain time."""
    figure = new_figure(figsize=(9, 3.6))
    relative, absolute = figure.subplots(1, 2, sharey=True)
    names = {name for own in times.values() for name in own}
    quickest = {name: min(own.get(name, math.inf) for own in times.values()) for name in names}
    least = min([limit / 10, *quickest.values()])
    for method, own in times.items():
        proven = {name: seconds for name, seconds in own.items() if math.isfinite(seconds)}
        ratios = [seconds / quickest[name] for name, seconds in proven.items()]
        shares = [count / len(own) for count in (*range(len(proven) + 1), len(proven))]
        style = "--" if method == BEST_MILP else "-"
        relative.step([1, *sorted(ratios), limit / least], shares, style, where="post")
        absolute.step([least, *sorted(proven.values()), limit], shares, style, where="post", label=method)
    relative.set(xscale="log", xlabel="Time, over that of the quickest method", ylabel="Share proven", ylim=(0, 1.02))
    absolute.set(xscale="log", xlabel="Seconds")
    if times:
        absolute.legend(frameon=False, loc="upper left", bbox_to_anchor=(1, 1))
    return figure
