"""The output folder of a comparison. Each design has a folder in it, like that of ``solve``."""

import hashlib
import json
import logging
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path

from decomp.inputs.formats import read_plan, write
from decomp.store.fingerprint import fingerprint
from decomp.store.folder import CHECKPOINT, PLAN, OutputFolder
from decomp.store.lock import move_aside
from decomp.study.compare.alternatives import BEST, FOLDER_NAME
from decomp.study.compare.evidence import Excluded
from decomp.study.compare.outcome import FORMAT, DesignComparison
from swiftcore import jsonfile
from swiftcore.errors import InputError
from swiftcore.instance import Instance
from swiftcore.plan import Plan
from swiftcore.textfile import read_text, write_text

SUMMARY, PAPER, WORKBOOK = FILES = "comparison.json", "comparison.html", "comparison.xlsx"

_log = logging.getLogger(__name__)


def clear(out: Path, names: Iterable[str]) -> None:
    """Move an earlier comparison aside."""
    earlier: list[str] = []
    with suppress(InputError, LookupError, TypeError):
        earlier = [*filter(FOLDER_NAME.fullmatch, jsonfile.parse(read_text(out / SUMMARY), FORMAT)["designs"])]
    move_aside(out, dict.fromkeys([*FILES, *names, *earlier]))


def saved_plans(out: Path, names: Iterable[str]) -> Iterator[Plan]:
    for name in names:
        with suppress(InputError):
            yield read_plan(out / name / PLAN)


def digest_of(instance: Instance, excluded: Excluded) -> str:
    """A run that excludes designs has its own, so that no other run resumes from its bound."""
    if not excluded:
        return fingerprint(instance)
    facts = [fingerprint(instance), sorted(map(sorted, excluded))]
    return hashlib.sha256(json.dumps(facts).encode()).hexdigest()


def design_folder(out: Path, name: str, digest: str) -> OutputFolder:
    """It goes on from any checkpoint that fits. That of the best must fit, since it stands for the instance."""
    path = out / name
    try:
        return OutputFolder(path, digest, resume=(path / CHECKPOINT).exists())
    except InputError:
        if name == BEST:
            raise
        _log.warning("%s is for other sites or is damaged, so %s starts again", path / CHECKPOINT, name)
        return OutputFolder(path, digest, resume=False)


def save(comparison: DesignComparison, out: Path, names: Iterable[str]) -> None:
    """``names`` are all that were asked for. A runner-up that was not found has no plan."""
    for name in set(names).difference(comparison.designs):
        (out / name / PLAN).unlink(missing_ok=True)
    for name, design in comparison.designs.items():
        write(design.plan, out / name / PLAN)
    write_text(out / SUMMARY, jsonfile.render(comparison.to_dict()))
