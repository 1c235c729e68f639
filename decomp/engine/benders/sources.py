"""The built-in sources of designs, and the checks on one that a user brings."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import islice
from numbers import Integral

import numpy as np

from decomp.engine.plugins import DesignSource, DesignView
from swiftcore.errors import InputError
from swiftcore.problem import Design, OpenSet, Problem

_MOST_READ = 1000  # Of a user's designs in one turn. There may be no end to them.


def is_one_swap_away(facilities: OpenSet, others: OpenSet) -> bool:
    """Whether they differ in one or two facilities."""
    return 0 < len(set(facilities) ^ set(others)) <= 2


class ByEstimate:
    name = "estimate"
    follows_best = False

    def designs(self, view: DesignView) -> Iterable[Design]:
        """The best plan's comes second, if it is still the best by then. It may be a start that was never searched."""
        return [*view.estimated[:1], *filter(None, [view.best]), *view.estimated[1:]]


class ByEstimateNearBest:
    name = "estimate near the best"
    follows_best = True

    def designs(self, view: DesignView) -> Iterable[Design]:
        return view.estimated_near_best


class ByBound:
    name = "bound"
    follows_best = False

    def designs(self, view: DesignView) -> Iterable[Design]:
        return view.lowest


class ByBoundNearBest:
    name = "bound near the best"
    follows_best = True

    def designs(self, view: DesignView) -> Iterable[Design]:
        return (each for each in view.lowest if view.best and is_one_swap_away(each.facilities, view.best.facilities))


BUILT_IN: tuple[DesignSource, ...] = ByEstimate(), ByEstimateNearBest(), ByBound(), ByBoundNearBest()


@dataclass(frozen=True)
class CheckedSource:
    source: DesignSource

    @property
    def name(self) -> str:
        return self.source.name

    @property
    def follows_best(self) -> bool:
        return self.source.follows_best

    def designs(self, view: DesignView) -> Iterator[Design]:
        for given in islice(self.source.designs(view), _MOST_READ):
            if fault := _fault(given, view.problem):
                raise InputError(f"design source {self.name}: {fault}: {given!r:.200}")
            design = Design(tuple(sorted(map(int, given.facilities))), tuple(map(int, given.plants)))
            if _is_within_limits(design, view):
                yield design


def _fault(design: object, problem: Problem) -> str | None:
    if not (isinstance(design, Design) and all(isinstance(each, tuple | list) for each in design)):
        return "should give a Design of two tuples"
    if not all(isinstance(each, Integral) for each in (*design.facilities, *design.plants)):
        return "should name facilities and plants by whole numbers"
    if len(set(design.facilities).intersection(range(problem.m))) < len(design.facilities):
        return f"should have distinct facilities from 0 to {problem.m - 1}"
    counts = [len(stream.plant_ids) for stream in problem.streams]
    if len(design.plants) != len(counts) or not all(0 <= at < count for at, count in zip(design.plants, counts)):
        return f"should have one plant for each of the {len(counts)} streams, by its place among those of its type"
    return None


def _is_within_limits(design: Design, view: DesignView) -> bool:
    opened = set(design.facilities)
    is_allowed = opened.issuperset(np.flatnonzero(view.problem.forced).tolist()) and opened.isdisjoint(
        view.opening.barred
    )
    return is_allowed and view.opening.least <= len(opened) <= view.opening.most and view.problem.affords(design)
