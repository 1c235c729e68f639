"""``panel.json``."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field

from decomp.bench.runs.record import StudyRecord, StudySettings
from decomp.engine.options import Method, Options
from swiftcore.schema import Real


class PanelSettings(StudySettings):
    method: Method
    ranks: Annotated[int, Field(ge=1)]
    work: Real | None = None
    width: int | None = None

    @classmethod
    def of(cls, options: Options, ranks: int) -> Self:
        given = {name: getattr(options, name) for name in ("method", "solver", "gap", "time_limit", "work", "width")}
        if options.work is None:
            given["time_limit"] = options.seconds
        return cls.from_dict({**given, "ranks": ranks, "parameters": options.parameters.changes() or None})


class PanelRecord(StudyRecord):
    FILE: ClassVar[str] = "panel.json"
    ADVICE: ClassVar[str] = "choose another folder, and compare the two with --against"

    format: Literal["swift-panel/1"] = "swift-panel/1"
    settings: PanelSettings
