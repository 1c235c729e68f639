"""Column generation on the trip LP. A task goes on where the last task stopped."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse import hstack

from subproblems import tuning, work
from subproblems.chain import Trip, packed, trips_of, unpacked
from subproblems.columns import TripArrays
from subproblems.pricing.pricer import Priced, Pricer
from subproblems.relaxation.blend import Blend, Share, Transfers
from subproblems.relaxation.cheap import degree_cut, radial_cut
from subproblems.relaxation.program import Program
from subproblems.relaxation.proximal import proximal_step
from subproblems.separation import cut_off_sets, overloaded_sets
from swiftcore.arrays import Bools, Floats, Ints
from swiftcore.clock import Clock
from swiftcore.cuts import PriceCut
from swiftcore.problem import Routes, Stream


class Progress(NamedTuple):
    """Where column generation stands."""

    trips: Ints  # Packed.
    values: Floats
    duals: Floats  # Of the rows up to the designs.
    inside: Bools
    set_duals: Floats
    stride: float
    rounds: int
    heights: Floats  # The last cut's value at each design of its blend.


@dataclass(frozen=True, eq=False)
class RelaxTask:
    stream: int
    blend: tuple[Share, ...]
    transfers: Transfers
    routes: Routes | None  # Their trips are good first columns.
    progress: Progress | None
    rounds: int

    @property
    def is_broad(self) -> bool:
        """Whether the blend is drawn from all over, rather than built around one design."""
        return self.transfers == "rough tours"


def relax(stream: Stream, task: RelaxTask, clock: Clock) -> tuple[PriceCut | None, Progress]:
    """Move the duals with heuristic pricing, let them settle, then prove a cut with exact pricing."""
    generation = _Generation(stream, task)
    for _ in range(task.rounds):
        started = clock.elapsed
        generation.explore(clock)
        if clock.left < tuning.ROUNDS_TO_FINISH * (clock.elapsed - started):
            break
    for damping in tuning.SETTLING:
        generation.round(clock, damping, exact=False)
    best, least_violation = None, np.inf
    for damping in tuning.PROVING:
        _, shortfall, violation = generation.round(clock, damping, exact=True)
        if shortfall is not None and violation < least_violation:
            cut = generation.program.cut(task.stream, generation.duals, shortfall)
            best, least_violation = (cut, violation) if cut.is_sound else (best, least_violation)
        if violation <= tuning.NEGLIGIBLE_LOSS * generation.scale:
            break
    return best, generation.progress(best)


class _Generation:
    def __init__(self, stream: Stream, task: RelaxTask) -> None:
        self.stream, self.index = stream, task.stream
        self.boldness = tuning.BOLDNESS if task.is_broad else 1.0
        rounds = task.progress.rounds if task.progress else 0
        self.is_quick = task.is_broad and rounds < tuning.QUICK_ROUNDS_PER_FACILITY * stream.m
        self.blend = Blend(stream, task.blend, task.transfers)
        self.pricer = Pricer(stream, range(stream.m), tuning.TRIPS_PER_PASS)
        known = task.progress or self._first_progress(task.routes)
        self.stride, self.rounds = known.stride, known.rounds
        self.random = np.random.default_rng(self.rounds)
        self.trips, self.values = unpacked(known.trips, stream.n), known.values.copy()
        self.transfers: dict[tuple[int, tuple[int, ...]], float] = {}
        self.other_values = np.full(2 * stream.m, 1 / stream.m)
        self._build(known.inside)
        self.duals = np.concatenate([known.duals, np.zeros(len(task.blend)), known.set_duals])
        self.duals[self.program.rows.design] = self._price_transfers(self.program.inflow_prices(self.duals))
        self.other_values[2 * stream.m :] = self.blend.weights
        self.choices = [self.program.choices(share.facilities, share.weight, self.duals) for share in task.blend]

    def _first_progress(self, routes: Routes | None) -> Progress:
        """Start from the radial prices, cut off where every design of the blend has a facility."""
        stream, n = self.stream, self.stream.n
        inside = np.zeros((n + stream.m, 0), dtype=bool)
        program = Program(stream, self.blend.openness, [], inside, self.is_quick)
        duals = np.zeros(program.size)
        radial, degree = radial_cut(stream, self.index), degree_cut(stream, self.index)
        table = radial.leave + radial.reach
        farthest = np.max([table[list(share.facilities)].min(axis=0) for share in self.blend.shares], axis=0)
        duals[:n] = farthest if program.whole_trips else table.min(axis=0)
        program.links(duals)[:] = np.maximum(0.0, duals[:n] - table)
        duals[:n] += tuning.FIRST_DEGREE_SHARE * (degree.leave.min(axis=0) + degree.reach.min(axis=0))
        trips = trips_of(routes.collection, n) if routes else []
        stride = tuning.FIRST_STRIDE * self.boldness
        return Progress(packed(trips), np.zeros(len(trips)), duals, inside, np.zeros(0), stride, 0, np.zeros(0))

    def _build(self, inside: Bools) -> None:
        self.program = Program(self.stream, self.blend.openness, self.blend.weights, inside, self.is_quick)
        arrays = TripArrays(self.stream, self.trips)
        self.matrix, self.cost = self.program.trip_columns(arrays), arrays.cost
        self._build_others()

    def _build_others(self) -> None:
        self.others = hstack([self.program.end_columns(), self.program.transfer_columns(list(self.transfers))], "csc")
        self.other_cost = np.concatenate([np.zeros(2 * self.stream.m), list(self.transfers.values())])
        self.other_values = np.pad(self.other_values, (0, len(self.other_cost) - len(self.other_values)))

    def _price_transfers(self, inflow: Floats) -> Floats:
        """Add each design's cheapest transfer. Return their costs, net of what they earn."""
        net = np.zeros(len(self.blend.shares))
        for design in range(len(net)):
            cost, served = self.blend.cheapest_transfer(design, inflow)
            self.transfers[design, served] = min(cost, self.transfers.get((design, served), np.inf))
            net[design] = cost - self.stream.large_load * inflow[list(served)].sum()
        self._build_others()
        return net

    def _step(self, stride: float) -> None:
        program, values = self.program, np.concatenate([self.values, self.other_values])
        matrix, cost = hstack([self.matrix, self.others], "csc"), np.concatenate([self.cost, self.other_cost])
        self.duals = proximal_step(
            matrix,
            cost,
            program.rhs,
            program.floor,
            self.duals,
            stride * program.stride,
            values,
            self.choices,
            tuning.SWEEPS,
        )
        self.values, self.other_values = np.split(values, [len(self.values)])

    @property
    def scale(self) -> float:
        """About the cost of collection."""
        return max(float(self.cost @ self.values), self.stream.n * self.stream.cost_scale)

    def explore(self, clock: Clock) -> None:
        """One round at full stride, which grows while the known columns foresee where it leads."""
        self.rounds += 1
        if self.rounds % tuning.ROUNDS_PER_UPKEEP == 0:
            self._drop_columns()
            self._renew_sets()
        loss = self.round(clock, 1.0, exact=False).violation / self.scale
        self.stride *= tuning.STRIDE_RISE if loss < tuning.TOLERATED_LOSS * self.boldness else tuning.STRIDE_FALL
        self.stride = min(max(self.stride, tuning.LEAST_STRIDE), tuning.MOST_STRIDE)

    def round(self, clock: Clock, damping: float, exact: bool) -> Priced:
        """Step to new duals, price them, and add the columns found."""
        self._step(self.stride * damping)
        clock.spend(work.of_round(self.stream, self.matrix.nnz) + self.blend.work)
        priced = self.pricer.price(self.program.prices(self.duals), clock, exact)
        self._add(priced.trips)
        self._price_transfers(self.program.inflow_prices(self.duals))
        return priced

    def _add(self, trips: list[Trip]) -> None:
        known = set(self.trips)
        trips = [trip for trip in dict.fromkeys(trips) if trip not in known]
        arrays = TripArrays(self.stream, trips)
        self.trips += trips
        self.matrix = hstack([self.matrix, self.program.trip_columns(arrays)], "csc")
        self.cost, self.values = np.append(self.cost, arrays.cost), np.pad(self.values, (0, len(trips)))

    def _drop_columns(self) -> None:
        reduced = np.where(self.values > 0, -np.inf, self.cost - self.matrix.T @ self.duals)
        kept = np.sort(np.argsort(reduced)[: tuning.COLUMNS_PER_POINT * self.stream.n + tuning.SPARE_COLUMNS])
        self.trips = [self.trips[column] for column in kept]
        self.matrix, self.cost, self.values = self.matrix[:, kept], self.cost[kept], self.values[kept]

    def _renew_sets(self) -> None:
        stream, sets = self.stream, self.program.rows.sets
        used = np.flatnonzero(self.values)
        flows = TripArrays(stream, [self.trips[column] for column in used]).flows(self.values[used], len(stream.small))
        found = overloaded_sets(stream, flows, tuning.SETS_PER_ROUND, tuning.SET_MARGIN, self.random)
        if stream.m > 1:
            found = np.hstack([found, self._cut_off_sets(flows)])
        kept = self.duals[sets] > 0
        self.duals = np.concatenate([self.duals[: sets.start], self.duals[sets][kept], np.zeros(found.shape[1])])
        self._build(np.hstack([self.program.inside[:, kept], found]))

    def _cut_off_sets(self, flows: Floats) -> Bools:
        """An idle facility joins the set of its nearest point, so that opening it is no way round the inequality."""
        n, m = self.stream.n, self.stream.m
        nearest = self.stream.small[:n, n:].argmin(axis=0)
        idle = flows[:, n:].sum(axis=0) + flows[n:].sum(axis=1) < tuning.SET_MARGIN
        sets = cut_off_sets(flows, self.other_values[:m], set(nearest[~idle].tolist()), tuning.SET_MARGIN)
        sets[n + np.flatnonzero(idle)] = sets[nearest[idle]]
        return sets

    def progress(self, cut: PriceCut | None) -> Progress:
        rows = self.program.rows
        duals, set_duals = self.duals[: rows.design.start], self.duals[rows.sets]
        heights = np.zeros(len(self.blend.shares))
        if cut is not None:
            heights = self._price_transfers(cut.inflow) + [
                cut.collection(each.facilities) for each in self.blend.shares
            ]
        return Progress(
            packed(self.trips), self.values, duals, self.program.inside, set_duals, self.stride, self.rounds, heights
        )
