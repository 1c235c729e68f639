"""The task that proves a price cut: move the duals with heuristic pricing, let them settle, then price exactly.

It pauses between two rounds when its clock is about to end, and any rank can go on from there.
"""

import math
from dataclasses import dataclass, replace
from enum import Enum, auto
from typing import NamedTuple

from subproblems.cuts import CutFamily
from subproblems.lp import BlendRows, ProximalState, Share
from subproblems.relaxation.blend import Blend, Target
from subproblems.relaxation.cheap import radial_cut
from subproblems.relaxation.cut import price_cut, witness_of
from subproblems.relaxation.generation import Generation
from subproblems.relaxation.progress import Progress, far_prices, first_progress, with_unit_costs
from swiftcore.arrays import Floats, Ints
from swiftcore.clock import Clock
from swiftcore.cuts import PriceCut
from swiftcore.parameters import Parameters
from swiftcore.problem import OpenSet, Stream
from swiftcore.team import ALONE, Team

_SETTLING_ROUNDS = 3
_EXACT_ROUNDS = 2  # At most.
_ROUNDS_TO_PROVE = 6  # What those take, in heuristic rounds.
_NEARLY_ALL = 0.7  # Of the subset rows that it may have.


class PausedAt(Enum):
    MOVING = auto()  # The duals have more rounds to make.
    SETTLED = auto()  # Exact pricing is next.
    CUT_SHORT = auto()  # It has been tried, and needs more time.


class Pause(NamedTuple):
    at: PausedAt
    shares: list[Share]
    far_prices: Floats
    state: ProximalState
    rounds: int  # Done so far, with those of settling.
    seconds: float  # Spent so far.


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
    deadline: float = math.inf  # It leaves out rounds to have its cut after so many seconds, paused or not.
    pause: Pause | None = None  # To go on from.
    families: tuple[CutFamily, ...] = ()  # Beside the built-in ones.
    keeps_witness: bool = False
    plant: int = 0  # Of ``Stream.like_plant``. The cut is to be high with it.

    def rounds_left(self, pause: Pause | None) -> int:
        """As the effort of so many heuristic rounds."""
        return self.rounds + _SETTLING_ROUNDS + _EXACT_ROUNDS - (pause.rounds if pause else 0)


class SubsetEffect(NamedTuple):
    """What a cut says of its limit on subset rows."""

    is_binding: bool
    labelling: float  # The share of the time that went into it. That is what more rows slow.


class Relaxed(NamedTuple):
    cut: PriceCut | None
    progress: Progress
    trips: Ints | None  # Packed. The LP's solution, rounded to trips that share no point.
    pause: Pause | None  # If it has more to do.
    subset_effect: SubsetEffect


def relax(stream: Stream, task: RelaxTask, parameters: Parameters, clock: Clock, team: Team = ALONE) -> Relaxed:
    run = _Relaxing(stream, task, parameters, clock, team)
    cut = pause = None
    if not run.move_duals():
        pause = run.pause(PausedAt.SETTLED if run.is_settled else PausedAt.MOVING)
    elif (cut := run.prove()) is None and clock.expired:
        pause = run.pause(PausedAt.CUT_SHORT)
    generation = run.generation
    return Relaxed(cut, generation.progress(), generation.lp.flows().rounded_trips(), pause, run.subset_effect())


