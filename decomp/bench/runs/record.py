"""A study's record: what was run, on what, and what each run gave. All its other files follow from that."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, ClassVar, Literal, Self

from decomp.inputs.files import naming
from swiftcore import jsonfile
from swiftcore.plan import Status
from swiftcore.schema import Id, Real, Record
from swiftcore.solvers import SolverName
from swiftcore.textfile import read_text, write_text

SOLVER: SolverName = "highs"  # By default. What `auto` takes would depend on the machine's licence.


class StudySettings(Record):
    """What all runs share."""

    solver: SolverName
    gap: Real
    time_limit: Real | None = None
    parameters: dict[str, dict[str, int | float]] | None = None  # Those that differ from the defaults.

    @property
    def flags(self) -> list[str]:
        """For ``solve``."""
        given = self.model_dump(mode="json", exclude_none=True, exclude={"parameters", "launcher"})
        return [f"--{name.replace('_', '-')}={value}" for name, value in given.items()]


class StudyRun(Record):
    """One ``solve``. One that failed or was refused has an ``error``, and no cost or bound."""

    instance: Id
    seed: int
    status: Status | Literal["failed", "refused"]
    cost: Real | None = None
    bound: Real | None = None
    gap: Real | None = None
    seconds: Real  # Wall time, from starting the command to its end.
    gigabytes: Real | None = None  # The peak of the largest rank.
    error: str | None = None
    fingerprint: Id  # Of the instance.

    @property
    def variant(self) -> str:
        """What sets it apart from the study's other runs of this instance and seed."""
        return ""

    @property
    def label(self) -> str:
        return ", ".join(filter(None, [self.variant, f"seed {self.seed}"]))


class StudyRecord(Record):
    FILE: ClassVar[str]
    ADVICE: ClassVar[str] = "choose another folder"  # For runs that do not go with those that it has.

    format: str
    settings: StudySettings
    machine: dict[str, str]
    versions: dict[str, str]
    runs: tuple[StudyRun, ...] = ()

    @classmethod
    def read(cls, folder: Path) -> Self:
        with naming(folder / cls.FILE):
            return cls.from_dict(jsonfile.parse(read_text(folder / cls.FILE), cls.model_fields["format"].default))

    def write(self, folder: Path) -> None:
        write_text(folder / self.FILE, jsonfile.render(self.to_dict()))


def differences(now: Mapping[str, Any], earlier: Mapping[str, Any]) -> str:
    """For a message. It is empty if there are none."""
    differing = [name for name in {**now, **earlier} if now.get(name) != earlier.get(name)]
    return "; ".join(f"{name} {now.get(name, 'none')}, earlier {earlier.get(name, 'none')}" for name in differing)
