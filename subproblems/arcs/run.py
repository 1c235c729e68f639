"""The task that proves a price cut from the arc LP. Every round gives a valid cut, so it never has to pause."""

from dataclasses import dataclass, replace

import numpy as np

from subproblems.arcs.generation import ArcGeneration, ArcProgress, first_arc_progress
from subproblems.relaxation.blend import Target
from swiftcore.arrays import Floats
from swiftcore.clock import Clock
from swiftcore.cuts import PriceCut
from swiftcore.parameters import Parameters
from swiftcore.problem import OpenSet, Stream

_SETTLING_ROUNDS = 3
_WATCHED_ROUNDS = 4  # The last ones, or else the last quarter, show whether the value has stalled.
_NEAR = 0.01  # It has not while the cut is further than this share below the cost of the LP's solution.


@dataclass(frozen=True, eq=False)
class ArcTask:
    stream: int
    targets: tuple[Target, ...]  # It is solved at the mean of their open sets.
    facilities: OpenSet  # The cut is to hold for the designs within these.
    progress: ArcProgress | None
    rounds: int  # At most.
    keeps_witness: bool = False
    plant: int = 0  # Of ``Stream.like_plant``. The cut is to be high with it.


def relax_arcs(
    stream: Stream, task: ArcTask, parameters: Parameters, clock: Clock
) -> tuple[PriceCut | None, ArcProgress]:
    """Until the LP's value stalls, or the clock is about to end."""
    own, openness = parameters.arcs, _openness(stream, task, parameters.relaxation.spare_link)
    known = task.progress or first_arc_progress(stream, own.near_points)
    generation = ArcGeneration(stream, openness, task.plant, known, parameters, clock)
    best: PriceCut | None = None
    highest = [-np.inf]  # The best cut's value, after each round.

    def make_round(damping: float) -> None:
        nonlocal best
        generation.step(damping)
        priced = generation.price(task.stream)
        value, cut = generation.valued(priced)
        value = value if cut.is_sound else -np.inf
        best = cut if value > highest[-1] else best
        highest.append(max(value, highest[-1]))
        generation.renew(priced, separates=damping == 1)

    started = clock.elapsed
    while clock.left * len(highest) >= (1 + _SETTLING_ROUNDS) * (clock.elapsed - started):
        make_round(1.0)
        if len(highest) > task.rounds or _has_stalled(highest, generation.cost, own.stalled):
            break
    for made in range(1, 1 + _SETTLING_ROUNDS):
        if not (best and clock.expired):
            make_round(parameters.relaxation.damping**made)
    return best if task.keeps_witness or not best else replace(best, witness=None), generation.progress()


def _has_stalled(highest: list[float], cost: float, share: float) -> bool:
    watched = max(_WATCHED_ROUNDS, len(highest) // 4)
    is_flat = len(highest) > watched and highest[-1] - highest[-1 - watched] <= share * cost
    return is_flat and cost - highest[-1] <= _NEAR * cost


def _openness(stream: Stream, task: ArcTask, least: float) -> Floats:
    """A facility that no target opens counts a little, or nothing would keep its prices in check."""
    opened = np.concatenate([stream.sites(target.facilities, task.plant) for target in task.targets])
    shares = np.bincount(opened, minlength=stream.m) / len(task.targets)
    is_in_scope = np.isin(np.arange(stream.m), stream.scope(task.facilities, task.plant))
    return np.where(is_in_scope, np.maximum(shares, max(least, 1e-6)), 0.0)
