"""Labelling from the other end, up to some load.

Completion bounds leave out subset rows, and most of what a path remembers. The labels of the reversed problem have
both. The end of a negative trip costs no less than the cheapest of them that is as light, so that is a floor for the
bounds. Few labels then go past the place where the two directions meet.
"""

import numpy as np

from subproblems.pricing.bounds import Bounds, ReducedArcs, in_units
from subproblems.pricing.labels import Pair, Workspace, label
from subproblems.pricing.network import FINER, Network
from subproblems.pricing.subset_rows import Penalties
from swiftcore.arrays import Ints
from swiftcore.compiled import kernel
from swiftcore.vectors import HIGHEST


@kernel
def find_floor(
    network: Network,
    arcs: ReducedArcs,
    bounds: Bounds,
    penalties: Penalties,
    pair: Pair,
    space: Workspace,
    floor: Ints,
    unit: float,
) -> tuple[bool, int]:
    """Label with these reversed prices, and set the floor in its unit. Return whether that ended, and the labels."""
    ratio, count = label(network, arcs, bounds, penalties, pair, space)
    if np.isnan(ratio):
        return False, count
    levels = pair.most_load >> FINER
    floor[:, : levels + 1] = HIGHEST
    for at in range(count):  # A dominated label changes nothing.
        here = space.labels[at]
        floor[here.point, here.load >> FINER] = min(floor[here.point, here.load >> FINER], in_units(here.cost, unit))
    for own in floor:
        for level in range(levels):
            own[level + 1] = min(own[level + 1], own[level])
    return True, count
