"""Which designs share a cut."""

import math
from collections import defaultdict

from decomp.engine.benders import tuning
from master import Rated
from subproblems.relaxation.blend import Target


def target_of(rated: Rated, stream: int, level: float) -> Target:
    """``level`` is the total that all targets of a cut should reach."""
    wanted = rated.bounds[stream] + level - rated.total
    return Target(rated.design.facilities, rated.rivals(stream), rated.tours[stream], wanted)


def similar_designs(lead: Rated, others: list[Rated], most: int, window: float) -> list[Rated]:
    """The lead, and designs within the window above it that have few other facilities between them.

    Pricing tries every pair of those facilities. They are added by how many low designs they take in.
    """
    others = [each for each in others if each.total < lead.total + window]
    scope, sets = set(lead.design.facilities), [set(each.design.facilities) for each in others]
    weights = [1 - (each.total - lead.total) / window if math.isfinite(window) else 1.0 for each in others]
    while sum(own <= scope for own in sets) < most - 1:
        gains: dict[frozenset[int], float] = defaultdict(float)
        for own, weight in zip(sets, weights):
            if 0 < len(own - scope) <= len(lead.design.facilities) + tuning.WIDEST_SCOPE - len(scope):
                gains[frozenset(own - scope)] += weight / len(own - scope) ** 2
        if not gains:
            break
        scope |= max(gains, key=gains.__getitem__)
    return [lead, *(each for each, own in zip(others, sets) if own <= scope)][:most]
