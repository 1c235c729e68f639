"""The base of instances and plans: strict fields, and errors that name the place and the cause."""

import difflib
from collections.abc import Iterator, Mapping
from typing import Annotated, Any, ClassVar, Self

import numpy as np
from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    SerializerFunctionWrapHandler,
    ValidationError,
    model_serializer,
)

from swiftcore.errors import InputError

LARGEST_NUMBER = 1e12  # Beyond this, sums of costs lose the digits that a proof needs.
FAULTS_SHOWN = 5


def _plain(value: Any) -> Any:
    return value.item() if isinstance(value, np.generic) else value


Text = Annotated[str, Field(strict=True)]
Id = Annotated[str, Field(strict=True, min_length=1)]
Flag = Annotated[bool, Field(strict=True), BeforeValidator(_plain)]
Real = Annotated[float, Field(strict=True, allow_inf_nan=False), BeforeValidator(_plain)]
Coordinate = Annotated[Real, Field(ge=-LARGEST_NUMBER, le=LARGEST_NUMBER)]
Amount = Annotated[Real, Field(ge=0, le=LARGEST_NUMBER)]
Capacity = Annotated[Real, Field(gt=0)]


class Record(BaseModel):
    """An immutable part of an instance or a plan. Unknown keys are errors."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    @classmethod
    def from_dict(cls, data: Any) -> Self:
        """Validate data in the shape of the JSON format, or raise ``InputError``."""
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            # A misspelt key is also a missing one. The unknown key comes first because it is the cause.
            faults = sorted(error.errors(), key=lambda fault: fault["type"] != "extra_forbidden")
            lines = [_describe(fault, data) for fault in faults[:FAULTS_SHOWN]]
            if len(faults) > FAULTS_SHOWN:
                lines.append(f"and {len(faults) - FAULTS_SHOWN} more")
            raise InputError("; ".join(lines)) from None

    def to_dict(self) -> dict[str, Any]:
        """Return the data of the JSON format."""
        return self.model_dump(mode="json", exclude_none=True)

    def replace(self, **changes: Any) -> Self:
        """Return a validated copy with some fields changed."""
        return self.from_dict({**dict(self), **changes})


class GrownRecord(Record):
    """A record with keys that the first version of its format lacks. They are written only where they are used."""

    LATER_KEYS: ClassVar[tuple[str, ...]] = ()

    def later_keys(self) -> dict[str, Any]:
        """Those that differ from their defaults."""
        values = {key: getattr(self, key) for key in self.LATER_KEYS}
        return {key: value for key, value in values.items() if value != type(self).model_fields[key].default}

    @model_serializer(mode="wrap")
    def _without_unused_keys(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        unused = set(self.LATER_KEYS).difference(self.later_keys())
        return {key: value for key, value in dump(self).items() if key not in unused}


class ArrayRecord(Record):
    """A record whose fields may be arrays."""

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and all(np.array_equal(mine, getattr(other, key)) for key, mine in self)


def _kinds(base: type[Record]) -> Iterator[type[Record]]:
    for kind in base.__subclasses__():
        yield from (kind, *_kinds(kind))


def _describe(fault: Mapping[str, Any], data: Any) -> str:
    cause = _cause(fault)
    place = _place(fault["loc"], data)
    return f"{place}: {cause}" if place else cause


def _cause(fault: Mapping[str, Any]) -> str:
    match fault["type"]:
        case "extra_forbidden":
            known = {name for record in _kinds(Record) for name in record.model_fields}
            close = difflib.get_close_matches(
                str(fault["loc"][-1]).lower(), known - {fault["loc"][-1]}, n=1, cutoff=0.75
            )
            return "unknown key" + (f" (did you mean {close[0]!r}?)" if close else "")
        case "missing":
            return "this key is required"
        case "value_error":
            return str(fault["ctx"]["error"])
        case "model_type" | "dict_type":
            expected = "should be an object"
        case "tuple_type":
            expected = "should be a list"
        case _:
            expected = fault["msg"].removeprefix("Input ").removeprefix("String ")
    return f"{expected}, not {fault['input']!r:.60}"


def _place(path: tuple[str | int, ...], data: Any) -> str:
    """Spell a path such as ``points[3].demand.paper (id 'c3')``."""
    text, owner = "", ""
    for step in path:
        text += f"[{step}]" if isinstance(step, int) else f".{step}"
        try:
            data = data[step]
        except (LookupError, TypeError):
            data = None
        if isinstance(data, Mapping) and isinstance(data.get("id"), str):
            owner = f" (id {data['id']!r})"
    return text.removeprefix(".") + owner
