"""The figures of a run that a paper reports: root bound, nodes, cuts by kind and seconds by stage."""

import math
import time
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass, field
from typing import Any

from swiftcore.cuts import Cut, PriceCut

FORMAT = "swift-stats/1"


@dataclass(frozen=True, eq=False)
class Stats(Mapping[str, Any]):
    """The content of ``stats.json``, as attributes and as keys. A resumed run counts only its own work."""

    format: str = FORMAT
    root_bound: float | None = None  # Proven before the first node of any tree was solved.
    nodes: int = 0
    nodes_by_tree: dict[str, int] = field(default_factory=dict)
    cuts: dict[str, int] = field(default_factory=dict)  # By kind.
    seconds: dict[str, float] = field(default_factory=dict)  # By stage, summed over the ranks.

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    def __getitem__(self, key: str) -> Any:
        return vars(self)[key]

    def __iter__(self) -> Iterator[str]:
        return iter(vars(self))

    def __len__(self) -> int:
        return len(vars(self))


def kind_of(cut: Cut) -> str:
    if isinstance(cut, PriceCut):
        return cut.kind.value
    return "no-good" if math.isinf(cut.bound) else "design"


class StatsCounter:
    """What a run and its method count while they work."""

    def __init__(self) -> None:
        self.cuts: Counter[str] = Counter()
        self.nodes: Counter[str] = Counter()
        self.seconds: dict[str, float] = defaultdict(float)
        self._root_bound: float | None = None

    def add_nodes(self, tree: str, count: int, bound_before: float) -> None:
        if count <= 0:
            return
        if not self.nodes:
            self._root_bound = bound_before
        self.nodes[tree] += count

    @contextmanager
    def timing(self, stage: str) -> Iterator[None]:
        started = time.monotonic()
        try:
            yield
        finally:
            self.seconds[stage] += time.monotonic() - started

    def stats(self, bound: float | None) -> Stats:
        """``bound`` is what the run claims at its end. One that never branched has proven all that at the root."""
        if bound is not None and self._root_bound is not None:
            bound = min(bound, self._root_bound)
        return Stats(FORMAT, bound, self.nodes.total(), dict(self.nodes), dict(self.cuts), dict(self.seconds))
