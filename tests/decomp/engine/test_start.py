import logging

import numpy as np
import pytest
from typer.testing import CliRunner

import decomp
from decomp.cli.app import app
from experiments.awkward import awkward_instance
from experiments.stations import with_station_rules


@pytest.fixture(scope="module")
def city():
    return decomp.generate(points=12, facilities=4, types=2, max_facilities=3, seed=3)


@pytest.fixture(scope="module")
def good(city):
    """It is cheaper than the warm start, so a run that ignored it would show."""
    plan = decomp.solve(city, method="search", work=0.2, width=1).plan
    assert plan.objective < 0.99 * decomp.solve(city, method="warm-start").objective
    return plan


def repaired(instance, plan, caplog):
    """The result, and the cost in the note."""
    caplog.clear()
    result = decomp.solve(instance, method="warm-start", solver="highs", start=plan)
    (note,) = (record.getMessage() for record in caplog.records if record.levelno == logging.WARNING)
    assert "does not fit the instance" in note
    assert "it was repaired" in note
    cost = float(note.rpartition(" ")[2])
    assert result.objective <= cost * (1 + 1e-9)
    return result, cost


@pytest.mark.parametrize("method", ["benders", "search", "milp", "warm-start"])
def test_the_result_is_no_dearer_with_any_method_and_no_time(city, good, method):
    result = decomp.solve(city, method=method, time_limit=1e-3, start=good)
    assert result.history[0].objective == pytest.approx(good.objective)
    assert result.objective <= good.objective * (1 + 1e-12)


@pytest.mark.parametrize("method", ["benders", "milp"])
def test_what_a_start_claims_is_not_believed(town, town_plan, method, caplog):
    town_plan["streams"]["paper"]["collection"] = ["west", "a", "west", "b", "west", "c", "d", "east"]
    claims = {"status": "optimal", "objective": 99, "lower_bound": 99}
    result = decomp.solve(town, method=method, start=decomp.Plan.from_dict(town_plan | claims))
    assert (result.status, result.objective, "does not fit" in caplog.text) == ("optimal", 34, False)


def test_the_command_starts_from_the_plan_in_its_own_output_folder(city, good, tmp_path):
    decomp.write(city, tmp_path / "city.json")
    decomp.write(good, tmp_path / "out" / "plan.json")
    words = ["solve", tmp_path / "city.json", "--out", tmp_path / "out", "--start", tmp_path / "out"]
    done = CliRunner().invoke(app, [*map(str, words), "--method=warm-start", "--no-report"])
    assert done.exit_code == 0
    assert decomp.read_plan(tmp_path / "out" / "plan.json").objective == pytest.approx(good.objective)


def test_a_point_that_is_gone_is_dropped_and_a_new_one_inserted_cheapest(town_data, town_plan, caplog):
    town_data["points"][0] = {"id": "new", "x": 1.5, "y": 0, "demand": {"paper": 1}}
    assert repaired(decomp.Instance.from_dict(town_data), decomp.Plan.from_dict(town_plan), caplog)[1] == 34


def test_a_repair_keeps_what_still_fits(city, good, caplog):
    smaller = city.replace(points=city.points[1:])
    assert repaired(smaller, good, caplog)[1] <= good.objective


def test_closed_sites_tighter_limits_and_smaller_lorries_are_repaired(city, good, caplog):
    closed = decomp.fix_sites(city, close=[good.facilities[0], next(iter(good.streams.values())).plant])
    assert good.facilities[0] not in repaired(closed, good, caplog)[0].plan.facilities
    everything = good.replace(facilities=[facility.id for facility in city.facilities])
    assert repaired(city, everything, caplog)[1] <= 1.5 * good.objective
    largest = {waste.id: max(point.demand.get(waste.id, 0) for point in city.points) for waste in city.waste_types}
    lorries = [waste.replace(small_capacity=largest[waste.id]) for waste in city.waste_types]
    assert repaired(city.replace(waste_types=lorries), good, caplog)[1] > good.objective


def test_a_design_alone_is_given_routes(town, caplog):
    assert repaired(town, decomp.Plan(facilities=("east",)), caplog)[0].plan.facilities == ("west", "east")


def test_a_start_does_not_hide_that_there_is_no_plan(town, town_plan):
    assert decomp.solve(town, budget=24, start=decomp.Plan.from_dict(town_plan)).status == "infeasible"


def test_shuffled_routes_are_repaired_under_the_rules_of_real_stations(caplog):
    count = 0
    for seed in range(25):
        instance = with_station_rules(awkward_instance(seed, most_points=8), seed)
        data = decomp.solve(instance, method="warm-start", solver="highs").plan.to_dict()
        for routes in data["streams"].values():
            routes["collection"] = [*np.random.default_rng(seed).permutation(routes["collection"]).tolist(), "gone"]
        if data["streams"]:
            repaired(instance, decomp.Plan.from_dict(data), caplog)
            count += 1
    assert count >= 8


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (None, "cannot be read"),
        ('{"facilities": [', "line 1, column 17: not valid JSON"),
        ('{"format": "swift-instance/1"}', "format: should be 'swift-plan/1'"),
        ('{"streams": {"paper": {"plant": 3}}}', "streams.paper.plant: should be a valid string"),
        ('{"status": "unknown"}', "has neither facilities nor routes to start from"),
    ],
)
def test_a_start_that_cannot_be_read_is_refused_before_the_folder_is_touched(town, tmp_path, text, message):
    if text:
        (tmp_path / "old.json").write_text(text)
    with pytest.raises(decomp.InputError, match=f"start: .*old.json: {message}"):
        decomp.solve(town, start=tmp_path / "old.json", out=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_start_of_another_type_is_refused(town, town_plan):
    with pytest.raises(decomp.InputError, match="start: should be a Result, a Plan or the path of one, not dict"):
        decomp.solve(town, start=town_plan)
