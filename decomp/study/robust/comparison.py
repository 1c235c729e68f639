"""What a robust design is compared with: the design for its first scenario alone, and fresh samples.

Each figure comes from short runs of the same solver, so it is the cost of a checked plan and no optimum.
"""

import math
import statistics
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice

import scipy

from decomp.engine.options import Options
from decomp.engine.state import Start
from decomp.parallel.group import RankGroup
from decomp.store.saved_run import run_scenarios
from decomp.study.baselines import NamedDesign, for_routing
from decomp.study.robust.demands import Sampling
from decomp.study.robust.design import Baseline, FreshSamples, mean_cost
from swiftcore.clock import Clock
from swiftcore.instance import Instance
from swiftcore.plan import Plan
from swiftcore.scenarios import Scenarios, alone

_CONFIDENCE = 0.95
_LEAST_FRESH, _MOST_FRESH = 10, 100
_SECONDS_PER_STOP, _LEAST_SECONDS = 6e-4, 0.1  # Enough to fit routes to other demands.


class Comparison:
    def __init__(self, options: Options, wall: Clock, group: RankGroup) -> None:
        self._options, self._wall, self._group = options, wall, group

    def _solve(self, instance: Instance, options: Options, seconds: float, start: Start) -> Plan:
        """If the run is limited by work, so is this, with a worker for each waste type."""
        if options.work is not None:
            width = len(instance.waste_types)
            options, seconds = replace(options, work=seconds * width, width=width), math.inf
        return run_scenarios(alone(instance), options, self._wall.part(seconds), self._group, start=start).plan

    def _routed(self, plan: Plan, cities: Iterable[Instance], seconds: float) -> Iterator[Plan]:
        """The plan's design in each city, as far as the time allows."""
        design = NamedDesign.of(plan)
        for city in cities:
            if self._wall.expired:
                return
            start = Start(plans=[plan], similar=plan)
            yield self._solve(design.fixed_in(city), for_routing(city, self._options), seconds, start)

    def first_alone(self, scenarios: Scenarios, plans: tuple[Plan, ...], seconds: float) -> tuple[Plan, ...]:
        """Each scenario's plan at the design for the first alone. The search for it starts from the robust design."""
        first = self._solve(scenarios[0].instance, self._options, seconds / 2, Start(plans=plans[:1]))
        if NamedDesign.of(first) == NamedDesign.of(plans[0]):
            return plans
        others = [each.instance for each in scenarios[1:]]
        found = [first, *self._routed(first, others, seconds / 2 / len(others))]
        found += [Plan(status="unknown")] * (len(scenarios) - len(found))
        return tuple(plan.with_bound(None) if plan.streams else plan for plan in found)

    def fresh(self, sampling: Sampling, plan: Plan, seconds: float) -> FreshSamples | None:
        stops = sum(len(stream.collection) for stream in plan.streams.values())
        wanted = min(max(int(seconds / max(_LEAST_SECONDS, _SECONDS_PER_STOP * stops)), _LEAST_FRESH), _MOST_FRESH)
        plans = list(self._routed(plan, islice(sampling.fresh(), wanted), seconds / wanted))
        if not plans:
            return None
        costs = [each.objective for each in plans if each.objective is not None]
        unserved = len(plans) - len(costs)
        return FreshSamples(
            count=len(plans),
            unserved=unserved,
            infeasible=sum(each.status == "infeasible" for each in plans),
            unserved_share=unserved / len(plans),
            unserved_interval=share_interval(unserved, len(plans)),
            mean=statistics.fmean(costs) if costs else None,
            mean_interval=mean_interval(costs) if len(costs) > 1 else None,
        )


def baseline_of(scenarios: Scenarios, plans: tuple[Plan, ...], objective: float) -> Baseline:
    """``objective`` is that of the robust design."""
    mean, names = mean_cost(scenarios, plans), [scenario.name for scenario in scenarios]
    return Baseline(
        scenario=names[0],
        facilities=plans[0].facilities,
        plants=dict(NamedDesign.of(plans[0]).plants),
        costs={name: plan.objective for name, plan in zip(names, plans)},
        infeasible=tuple(name for name, plan in zip(names, plans) if plan.status == "infeasible"),
        objective=mean,
        saving=mean and 1 - objective / mean,
    )


def mean_interval(values: list[float]) -> tuple[float, float]:
    """Student's."""
    error = statistics.stdev(values) / math.sqrt(len(values))
    margin = float(scipy.special.stdtrit(len(values) - 1, (1 + _CONFIDENCE) / 2)) * error
    return statistics.fmean(values) - margin, statistics.fmean(values) + margin


def share_interval(count: int, among: int) -> tuple[float, float]:
    """Clopper and Pearson's, which is exact even if the count is 0."""
    tail = (1 - _CONFIDENCE) / 2
    low = scipy.special.betaincinv(count, among - count + 1, tail) if count else 0.0
    high = scipy.special.betaincinv(count + 1, among - count, 1 - tail) if count < among else 1.0
    return float(low), float(high)
