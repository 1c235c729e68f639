"""What a researcher adds to a run from outside the package, and the protocol for the choice of the next design."""

import pickle
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple, Protocol

from swiftcore.errors import InputError

if TYPE_CHECKING:  # The command line reads its options before it loads the solver.
    from subproblems import CutFamily, Heuristic
    from swiftcore.cuts import OpeningCut
    from swiftcore.problem import Design, Problem


class DesignView(NamedTuple):
    """What a run knows of designs. Each list has the most promising first."""

    problem: "Problem"
    opening: "OpeningCut"
    best: "Design | None"  # That of the best plan.
    lowest: "Sequence[Design]"  # By the master's bounds.
    estimated: "Sequence[Design]"  # By the location model.
    estimated_near_best: "Sequence[Design]"  # Likewise, among those one move from the best plan.


class DesignSource(Protocol):
    @property
    def name(self) -> str: ...

    @property
    def follows_best(self) -> bool:
        """Whether its designs are searched again, from the best plan's routes, once that plan has improved."""

    def designs(self, view: DesignView) -> "Iterable[Design]":
        """The most promising first. Those that have been searched, or that break a limit, are passed over."""


@dataclass(frozen=True, kw_only=True)
class Plugins:
    """They work beside the built-in ones. Cuts and heuristics are sent to other ranks, so they must keep no state."""

    cuts: "Sequence[CutFamily]" = ()
    heuristics: "Sequence[Heuristic]" = ()
    designs: Sequence[DesignSource] = ()

    def __post_init__(self) -> None:
        for kind, method in (("cuts", "separate"), ("heuristics", "improve"), ("designs", "designs")):
            given = getattr(self, kind)
            if not isinstance(given, list | tuple):
                raise InputError(f"plugins.{kind}: should be a list, not {type(given).__name__}")
            for at, plugin in enumerate(given):
                if fault := _fault(plugin, method):
                    raise InputError(f"plugins.{kind}[{at}]: {fault}")
            object.__setattr__(self, kind, tuple(given))

    def __bool__(self) -> bool:
        return bool(self.cuts or self.heuristics or self.designs)

    @property
    def checked_cuts(self) -> "tuple[CutFamily, ...]":
        from subproblems import CheckedFamily

        return tuple(map(CheckedFamily, self.cuts))


def _fault(plugin: object, method: str) -> str | None:
    if isinstance(plugin, type):
        return f"should be an instance of {plugin.__name__}, not the class"
    if not (isinstance(getattr(plugin, "name", None), str) and callable(getattr(plugin, method, None))):
        return f"should have a `name` and a method `{method}`"
    if method == "designs":  # It stays on rank 0.
        return None if hasattr(plugin, "follows_best") else "should say whether it `follows_best`"
    try:
        pickle.dumps(plugin)
    except Exception as error:
        return f"cannot be sent to other ranks ({error}); define its class at the top level of a module"
    return None
