"""Column and row generation on a linked trip LP. It goes on from where the last task left it."""

import numpy as np

from subproblems import work
from subproblems.cuts import CapacityCuts, CombCuts, ConnectivityCuts, CutFamily, SubsetCuts
from subproblems.lp import BlendRows, Pricing, Proximal, TripLP, TripProgram, for_labelling
from subproblems.paths import Paths
from subproblems.pricing.pricer import Priced
from subproblems.relaxation.progress import Progress
from subproblems.strategy import strategy_of
from swiftcore.arrays import Ints
from swiftcore.clock import Clock
from swiftcore.parameters import Parameters
from swiftcore.problem import OpenSet, Stream
from swiftcore.rows import Subset
from swiftcore.team import Team


class Generation:
    def __init__(
        self,
        stream: Stream,
        blend: BlendRows,
        scope: OpenSet,
        known: Progress,
        parameters: Parameters,
        clock: Clock,
        team: Team,
    ) -> None:
        self._stream = stream
        self._parameters = parameters
        self._clock = clock
        self._steps = known.steps
        self.is_crowded = False  # Whether many labels have barred a point from subset rows.
        self._random = np.random.default_rng(known.steps)
        trips = Paths.of_trips(known.trips, stream.n)
        is_within = trips.within(stream.n, scope)
        self._set_aside = trips.take(np.flatnonzero(~is_within))
        program = TripProgram(stream, scope, known.rows, blend.plant, is_linked=True)
        self.solver = Proximal(blend, known.tolls, parameters.relaxation, clock)
        self.lp = TripLP(
            program, self.solver, trips.take(np.flatnonzero(is_within)), known.values[is_within], known.duals
        )
        self.pricing = Pricing(stream, scope, known.neighbourhoods, parameters, clock, team)

    def add_trips(self, trips: Ints) -> None:
        """Those within its scope."""
        paths = self.pricing.paths_of(trips)
        self.lp.add_paths(paths.take(np.flatnonzero(paths.within(self._stream.n, self.lp.program.facilities))))

    def _step(self, damping: float, descents: int) -> None:
        self.solver.damping = damping
        self.solver.descents = descents * self._parameters.relaxation.descents
        self.lp.solve()
        self._steps += 1

    def round(self, damping: float, everywhere: bool) -> None:
        """Two steps, each with heuristic pricing. The second looks ``everywhere``, or near the promising trips."""
        lp, pricing = self.lp, self.pricing
        self._step(damping, 1)
        lp.add_paths(pricing.by_moves(lp, lp.duals))
        self._step(damping, 1)
        lp.add_paths(pricing.everywhere(lp, lp.duals) if everywhere else pricing.nearby(lp, lp.duals, self._steps // 2))

    def exact_round(self, damping: float) -> Priced:
        """One thorough step, and exact pricing of its duals."""
        self._step(damping, 2)
        trip_cost = self.solver.cost / max(1.0, self.lp.solution.values.sum())
        priced = self.pricing.exactly(self.lp, self.lp.duals, self._parameters.pricing.allowance * trip_cost)
        self.lp.add_paths(self.pricing.paths_of(priced.trips))
        return priced

    def renew(self, subset_rows: int, with_connectivity: bool, others: tuple[CutFamily, ...]) -> None:
        """Drop the dearest trips, those with cycles that it can now forbid, and the idle rows. Add violated rows.

        Subset rows go only where labels are few. Those that a dense quarter can bear would be too few for the rest.
        """
        lp, separation = self.lp, self._parameters.separation
        most_kept = separation.crowding * subset_rows * self._stream.points_per_trip / self._stream.n
        crowded = tuple(np.flatnonzero(self.pricing.pricer.take_most_kept() > most_kept).tolist())
        self.is_crowded |= bool(crowded)
        families: list[CutFamily] = [
            CapacityCuts(separation, self._random),
            CombCuts(separation, self._random),
            SubsetCuts(separation, subset_rows, barred=crowded),
            *others,
        ]
        if with_connectivity and self._stream.m > 1:
            families.append(ConnectivityCuts(separation))
        is_active = lp.duals[lp.program.layout.added :] > 0
        flows = lp.flows(row for row, active in zip(lp.program.rows, is_active) if active)
        kept = lp.cheapest(int(self._parameters.relaxation.kept_columns * self._stream.n))
        rows = for_labelling(self._stream.n, lp.separate(flows, families), flows.rows)
        self.pricing.grow(flows, strategy_of(self._stream, self._parameters).memory)
        lp.rebuild(np.sort(kept[self.pricing.allows(lp.paths)[kept]]), is_active, rows)
        self._clock.spend(work.of_renewal(self._stream, self.solver.entries))

    @property
    def subset_rows(self) -> int:
        return len(self.lp.program.added.subset_row)

    def keep_subsets(self, count: int) -> None:
        """Drop all subset rows but those with the highest duals."""
        lp, rows = self.lp, self.lp.program.added.subset_row
        if count < len(rows):
            is_kept = np.array([not isinstance(row.quantity, Subset) for row in lp.program.rows])
            is_kept[rows[np.argsort(-lp.duals[lp.program.layout.added + rows], kind="stable")[:count]]] = True
            lp.rebuild(np.arange(lp.paths.size), is_kept)

    def progress(self) -> Progress:
        lp = self.lp
        others = self._set_aside.take(np.arange(min(self._set_aside.size, lp.paths.size)))
        values = np.append(lp.solution.values, np.zeros(others.size))
        trips = lp.paths.joined(others).nodes
        return Progress(
            trips, values, lp.duals, lp.program.rows, self.solver.tolls, self.pricing.pricer.neighbourhoods, self._steps
        )
