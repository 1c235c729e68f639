"""Going on with the study in a folder. Runs that were made in different ways are never mixed."""

import logging
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TypeVar

from decomp.bench import process
from decomp.bench.runs.output import run_line
from decomp.bench.runs.record import StudyRecord, StudyRun, differences
from decomp.bench.runs.solving import StudyJob
from swiftcore.errors import InputError

AnyRecord = TypeVar("AnyRecord", bound=StudyRecord)
AnyJob = TypeVar("AnyJob", bound=StudyJob)

_log = logging.getLogger(__name__)


def complete(
    out: Path,
    new: AnyRecord,
    jobs: Sequence[AnyJob],
    measure: Callable[[AnyJob], StudyRun],
    write_tables: Callable[[AnyRecord], None],
) -> AnyRecord:
    """Do the jobs that the folder lacks, one after another, and save the record and the tables after each."""
    record, left = _resume(out, new, jobs)
    _log.info("%d of %d runs to do", len(left), len(jobs))
    if not left:
        record.write(out)
        write_tables(record)
        return record
    _compile_kernels()
    for job in left:
        run = measure(job)
        record = record.replace(runs=[*record.runs, run])
        record.write(out)
        write_tables(record)
        _log.info("%s", run_line(run))
    return record


def _resume(out: Path, new: AnyRecord, jobs: Sequence[AnyJob]) -> tuple[AnyRecord, list[AnyJob]]:
    """Return the record to add to, and the jobs that it lacks. A run that failed is not kept."""

    def refuse(kind: str, details: str) -> None:
        if details:
            raise InputError(f"{out / new.FILE}: holds runs {kind} ({details}); {new.ADVICE}")

    if not (out / new.FILE).exists():
        return new, list(jobs)
    saved = new.read(out)
    finished = [run for run in saved.runs if run.status != "failed"]
    if not finished:
        return new, list(jobs)

    refuse("with other settings", differences(new.settings.to_dict(), saved.settings.to_dict()))
    fingerprints = {run.instance: run.fingerprint for run in finished}
    edited = {job.entry.name for job in jobs if fingerprints.get(job.entry.name) not in (None, job.entry.fingerprint)}
    refuse("of an instance that has changed since", ", ".join(sorted(edited)))

    done = {(run.instance, run.variant, run.seed) for run in finished}
    left = [job for job in jobs if (job.entry.name, job.variant, job.seed) not in done]
    if left:  # A finished study may be shown again anywhere.
        refuse("from another machine", differences(new.machine, saved.machine))
        refuse("of other versions", differences(new.versions, saved.versions))
    return saved.replace(runs=finished), left


def _compile_kernels() -> None:
    """So that the first run does not spend its time on that."""
    if failure := process.run("doctor", "--compile").failure:
        _log.warning("the kernels could not be compiled beforehand: %s", failure)
