"""The conditions under which a comb inequality holds."""

import math
from collections.abc import Collection, Sequence
from itertools import combinations

from swiftcore.problem import Stream


def is_valid_comb(stream: Stream, handle: Collection[int], teeth: Sequence[Collection[int]], rhs: float) -> bool:
    """The handle divides each tooth of points in two, and no arc crosses its border within two teeth."""
    parts = [(set(tooth) & set(handle), set(tooth) - set(handle)) for tooth in teeth]
    if not all(inner and outer and max(inner | outer) < stream.n for inner, outer in parts):
        return False
    if any(one[0] & other[0] and one[1] & other[1] for one, other in combinations(parts, 2)):
        return False
    if stream.is_closed and max(handle, default=0) >= stream.n:
        return False
    loads = (math.fsum(stream.demand[list(each)]) for inner, outer in parts for each in (inner, outer, inner | outer))
    return rhs <= math.ceil(sum(max(1, math.ceil(load / stream.trip_load)) for load in loads) / 2)
