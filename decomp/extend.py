"""All that a plug-in needs: the three protocols, and the types that they take and give. See ``docs/extending.md``."""

from decomp.engine.plugins import DesignSource, DesignView, Plugins
from subproblems import CutFamily, Flows, Heuristic
from swiftcore.clock import Clock
from swiftcore.problem import Design, Problem, Routes, Stream
from swiftcore.rows import ArcSum, Entries, Row, Subset, Unloaded

__all__ = [
    "ArcSum",
    "Clock",
    "CutFamily",
    "Design",
    "DesignSource",
    "DesignView",
    "Entries",
    "Flows",
    "Heuristic",
    "Plugins",
    "Problem",
    "Routes",
    "Row",
    "Stream",
    "Subset",
    "Unloaded",
]
