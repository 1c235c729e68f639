"""Tiny instances that mix the rules of real stations, with their streams' true costs."""

from functools import cache
from typing import NamedTuple

import pytest

from experiments.awkward import awkward_instance
from experiments.enumeration import stream_costs
from experiments.stations import with_station_rules
from swiftcore.instance import Instance
from swiftcore.problem import Problem


class Case(NamedTuple):
    instance: Instance
    problem: Problem
    costs: list  # For each stream, by open set and plant as the solver numbers them, with its share of running costs.

    @classmethod
    def of(cls, instance):
        problem, costs = Problem.of(instance), []
        running = [site.running_cost / len(problem.streams) for site in instance.facilities if site.fixed != "closed"]
        for waste, stream in zip(instance.waste_types, problem.streams):
            plants, own = instance.plants_of(waste), {}
            for (facilities, plant), cost in stream_costs(instance, waste).items():
                own[facilities, stream.plant_ids.index(plants[plant].id)] = cost + sum(running[at] for at in facilities)
            costs.append(dict(sorted(own.items())))
        return cls(instance, problem, costs)


@cache
def case_of(seed):
    return Case.of(with_station_rules(awkward_instance(seed), seed))


def feasible_streams(seeds):
    """Each with its seed, its index and its costs."""
    for seed in seeds:
        _, problem, costs = case_of(seed)
        yield from ((seed, at, stream, costs[at]) for at, stream in enumerate(problem.streams) if costs[at])


def over_seeds(quick, slow):
    """Give a test the first ``quick`` seeds, and as a slow one the next ``slow``."""
    further = pytest.param(range(quick, quick + slow), marks=pytest.mark.slow, id="further")
    return pytest.mark.parametrize("seeds", [pytest.param(range(quick), id="first"), further])


def share_reached(bound, cost):
    """A bound must not pass the cost by more than the rounding of its sum."""
    assert bound <= cost * (1 + 1e-12)
    return bound / cost if cost else 1.0
