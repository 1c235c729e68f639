"""The plans and bounds of a comparison's runs, and the designs for which each bound holds."""

from collections.abc import Iterator, Mapping, Sequence

from decomp.study.compare.alternatives import BEST, Alternative, runner_up_name
from decomp.study.compare.outcome import ComparedDesign
from decomp.study.exchange import bare_routes, improved
from swiftcore.checker import check
from swiftcore.instance import Instance
from swiftcore.plan import Plan

Excluded = tuple[frozenset[str], ...]  # Sets of facilities.


class Evidence:
    def __init__(self, instance: Instance, named: Mapping[str, Alternative]) -> None:
        self._instance = instance
        self._named = named
        self.plans: list[Plan] = []  # Of any design, within the limits or not.
        self._within_limits: list[Plan] = []
        self._own: dict[str, Plan] = {}  # The result of the run for the best, and for each named design.
        self._bounds_without: dict[Excluded, float] = {}  # Each holds within the limits, for all other designs.

    def add_plan(self, plan: Plan) -> None:
        """Only its routes are believed."""
        verdict = check(self._instance, bare_routes(plan))
        if plan.streams:
            self.plans.append(bare_routes(plan))
        if verdict.valid:
            self._within_limits.append(bare_routes(plan).replace(objective=verdict.cost))

    def add_result(self, name: str, plan: Plan) -> None:
        """Of the run for the best, or for a named design."""
        self.add_plan(plan)
        self._own[name] = plan

    def add_runner_up(self, excluded: Excluded, plan: Plan) -> None:
        """The result of a run over all designs within the limits but these."""
        self.add_plan(plan)
        if plan.lower_bound is not None:
            self._bounds_without[excluded] = plan.lower_bound

    def ranking(self) -> list[Plan]:
        """The cheapest plan within the limits for each set of facilities, the cheapest first."""
        cheapest: dict[frozenset[str], Plan] = {}
        for plan in sorted(self._within_limits, key=lambda plan: plan.objective or 0.0):
            cheapest.setdefault(frozenset(plan.facilities), plan)
        return list(cheapest.values())

    def designs(self, runners_up: int) -> dict[str, ComparedDesign]:
        """Each with the cheapest plan and the highest bound that hold for it. Only its own run bounds the best."""
        ranking, own = self.ranking(), self._own[BEST]
        best = improved(self._instance, own, ranking[:1], [own.lower_bound])
        designs = {BEST: ComparedDesign(best, self._instance, (), best.objective)}
        others = {name: (alternative, self._own[name]) for name, alternative in self._named.items()}
        later = (plan for plan in ranking if set(plan.facilities) != set(best.facilities))
        for place, plan in zip(range(1, runners_up + 1), later):
            sites = [site for site in self._instance.facilities if site.id in plan.facilities]
            others[runner_up_name(place)] = Alternative.of(self._instance, sites), plan
        for name, (alternative, own) in others.items():
            bounds = [own.lower_bound, *self._bounds_for(alternative)]
            plan = improved(alternative.instance, own, self.plans, bounds)
            designs[name] = ComparedDesign(plan, alternative.instance, alternative.exceeds, best.objective)
        return designs

    def _bounds_for(self, alternative: Alternative) -> Iterator[float | None]:
        """Those of the runs that covered all of its plans. Outside the limits, only its own run does."""
        if alternative.exceeds:
            return
        yield self._own[BEST].lower_bound
        facilities = frozenset(site.id for site in alternative.instance.facilities if site.fixed == "open")
        yield from (bound for excluded, bound in self._bounds_without.items() if facilities not in excluded)
        for name, named in self._named.items():
            if _fixings(named) == _fixings(alternative):
                yield self._own[name].lower_bound


def _fixings(alternative: Alternative) -> Sequence[str | None]:
    """Alternatives that agree in these have the same instance."""
    facilities, plants = alternative.instance.facilities, alternative.instance.plants
    return [site.fixed for site in facilities] + [site.fixed for site in plants]
