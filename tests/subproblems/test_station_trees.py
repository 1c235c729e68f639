"""Trees and heuristics at single designs under the rules of real stations, against enumeration."""

import math
from itertools import product
from types import SimpleNamespace

import numpy as np
import pytest

from decomp.engine.incumbents import Incumbent, to_plan
from subproblems import cuts_for_all_plants
from subproblems.branching.run import TreeTask, branch_and_price
from subproblems.branching.tree import new_tree
from subproblems.cuts.covers import lifted_cover
from subproblems.search.heuristic import ImproveTask, improve
from subproblems.search.run import SearchTask, search
from swiftcore.checker import check
from swiftcore.cuts import DesignCut
from swiftcore.errors import InputError
from swiftcore.instance import Instance
from swiftcore.problem import Problem, Routes
from tests.station_cases import Case, case_of, feasible_streams, over_seeds, share_reached
from tests.support import DEFAULTS, forever, open_sets, tuned

COLUMNS = {
    "enumerated plans": {},
    "listed trips": {"size": {"few_open": 0}},
    "labelled trips": {"branching": {"most_listed": 0}},
    "arcs": {"size": {"long_trip": 0}},
    "priced tours": {"size": {"listed_open": 0}},
}


def designs_of(stream):
    sets = [()] * stream.is_direct + open_sets(stream.candidates)
    return list(product(sets, range(len(stream.plant_ids))))


def assert_tree_is_exact(stream, design, cost, columns):
    """Without the search, so that a wrong bound cannot hide behind a known plan."""
    tables = COLUMNS[columns]
    parameters = tuned(**tables | {"branching": tables.get("branching", {}) | {"searched_nodes": 0}})
    tree, routes = new_tree(0.0), None
    for solves in 4 ** np.arange(1, 8):
        task = TreeTask(0, *design, math.inf, routes, tree, "highs", solves)
        routes, tree = branch_and_price(stream, task, parameters, forever())
        assert tree.bound <= cost * (1 + 1e-12)
        if not tree.nodes or tree.bound >= stream.ceiling:
            break
    assert min(tree.bound, stream.ceiling) == pytest.approx(min(cost, stream.ceiling), rel=1e-6, abs=1e-9)
    assert (routes.cost if routes else math.inf) == pytest.approx(cost)


@pytest.mark.parametrize("columns", COLUMNS)
@over_seeds(4, 30)
def test_trees_end_at_the_optimum(seeds, columns):
    for seed, _, stream, costs in feasible_streams(seeds):
        designs, random = designs_of(stream), np.random.default_rng([seed, len(columns)])
        for at in random.permutation(len(designs))[:3]:
            assert_tree_is_exact(stream, designs[at], costs.get(designs[at], math.inf), columns)


@pytest.mark.parametrize("columns", ["enumerated plans", "arcs"])
@pytest.mark.parametrize("transfer", ["tours", "shuttle"])
def test_a_tree_at_a_design_whose_first_facility_is_unused(town_data, transfer, columns):
    """The others are alike, so arcs to one site may stand in for those to all."""
    town_data["waste_types"][0] |= {"transfer": transfer, "large_capacity": 4}
    town_data["facilities"][0]["capacity"] = 0
    town_data["facilities"][1]["cost_per_unit"] = 1
    _, problem, (costs,) = Case.of(Instance.from_dict(town_data))
    assert_tree_is_exact(problem.streams[0], ((0, 1), 0), costs[(0, 1), 0], columns)


@over_seeds(24, 60)
def test_a_design_cut_carries_to_other_plants(seeds):
    close = set()
    for _, index, stream, costs in feasible_streams(seeds):
        for design in designs_of(stream):
            for cut in cuts_for_all_plants(stream, DesignCut(index, *design, costs.get(design, math.inf))):
                cost = costs.get((cut.facilities, cut.plant), math.inf)
                if cut.plant != design[1] and share_reached(cut.bound, cost) > 0.99:
                    close.add(stream.shuttles)
    assert close == {False, True}


