"""What one run's plan and bound prove about another run of a study."""

from collections.abc import Iterable, Mapping

from swiftcore.checker import check
from swiftcore.errors import InternalError
from swiftcore.instance import Instance
from swiftcore.plan import Plan
from swiftcore.proof import ROUNDING, bound_below


def bare_routes(plan: Plan) -> Plan:
    """Without its claims."""
    return Plan(facilities=plan.facilities, streams=plan.streams)


def _checked(instance: Instance, plan: Plan, bound: float | None, seconds: float | None) -> Plan:
    verdict = check(instance, bare_routes(plan))
    if not verdict.valid or verdict.cost is None:
        raise InternalError(f"a plan does not carry over: {'; '.join(verdict.broken)}")
    costed = bare_routes(plan).replace(objective=verdict.cost, seconds=seconds)
    return costed.with_bound(bound and bound_below(verdict.cost, bound))


def scaled(instance: Instance, plan: Plan, factor: float) -> Plan:
    """For an instance whose every cost is ``factor`` times that of the plan's: all plans and bounds scale alike."""
    bound = plan.lower_bound and plan.lower_bound * factor * (1 - ROUNDING)
    return _checked(instance, plan, bound, 0.0) if plan.streams else plan.replace(lower_bound=bound, seconds=0.0)


def best_of(instance: Instance, limit: float, plans: Mapping[float, Plan]) -> Plan:
    """The cheapest plan that fits this limit, and the best bound among those at this limit or above.

    A larger limit allows every design that this one does, so its bound holds here too.
    """
    bounds = [plan.lower_bound for other, plan in plans.items() if other >= limit]
    return improved(instance, plans[limit], plans.values(), bounds)


def improved(instance: Instance, own: Plan, others: Iterable[Plan], bounds: Iterable[float | None]) -> Plan:
    """The cheapest of the plans that fit the instance, with the highest of these bounds, which must all hold for it."""
    verdicts = [(plan, check(instance, bare_routes(plan))) for plan in (own, *others)]
    fitting = [(verdict.cost or 0.0, plan) for plan, verdict in verdicts if verdict.valid]
    if not fitting:
        return own
    if own.status == "infeasible":
        raise InternalError(f"a plan fits a case that was reported infeasible: {own.reason}")
    _, best = min(fitting, key=lambda each: each[0])
    bound = max((each for each in bounds if each is not None), default=None)
    return own if best is own and bound == own.lower_bound else _checked(instance, best, bound, own.seconds)
