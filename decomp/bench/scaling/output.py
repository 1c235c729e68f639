"""The tables of a scaling study, in Markdown, CSV and LaTeX."""

from pathlib import Path

from decomp.bench.latex import latex_table
from decomp.bench.markdown import bullets, markdown_table
from decomp.bench.runs.output import last_sections, write_runs
from decomp.bench.scaling.summary import Scaling, SpeedUpRow
from decomp.inputs.tables.writing import write_csv
from swiftcore.textfile import write_text

PAGE = "scaling.md"

_HEADER = "Instance", "Ranks", "Reached", "Median, s", "Least, s", "Most, s", "Speed-up", "Efficiency"


def write_tables(study: Scaling, out: Path) -> None:
    write_text(out / PAGE, page(study))
    write_text(out / "scaling.tex", latex_table(_HEADER, _cells(study), " ".join(study.notes)))
    write_csv(out / "scaling.csv", [SpeedUpRow._fields, *study.rows])
    write_runs(study.runs, out)


def page(study: Scaling) -> str:
    settings = study.record.settings
    command = " ".join(filter(None, [settings.launcher, "swift-decomp solve", *settings.flags]))
    parts = [
        "# Scaling\n",
        f"Time to a proven gap of {100 * settings.gap:g}%, in real runs of `{command}`.\n",
        markdown_table(_HEADER, _cells(study), aligned=True),
        bullets(study.notes),
        *last_sections(study.record, study.faults),
    ]
    return "\n".join(filter(None, parts))


def _cells(study: Scaling) -> list[list[object]]:
    lines: list[list[object]] = []
    for row in study.rows:
        beyond = f"> {study.record.settings.time_limit:g}" if row.runs else "-"
        median = "-" if row.reached else beyond  # The mean of a time and of a run that missed the gap is unknown.
        times = [_time(row.seconds, median), _time(row.least, beyond), _time(row.most, beyond)]
        sign = "> " if row.is_lower_bound else ""
        gains = ["-", "-"] if row.speed_up is None else [f"{sign}{row.speed_up:.2f}", f"{sign}{row.efficiency:.0%}"]
        lines.append([row.instance, row.ranks, f"{row.reached} of {row.runs}", *times, *gains])
    return lines


def _time(seconds: float | None, otherwise: str) -> str:
    return otherwise if seconds is None else f"{seconds:.1f}"
