"""Short searches from the LP solutions of a tree. A best-bound tree is slow to meet plans by itself."""

import numpy as np

from subproblems import tuning
from subproblems.search.run import SearchTask, search
from subproblems.tree.flows import Flows
from swiftcore.clock import Clock
from swiftcore.problem import Routes


def improved(flows: Flows, routes: Routes | None, random: np.random.Generator, clock: Clock) -> Routes | None:
    """The better of ``routes`` and what a search finds."""
    stream, table = flows.stream, flows.table
    steps, seed = tuning.TREE_SEARCH_STEPS * stream.n, int(random.integers(1 << 31))
    facilities, plant, heat = tuple(table.facilities), table.plants[0], random.choice(tuning.TREE_SEARCH_HEATS)
    trips, tours = flows.rounded_trips(), flows.drawn_tours(random)
    task = SearchTask(0, facilities, (plant,), routes, steps, heat, seed, tours=tours, trips=trips)
    found = [each for each in search(stream, task, clock.part(clock.left))[0] if each.plant == plant]
    return min([*found, *filter(None, [routes])], default=None)
