"""Design a city's recycling network (the SWIFT model), with a proven bound on how good the plan is."""

import importlib
import time
from typing import TYPE_CHECKING, Any

_IMPORTED_AT = time.monotonic()  # The command line's time limit counts from here.

if TYPE_CHECKING:
    from decomp.api import solve
    from decomp.files import read, read_plan, write
    from decomp.generator import generate
    from decomp.result import Result
    from swiftcore.checker import check
    from swiftcore.errors import InputError
    from swiftcore.instance import Instance
    from swiftcore.plan import Plan

__all__ = ["InputError", "Instance", "Plan", "Result", "check", "generate", "read", "read_plan", "solve", "write"]

# Imported on first use, so that the command line can limit BLAS threads before numpy loads.
_HOMES = {
    "InputError": "swiftcore.errors",
    "Instance": "swiftcore.instance",
    "Plan": "swiftcore.plan",
    "Result": "decomp.result",
    "check": "swiftcore.checker",
    "generate": "decomp.generator",
    "read": "decomp.files",
    "read_plan": "decomp.files",
    "solve": "decomp.api",
    "write": "decomp.files",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
