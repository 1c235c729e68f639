"""The solver for a trip LP at a blend of designs. Each call of ``solve`` takes one proximal step.

The duals stay near their last values, which is the stabilisation that column generation on long trips needs, and
thousands of idle linking rows cost next to nothing.
"""

import copy
import math
from typing import NamedTuple

import numpy as np

from subproblems import work
from subproblems.lp.descent import Assignments, DescentSpace, Duals, descend, take_activity
from subproblems.lp.matrix import REACH, SparseColumns
from subproblems.lp.program import TripProgram
from subproblems.lp.shares import BlendRows
from subproblems.lp.trip_lp import LPSolution
from swiftcore.arrays import Floats
from swiftcore.clock import Clock
from swiftcore.parameters import RelaxationParameters


class ProximalState(NamedTuple):
    """What the steps need besides an ``LPSolution``, to go on at the same blend as if they had not stopped."""

    tour_duals: Floats
    before: Floats  # The duals of the rows that are always there, before the last step.
    end_values: Floats
    assignments: Assignments


class Proximal:
    least_value = 1e-4

    def __init__(self, blend: BlendRows, tolls: Floats, parameters: RelaxationParameters, clock: Clock) -> None:
        self.blend = blend
        self.damping = 1.0  # Of the next steps.
        self.descents = parameters.descents
        self._parameters = parameters
        self._clock = clock
        self._tour_duals = blend.tour_duals(tolls)
        self._is_loaded = False

    def load(self, program: TripProgram, columns: SparseColumns, guess: LPSolution) -> None:
        self._program = program
        self._columns = _single(program.end_columns().joined(columns))
        self._duals = guess.duals
        if not self._is_loaded:
            self._is_loaded = True
            self._values = np.zeros(self._end_columns)
            self._before = guess.duals[: program.layout.added]
            self._assignments = self.blend.first_assignments(program.links(guess.duals), self._tour_duals)
        self._values = np.append(self._values[: self._end_columns], guess.values)
        self._set_rows()

    add_rows = load

    def add_columns(self, columns: SparseColumns) -> None:
        self._columns = self._columns.joined(_single(columns))
        self._values = np.append(self._values, np.zeros(len(columns.cost)))

    @property
    def _end_columns(self) -> int:
        return 2 * len(self._program.facilities)

    @property
    def cost(self) -> float:
        """Of the trips in use."""
        return float(self._columns.cost @ self._values)

    @property
    def entries(self) -> int:
        return len(self._columns.row)

    @property
    def tolls(self) -> Floats:
        return self.blend.tolls(self._tour_duals)

    def _set_rows(self) -> None:
        """Its vectors have the program's rows, and then those of the tours."""
        program, layout, blend, parameters = self._program, self._program.layout, self.blend, self._parameters
        self._rhs = np.append(program.rhs, blend.tour_rhs)
        self._rhs[layout.arrival : layout.inflow] = blend.openness * program.stream.needs_trip
        program.links(self._rhs)[:] = -blend.spare_links(program.facilities)
        self._floor = np.zeros(len(self._rhs))
        self._floor[: layout.arrival] = -np.inf
        program.links(self._floor)[:, :, REACH] = -blend.far_prices
        self._step = np.append(np.ones(layout.size), blend.tour_steps)
        if not blend.in_doubt:
            self._step[layout.link : layout.added] = parameters.lone_link_step
        covered = min(1.0, parameters.full_step_points / program.stream.n)
        self._step *= parameters.step * program.stream.cost_scale * math.sqrt(covered)

    def solve(self) -> LPSolution:
        program, layout, values = self._program, self._program.layout, self._values
        centre = np.append(self._duals, self._tour_duals)
        if self.damping == 1:
            centre[: layout.added] += self._parameters.momentum * (self._duals[: layout.added] - self._before)
        self._before = self._duals[: layout.added]
        step = self.damping * self._step
        duals = Duals(centre + step * self._rhs, self._floor, step)
        assignments = self._assignments._replace(
            tour_row=layout.size + self.blend.tour_of, site_row=layout.size + self.blend.site_of, first_link=layout.link
        )
        space = DescentSpace.within(np.full(len(values), np.inf))
        take_activity(self._columns, values, assignments, duals)
        entries = descend(self._columns, values, assignments, duals, space, self.descents)
        self._clock.spend(work.of_round(program.stream, entries))
        self._duals, tour_duals = np.split(np.maximum(duals.raw, self._floor), [layout.size])
        self._tour_duals = np.minimum(tour_duals, self.blend.highest_toll)
        starts = np.bincount(program.facilities, values[: len(program.facilities)], program.stream.m)
        return LPSolution(values[self._end_columns :].copy(), space.reduced[self._end_columns :], self._duals, starts)

    def reblend(self, blend: BlendRows) -> None:
        """Designs that stay keep their assignments and their tours' duals."""
        old, was = self.blend, self._assignments
        known = {share.tours: at for at, share in enumerate(old.shares)}
        staying = [(at, known[share.tours]) for at, share in enumerate(blend.shares) if share.tours in known]
        tour_duals = blend.tour_duals(self.tolls)
        for at, before in staying:
            tour_duals[blend.rows_of(at)] = self._tour_duals[old.rows_of(before)]
        now = blend.first_assignments(self._program.links(self._duals), tour_duals)
        for at, before in staying:
            now.start[:, at] = was.start[:, before]
            now.end[:, at] = was.end[:, before]
            now.value[:, at] = was.value[:, before] * (blend.shares[at].weight / old.shares[before].weight)
        self.blend = blend
        self._tour_duals = tour_duals
        self._assignments = now
        self._set_rows()

    def state(self) -> ProximalState:
        return ProximalState(self._tour_duals, self._before, self._values[: self._end_columns], self._assignments)

    def go_on_from(self, state: ProximalState) -> None:
        self._tour_duals, self._before, self._values[: self._end_columns], self._assignments = copy.deepcopy(state)


def _single(columns: SparseColumns) -> SparseColumns:
    """Steps wait for memory, and need little precision."""
    return columns._replace(value=columns.value.astype(np.float32))