class _Relaxing:
    def __init__(self, stream: Stream, task: RelaxTask, parameters: Parameters, clock: Clock, team: Team) -> None:
        self._stream = stream
        self._task = task
        self._parameters = parameters
        self._clock = clock
        self._blend = Blend(stream, task.targets, task.plant, parameters, clock)
        progress = task.progress
        if task.pause:
            self._blend.shares, self._far_prices = task.pause.shares, task.pause.far_prices
        else:
            self._blend.start(radial := radial_cut(stream, task.stream, clock))
            radial = with_unit_costs(radial, stream, task.plant)
            self._far_prices = far_prices(radial, len(stream.sites(task.targets[0].facilities, task.plant)), parameters)
            progress = progress or first_progress(stream, self._blend_rows(), radial, parameters)
        assert progress
        scope = stream.scope(task.facilities, task.plant)
        self.generation = Generation(stream, self._blend_rows(), scope, progress, parameters, clock, team)
        if task.pause:
            self.generation.solver.go_on_from(task.pause.state)
        else:
            self.generation.keep_subsets(task.subset_rows)
            if task.trips is not None:
                self.generation.add_trips(task.trips)
        self._done = task.pause.rounds if task.pause else 0

    def _blend_rows(self) -> BlendRows:
        stream, plant, in_doubt = self._stream, self._task.plant, self._task.in_doubt
        shares = [Share(stream.groups(tours, plant), weight) for tours, weight in self._blend.shares]
        if len(in_doubt) == stream.candidates:
            in_doubt = stream.scope(in_doubt, plant)
        return BlendRows(stream, shares, in_doubt, self._far_prices, plant, self._parameters)

    @property
    def is_settled(self) -> bool:
        return self._done == self._task.rounds + _SETTLING_ROUNDS

    def pause(self, at: PausedAt) -> Pause:
        seconds = self._clock.elapsed + (self._task.pause.seconds if self._task.pause else 0.0)
        return Pause(at, self._blend.shares, self._far_prices, self.generation.solver.state(), self._done, seconds)

    def subset_effect(self) -> SubsetEffect:
        generation, most = self.generation, self._task.subset_rows
        is_binding = most > 0 and (generation.is_crowded or generation.subset_rows > _NEARLY_ALL * most)
        return SubsetEffect(is_binding, generation.pricing.pricer.labelling_seconds / (self._clock.elapsed or 1.0))

    def move_duals(self) -> bool:
        """Make at least one round, if any is left. Return whether all are made, with time for exact pricing."""
        task, clock = self._task, self._clock
        started = clock.elapsed
        made = 0
        while not self.is_settled:
            self._round()
            made += 1
            pace = (clock.elapsed - started) / made
            if task.deadline - clock.elapsed < (_SETTLING_ROUNDS + _EXACT_ROUNDS * _ROUNDS_TO_PROVE) * pace:
                self._done = max(self._done, task.rounds)
            if clock.left < pace * (_ROUNDS_TO_PROVE if self.is_settled else 1):
                return False
        return True

    def _round(self) -> None:
        """Every other cycle prices everywhere, or the duals would drift to where heuristic pricing is blind."""
        generation, task, parameters = self.generation, self._task, self._parameters.relaxation
        self._done += 1
        left = task.rounds - self._done
        if left < 0:  # Shrinking steps bring the duals close to feasible, so that the cut loses little.
            generation.round(parameters.damping**-left, everywhere=left % 2 == 0)
            return
        generation.round(1.0, everywhere=left % (2 * parameters.rounds) == 0)
        cycles, rounds = divmod(self._done, parameters.rounds)
        if rounds == 0:
            generation.renew(task.subset_rows, with_connectivity=cycles % 2 == 1, others=task.families)
        if self._done % 2 == 0 and left > 1:
            self._blend.oppose(self._cut(shortfall=0.0))  # It is not proven, and only steers.
            generation.solver.reblend(self._blend_rows())

    def _cut(self, shortfall: Floats | float) -> PriceCut:
        lp = self.generation.lp
        return price_cut(self._task.stream, lp.program, lp.duals, self.generation.solver.tolls, shortfall)

    def prove(self) -> PriceCut | None:
        """Where pricing runs out of labels, it tries again with fewer subset rows."""
        generation, cut = self.generation, self._price_exactly()
        while cut is None and generation.subset_rows and not self._clock.expired:
            generation.keep_subsets(generation.subset_rows // 3)
            for _ in range(2 * self._parameters.relaxation.rounds):
                generation.round(1.0, everywhere=False)
            self._done = self._task.rounds
            while not self.is_settled:
                self._round()
            cut = self._price_exactly()
        return cut

    def _price_exactly(self) -> PriceCut | None:
        generation, parameters = self.generation, self._parameters.relaxation
        best, least_violation = None, math.inf
        for made in range(1, _EXACT_ROUNDS + 1):
            priced = generation.exact_round(parameters.damping ** (_SETTLING_ROUNDS + made))
            if priced.shortfall is None:
                break
            cut = self._cut(priced.shortfall)
            if priced.violation < least_violation and cut.is_sound:
                best, least_violation = self._with_witness(cut), priced.violation
            if priced.violation <= parameters.negligible_loss * generation.solver.cost:
                break
        return best

    def _with_witness(self, cut: PriceCut) -> PriceCut:
        if not self._task.keeps_witness:
            return cut
        lp = self.generation.lp
        return replace(cut, witness=witness_of(lp.program, lp.duals, self.generation.pricing.pricer))
