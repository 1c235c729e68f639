"""What one cell's plan and bound prove about another cell."""

from collections.abc import Mapping

from swiftcore.checker import check
from swiftcore.errors import InternalError
from swiftcore.instance import Instance
from swiftcore.plan import Plan
from swiftcore.proof import ROUNDING, bound_below


def _routes(plan: Plan) -> Plan:
    return Plan(facilities=plan.facilities, streams=plan.streams)


def _checked(instance: Instance, plan: Plan, bound: float | None, seconds: float | None) -> Plan:
    verdict = check(instance, _routes(plan))
    if not verdict.valid or verdict.cost is None:
        raise InternalError(f"a plan does not carry over: {'; '.join(verdict.broken)}")
    costed = _routes(plan).replace(objective=verdict.cost, seconds=seconds)
    return costed.with_bound(bound and bound_below(verdict.cost, bound))


def scaled(instance: Instance, plan: Plan, factor: float) -> Plan:
    """For an instance whose every cost is ``factor`` times that of the plan's: all plans and bounds scale alike."""
    bound = plan.lower_bound and plan.lower_bound * factor * (1 - ROUNDING)
    return _checked(instance, plan, bound, 0.0) if plan.streams else plan.replace(lower_bound=bound, seconds=0.0)


def best_of(instance: Instance, limit: float, plans: Mapping[float, Plan]) -> Plan:
    """The cheapest plan that fits this limit, and the best bound among those at this limit or above.

    A larger limit allows every design that this one does, so its bound holds here too.
    """
    own = plans[limit]
    fitting = [plan for plan in (own, *plans.values()) if plan.streams and check(instance, _routes(plan))]
    bounds = [plan.lower_bound for other, plan in plans.items() if other >= limit and plan.lower_bound is not None]
    if not fitting:
        return own
    if own.status == "infeasible":
        raise InternalError(f"a plan fits the limit {limit:g}, which was reported infeasible")
    best, bound = min(fitting, key=lambda plan: plan.objective or 0.0), max(bounds, default=None)
    return own if best is own and bound == own.lower_bound else _checked(instance, best, bound, own.seconds)
