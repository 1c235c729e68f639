"""How long to search each design, and from which routes: successive halving."""

import math
import statistics
from collections import Counter, deque
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from decomp.engine.benders.candidates import Candidates
from decomp.engine.benders.screening import Screening
from decomp.engine.benders.sources import is_one_swap_away
from decomp.engine.incumbents import Incumbent, Incumbents
from decomp.engine.options import Options
from decomp.parallel.ranks import MOST_RANKS_SHARING_RANK_0
from master import Proposal
from subproblems import RelaxTask, SearchTask, chain, strategy_of, work
from swiftcore.arrays import Ints
from swiftcore.problem import Design, OpenSet, Routes, Tours

UNLIMITED_STEPS = 1 << 60
_TOP_RUNG = 10  # Days of search.
_PACES_KEPT = 16


class PrimalTasks:
    """Each rung gets the same time in all, so few designs are promoted far."""

    def __init__(
        self,
        incumbents: Incumbents,
        screening: Screening,
        options: Options,
        rungs: Mapping[OpenSet, int],
        similar: Mapping[int, Routes],
        workers: int,
    ) -> None:
        """``similar`` has routes of some streams under other demands."""
        self.incumbents = incumbents
        self.streams = incumbents.problem.streams
        self.strategies = [strategy_of(stream, options.parameters) for stream in self.streams]
        self.random = np.random.default_rng(options.seed)
        self._parameters = options.parameters
        self._schedule = schedule = options.parameters.schedule
        longer = max(1.0, workers / MOST_RANKS_SHARING_RANK_0)  # Or rank 0 would fall behind its answers.
        self._first_steps = [
            int(longer * max(schedule.least_steps, schedule.first_steps * each.n)) for each in self.streams
        ]
        entries = incumbents.entries
        self.designs = {each: entries[each].design for each in rungs if each in entries}  # All searched.
        self.rung = Counter({each: rungs[each] for each in self.designs})  # The next for each.
        self.screening = screening
        self.candidates = Candidates(incumbents, screening, options, self.designs)
        self.seconds = 0.0  # Of all finished searches.
        self.fruitless = 0  # Rungs that the best design has been promoted since it last improved.
        self._pending: set[SearchTask] = set()  # Waiting or running.
        self._promotions: Counter[int] = Counter()
        self._waiting: deque[SearchTask] = deque()
        self._paces: deque[float] = deque(maxlen=_PACES_KEPT)  # Seconds for a step, in recent tasks.
        self._cost_at_promotion = math.inf
        self._lp_trips: list[dict[OpenSet, Ints]] = [{} for _ in self.streams]  # Rounded LP solutions.
        self._lp_tours: dict[OpenSet, list[tuple[Tours, ...]]] = {}  # Each stream's tours with the lowest bounds.
        self._lowest_plants: dict[OpenSet, tuple[int, ...]] = {}  # Likewise.
        self._unsearched = set() if rungs else set(range(len(self.streams)))
        self._similar = {self.streams[stream].waste: routes for stream, routes in similar.items()}

    @property
    def running(self) -> int:
        """The tasks of successive halving that are running."""
        return len(self._pending) - len(self._waiting)

    @property
    def is_starting(self) -> bool:
        """Whether some stream has yet to finish a search."""
        return bool(self._unsearched)

    def next_task(self, proposal: Proposal, most_seconds: float, is_late: bool) -> SearchTask | None:
        """The next search, unless all its rungs would take longer than ``most_seconds``.

        ``is_late`` puts the designs next to the best before new ones.
        """
        if not self._waiting:
            self._lp_tours = {rated.design.facilities: rated.tours for rated in proposal.designs}
            self._lowest_plants = dict(rated.design for rated in proposal.designs)
            offer = self.candidates.offer(proposal, is_late)
            options = [(0, offer.design)] if offer else []
            options += [each for each in self._promotable() if self._duration(each[0]) <= most_seconds]
            if not options:
                return None
            rung, design = min(options, key=lambda each: self._time_with(each[0]))
            if offer and rung == 0:
                self.candidates.take(offer)
            self._promotions[rung] += 1
            self._promote(rung, design, self.unsettled(design, proposal))
        return self._from_other_scenario(self._waiting.popleft())

    def _from_other_scenario(self, task: SearchTask) -> SearchTask:
        """A stream's first search begins from the routes last found for its waste type, as far as they fit."""
        stream = self.streams[task.stream]
        if task.stream not in self._unsearched or not (routes := self._similar.get(stream.waste)):
            return task
        self._pending.remove(task)
        trips = chain.trimmed(stream, chain.trips_of(routes.collection, stream.n))
        task = replace(task, start=routes, trips=chain.packed(trips))
        self._pending.add(task)
        return task

    def _time_with(self, rung: int) -> int:
        """What a rung will have had after one more promotion, in runs of the first."""
        return (self._promotions[rung] + 1) * self._schedule.rung_factor**rung

    def _promotable(self) -> Iterator[tuple[int, Design]]:
        """The best design for each rung after the first, if further search could take off what it is dearer."""
        offered, busy = set(), {task.facilities for task in self._pending}
        for facilities in sorted(self.designs, key=self._cost):
            rung = self.rung[facilities]
            promising = self._cost(facilities) <= self.incumbents.cost * (1 + self._schedule.promotion / 2**rung)
            if promising and rung <= _TOP_RUNG and rung not in offered and facilities not in busy:
                offered.add(rung)
                entry = self.incumbents.entries.get(facilities)
                yield rung, entry.design if entry else self.designs[facilities]

    def _cost(self, facilities: OpenSet) -> float:
        entry = self.incumbents.entries.get(facilities)
        return entry.cost if entry else math.inf

    def _steps_of(self, stream: int, rung: int) -> int:
        return self._first_steps[stream] * self._schedule.rung_factor**rung

    @property
    def _pace(self) -> float:
        """The lower median, because a first task may have spent its time compiling."""
        return statistics.median_low(self._paces or [work.STEP])

    def _duration(self, rung: int) -> float:
        steps = sum(self._steps_of(stream, rung) for stream in range(len(self.streams)))
        return steps * self._pace if rung else 0.0

    def unsettled(self, design: Design, proposal: Proposal) -> list[int]:
        """The streams whose routes a search may yet improve. If all are proven, another plant may do so for any."""
        streams = range(len(self.streams))
        rated = next((each for each in proposal.designs if each.design == design), None)
        return [each for each in streams if not (rated and self.incumbents.is_settled(rated, each))] or [*streams]

    def _promote(self, rung: int, design: Design, streams: list[int]) -> None:
        facilities = design.facilities
        if self.incumbents.best and facilities == self.incumbents.best.facilities:
            self.fruitless = 0 if self.incumbents.cost < self._cost_at_promotion * (1 - 1e-9) else self.fruitless + 1
            self._cost_at_promotion = self.incumbents.cost
        self.designs[facilities], self.rung[facilities] = design, rung + 1
        for stream in streams:
            reroute = rung > 0 and bool(self.random.integers(2))
            self._waiting.append(self._task(design, stream, self._steps_of(stream, rung), rung, reroute))
        self._pending.update(self._waiting)

    def polish_task(self, design: Design, stream: int, seconds: float) -> SearchTask:
        """A run that cools over ``seconds``."""
        rung = self._rung_for(stream, seconds)
        trip_pool = not self.strategies[stream].has_long_trips
        return replace(self._task(design, stream, UNLIMITED_STEPS, rung, reroute=False), trip_pool=trip_pool)

    def spare_task(self, seconds: float) -> SearchTask | None:
        """A run of about ``seconds`` on the best design, outside successive halving."""
        if self.incumbents.best is None or self.is_starting:
            return None
        stream, reroute = int(self.random.integers(len(self.streams))), bool(self.random.integers(2))
        steps = max(self._steps_of(stream, 0), int(seconds / self._pace))
        return self._task(self.incumbents.best.design, stream, steps, self._rung_for(stream, seconds), reroute)

    def _rung_for(self, stream: int, seconds: float) -> int:
        return round(math.log(max(1.0, seconds / self._pace / self._steps_of(stream, 0)), self._schedule.rung_factor))

    def _task(self, design: Design, stream: int, steps: int, rung: int, reroute: bool) -> SearchTask:
        incumbents = self.incumbents
        own, is_best = incumbents.routes(design, stream), incumbents.best and incumbents.best.design == design
        start = own if own and (rung or is_best) else self._nearest_routes(design.facilities, stream) or own
        money = incumbents.problem.left_for_plants(design.facilities)
        share = 1 / len(incumbents.problem.types)
        plants = tuple(incumbents.chooser.affordable(design.plants, money, stream, share).tolist())
        if self.streams[stream].is_direct:  # Its trips go to the plant, so another plant needs a run of its own.
            plants = (
                (self._lowest_plants.get(design.facilities, design.plants) if reroute else design.plants)[stream],
            )
        search = self._parameters.search
        heat = min(search.first_heat * 2**rung, search.last_heat)
        seed = int(self.random.integers(1 << 31))
        task = SearchTask(stream, design.facilities, plants, start, steps, heat, seed, reroute)
        if rung and (trips := self._nearest_lp_trips(stream, design.facilities)) is not None:
            task = replace(task, trips=trips, heat=min(heat, search.cool))
        lowest = self._lp_tours.get(design.facilities, [()] * len(self.streams))[stream]
        estimated = self.screening.tours(design.facilities, stream)
        if stream in self._unsearched:
            task = replace(task, tours=estimated)
        elif reroute and (options := [tours for tours in (*lowest, estimated) if tours]):
            task = replace(task, reroute=False, tours=options[self.random.integers(len(options))])
        return task

    def take_lp_trips(self, task: RelaxTask, trips: Ints) -> None:
        """Where trips are short, the LP's solution is nearly a plan."""
        is_narrow = len(task.targets) <= self._parameters.stages.few_designs
        if is_narrow and self.strategies[task.stream].has_cheap_subset_rows:
            self._lp_trips[task.stream].update((target.facilities, trips) for target in task.targets)

    def _nearest_lp_trips(self, stream: int, facilities: OpenSet) -> Ints | None:
        """At these facilities, or else at some that are one swap away."""
        known = self._lp_trips[stream]
        near = (trips for opened, trips in reversed(known.items()) if is_one_swap_away(opened, facilities))
        return known[facilities] if facilities in known else next(near, None)

    def _nearest_routes(self, facilities: OpenSet, stream: int) -> Routes | None:
        """Another design's. A short search keeps most of its start, so similar routes beat slightly cheaper ones."""
        opened = set(facilities)

        def unfitness(entry: Incumbent) -> float:
            changes = len(opened.symmetric_difference(entry.facilities))
            return entry.routes[stream].cost * (1 + self._schedule.change_price * changes)

        others = (entry for entry in self.incumbents.entries.values() if entry.facilities != facilities)
        nearest = min(others, key=unfitness, default=None)
        return nearest.routes[stream] if nearest else None

    def finished(self, task: SearchTask, found: tuple[Routes, ...], seconds: float) -> None:
        self._pending.discard(task)
        self._unsearched.discard(task.stream)
        self.seconds += seconds
        if all(each.facilities != task.facilities for each in self._pending):
            self.candidates.searched(task.facilities)
        if found:
            self._similar[self.streams[task.stream].waste] = found[0]
        if task.steps != UNLIMITED_STEPS and any(
            self.streams[task.stream].can_serve(task.facilities, each) for each in task.plants
        ):
            self._paces.append(seconds / task.steps)
