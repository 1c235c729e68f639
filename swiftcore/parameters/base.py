"""What all groups of parameters share: a range and a meaning for each, and their validation."""

import difflib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from numbers import Integral, Real
from typing import Any, NamedTuple, Self, TypeVar

from swiftcore.errors import InputError

Number = TypeVar("Number", int, float)
Kernel = TypeVar("Kernel", bound=NamedTuple)


def parameter(default: Number, least: Number, most: Number, meaning: str) -> Number:
    """A field that must lie within ``least`` and ``most``, and be whole if its default is."""
    return field(default=default, metadata={"least": least, "most": most, "meaning": meaning})


def require_known(keys: Iterable[str], known: Iterable[str], prefix: str) -> None:
    for key in set(keys).difference(known):
        close = difflib.get_close_matches(str(key), known, n=1)
        hint = f"did you mean {close[0]!r}?" if close else f"there are {', '.join(known)}"
        raise InputError(f"{prefix}{key}: unknown key ({hint})")


@dataclass(frozen=True, kw_only=True)
class Group:
    """The parameters of one part of the solver. They are one table of a TOML file."""

    @classmethod
    def table(cls) -> str:
        return cls.__name__.removesuffix("Parameters").lower()

    @classmethod
    def from_dict(cls, data: Any) -> Self:
        if not isinstance(data, Mapping):
            raise InputError(f"{cls.table()}: should be a table of parameters, not {data!r:.40}")
        require_known(data, [each.name for each in fields(cls)], f"{cls.table()}.")
        return cls(**data)

    def __post_init__(self) -> None:
        for each in fields(self):
            value = getattr(self, each.name)
            least, most = each.metadata["least"], each.metadata["most"]
            is_whole = isinstance(each.default, int)
            is_number = isinstance(value, Integral if is_whole else Real) and not isinstance(value, bool)
            if not (is_number and least <= value <= most):
                expected = f"{'a whole' if is_whole else 'a'} number from {least} to {most}"
                raise InputError(f"{self.table()}.{each.name}: should be {expected}, not {value!r:.40}")
            object.__setattr__(self, each.name, int(value) if is_whole else float(value))  # Kernels take one type.

    def for_kernels(self, kind: type[Kernel]) -> Kernel:
        """Those that a named tuple has fields for."""
        return kind._make(getattr(self, name) for name in kind._fields)
