"""The tables of a race, in Markdown, CSV and LaTeX."""

import math
from collections.abc import Sequence
from pathlib import Path

from decomp.bench.latex import latex_table
from decomp.bench.markdown import bullets, markdown_table
from decomp.bench.race.standings import MethodRow, Times, speed_up, times_of
from decomp.bench.race.summary import Race
from decomp.bench.runs.output import last_sections, write_runs
from decomp.inputs.tables.writing import write_csv
from swiftcore.textfile import write_text

PAGE = "race.md"

Cells = tuple[list[str], list[list[str]]]  # A header, and the lines under it.


def write_tables(race: Race, out: Path) -> None:
    instances, totals = _tables(race)
    write_text(out / PAGE, page(race))
    write_text(out / "race.tex", latex_table(*instances, race.record.licence))
    write_text(out / "race-totals.tex", latex_table(*totals, race.record.licence))
    write_csv(out / "race.csv", [MethodRow._fields, *race.rows])
    write_runs(race.runs, out)


def page(race: Race) -> str:
    flags = " ".join(race.record.settings.flags)
    parts = [
        "# Race\n",
        f"The median run of `solve {flags}`: its time to a proof, or its cost and gap at the limit.\n",
        *(markdown_table(*cells, aligned=True) for cells in _tables(race)),
        bullets(race.notes),
        *last_sections(race.record, race.faults),
    ]
    return "\n".join(filter(None, parts))


def _tables(race: Race) -> tuple[Cells, Cells]:
    rows = race.rows
    names = list(dict.fromkeys(row.instance for row in rows))
    methods = list(dict.fromkeys(row.method for row in rows))
    return by_instance(rows, names, methods), by_method(times_of(rows), race.record.settings.time_limit)


def by_instance(rows: Sequence[MethodRow], names: Sequence[str], methods: Sequence[str]) -> Cells:
    row_of = {(row.instance, row.method): row for row in rows}
    lines = []
    for name in names:
        proofs = (row for row in rows if row.instance == name and row.status in ("optimal", "infeasible"))
        optimum = next((row.status if row.cost is None else f"{row.cost:.6g}" for row in proofs), "")
        lines.append([name, optimum, *(_cell(row_of.get((name, method))) for method in methods)])
    return ["Instance", "Optimum", *methods], lines


def by_method(times: Times, limit: float) -> Cells:
    lines = []
    for method, own in times.items():
        ratio = speed_up(times.get("benders", {}), own, limit)
        proven = sum(map(math.isfinite, own.values()))
        lines.append([method, f"{proven} of {len(own)}", f"{ratio:.1f}" if ratio else ""])
    return ["Method", "Proven", "Time over that of Benders"], lines


def _cell(row: MethodRow | None) -> str:
    if row is None:
        return ""
    if not row.has_run or row.status == "wrong":
        return row.status
    if row.proved:
        return f"{row.seconds:.2f} s"
    return "no plan" if row.cost is None else f"{row.cost:.6g}, gap {row.gap or 1:.1%}"
