"""``panel.json``: what was run, on what, and what each run gave. All other files of a panel follow from it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field

from decomp.engine.options import Method, Options
from decomp.inputs.files import naming
from swiftcore import jsonfile
from swiftcore.plan import Status
from swiftcore.schema import Id, Real, Record
from swiftcore.solvers import SolverName
from swiftcore.textfile import read_text, write_text

FORMAT = "swift-panel/1"
RECORD = "panel.json"
SOLVER: SolverName = "highs"  # By default. What `auto` takes would depend on the machine's licence.


class PanelSettings(Record):
    """The options of ``solve`` that all runs share."""

    method: Method
    solver: SolverName
    ranks: Annotated[int, Field(ge=1)]
    gap: Real
    time_limit: Real | None = None
    work: Real | None = None
    width: int | None = None
    parameters: dict[str, dict[str, int | float]] | None = None  # Those that differ from the defaults.

    @classmethod
    def of(cls, options: Options, ranks: int) -> Self:
        given = {name: getattr(options, name) for name in ("method", "solver", "gap", "time_limit", "work", "width")}
        if options.work is None:
            given["time_limit"] = options.seconds
        return cls.from_dict({**given, "ranks": ranks, "parameters": options.parameters.changes() or None})

    @property
    def flags(self) -> list[str]:
        return [f"--{name.replace('_', '-')}={value}" for name, value in self.to_dict().items() if name != "parameters"]


class PanelRun(Record):
    """One ``solve``. One that failed has an ``error``, and no cost or bound."""

    instance: Id
    seed: int
    status: Status | Literal["failed"]
    cost: Real | None = None
    bound: Real | None = None
    gap: Real | None = None
    seconds: Real  # Wall time, from starting the command to its end.
    gigabytes: Real | None = None  # The peak of the largest rank.
    error: str | None = None
    fingerprint: Id  # Of the instance.


class PanelRecord(Record):
    format: Literal["swift-panel/1"] = "swift-panel/1"
    settings: PanelSettings
    machine: dict[str, str]
    versions: dict[str, str]
    runs: tuple[PanelRun, ...] = ()


def read_record(folder: Path) -> PanelRecord:
    with naming(folder / RECORD):
        return PanelRecord.from_dict(jsonfile.parse(read_text(folder / RECORD), FORMAT))


def write_record(record: PanelRecord, folder: Path) -> None:
    write_text(folder / RECORD, jsonfile.render(record.to_dict()))


def differences(now: Mapping[str, Any], earlier: Mapping[str, Any]) -> str:
    """For a message. It is empty if there are none."""
    differing = [name for name in {**now, **earlier} if now.get(name) != earlier.get(name)]
    return "; ".join(f"{name} {now.get(name, 'none')}, earlier {earlier.get(name, 'none')}" for name in differing)
