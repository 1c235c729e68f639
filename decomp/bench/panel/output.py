"""The tables of a panel: a Markdown page to read, and CSV files to work with."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from decomp.bench.markdown import bullets, markdown_table
from decomp.bench.panel.comparison import Panel, PanelRow
from decomp.bench.panel.summary import MEASURES, Spread, Summary
from decomp.bench.runs.output import FORMS, last_sections, write_runs
from decomp.inputs.tables.writing import write_csv
from swiftcore.textfile import write_text

TABLE = "panel.md"
SUMMARIES = "panel.csv"

_HEADINGS = {"cost": "Cost", "bound": "Bound", "gap": "Gap", "seconds": "Wall, s", "gigabytes": "GB a rank"}


def write_tables(panel: Panel, out: Path) -> None:
    write_text(out / TABLE, page(panel))
    write_csv(out / SUMMARIES, _summary_sheet(panel))
    write_runs(panel.runs, out)


def page(panel: Panel) -> str:
    rows = panel.rows
    record = panel.record
    parts = [
        "# Panel\n",
        f"Medians over the seeds of `solve {' '.join(record.settings.flags)}`.\n",
        _table([_medians(row.now) for row in rows]),
    ]
    if repeated := [_ranges(row.now) for row in rows if len(row.now.runs) > 1]:
        parts += ["## Spread over the seeds\n", _table(repeated)]
    if panel.earlier:
        parts += ["## Against the earlier panel\n", "The earlier median, and the change since.\n"]
        parts += [_table([_changes(row) for row in rows if row.earlier]), bullets(panel.notes)]
    parts += last_sections(record, panel.faults)
    return "\n".join(filter(None, parts))


def _medians(summary: Summary) -> dict[str, str]:
    plans = f"{summary.plans} of {len(summary.runs)}"
    if lacking := sorted({run.status for run in summary.runs if run.cost is None}):
        plans += f" ({', '.join(lacking)})"
    medians = {_HEADINGS[measure]: _median(summary, measure) for measure in MEASURES}
    return {"Instance": summary.instance, "Plans": plans, **medians}


def _ranges(summary: Summary) -> dict[str, str]:
    cost = summary.cost
    spread = f"{cost.most / cost.least - 1:.2%}" if cost and cost.least else "-"
    ranges = {_HEADINGS[measure]: _range(summary, measure) for measure in MEASURES}
    return {"Instance": summary.instance, "Dearest over cheapest": spread, **ranges}


def _changes(row: PanelRow) -> dict[str, str]:
    cells = {_HEADINGS[measure]: _median(row.earlier, measure) + _change(row, measure) for measure in MEASURES}
    return {"Instance": row.now.instance, **cells}


def _median(summary: Summary | None, measure: str) -> str:
    spread = getattr(summary, measure, None)
    return "-" if spread is None else _figure(spread.median, measure)


def _range(summary: Summary, measure: str) -> str:
    spread = getattr(summary, measure)
    return "-" if spread is None else f"{_figure(spread.least, measure)} to {_figure(spread.most, measure)}"


def _figure(value: float, measure: str) -> str:
    return format(value, FORMS[measure])


def _change(row: PanelRow, measure: str) -> str:
    change = row.change(measure)
    if change is None:
        return ""
    unit = " points" if measure == "gap" else "%"
    return f" ({100 * change:+z.2f}{unit})"


def _table(rows: Sequence[Mapping[str, str]]) -> str:
    if not rows:
        return ""
    return markdown_table(list(rows[0]), [list(row.values()) for row in rows], aligned=True)


def _summary_sheet(panel: Panel) -> Iterator[list[object]]:
    columns = [*Spread._fields, "earlier", "change"]
    yield ["instance", "runs", "plans", *(f"{measure}_{column}" for measure in MEASURES for column in columns)]
    for row in panel.rows:
        cells: list[object] = [row.now.instance, len(row.now.runs), row.now.plans]
        for measure in MEASURES:
            earlier = getattr(row.earlier, measure, None)
            cells += getattr(row.now, measure) or [None] * len(Spread._fields)
            cells += [earlier and earlier.median, row.change(measure)]
        yield cells
