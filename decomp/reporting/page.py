"""The report's page. It is one file, and its policy forbids the browser to fetch anything."""

from collections.abc import Sequence
from functools import cache
from typing import Any, NamedTuple

import jinja2

from decomp.engine.result import Snapshot
from decomp.inputs.fixing import has_fixed_sites
from decomp.reporting import wording
from decomp.reporting.account import KIND_WORDS, has_station_rules
from decomp.reporting.chart import Series, chart
from decomp.reporting.drawing import drawing
from decomp.reporting.map_layout import MapLayout
from decomp.reporting.site_index import whole_id
from swiftcore.errors import listing

_LOWEST_BOUND_SHOWN = 0.5  # Of the last one. The first bounds would flatten the rest of the chart.


class Case(NamedTuple):
    """A plan that is one of several in a study."""

    title: str
    study_page: str  # Its address, from the plan's folder,
    study_name: str  # and the words of the link to it.


@cache
def _templates() -> jinja2.Environment:
    loader = jinja2.PackageLoader("decomp.reporting")
    templates = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined)
    templates.filters.update(figure=wording.figure, alike=wording.alike, at_least=wording.at_least)
    templates.filters.update(percent=wording.percent, at_most=wording.percent_at_most, listing=listing)
    templates.filters.update(duration=wording.duration, time_of_day=wording.time_of_day, counted=wording.counted)
    templates.globals.update(share=wording.share, has_station_rules=has_station_rules, has_fixed_sites=has_fixed_sites)
    return templates


def render(template: str, **context: Any) -> str:
    return _templates().get_template(template).render(**context)


def progress_chart(history: Sequence[Snapshot], seconds: float) -> dict[str, Any] | None:
    """Cost and bound, up to ``seconds``."""
    lowest = _LOWEST_BOUND_SHOWN * max((now.lower_bound or 0.0 for now in history), default=0.0)
    costs = [(now.seconds, now.objective) for now in history if now.objective is not None]
    bounds = [(now.seconds, now.lower_bound) for now in history if now.lower_bound and now.lower_bound >= lowest]
    for points in filter(None, (costs, bounds)):
        points.append((max(points[-1][0], seconds), points[-1][1]))
    progress = [Series("Best plan", "#1d2b3a", costs), Series("Proven lower bound", "#2f6fd0", bounds, True)]
    return chart(progress, "Seconds of computing", "Cost", in_steps=True)


def plan_page(layout: MapLayout, history: Sequence[Snapshot], case: Case | None = None) -> str:
    account, instance = layout.account, layout.instance
    return render(
        "plan.html",
        title=case.title if case else instance.name or "Recycling network",
        case=case,
        instance=instance,
        served=len({whole_id(point) for waste in instance.waste_types for point in instance.points_of(waste)}),
        plan=account.plan,
        account=account,
        colours=list(layout.colours.values()),
        colour_of=layout.colours,
        kinds=KIND_WORDS,
        map=drawing(layout),
        progress=progress_chart(history, account.plan.seconds or 0.0),
    )
