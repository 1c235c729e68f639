import highspy
import numpy as np
import pytest

import decomp
from decomp.engine import diagnosis
from decomp.engine.incumbents import Incumbent
from decomp.engine.monolith.export import export_model
from decomp.engine.monolith.model import MonolithModel
from experiments.agreement import disagreement
from experiments.enumeration import optimum
from subproblems.search.run import SearchTask, search
from swiftcore.clock import Clock
from swiftcore.problem import Problem
from swiftcore.solvers import new_model
from tests.support import DEFAULTS, SOLVERS, forever

FORMULATIONS = ["paper", "flow"]


def solved_file(path):
    highs = highspy.Highs()
    highs.setOptionValue("threads", 1)
    highs.readModel(str(path))
    highs.run()
    return highs


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_subtours_that_carry_nothing_are_excluded(solver, formulation):
    """Two empty points with two facilities lie far from the rest, so both vehicles would like to circle there."""
    instance = decomp.Instance.from_arrays(
        points=[(0, 1), (50, 1), (50, 2), (90, 0), (90, 1)],
        demand={"paper": [1, 0, 0, 0, 0]},
        facilities=[(0, 0), (50, 0), (51, 0)],
        plants={"paper": [(1, 0)]},
        small_capacity=1,
        large_capacity=1,
        visit_empty_points=True,
    )
    instance = instance.replace(facilities=[facility.replace(fixed="open") for facility in instance.facilities])
    result = decomp.solve(instance, method="milp", solver=solver, formulation=formulation)
    assert disagreement(result, optimum(instance)) is None


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_a_start_sets_every_binary_to_a_solution_of_the_same_cost(formulation):
    problem = Problem.of(decomp.generate(points=15, facilities=4, types=2, max_facilities=3))
    opened = (0, 2, 3)
    routes = tuple(
        min(search(s, SearchTask(0, opened, (0,), None, 2000, 1, 0), DEFAULTS, forever())[0]) for s in problem.streams
    )
    milp = MonolithModel(problem, diagnosis.examine(problem, "highs", Clock(20))[0], formulation, lazy=False)
    columns, values = milp.start(Incumbent(0.0, opened, routes))
    model = new_model("highs")
    milp.builder.fill(model)
    assert np.array_equal(np.sort(columns), model._integer)
    model._highs.changeColsBounds(len(columns), columns.astype(np.int32), values, values)
    assert model.solve(Clock(10), relax=True).bound == pytest.approx(sum(each.cost for each in routes))


@pytest.mark.parametrize("formulation", FORMULATIONS)
@pytest.mark.parametrize("ending", ["mps", "lp"])
def test_an_exported_model_has_the_optimum(town, tmp_path, formulation, ending):
    path = tmp_path / f"town.{ending}"
    export_model(town, formulation, path)
    highs = solved_file(path)
    assert highs.getObjectiveValue() == pytest.approx(34)
    assert "x0_0_1" in path.read_text()
    assert [name for name in highs.getLp().col_names_ if name.lower().startswith(("e", "inf", "nan"))] == []


def test_a_model_that_times_out_keeps_the_warm_start_and_a_valid_bound():
    city = decomp.generate(points=25, facilities=4, types=2)
    result = decomp.solve(city, method="milp", solver="highs", time_limit=2)
    assert result.status == "feasible"
    assert result.objective <= decomp.solve(city, method="warm-start").objective
    assert result.lower_bound < decomp.solve(city, gap=0.02).objective


@pytest.mark.parametrize("formulation", FORMULATIONS)
def test_presolve_is_asked_for_by_name(town, formulation):
    result = decomp.solve(town, method="milp", solver="highs", formulation=formulation, presolve=True)
    assert (result.status, result.objective) == ("optimal", 34)
    with pytest.raises(decomp.InputError, match="presolve: applies only to the milp method"):
        decomp.solve(town, presolve=True)
