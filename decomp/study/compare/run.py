"""A comparison solves in turn, each on all ranks: the best design, the named ones, and the runners-up."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from numbers import Integral
from pathlib import Path
from typing import NamedTuple

from decomp.engine.limits import require_room
from decomp.engine.options import Options
from decomp.engine.state import RunState, Start
from decomp.inputs.fixing import SiteNames
from decomp.parallel.group import RankGroup
from decomp.store import checkpoint
from decomp.store.folder import CHECKPOINT
from decomp.store.lock import claimed
from decomp.store.saved_run import announce, run_scenarios
from decomp.study.compare import folder
from decomp.study.compare.alternatives import BEST, Alternative, named_alternatives, runner_up_name
from decomp.study.compare.evidence import Evidence, Excluded
from decomp.study.compare.outcome import DesignComparison
from decomp.study.compare.page import write_paper
from decomp.study.compare.sharing import moved_to, renumbered_cuts
from master import Memory
from swiftcore.clock import Clock
from swiftcore.errors import InputError
from swiftcore.instance import Instance
from swiftcore.plan import OPTIMAL_GAP, Plan
from swiftcore.problem import Problem
from swiftcore.scenarios import alone

MOST_RUNNERS_UP = 100
_BEST_SHARES = 2  # Of the time. Each other design has one.
_WORTH_RETURNING = 0.1  # Of the time limit. If the others leave so much, the best gets it.

OnDesign = Callable[[str, Plan], object]


class CompareOptions(NamedTuple):
    options: Options  # Its time and its work are for all designs together.
    runners_up: int
    resume: bool
    report: bool


def run_comparison(
    instance: Instance,
    designs: Mapping[str, SiteNames],
    settings: CompareOptions,
    wall: Clock,
    group: RankGroup,
    out: Path,
    on_design: OnDesign = lambda *_: None,
) -> DesignComparison:
    """``on_design`` gets the result of each run."""
    options, count = settings.options, settings.runners_up
    if not (isinstance(count, Integral) and 0 <= count <= MOST_RUNNERS_UP):
        raise InputError(f"runners-up: should be a whole number from 0 to {MOST_RUNNERS_UP}, not {count!r}")
    if count and options.method not in ("benders", "search"):
        raise InputError("runners-up: only the benders and search methods find them")
    named = named_alternatives(instance, designs)
    for each in (instance, *(alternative.instance for alternative in named.values())):
        require_room(each, options)
    runners_up = [runner_up_name(place + 1) for place in range(count)]
    names = [BEST, *named, *runners_up]
    announce(options, group)
    with claimed(out):
        if not settings.resume:
            folder.clear(out, names)
        evidence = Evidence(instance, named)
        for plan in folder.saved_plans(out, names):
            evidence.add_plan(plan)
        runs = _ComparisonRuns(instance, evidence, options, wall, group, out, len(names) - 1, on_design)
        runs.solve(named, runners_up)
        comparison = DesignComparison(evidence.designs(count), wall.elapsed)
        folder.save(comparison, out, names)
        if settings.report:
            write_paper(comparison, out)
    return comparison


class _ComparisonRuns:
    def __init__(
        self,
        instance: Instance,
        evidence: Evidence,
        options: Options,
        wall: Clock,
        group: RankGroup,
        out: Path,
        others: int,
        on_design: OnDesign,
    ) -> None:
        """``others`` counts the designs beside the best."""
        self._instance = instance
        self._evidence = evidence
        self._options = options
        self._wall = wall
        self._group = group
        self._out = out
        self._on_design = on_design
        self._shares = self._shares_left = _BEST_SHARES + others

    def solve(self, named: Mapping[str, Alternative], runners_up: list[str]) -> None:
        best = self._solve_best()
        known = self._learnt(BEST, ())
        for name, alternative in named.items():
            plan = self._run(name, alternative.instance, self._start_for(alternative, known))
            self._evidence.add_result(name, plan)
        self._solve_runners_up(runners_up, known)
        is_settled = best.status == "infeasible" or _is_within(best, self._options.gap)
        has_time = _WORTH_RETURNING * self._wall.seconds < self._wall.left < math.inf
        if has_time and not is_settled and self._options.work is None and self._options.method != "warm-start":
            self._shares_left = _BEST_SHARES
            self._solve_best()

    def _solve_best(self) -> Plan:
        plan = self._run(BEST, self._instance, Start(), _BEST_SHARES)
        self._evidence.add_result(BEST, plan)
        return plan

    def _start_for(self, alternative: Alternative, known: RunState) -> Start:
        """The cuts of the best design's run and its trips, but none of its bounds, which rest on its limits."""
        if not (ranking := self._evidence.ranking()):
            return Start()
        source, target = Problem.of(self._instance), Problem.of(alternative.instance)
        memory = Memory(tuple(renumbered_cuts(known.memory.cuts, source, target)))
        return Start(RunState(memory=memory), similar=moved_to(target, ranking[0]))

    def _solve_runners_up(self, names: list[str], known: RunState) -> None:
        """Each run excludes one design more than the last. So all that the last has proven holds for it too."""
        excluded: Excluded = ()
        for name in names:
            ranked = (frozenset(plan.facilities) for plan in self._evidence.ranking())
            cheapest = next((facilities for facilities in ranked if facilities not in excluded), None)
            if cheapest is None:
                return
            excluded += (cheapest,)
            # Its table and its trees have dropped what was dearer than its plan, and that is what is sought now.
            known = replace(known, memory=Memory(known.memory.cuts), trees={}, history=(), seconds=0.0)
            plan = self._run(name, self._instance, Start(known, excluded=excluded))
            self._evidence.add_runner_up(excluded, plan)
            known = self._learnt(name, excluded)

    def _run(self, name: str, instance: Instance, start: Start, shares: int = 1) -> Plan:
        """For its shares of the time that is left, so that later runs get what an earlier one does not need."""
        options, wall = self._options, self._wall
        if options.work is None:
            wall = wall.part(wall.left * shares / self._shares_left)
        else:
            options = replace(options, work=options.work * shares / self._shares, width=options.virtual_workers)
        self._shares_left -= shares
        own = folder.design_folder(self._out, name, folder.digest_of(instance, tuple(start.excluded)))
        start = start._replace(plans=self._evidence.plans)
        plan = run_scenarios(alone(instance), options, wall, self._group, own, start).plan
        if plan.streams or not start.excluded:
            self._on_design(name, plan)
        return plan

    def _learnt(self, name: str, excluded: Excluded) -> RunState:
        return checkpoint.read(self._out / name / CHECKPOINT, folder.digest_of(self._instance, excluded))


def _is_within(plan: Plan, gap: float) -> bool:
    return plan.gap is not None and plan.gap <= max(gap, OPTIMAL_GAP)
