"""A comparison's costs, bounds, proven differences and runners-up, against enumeration."""

import math
from itertools import combinations

import numpy as np
import pytest

import decomp
from decomp.study.compare.alternatives import named_alternatives
from decomp.study.compare.sharing import renumbered_cuts
from experiments.awkward import awkward_instance
from experiments.enumeration import optimum
from experiments.stations import with_station_rules
from swiftcore.cuts import DesignCut
from swiftcore.problem import Problem
from tests.support import PATIENCE, collection_value, master_that_branches, whole_tour_bounds


def city_of(seed):
    """Odd seeds have the rules of real stations."""
    city = awkward_instance(seed, least_facilities=3)
    return with_station_rules(city, seed) if seed % 2 else city


def subsets(city):
    ids = [site.id for site in city.facilities]
    return [opened for size in range(len(ids) + 1) for opened in combinations(ids, size)]


def designs_of(city, seed):
    """All facilities, some of them, and some with a plant."""
    random, options = np.random.default_rng(seed), subsets(city)
    some, others = (options[at] for at in random.integers(len(options), size=2))
    plant = random.choice([site for site in city.plants if site.fixed != "closed"])
    return {"all": options[-1], "some": some, "plant": (*others, plant.id)}


def with_only(city, sites):
    facilities = [site.replace(fixed="open" if site.id in sites else "closed") for site in city.facilities]
    types = {site.waste for site in city.plants if site.id in sites}
    plants = [site for site in city.plants if site.id in sites or site.waste not in types]
    return city.replace(facilities=facilities, plants=plants)


def named_optimum(city, sites):
    fixed = with_only(city, sites).replace(max_facilities=None)
    spent = sum(site.cost for site in city.facilities if site.id in sites)
    for waste in city.waste_types:
        plants = [site for site in fixed.plants_of(waste) if site.fixed != "closed"]
        spent += min(site.cost for site in [site for site in plants if site.fixed] or plants)
    return optimum(fixed if spent <= (city.budget or math.inf) else fixed.replace(budget=None))


def ranking(city):
    """The optimum of each set of facilities within the limits, the cheapest first."""
    fixed = [site for site in city.facilities if site.fixed]
    allowed = [ids for ids in subsets(city) if all((site.id in ids) == (site.fixed == "open") for site in fixed)]
    return sorted(filter(math.isfinite, (optimum(with_only(city, ids)) for ids in allowed)))


@pytest.mark.parametrize("seed", [3, *(pytest.param(seed, marks=pytest.mark.slow) for seed in range(4, 21))])
def test_every_figure_equals_enumeration(seed, tmp_path):
    city = city_of(seed)
    named, costs = designs_of(city, seed), ranking(city)
    options = {"time_limit": 60, "report": False, "parameters": master_that_branches(seed % 4 in (1, 2))}
    found = decomp.compare(city, tmp_path, designs=named, runners_up=2, **options)
    expected = {"best": optimum(city), **{name: named_optimum(city, sites) for name, sites in named.items()}}
    expected |= dict(zip(["runner-up-1", "runner-up-2"], costs[1:]))
    assert list(found.designs) == list(expected)
    for name, design in found.designs.items():
        cost = expected[name]
        if math.isinf(cost):
            assert (design.status, bool(design.reason), design.extra_cost_at_least) == ("infeasible", True, None)
            continue
        assert (design.status, design.objective) == ("optimal", pytest.approx(cost))
        assert cost * (1 - 2e-6) <= design.lower_bound <= cost * (1 + 1e-9)
        assert decomp.check(design.instance, decomp.read_plan(tmp_path / name / "plan.json")).valid
        assert decomp.check(city, design.plan).valid == design.within_limits
        if costs:
            assert design.extra_cost_at_least == pytest.approx(max(0, cost - costs[0]), abs=3e-6 * cost)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4, 12))
def test_a_comparison_that_is_cut_short_claims_nothing_false(seed, tmp_path):
    city = city_of(seed)
    named = designs_of(city, seed)
    found = decomp.compare(city, tmp_path, designs=named, runners_up=2, work=0.1, report=False)
    best = optimum(city)
    assert (found.best.lower_bound or 0) <= best * (1 + 1e-9)
    for name, design in list(found.designs.items())[1:]:
        cost = named_optimum(city, named.get(name, design.facilities))
        assert (design.lower_bound or 0) <= cost * (1 + 1e-9)
        assert (design.extra_cost_at_least or 0) <= max(0, cost * (1 + 1e-9) - best)
        assert not design.within_limits or (design.extra_cost or 0) >= -1e-9


@pytest.mark.slow
@pytest.mark.parametrize("direct", [False, True])
def test_a_renumbered_cut_has_the_value_that_it_had(direct):
    random = np.random.default_rng(0)
    city = decomp.Instance.from_arrays(
        points=random.uniform(0, 10, (6, 2)),
        demand={"paper": random.uniform(1, 2, 6)},
        facilities=random.uniform(0, 10, (3, 2)),
        plants={"paper": random.uniform(0, 10, (2, 2))},
        small_capacity=4,
        large_capacity=8,
        transfer="shuttle" if direct else "tours",
        direct=direct,
    )
    source = Problem.of(city)
    cuts = [cut for cut in decomp.solve(city, keep_cuts=True, time_limit=PATIENCE).cuts if cut.is_broad]
    sites = ["f1", "f2", "paper-1"]
    target = Problem.of(named_alternatives(city, {"own": sites})["own"].instance)
    renumbered = list(renumbered_cuts(cuts, source, target))
    assert len(renumbered) == len(cuts) > 0
    before, after = ((1, 2, 4), (0, 1, 2)) if direct else ((1, 2), (0, 1))
    cost = named_optimum(city, sites)
    for cut, own in zip(cuts, renumbered):
        assert collection_value(own, after) == pytest.approx(collection_value(cut, before), rel=1e-12)
        assert own.inflow.tolist() == cut.inflow[list(before)].tolist()
        assert 0 < whole_tour_bounds(target.streams[0], [own], (0, 1))[0] <= cost * (1 + 1e-9)


def test_a_design_cut_goes_only_to_its_own_design(town):
    cuts = [DesignCut(0, (0,), 0, 5.0), DesignCut(0, (1,), 0, 7.0), DesignCut(0, (0, 1), 0, 9.0)]
    east = Problem.of(named_alternatives(town, {"east": ["east"]})["east"].instance)
    assert list(renumbered_cuts(cuts, Problem.of(town), east)) == [DesignCut(0, (0,), 0, 7.0)]
