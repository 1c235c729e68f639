"""The methods that can race, as keywords of ``solve``."""

from typing import Any

MILPS: dict[str, dict[str, Any]] = {
    "paper": {"method": "milp", "formulation": "paper"},
    "paper-presolved": {"method": "milp", "formulation": "paper", "presolve": True},
    "flow": {"method": "milp", "formulation": "flow"},
    "flow-presolved": {"method": "milp", "formulation": "flow", "presolve": True},
}
METHODS = {"benders": {}, "cheap-cuts": {"cuts": "cheap"}, "no-good": {"cuts": "no-good"}, **MILPS}
BEST_MILP = "best MILP"  # At each instance.


def flags_of(method: str) -> tuple[str, ...]:
    return tuple(f"--{name}" if value is True else f"--{name}={value}" for name, value in METHODS[method].items())
