"""What every study writes about its runs: a line of progress, ``runs.csv``, and the end of its page."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from decomp.bench.markdown import bullets
from decomp.bench.runs.record import StudyRecord, StudyRun
from decomp.inputs.tables.writing import write_csv

RUNS = "runs.csv"
FORMS = {"cost": ".7g", "bound": ".7g", "gap": ".2%", "seconds": ".1f", "gigabytes": ".2f"}


def run_line(run: StudyRun) -> str:
    known = {measure: value for measure in FORMS if (value := getattr(run, measure)) is not None}
    figures = ", ".join(f"{measure} {value:{FORMS[measure]}}" for measure, value in known.items())
    return f"{run.instance}, {run.label}: {run.status}: {run.error or figures}"


def write_runs(runs: Sequence[StudyRun], out: Path) -> None:
    write_csv(out / RUNS, [list(dict(runs[0])), *(list(dict(run).values()) for run in runs)])


def last_sections(record: StudyRecord, faults: Sequence[str]) -> list[str]:
    parts = ["## Faults\n", bullets(faults)] if faults else []
    return [*parts, "## Machine and versions\n", bullets([_facts(record.machine), _facts(record.versions)])]


def _facts(facts: Mapping[str, str]) -> str:
    return ", ".join(f"{name} {value}" for name, value in facts.items())
