import math

import pytest

from swiftcore.errors import InternalError
from swiftcore.proof import bound_below


@pytest.mark.parametrize("cost", [1e-9, 1.0, 1e12])
def test_only_rounding_is_taken_off_a_bound(cost):
    assert bound_below(cost, cost * (1 + 1e-14)) == cost
    for bound in (cost * (1 + 1e-9), math.inf, math.nan):
        with pytest.raises(InternalError, match="is above a plan"):
            bound_below(cost, bound)
