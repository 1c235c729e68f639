"""The LP of one node: column generation, then cuts, again and again."""

import math
from typing import NamedTuple

import numpy as np

from subproblems import tuning, work
from subproblems.tree.columns import Columns
from subproblems.tree.enumeration import ReducedCosts
from subproblems.tree.flows import WHOLE, Flows
from subproblems.tree.paths import Paths, Pool
from subproblems.tree.program import Tour, TreeProgram
from subproblems.tree.rows import Row
from swiftcore.arrays import Floats
from swiftcore.solvers import SolverName
from swiftcore.transfer.subsets import TourTable

CLOSE_ENOUGH = 1e-7  # A node this near the best plan is finished. Its own bound, not the plan's cost, is kept.
_MOST_PENALTY = 1e7  # Times the LP's value. An artificial column that survives this is within rounding of zero.


class Start(NamedTuple):
    """What an LP is built from. It only saves time."""

    paths: Paths
    tours: tuple[Tour, ...]
    cuts: tuple[Row, ...]
    pool: Pool | None


class NodeProgram:
    def __init__(
        self, table: TourTable, solver: SolverName, columns: Columns, decisions: tuple[Row, ...], bound: float
    ) -> None:
        self.stream, self.clock, self.columns, self.decisions = table.stream, columns.clock, columns, decisions
        self._table, self._solver = table, solver
        self.bound, self.value, self.solves = bound, bound, 0  # The value is the solver's word.

    def build(self, start: Start) -> None:
        scale = max(self.value, self.stream.n * self.stream.cost_scale)
        self.program = TreeProgram(self._table, self._solver, scale, self.columns.unloading)
        self.program.add_rows([*start.cuts, *self.decisions])
        self.program.add_paths(start.paths)
        self.program.add_tours(start.tours)
        self.cuts, self.pool, self._built = list(start.cuts), start.pool, start.paths.size
        self._tight = self.cuts
        self._duals: Floats | None = None
        self._centre: Floats | None = None  # Trails the duals.
        self._proof: tuple[float, Floats, Floats] | None = None  # The last exact pricing's bound, duals and tours.

    def start(self, least: int = 0) -> Start:
        """The cheapest columns under the last duals, and the cuts that were nearly tight."""
        program, duals = self.program, self._duals
        if duals is None:
            return Start(program.paths, tuple(program.tours), tuple(self.cuts), self.pool)
        duals = np.pad(duals, (0, len(program.rhs) - len(duals)))
        reduced = self.columns.reduced(program, duals, Pool.of(program.paths, math.inf))
        most = tuning.KEPT_TREE_COLUMNS + tuning.KEPT_TREE_COLUMNS_PER_POINT * self.stream.n
        kept = np.argsort(reduced, kind="stable")[: max(least, most)]
        kept = kept[reduced[kept] <= (self.pool.limit - self.bound if self.pool else math.inf)]
        row = self._table.subsets.row
        tours = sorted(program.tours, key=lambda tour: self._tour_costs[row[tour[0]]])[: tuning.KEPT_TOURS]
        return Start(program.paths.take(kept), tuple(tours), tuple(self._tight), self.pool)

    @property
    def dual_bound(self) -> float:
        """Of the last exact pricing. The node's own may be higher."""
        assert self._proof
        return self._proof[0]

    def reduced_costs(self, target: float) -> ReducedCosts | None:
        """Of a solved LP. ``None`` if a plan below the target could have too many trips."""
        assert self._proof
        (bound, duals, of_tours), program = self._proof, self.program
        gap = target * (1 + CLOSE_ENOUGH) - bound
        pool = self.pool or self.columns.listed(program, duals, gap, target)
        if not pool or pool.limit < target:
            return None
        reduced = self.columns.reduced(program, duals, pool)
        trips = pool.paths.take(pool.alive[reduced <= gap])
        return ReducedCosts(bound, trips, reduced[reduced <= gap], of_tours, program.tolls(duals))

    def solve(self, limit: float, most_solves: int, random: np.random.Generator) -> Flows | None:
        """Raise the bound. Return flows only if the LP was solved to the end, and below the limit."""
        before = -math.inf
        while flows := self.generate_columns(limit, most_solves):
            is_whole = flows.is_whole
            if not is_whole and self.value - before <= tuning.TAILING_OFF * (limit - self.value):
                break
            violated = [row for row in flows.violated_sets(random) if row not in self.cuts]
            if not is_whole and self.stream.n <= tuning.COVERED_POINTS:
                violated += [row for row in flows.violated_covers() if row not in self.cuts]
            if not is_whole and len(violated) < tuning.FEW_SETS and self._has_room_for_subsets():
                known = [row.quantity for row in self.cuts if row.quantity.triple]
                violated += [row for row in flows.violated_subsets(known) if row not in self.cuts]
            if not violated:
                break
            if len(self.program.rows) > tuning.SPARE_TREE_ROWS + 2 * len(self._tight):
                self.build(self.start())
            self.cuts, self._tight, before = self.cuts + violated, self._tight + violated, self.value
            self.program.add_rows(violated)
        return flows

    def _has_room_for_subsets(self) -> bool:
        """Each slows labelling."""
        count = sum(bool(row.quantity.triple) for row in self._tight)
        most = tuning.POOL_SUBSETS if self.pool else tuning.TREE_SUBSETS * (self.columns.labels <= tuning.TREE_LABELS)
        return not self.columns.arcs and count < most * self.stream.n

    def generate_columns(self, limit: float, most_solves: int) -> Flows | None:
        """Solve the LP with the cuts that it has."""
        while self.solves < most_solves and not self.clock.expired:
            if self.program.paths.size > 2 * self._built + tuning.SPARE_TREE_COLUMNS:
                self.build(self.start(self.program.paths.size // 2))
            program, self.solves = self.program, self.solves + 1
            _, value, values, duals = program.solve(self.clock)
            self.clock.spend(work.of_tree_round(self.stream))
            if values is None or duals is None:
                return None
            if program.rescale(values):
                continue
            self.value, self._duals = value, duals
            is_exact, added = self._price(self._smoothed(duals), limit) if self._is_smoothing else (False, 0)
            if not added and self.bound < limit:
                is_exact, added = self._price(duals, limit)
            if self.bound >= limit:
                return None
            if added:
                continue
            if not is_exact:  # Pricing ran out of time, or of labels for the subset rows.
                self.cuts = self._tight = [row for row in self.cuts if not row.quantity.triple]
                return None
            if program.artificial(values) <= WHOLE or program.penalty >= _MOST_PENALTY * program.scale:
                slack = program.slack(values)
                self._tight = [row for row in self.cuts if slack[program.rows[row[:2]]] < tuning.NEARLY_TIGHT]
                return Flows(program, values)
            program.set_penalty(10 * program.penalty)
        return None

    @property
    def _is_smoothing(self) -> bool:
        return not self.pool and self.columns.labels > tuning.SMOOTHED_LABELS

    def _smoothed(self, duals: Floats) -> Floats:
        """The simplex's duals jump about. Nearer their mean, labelling is quicker and finds better trips."""
        centre = duals if self._centre is None else np.pad(self._centre, (0, len(duals) - len(self._centre)))
        self._centre = tuning.SMOOTHING * centre + (1 - tuning.SMOOTHING) * duals
        return self._centre

    def _price(self, duals: Floats, limit: float) -> tuple[bool, int]:
        """Add columns, and raise the bound if pricing is exact. Return whether it was, and the number added."""
        program, slight = self.program, CLOSE_ENOUGH * self.value / 10
        self._tour_costs = program.price_tours(duals)
        cheap = np.flatnonzero(self._tour_costs < -slight / self.stream.m)
        if len(cheap) > tuning.TOURS_PER_PASS:
            cheap = np.sort(
                cheap[np.argpartition(self._tour_costs[cheap], tuning.TOURS_PER_PASS)[: tuning.TOURS_PER_PASS]]
            )
        found, added = self.columns.price(program, duals, self.pool, exactly=False), 0
        if found.owed is None and (added := program.add_paths(found.paths)) <= tuning.FEW_SETS:
            found = self.columns.price(program, duals, self.pool, exactly=True)
        added += program.add_paths(found.paths) if found.owed is None or found.owed > slight else 0
        added += program.add_tours(program.best_tours(self._table.subsets.masks[cheap], duals))
        if found.owed is not None:
            bound = program.bound(duals, found.owed, self._tour_costs)
            self._proof = bound, duals, self._tour_costs
            self.bound = max(self.bound, min(bound, self.pool.limit if self.pool else math.inf))
            if bound < limit and self.value - bound < tuning.NEARLY_SOLVED * (limit - bound):
                self._narrow(duals, bound, limit * (1 + 2 * CLOSE_ENOUGH), found.reduced)
        return found.owed is not None, added

    def _narrow(self, duals: Floats, bound: float, limit: float, reduced: Floats | None) -> None:
        """A plan costs at least the bound of these duals, plus the reduced cost of any one of its paths."""
        gap = limit * (1 + CLOSE_ENOUGH) - bound  # With a margin for the rounding of reduced costs.
        if not self.pool or reduced is None:
            self.pool = self.columns.listed(self.program, duals, gap, limit)
        elif np.count_nonzero(alive := reduced <= gap) < tuning.SHRUNK * len(alive):
            self.pool = Pool(self.pool.paths, self.pool.alive[alive], min(limit, self.pool.limit))
