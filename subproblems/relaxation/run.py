"""The task that proves a price cut: move the duals with heuristic pricing, let them settle, then price exactly."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from subproblems import tuning
from subproblems.relaxation.blend import Blend, Target
from subproblems.relaxation.generation import Generation, Progress, first_progress
from subproblems.relaxation.program import Scope
from swiftcore.arrays import Ints
from swiftcore.clock import Clock
from swiftcore.cuts import PriceCut
from swiftcore.problem import OpenSet, Stream


@dataclass(frozen=True, eq=False)
class RelaxTask:
    stream: int
    targets: tuple[Target, ...]
    facilities: OpenSet  # The cut is to hold for the designs within these,
    in_doubt: OpenSet  # and to be high whether or not these are open.
    progress: Progress | None
    rounds: int
    subset_rows: int = 0  # At most.
    trips: Ints | None = None  # Packed. Those of a plan keep the first duals in check.


class Relaxed(NamedTuple):
    cut: PriceCut | None
    progress: Progress
    trips: Ints  # Packed. The LP's solution, rounded to trips that share no point.


def relax(stream: Stream, task: RelaxTask, clock: Clock) -> Relaxed:
    blend = Blend(stream, task.targets, clock)
    blend.start()
    scope = Scope(task.facilities, task.in_doubt)
    generation = Generation(
        stream, blend.shares, scope, task.progress or first_progress(stream, blend.shares, scope), clock
    )
    generation.keep_subsets(task.subset_rows)
    if task.trips is not None:
        generation.add(task.trips)
    _generate(generation, blend, task, clock)
    cut = _prove(generation, task.stream)
    while cut is None and len(generation.program.subsets.points) and not clock.expired:  # There were too many labels.
        generation.keep_subsets(len(generation.program.subsets.points) // 3)
        for _ in range(tuning.ROUNDS_PER_EXPLORATION):
            generation.round(1.0, everywhere=False)
        cut = _prove(generation, task.stream)
    return Relaxed(cut, generation.progress(), generation.pool.rounded())


def _generate(generation: Generation, blend: Blend, task: RelaxTask, clock: Clock) -> None:
    started = clock.elapsed
    for done in range(1, task.rounds + 1):
        generation.round(1.0, everywhere=(task.rounds - done) % tuning.ROUNDS_PER_EXPLORATION == 0)
        if done % tuning.ROUNDS_PER_RENEWAL == 0:
            generation.renew(task.subset_rows, with_connectivity=done % (2 * tuning.ROUNDS_PER_RENEWAL) != 0)
        if clock.left < tuning.ROUNDS_TO_FINISH * (clock.elapsed - started) / done:
            return
        if done % tuning.ROUNDS_PER_BLEND == 0 and done < task.rounds - 1:
            blend.oppose(generation.program.cut(task.stream, generation.duals, np.zeros((1, 1))))
            generation.reblend(blend.shares)


def _prove(generation: Generation, index: int) -> PriceCut | None:
    """Shrinking steps bring the duals close to feasible, so that the cut loses little to the shortfall."""
    for at, damping in enumerate(tuning.SETTLING):
        generation.round(damping, everywhere=at == 1)
    best, least_violation = None, np.inf
    for damping in tuning.PROVING:
        generation.step(damping, 2 * tuning.DESCENTS)
        _, shortfall, violation, _ = generation.prove()
        if shortfall is not None and violation < least_violation:
            cut = generation.program.cut(index, generation.duals, shortfall)
            best, least_violation = (cut, violation) if cut.is_sound else (best, least_violation)
        if shortfall is None or violation <= tuning.NEGLIGIBLE_LOSS * generation.cost:
            break
    return best
