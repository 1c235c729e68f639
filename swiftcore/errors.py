"""The errors that the package raises on purpose."""

import importlib
from collections.abc import Sequence
from types import ModuleType


class InputError(ValueError):
    """Bad input or options. The message names the place and the cause."""


class InfeasibleError(Exception):
    """No plan can exist. The message is a reason that a planner can act on."""


class InternalError(RuntimeError):
    """The solver contradicted itself, for instance with a bound above a checked plan."""


def listing(names: Sequence[str], most: int = 5) -> str:
    """For a message: the first few names, and how many more there are."""
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def optional(module: str, extra: str, purpose: str) -> ModuleType:
    """Import a library that only some users need."""
    try:
        return importlib.import_module(module)
    except ImportError:
        package = module.partition(".")[0]
        raise InputError(
            f"{purpose} needs {package}; `pip install {package}`, or install the extra {extra!r}"
        ) from None
