"""Design a city's recycling network (the SWIFT model), with a proven bound on how good the plan is."""

import importlib
import time
from typing import TYPE_CHECKING, Any

_IMPORTED_AT = time.monotonic()  # The command line's time limit counts from here.

if TYPE_CHECKING:
    from decomp.api import check_cuts, compare, read_cuts, report, robust, shifts, solve, sweep
    from decomp.bench.panel.comparison import Panel
    from decomp.bench.panel.run import panel
    from decomp.bench.race.run import race
    from decomp.bench.race.summary import Race
    from decomp.bench.scaling.run import scaling
    from decomp.bench.scaling.summary import Scaling
    from decomp.engine.plugins import Plugins
    from decomp.engine.result import Result
    from decomp.engine.stats import Stats
    from decomp.inputs.fixing import fix_sites
    from decomp.inputs.formats import read, read_plan, write
    from decomp.inputs.generator import generate
    from decomp.inputs.splitting import split_large_points
    from decomp.scheduling.schedule import Schedule
    from decomp.store.named_cuts import NamedCut
    from decomp.study.cell import Sweep
    from decomp.study.compare.outcome import DesignComparison
    from decomp.study.robust.design import RobustDesign
    from decomp.study.scenario import Scenario
    from swiftcore.checker import check
    from swiftcore.errors import InputError
    from swiftcore.instance import Instance
    from swiftcore.parameters import Parameters
    from swiftcore.plan import Plan

__all__ = [
    "DesignComparison",
    "InputError",
    "Instance",
    "NamedCut",
    "Panel",
    "Parameters",
    "Plan",
    "Plugins",
    "Race",
    "Result",
    "RobustDesign",
    "Scaling",
    "Scenario",
    "Schedule",
    "Stats",
    "Sweep",
    "check",
    "check_cuts",
    "compare",
    "fix_sites",
    "generate",
    "panel",
    "race",
    "read",
    "read_cuts",
    "read_plan",
    "report",
    "robust",
    "scaling",
    "shifts",
    "solve",
    "split_large_points",
    "sweep",
    "write",
]

# Imported on first use, so that the command line can limit BLAS threads before numpy loads.
_HOMES = {
    "DesignComparison": "decomp.study.compare.outcome",
    "InputError": "swiftcore.errors",
    "Instance": "swiftcore.instance",
    "NamedCut": "decomp.store.named_cuts",
    "Panel": "decomp.bench.panel.comparison",
    "Parameters": "swiftcore.parameters",
    "Plan": "swiftcore.plan",
    "Plugins": "decomp.engine.plugins",
    "Race": "decomp.bench.race.summary",
    "Result": "decomp.engine.result",
    "RobustDesign": "decomp.study.robust.design",
    "Scaling": "decomp.bench.scaling.summary",
    "Scenario": "decomp.study.scenario",
    "Schedule": "decomp.scheduling.schedule",
    "Stats": "decomp.engine.stats",
    "Sweep": "decomp.study.cell",
    "check": "swiftcore.checker",
    "fix_sites": "decomp.inputs.fixing",
    "generate": "decomp.inputs.generator",
    "split_large_points": "decomp.inputs.splitting",
    "panel": "decomp.bench.panel.run",
    "race": "decomp.bench.race.run",
    "scaling": "decomp.bench.scaling.run",
    **dict.fromkeys(("read", "read_plan", "write"), "decomp.inputs.formats"),
    **dict.fromkeys(
        ("check_cuts", "compare", "read_cuts", "report", "robust", "shifts", "solve", "sweep"), "decomp.api"
    ),
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
