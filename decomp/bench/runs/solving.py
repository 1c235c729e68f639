"""One run of a study: ``solve`` in a new process, and its plan checked again."""

import logging
import shlex
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from decomp.bench import process
from decomp.bench.instances import Entry
from decomp.bench.runs.record import StudyRun, StudySettings
from decomp.cli.shared import exit_code
from decomp.inputs.formats import write
from decomp.inputs.parameters import write_parameters
from decomp.parallel.launcher import is_launched
from swiftcore import solvers
from swiftcore.errors import InputError
from swiftcore.textfile import write_text

_RANKS = "{ranks}"

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class StudyJob:
    entry: Entry
    seed: int
    flags: tuple[str, ...] = ()  # Beside those of the settings.
    ranks: int = 1  # For the user's launcher,
    launcher: str | None = None  # if there is one.

    @property
    def variant(self) -> str:
        """As in ``StudyRun``."""
        return ""

    def folder(self, out: Path) -> Path:
        return out.absolute() / "runs" / self.entry.name / self.variant / f"seed-{self.seed}"

    @property
    def launcher_words(self) -> list[str]:
        return shlex.split((self.launcher or "").replace(_RANKS, str(self.ranks)))


def require_ready(solver: solvers.SolverName, launcher: str | None = None) -> str | None:
    """Refuse what would fail every run. Warn of a licence under which times may not be published, and return that."""
    if is_launched():
        raise InputError("a study starts its own ranks; run it without mpirun or srun, and give it --ranks")
    if launcher is not None:
        _require_launcher(launcher)
    solvers.describe(solver)
    if notice := solvers.licence_notice(solver):
        notice = f"Do not publish these times. {notice}"
        _log.warning("%s", notice)
    return notice


def _require_launcher(launcher: str) -> None:
    if not isinstance(launcher, str) or _RANKS not in launcher:
        raise InputError(f"launcher: should be a command with {_RANKS}, such as 'mpirun -n {_RANKS}', not {launcher!r}")
    try:
        program = shlex.split(launcher)[0]
    except ValueError as error:
        raise InputError(f"launcher: {launcher!r} cannot be split into words ({error})") from None
    if shutil.which(program) is None:
        raise InputError(f"launcher: the program {program!r} was not found")


def solve(job: StudyJob, settings: StudySettings, out: Path) -> StudyRun:
    entry, folder = job.entry, job.folder(out)
    inputs = out.absolute() / "runs" / entry.name
    path = entry.path
    if path is None:
        path = inputs / "instance.json"
        write(entry.instance, path)
    flags = [*settings.flags, *job.flags]
    if settings.parameters:
        write_parameters(settings.parameters, inputs / "parameters.toml")
        flags.append(f"--parameters={inputs / 'parameters.toml'}")
    launcher = job.launcher_words
    ended = process.run("solve", path, "--out", folder, "--seed", job.seed, "--no-report", *flags, launcher=launcher)
    write_text(folder.with_suffix(".log"), ended.output)
    return StudyRun(
        instance=entry.name,
        fingerprint=entry.fingerprint,
        seed=job.seed,
        seconds=ended.seconds,
        gigabytes=None if launcher else ended.gigabytes,  # Its ranks need not be children of this process.
        **_outcome(entry, ended, folder),
    )


def _outcome(entry: Entry, ended: process.Ended, folder: Path) -> dict[str, Any]:
    if ended.failure:
        return {"status": "failed", "error": ended.failure}
    try:
        plan = process.checked_plan(entry.instance, folder)
    except InputError as error:
        return {"status": "failed", "error": str(error)}
    if ended.code != exit_code(plan.status):  # A launcher gives the number of the signal that killed a rank.
        return {"status": "failed", "error": f"exit code {ended.code} does not go with a plan that is {plan.status}"}
    return {"status": plan.status, "cost": plan.objective, "bound": plan.lower_bound, "gap": plan.gap}