def test_covers_hold_where_a_point_is_larger_than_the_site():
    random, choices, broken = np.random.default_rng(0), np.array(list(product((0, 1), repeat=7))), 0
    for _ in range(300):
        demand, shares = random.integers(0, 20, 7) * 1.0, random.choice([0, 0, 0.3, 0.5, 0.9, 1], 7)
        capacity = float(random.integers(0, 15))
        if cover := lifted_cover(demand, capacity, shares):
            assert (choices[choices @ demand <= capacity] @ cover.coefficients).max() <= cover.most
            broken += cover.coefficients @ shares > cover.most
    assert broken > 100


@over_seeds(8, 40)
def test_the_search_finds_nearly_all_optima_and_its_routes_pass_the_checker(seeds):
    hits = []
    for seed, index, stream, costs in feasible_streams(seeds):
        alone = only_type(case_of(seed).instance, stream.waste)
        problem, start = Problem.of(alone), None
        for (facilities, plant), cost in list(costs.items())[seed % 2 :: 2]:
            task = SearchTask(index, facilities, (plant,), start, 2000, 1.0, seed, start is not None)
            found = search(stream, task, DEFAULTS, forever())[0]
            for routes in found:
                running = stream.running_cost[list(facilities)].sum() * (len(case_of(seed).costs) - 1)
                entry = Incumbent(0.0, facilities, (routes._replace(cost=routes.cost + running),))
                assert check(alone, to_plan(problem, entry)).broken == ()
                assert routes.cost >= costs[facilities, routes.plant] * (1 - 1e-12)
            hits.append(any(routes.plant == plant and routes.cost <= cost * (1 + 1e-9) for routes in found))
            start = min(found, default=start)
    assert np.mean(hits) > 0.85


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"collection": (4, 0, 1, 4, 6, 2, 3, 6)}, None),
        ({"collection": (4, 0, 1, 4, 2, 3, 6)}, "are not closed trips"),
        ({"collection": (4, 0, 1, 4, 7, 2, 3, 7)}, "do not start and end at open facilities"),
        ({"collection": (4, 0, 1, 4, 4, 2, 3, 4)}, "overload"),
        ({"tours": ((0, 1),)}, "have a tour, though the stream shuttles"),
    ],
)
def test_a_users_routes_are_held_to_the_rules(town_data, change, fault):
    """The nodes are four points, west, east, and two plants."""
    town_data["waste_types"][0] |= {"transfer": "shuttle", "direct": True, "trips": "closed"}
    town_data["facilities"][0]["capacity"] = 3
    town_data["plants"].append({"id": "other", "x": 5, "y": 0, "waste": "paper"})
    stream = Problem.of(Instance.from_dict(town_data)).streams[0]
    start = Routes(0.0, 0, (4, 0, 1, 4, 5, 2, 3, 5), ((0,), (1,)))
    task = ImproveTask(0, start, SimpleNamespace(name="own", improve=lambda *_: start._replace(**change)))
    if fault:
        with pytest.raises(InputError, match=fault):
            improve(stream, task, forever())
    else:
        assert improve(stream, task, forever()).cost == pytest.approx(4 + 4 + 2 / 3 * 20)


def only_type(instance, waste):
    """Without limits on the design."""
    data = instance.to_dict() | {"budget": None, "max_facilities": None}
    others = {plant["id"] for plant in data["plants"] if plant["waste"] != waste}
    data["waste_types"] = [each for each in data["waste_types"] if each["id"] == waste]
    data["plants"] = [plant for plant in data["plants"] if plant["id"] not in others]
    for site in (*data["points"], *data["facilities"]):
        for key in ("demand", "capacity"):
            if isinstance(site.get(key), dict):
                site[key] = {name: amount for name, amount in site[key].items() if name == waste}
        if site.get("fixed") == "open":
            del site["fixed"]
    own = data["waste_types"][0]
    for table, key in (
        (data.get("distances"), "km"),
        (own.get("small_costs"), "cost"),
        (own.get("large_costs"), "cost"),
    ):
        if table:
            kept = [at for at, name in enumerate(table["ids"]) if name not in others]
            table[key] = [[table[key][a][b] for b in kept] for a in kept]
            table["ids"] = [table["ids"][at] for at in kept]
    return Instance.from_dict(data)
