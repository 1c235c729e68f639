"""The monolithic MILP under the rules of real stations."""

import numpy as np
import pytest

import decomp
from decomp.engine import diagnosis
from decomp.engine.incumbents import Incumbent, routes_in
from decomp.engine.monolith.export import export_model
from decomp.engine.monolith.model import MonolithModel
from experiments.agreement import disagreement
from experiments.awkward import awkward_instance
from experiments.enumeration import optimum
from experiments.stations import with_station_rules
from swiftcore.problem import Problem
from swiftcore.solvers import new_model
from tests.decomp.engine.test_monolith import FORMULATIONS, solved_file
from tests.support import SOLVERS, forever

SHUTTLE = {"transfer": "shuttle"}
DIRECT = {"transfer": "shuttle", "direct": True}
CLOSED = {"trips": "closed"}


@pytest.fixture(params=FORMULATIONS)
def formulation(request):
    return request.param


@pytest.fixture(params=SOLVERS)
def assert_proven(request, formulation):
    """Solve an instance in each way, compare with enumeration, and return the result."""

    def solve(instance):
        result = decomp.solve(instance, method="milp", solver=request.param, formulation=formulation)
        assert disagreement(result, optimum(instance)) is None
        return result

    return solve


@pytest.fixture
def town_with(town_data):
    """The town, with more keys on its waste type and on the sites that are named."""

    def build(waste, **sites):
        town_data["waste_types"][0] |= waste
        for site in [*town_data["facilities"], *town_data["plants"]]:
            site |= sites.get(site["id"], {})
        return decomp.Instance.from_dict(town_data | {"format": "swift-instance/2"})

    return build


def mixed(seed, points=3):
    return with_station_rules(awkward_instance(seed, points, 3), seed)


@pytest.mark.parametrize("seed", range(3, 6))
def test_mixed_rules_agree_with_enumeration(assert_proven, seed):
    assert_proven(mixed(seed))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6, 26))
def test_mixed_rules_agree_with_enumeration_on_more_points(assert_proven, seed):
    assert_proven(mixed(seed, points=5))


def test_direct_haul_needs_no_facility(assert_proven, town_with):
    town = town_with(DIRECT, west={"fixed": "closed"}, east={"fixed": "closed"})
    assert assert_proven(town).objective == 18 + 4


def test_closed_trips_need_not_join(assert_proven, town_with):
    assert assert_proven(town_with(CLOSED)).objective == 4 + 4 + 20


def test_an_open_facility_without_capacity_gets_no_trip_and_no_tour(assert_proven, town_with):
    town = town_with({"large_capacity": 4}, west={"capacity": 0, "fixed": "open", "running_cost": 5})
    assert assert_proven(town).objective == 18 + 4 + 5


def test_a_load_that_fits_only_within_tolerance_is_cut_off(assert_proven, town_with):
    town = town_with(SHUTTLE | CLOSED, east={"capacity": 2 - 1e-8})
    assert assert_proven(town).objective == pytest.approx(2 + 16 + 2 + 3 * 20 / 3)


@pytest.mark.parametrize("key", ["running_cost", "cost_per_unit"])
def test_a_huge_cost_at_a_site_does_not_hide_the_others(assert_proven, town_with, key):
    assert assert_proven(town_with(SHUTTLE | CLOSED, west={key: 1e12})).objective == 18 + 4


def test_a_shuttle_takes_no_load_to_a_plant_without_a_road(assert_proven, town_data, with_roads):
    town_data["waste_types"][0] |= SHUTTLE | CLOSED | {"large_capacity": 100}
    town_data["plants"].append({"id": "works", "x": 10, "y": 0, "waste": "paper", "running_cost": 1})
    data = with_roads(lambda tail, head: (tail, head) == ("west", "mill"))
    result = assert_proven(decomp.Instance.from_dict(data | {"format": "swift-instance/2"}))
    assert result.objective == pytest.approx(4 + 4 + 2 * 20 / 100 + 1)


def test_closed_trips_reach_points_without_load(assert_proven, town_data, town_with):
    town_data["visit_empty_points"] = True
    for point in town_data["points"][2:]:
        point |= {"demand": {"paper": 0}, "y": 30}
    assert assert_proven(town_with(SHUTTLE | CLOSED)).objective > 60


def test_a_start_sets_every_binary_to_a_solution_of_the_same_cost(formulation):
    results = [(mixed(seed), decomp.solve(mixed(seed), method="warm-start")) for seed in range(40)]
    planned = [(instance, result.plan) for instance, result in results if result.objective is not None]
    assert len(planned) >= 10
    for instance, plan in planned:
        problem = Problem.of(instance)
        routes = tuple(routes_in(problem, plan).values())
        opening, _ = diagnosis.examine(problem, "highs", forever())
        milp = MonolithModel(problem, opening, formulation, lazy=False, cutoff=2 * plan.objective)
        columns, values = milp.start(Incumbent(plan.objective, routes[0].facilities, routes))
        model = new_model("highs")
        milp.builder.fill(model)
        assert np.array_equal(columns, model._integer)
        model._highs.changeColsBounds(len(columns), columns.astype(np.int32), values, values)
        assert model.solve(forever(), relax=True).bound == pytest.approx(plan.objective)


@pytest.mark.parametrize("ending", ["mps", "lp"])
@pytest.mark.parametrize("fixed", [{}, {"fixed": "closed"}])
def test_an_exported_model_has_the_optimum(town_with, tmp_path, formulation, ending, fixed):
    west = {"capacity": 3, "running_cost": 1, "cost_per_unit": 0.5} | fixed
    rules = DIRECT | CLOSED | {"large_capacity": 20, "frequency": 2}
    town = town_with(rules, west=west, east=fixed, mill={"running_cost": 7, "cost_per_unit": 1})
    path = tmp_path / f"town.{ending}"
    export_model(town, formulation, path)
    assert solved_file(path).getObjectiveValue() == pytest.approx(optimum(town))
