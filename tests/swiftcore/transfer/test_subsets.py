import dataclasses
from itertools import pairwise, permutations, product

import numpy as np
import pytest

from decomp.inputs.generator import generate
from swiftcore.problem import Problem
from swiftcore.transfer.subsets import Subsets, TourTable


def by_exhaustion(stream, facilities, plant, inflow):
    best = np.inf
    for order, cuts in product(permutations(facilities), product([False, True], repeat=len(facilities) - 1)):
        edges = [0, *(np.flatnonzero(cuts) + 1), len(order)]
        tours = [order[a:b] for a, b in pairwise(edges)]
        if len(tours) >= stream.least_tours:
            driven = sum(stream.large[arc] for arc in pairwise(stream.transfer(plant, tours)))
            best = min(best, driven - sum(stream.large_load * inflow[list(tour)].max() for tour in tours))
    return best


@pytest.mark.parametrize("seed", range(6))
def test_cover_is_the_cheapest_partition(seed):
    random = np.random.default_rng(seed)
    stream = Problem.of(generate(points=6, facilities=6, types=1)).streams[0]
    large = np.where(random.random(stream.large.shape) < 0.1, np.inf, random.uniform(0, 9, stream.large.shape))
    stream = dataclasses.replace(stream, large=large, large_capacity=stream.demand.sum() / (seed % 3 + 0.5))
    subsets, inflow = Subsets(6, 4), random.uniform(0, 5, 6) / stream.large_load
    cover = TourTable(stream, range(6), [0, 1], subsets).cover(inflow)
    for members, costs in zip(subsets.members[1:], cover[1:]):
        facilities = np.flatnonzero(members).tolist()
        assert costs == pytest.approx([by_exhaustion(stream, facilities, plant, inflow) for plant in (0, 1)])

    table = TourTable(stream, [0, 2, 3, 5], [0, 1], Subsets(4, 4))
    for row in np.flatnonzero(np.isfinite(table.cost[:, 1])):
        tour = table.order(int(table.subsets.masks[row]), 1)
        assert sum(stream.large[arc] for arc in pairwise(stream.transfer(1, [tour]))) == pytest.approx(
            table.cost[row, 1]
        )
