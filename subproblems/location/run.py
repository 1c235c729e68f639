"""The task that screens many designs by their estimated cost, and returns the few that are worth routing."""

import math
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np

from subproblems import work
from subproblems.location.anneal import Batch, anneal
from subproblems.location.estimate import new_estimate_space
from subproblems.location.state import CURRENT, FIRST_KEPT, PLANT, Solutions, new_solutions
from subproblems.location.zones import model_of, modelled_streams
from swiftcore.clock import Clock
from swiftcore.cuts import OpeningCut
from swiftcore.parameters import LocationParameters
from swiftcore.problem import Design, Problem, Tours

_SEARCHING_SHARE = 0.7  # Of a task's time, at most. The rest is for the tours of the designs found.
_BATCH_STEPS = 2000  # At most, between looks at the clock.
_BATCH_CALL_STEPS = 50  # Starting a batch takes as long as these, so short runs cool in fewer.
_PENALTY_FACTOR, _MOST_PENALTY = 1.5, 1e12  # On overspending. It falls half as fast as it rises.


class Candidate(NamedTuple):
    design: Design
    tours: tuple[Tours, ...]  # For each stream. Empty if not known.
    estimate: float = math.inf  # Its cost, less a part that all designs share.


@dataclass(frozen=True, eq=False)
class LocateTask:
    opening: OpeningCut
    start: Candidate
    is_local: bool  # Whether it looks no further than one move from the start.
    length: float  # A factor on the usual number of steps.
    seed: int


def locate(problem: Problem, task: LocateTask, parameters: LocationParameters, clock: Clock) -> list[Candidate]:
    """Affordable designs with distinct open sets, the cheapest first."""
    run = _Locating(problem, task, parameters, clock)
    solutions = run.search(clock.part(_SEARCHING_SHARE * clock.left))
    kept = FIRST_KEPT + np.argsort(solutions.total[FIRST_KEPT:], kind="stable")
    found = [run.refined(solutions, slot, clock) for slot in kept if solutions.total[slot] < math.inf]
    return sorted((each for each in found if problem.affords(each.design)), key=lambda each: each.estimate)


class _Locating:
    def __init__(self, problem: Problem, task: LocateTask, parameters: LocationParameters, clock: Clock) -> None:
        self.problem = problem
        self.task = task
        self.parameters = parameters
        self.random = np.random.default_rng(task.seed)
        self.model = model_of(problem, task.opening, parameters)
        self.streams = modelled_streams(problem)
        self.space = new_estimate_space(self.model)
        clock.spend(sum(work.of_setting_out(problem.streams[stream]) for stream in self.streams))

    def search(self, clock: Clock) -> Solutions:
        model, parameters = self.model, self.parameters
        solutions = self._first_solutions()
        swaps = self.task.length * (model.least + model.most) / 2 * len(model.price)
        if self.task.is_local:
            self._improve_transfers(solutions, clock)
            self._cool(solutions, int(parameters.local_steps * swaps), parameters.cold, 1.0, clock)
        else:
            self._cool(solutions, int(parameters.wide_steps * swaps), parameters.hot, parameters.facility_share, clock)
        return solutions

    def refined(self, solutions: Solutions, slot: int, clock: Clock) -> Candidate:
        """A move that changes facilities only patches the tours. This chooses them, and the plants, anew."""
        own = Solutions._make(each[[slot] * (FIRST_KEPT + 1)] for each in solutions)
        if not clock.expired:
            self._improve_transfers(own, clock)
        plants, tours = [], []
        for waste, streams in enumerate(self.problem.types):
            stops = own.stops[FIRST_KEPT, waste, : own.length[FIRST_KEPT, waste]].tolist()
            own_tours = tuple(tuple(tour) for is_end, tour in groupby(stops, PLANT.__eq__) if not is_end)
            plants += [int(own.plant[FIRST_KEPT, waste])] * len(streams)
            tours += [own_tours] * len(streams)
        facilities = tuple(np.flatnonzero(own.is_open[FIRST_KEPT]).tolist())
        return Candidate(Design(facilities, tuple(plants)), tuple(tours), float(own.total[FIRST_KEPT]))

    def _first_solutions(self) -> Solutions:
        """Where the start has no tours, each facility has its own."""
        design, known, _ = self.task.start
        solutions = new_solutions(self.model, self.parameters.kept)
        solutions.is_open[CURRENT, list(design.facilities)] = True
        for waste, stream in enumerate(self.streams):
            tours = known[stream] or [(facility,) for facility in design.facilities]
            stops = [stop for tour in (*tours, ()) for stop in (*tour, PLANT)]
            solutions.stops[CURRENT, waste, : len(stops)] = stops
            solutions.length[CURRENT, waste] = len(stops)
            solutions.plant[CURRENT, waste] = design.plants[stream]
        return solutions

    def _improve_transfers(self, solutions: Solutions, clock: Clock) -> None:
        stops = len(self.streams) * int(solutions.is_open[CURRENT].sum())
        self._cool(solutions, self.parameters.transfer_steps * stops, self.parameters.hot / 10, 0.0, clock)

    def _cool(self, solutions: Solutions, steps: int, heat: float, facility_share: float, clock: Clock) -> None:
        """Over so many steps, or faster to end with the clock."""
        clock = clock.part(clock.left)
        steps = max(1, steps)
        done, progress, penalty = 0, 0.0, 1.0
        size = min(_BATCH_STEPS, math.ceil(math.sqrt(_BATCH_CALL_STEPS * steps)))
        while progress < 1:
            temperature = self.model.unit * heat * (self.parameters.cold / heat) ** progress
            seed = int(self.random.integers(1 << 31))
            batch = Batch(size, temperature, self.model.unit * penalty, facility_share, self.task.is_local, seed)
            is_affordable = anneal(self.model, solutions, self.space, batch)
            penalty *= _PENALTY_FACTOR**-0.5 if is_affordable else _PENALTY_FACTOR
            penalty = min(max(1.0, penalty), _MOST_PENALTY)
            clock.spend(work.of_locating(size, int(self.space.entries[0])))
            done += size
            progress = 1.0 if clock.expired else max(done / steps, clock.elapsed / clock.seconds)
