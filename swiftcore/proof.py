"""The rules that every bound obeys, whichever method finds it."""

from swiftcore.errors import InternalError

ROUNDING = 1e-13  # Of the size of a bound's terms, taken off it so that rounding errors cannot lift it.
_SAME_COST = 1e-10  # Two sums of the same costs differ by less than this share.


def bound_below(cost: float, bound: float) -> float:
    """The bound to report beside a plan. Only rounding is taken off it: a bound that is higher still is an error."""
    if not bound <= cost * (1 + _SAME_COST):
        raise InternalError(f"the lower bound {bound!r} is above a plan that costs {cost!r}")
    return min(bound, cost)
