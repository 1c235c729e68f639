"""Labelling from the other end, up to some load.

Completion bounds leave out subset rows, and most of what a path remembers. The labels of the reversed problem have
both. The end of a negative trip costs no less than the cheapest of them that is as light, so that is a floor for the
bounds. Few labels then go past the place where the two directions meet.
"""

import numpy as np

from subproblems.pricing.bounds import Bounds, ReducedArcs, in_units
from subproblems.pricing.labels import NONE, Pair, Workspace, label
from subproblems.pricing.network import Network
from subproblems.pricing.subset_rows import Penalties
from swiftcore.arrays import Ints
from swiftcore.compiled import int64, kernel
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
    for point in range(len(network.weight)):
        own, at, stop = floor[point], space.kept[point], pair.most_load + 1
        while at != NONE:  # From the heaviest to the lightest.
            here = space.labels[at]
            own[here.load : stop].fill(in_units(here.least, unit))
            at, stop = int64(here.next), min(stop, int64(here.load))
        own[:stop].fill(HIGHEST)
    return True, count
