"""The LP of one node: column generation, then cuts, again and again.

Its columns come from labelling, or from a list: of all arcs, or of the few trips that are left once a node is near its
limit.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from subproblems import work
from subproblems.branching.enumeration import ReducedCosts
from subproblems.branching.integrality import is_whole
from subproblems.branching.setting import TreeSetting
from subproblems.cuts import CapacityCuts, CombCuts, ConnectivityCuts, CoverCuts, CutFamily, Flows, SubsetCuts
from subproblems.cuts.flows import WHOLE
from subproblems.lp import PathList, Simplex, TripLP, for_labelling
from subproblems.lp.simplex import DesignDuals
from subproblems.paths import Paths
from subproblems.strategy import strategy_of
from swiftcore.arrays import Floats, Ints
from swiftcore.rows import Row, Subset
from swiftcore.transfer import TransferPrices

CLOSE_ENOUGH = 1e-7  # A node this near the best plan is finished. Its own bound, not the plan's cost, is kept.
_FEW_ROWS = 3  # Fewer new ones are not worth a round of their own.
_ENOUGH_COLUMNS = 20  # Once pricing has found more, the LP is solved again before a slower kind is tried.


class NodeStart(NamedTuple):
    """What an LP is built from. It only saves time."""

    paths: Paths
    cuts: tuple[Row, ...] = ()
    tours: Ints = np.zeros(0, np.int64)
    listed: PathList | None = None


class _Proof(NamedTuple):
    bound: float
    duals: DesignDuals
    tours: TransferPrices


def _with_full_memory(row: Row, n: int) -> Row:
    if not isinstance(row.quantity, Subset):
        return row
    return row._replace(quantity=replace(row.quantity, memory=tuple(range(n))))


class NodeLP:
    def __init__(self, setting: TreeSetting, decisions: tuple[Row, ...], bound: float, start: NodeStart) -> None:
        self.setting = setting
        self.bound = bound
        self.solves = 0
        self._decisions = *setting.transfer.site_rows, *decisions
        self._parameters = setting.parameters.branching
        self._most_columns = self._parameters.spare_columns + self._parameters.columns_per_point * setting.stream.n
        self.build(start, bound)

    def build(self, start: NodeStart, value: float) -> None:
        setting, stream = self.setting, self.setting.stream
        start = start if start.listed else self._for_labelling(start)
        program = setting.program([*self._decisions, *start.cuts])
        scale = max(value, stream.n * stream.cost_scale)
        self.simplex = Simplex(setting.transfer, start.tours, setting.solver, scale, setting.clock)
        self.lp = TripLP(program, self.simplex, start.paths, np.zeros(start.paths.size), np.zeros(program.layout.size))
        self.listed = start.listed
        self._is_built_on_list = start.listed is not None
        self._built = start.paths.size
        self._tight = start.cuts
        self._tour_prices: TransferPrices | None = None
        self._centre: DesignDuals | None = None  # Trails the duals.
        self._proof: _Proof | None = None  # Of the last exact pricing.

    def _for_labelling(self, start: NodeStart) -> NodeStart:
        """Without the trips that pricing forbids, and the subset rows that it cannot bear."""
        setting, n = self.setting, self.setting.stream.n
        paths = start.paths.take(np.flatnonzero(setting.pricing.allows(start.paths)))
        is_small = n <= setting.parameters.separation.subset_memory
        cuts = (
            row
            for row in start.cuts
            if is_small or not isinstance(row.quantity, Subset) or len(row.quantity.memory) < n
        )
        return start._replace(paths=paths, cuts=tuple(for_labelling(n, cuts)))

    @property
    def cuts(self) -> tuple[Row, ...]:
        return self.lp.program.rows[len(self._decisions) :]

    def start(self, least: int = 0) -> NodeStart:
        """Once trips are listed, its paths are among them, and its subset rows have full memory."""
        start = self._cheapest(least)
        if self._is_built_on_list or not self.listed:
            return start
        listed = self.listed.paths.take(self.listed.alive)
        paths = listed.take(np.flatnonzero(np.isin(listed.set_keys(), start.paths.set_keys())))
        cuts = dict.fromkeys(_with_full_memory(row, self.setting.stream.n) for row in start.cuts)
        return start._replace(paths=paths, cuts=tuple(cuts))

    def _cheapest(self, least: int) -> NodeStart:
        """The cheapest columns under the last duals, and the cuts that were nearly tight."""
        if self._tour_prices is None:
            return NodeStart(self.lp.paths, self._tight, self.simplex.tours, self.listed)
        reduced = self.lp.solution.reduced
        kept = np.argsort(reduced, kind="stable")[: max(least, self._most_columns)]
        if self.listed:
            kept = kept[reduced[kept] <= self.listed.limit - self.bound]
        tours = self.setting.transfer.lowest(self.simplex.tours, self._tour_prices, self._parameters.spare_columns)
        return NodeStart(self.lp.paths.take(kept), self._tight, tours, self.listed)

    @property
    def dual_bound(self) -> float:
        """Of the last exact pricing. The node's own may be higher."""
        assert self._proof
        return self._proof.bound

    def reduced_costs(self, target: float) -> ReducedCosts | None:
        """Of a solved LP. ``None`` if a plan below the target could have too many trips."""
        assert self._proof
        bound, duals, of_tours = self._proof
        gap = target * (1 + CLOSE_ENOUGH) - bound
        listed = self.listed or self._list(duals.trips, gap, target)
        if not listed or listed.limit < target:
            return None
        reduced, _ = self.setting.pricing.among(listed, self.lp, duals.trips)
        trips = listed.paths.take(listed.alive[reduced <= gap])
        tolls = self.lp.program.tolls(duals.trips)[list(self.lp.program.facilities)]
        return ReducedCosts(bound, trips, reduced[reduced <= gap], of_tours, tolls)

    def solve(self, limit: float, most_solves: int, random: np.random.Generator) -> Flows | None:
        """Raise the bound. Return flows only if the LP was solved to the end, and below the limit."""
        before = -math.inf
        while flows := self.generate_columns(limit, most_solves):
            value, has_whole_flows = self.simplex.value, is_whole(flows)
            if not has_whole_flows and value - before <= self._parameters.tailing_off * (limit - value):
                break
            violated, is_stale = self._separate(flows, has_whole_flows, random), self._is_stale(flows)
            if not (violated or is_stale):
                break
            if is_stale or len(self.cuts) > self._parameters.spare_columns + 2 * len(self._tight):
                start = self.start()
                self.build(start._replace(cuts=(*start.cuts, *violated)), value)
            else:
                self.add_cuts(violated)
            before = value
        return flows

    def _is_stale(self, flows: Flows) -> bool:
        """Whether these flows have trips that the list, or the neighbourhoods once they have grown, do without."""
        if self.listed:
            return not self._is_built_on_list
        self.setting.pricing.grow(flows, self._parameters.memory)
        return not self.setting.pricing.allows(flows.paths).all()

    def add_cuts(self, rows: list[Row]) -> None:
        if not self._is_built_on_list:
            rows = for_labelling(self.setting.stream.n, rows, self.cuts)
        self._tight += tuple(rows)
        self.lp.add_rows(rows)

    def _separate(self, flows: Flows, has_whole_flows: bool, random: np.random.Generator) -> list[Row]:
        """Subset rows slow labelling, so they come only once the others run out."""
        setting, separation = self.setting, self.setting.parameters.separation
        families: list[CutFamily] = [CapacityCuts(separation, random), ConnectivityCuts(separation), *setting.families]
        families += [] if has_whole_flows else [CombCuts(separation, random)]
        if not has_whole_flows and strategy_of(setting.stream, setting.parameters).relies_on_trees:
            families.append(CoverCuts(separation, setting.transfer.plant))  # With more points, covers gain nothing.
        violated = self.lp.separate(flows, families)
        if has_whole_flows or len(violated) >= _FEW_ROWS or setting.arcs:
            return violated
        idle = sum(isinstance(row.quantity, Subset) for row in set(self.cuts).difference(self._tight))
        subsets = self.lp.separate(flows, [SubsetCuts(separation, idle + self._most_subsets, bool(self.listed))])
        rows = list(dict.fromkeys([*violated, *subsets]))
        return rows if self.listed else for_labelling(setting.stream.n, rows, flows.rows)

    @property
    def _most_subsets(self) -> int:
        setting = self.setting
        if self.listed:
            return int(self._parameters.listed_subsets * setting.stream.n)
        has_room = 8 * setting.pricing.labels <= setting.parameters.pricing.most_labels
        return int(self._parameters.subsets * setting.stream.n) if has_room else 0

    def generate_columns(self, limit: float, most_solves: int) -> Flows | None:
        """Solve the LP with the cuts that it has."""
        clock = self.setting.clock
        while self.solves < most_solves and not clock.expired:
            if self.lp.paths.size > self._parameters.growth * max(self._built / 2, self._most_columns):
                self.build(self.start(self.lp.paths.size // 2), self.simplex.value)
            self.solves += 1
            clock.spend(work.of_tree_round(self.setting.stream))
            if not self.lp.solve():
                return None
            priced_from = clock.elapsed
            is_exact, added = self._price(self._smoothed(), limit) if self._is_slow and not self.listed else (False, 0)
            if not added and self.bound < limit:
                is_exact, added = self._price(self.simplex.duals, limit)
            if self.bound >= limit:
                return None
            if added:
                continue
            if not is_exact:
                is_too_slow = not clock.expired or priced_from < clock.seconds / 2  # Otherwise the task has just ended.
                if is_too_slow:
                    self._tight = tuple(row for row in self.cuts if not isinstance(row.quantity, Subset))
                return None
            if not self.simplex.raise_penalty(WHOLE):
                slack = self.simplex.slack()[len(self._decisions) :]
                self._tight = tuple(row for row, own in zip(self.cuts, slack) if own < self._parameters.nearly_tight)
                return self.lp.flows()
        return None

    @property
    def _is_slow(self) -> bool:
        return self.setting.pricing.labels > self.setting.parameters.pricing.quick_labels

    def _smoothed(self) -> DesignDuals:
        """The simplex's duals jump about. Nearer their mean, labelling is quicker and finds better trips."""
        duals, weight = self.simplex.duals, self._parameters.smoothing
        centre = (np.pad(old, (0, len(new) - len(old))) for old, new in zip(self._centre or duals, duals))
        self._centre = DesignDuals._make(weight * old + (1 - weight) * new for old, new in zip(centre, duals))
        return self._centre

    def _price(self, duals: DesignDuals, limit: float) -> tuple[bool, int]:
        """Add columns, and raise the bound if pricing is exact. Return whether it was, and the number added."""
        lp, simplex, pricing = self.lp, self.simplex, self.setting.pricing
        slight = CLOSE_ENOUGH * simplex.value / 10
        self._tour_prices = tours = simplex.price_tours(duals)
        below, most = -slight / lp.stream.m, self._parameters.spare_columns
        added = simplex.add_tours(self.setting.transfer.cheapest(tours, lp.program.tolls(duals.trips), below, most))
        if not self.listed and pricing.labels > self.setting.parameters.pricing.slow_labels:
            added += self._guess(duals.trips)
            if added > _ENOUGH_COLUMNS:
                return False, added
        candidates, owed = self._price_exactly(duals.trips)
        reduced, listed_owed = pricing.among(candidates, lp, duals.trips)
        owed = listed_owed if self.listed else owed
        if owed > slight:
            added += lp.add_paths(self._best(candidates, reduced))
        if math.isinf(owed):
            return False, added
        self._proof = _Proof(simplex.bound(duals, owed + tours.owed), duals, tours)
        self.bound = max(self.bound, min(self.dual_bound, self.listed.limit if self.listed else math.inf))
        if simplex.value - self.dual_bound < self._parameters.nearly_solved * (limit - self.dual_bound) > 0:
            self._narrow(duals.trips, limit * (1 + 2 * CLOSE_ENOUGH), reduced)
        return True, added

    def _price_exactly(self, duals: Floats) -> tuple[PathList, float]:
        """The paths worth a look. Labelling also says what a plan's paths can fall short of zero by, if it can tell."""
        if self.listed:
            return self.listed, math.inf
        priced = self.setting.pricing.exactly(self.lp, duals)
        return PathList.of(self.setting.pricing.paths_of(priced.trips), math.inf), priced.violation

    def _guess(self, duals: Floats) -> int:
        """Add what the heuristics find at these duals, as far as it is negative at the LP's own. Return the number."""
        pricing, lp = self.setting.pricing, self.lp
        added = self._add_negative(pricing.by_moves(lp, duals))
        if added <= _ENOUGH_COLUMNS:
            added += self._add_negative(pricing.nearby(lp, duals, self.solves))
        return added

    def _add_negative(self, found: Paths) -> int:
        candidates = PathList.of(found, math.inf)
        reduced, _ = self.setting.pricing.among(candidates, self.lp, self.lp.duals)
        return self.lp.add_paths(self._best(candidates, reduced))

    def _best(self, candidates: PathList, reduced: Floats) -> Paths:
        negative = np.flatnonzero(reduced < 0)
        best = negative[np.argsort(reduced[negative], kind="stable")[: self._most_columns]]
        return candidates.paths.take(candidates.alive[best])

    def _narrow(self, duals: Floats, limit: float, reduced: Floats) -> None:
        """A plan costs at least the bound of these duals, plus the reduced cost of any one of its paths."""
        gap = limit * (1 + CLOSE_ENOUGH) - self.dual_bound  # With a margin for the rounding of reduced costs.
        if not self.listed:
            self.listed = self._list(duals, gap, limit)
        elif np.count_nonzero(alive := reduced <= gap) < self._parameters.shrunk * len(alive):
            self.listed = PathList(self.listed.paths, self.listed.alive[alive], min(limit, self.listed.limit))

    def _list(self, duals: Floats, gap: float, limit: float) -> PathList | None:
        setting = self.setting
        if gap >= self._parameters.shrunk * setting.unlisted:
            return None
        if (trips := setting.pricing.below(self.lp, duals, gap, limit)) is None:
            setting.unlisted = gap
            return None
        return PathList.of(trips, limit)
