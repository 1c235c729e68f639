"""The cuts of a result or of an output folder, in the ids of their instance."""

import math
import os
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from decomp.engine.result import Result
from decomp.engine.stats import kind_of
from decomp.inputs.formats import PathLike
from decomp.store import checkpoint
from decomp.store.fingerprint import fingerprint
from decomp.store.folder import CHECKPOINT
from swiftcore.clock import Clock
from swiftcore.cuts import Cut, DesignCut
from swiftcore.errors import InputError, listing
from swiftcore.instance import Instance
from swiftcore.problem import OpenSet, Problem, Stream
from swiftcore.transfer import Query, transfer_of


@dataclass(frozen=True, eq=False)
class NamedCut:
    """A lower bound on what one waste type costs, at the designs that the cut speaks of."""

    kind: str
    waste: str
    scope: tuple[str, ...]  # A price cut holds for designs within these sites, a design cut for exactly these.
    plant: str | None  # Of a design cut.
    sites: tuple[str, ...] = field(repr=False)  # The rows of a price cut's tables,
    points: tuple[str, ...] = field(repr=False)  # and their columns.
    data: Cut = field(repr=False)  # The solver's own record.
    _stream: Stream = field(repr=False)

    def bound_at(self, facilities: Collection[str], plant: str) -> float | None:
        """What it proves with exactly these facilities and this plant. ``None`` if it does not speak of that design."""
        stream, cut = self._stream, self.data
        opened = _numbers("facilities", facilities, self.sites[: stream.candidates])
        (chosen,) = _numbers("plant", plant, stream.plant_ids)
        if isinstance(cut, DesignCut):
            return cut.bound if (opened, chosen) == (cut.facilities, cut.plant) else None
        if not cut.covers(stream.sites(opened, chosen)):
            return None
        if not stream.can_serve(opened, chosen):
            return math.inf
        transfer = transfer_of(stream)
        if not transfer.can_value(opened):
            raise InputError(f"facilities: {len(opened)} are too many to value a cut over all their tours")
        asked = np.where(np.arange(len(stream.plant_ids)) == chosen, 0.0, np.inf)
        (valued,) = transfer.value([cut], [Query(opened, asked)], Clock(math.inf))
        return float(valued.bounds[chosen])


def named_cuts(instance: Instance, source: Result | PathLike) -> list[NamedCut]:
    problem = Problem.of(instance)
    cuts = _cuts_in(instance, source)
    if not all(_belongs_to(problem, cut) for cut in cuts):
        raise InputError("source: has the cuts of another instance; give the one that was solved, after any scenario")
    return [_named(problem, cut) for cut in cuts]


def _cuts_in(instance: Instance, source: Result | PathLike) -> Sequence[Cut]:
    if isinstance(source, Result):
        cuts: list[Cut] = [*source.cuts, *source.design_cuts]
        if source.stats.cuts and not cuts:
            raise InputError("source: this result has not kept its cuts; use the benders method with keep_cuts=True")
        return cuts
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"source: should be a Result or an output folder, not {type(source).__name__}")
    advice = "give the output folder of `solve`, and the instance with the limits and scenario of that run"
    return checkpoint.read(Path(source) / CHECKPOINT, fingerprint(instance), advice).memory.cuts


def _belongs_to(problem: Problem, cut: Cut) -> bool:
    """As far as sizes tell."""
    if cut.stream >= len(problem.streams):
        return False
    stream = problem.streams[cut.stream]
    if isinstance(cut, DesignCut):
        return cut.plant < len(stream.plant_ids) and all(at < problem.m for at in cut.facilities)
    return cut.reach.shape == (stream.m, stream.n)


def _named(problem: Problem, cut: Cut) -> NamedCut:
    stream = problem.streams[cut.stream]
    sites = (*problem.facility_ids, *stream.plant_ids)[: stream.m]
    if isinstance(cut, DesignCut):
        scope, plant = cut.facilities, stream.plant_ids[cut.plant]
    else:
        scope, plant = cut.scope, None
    scope_ids = tuple(sites[at] for at in scope)
    return NamedCut(kind_of(cut), stream.waste, scope_ids, plant, sites, stream.point_ids, cut, stream)


def _numbers(place: str, given: str | Collection[str], ids: Sequence[str]) -> OpenSet:
    names = {given} if isinstance(given, str) else set(given)
    if unknown := sorted(map(repr, names.difference(ids))):
        raise InputError(f"{place}: should be among {listing(ids)}, not {listing(unknown)}")
    return tuple(sorted(map(ids.index, names)))
