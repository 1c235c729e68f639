import numpy as np
import pytest

import decomp
from decomp import Scenario
from decomp.study.scenario import choose
from experiments.awkward import awkward_instance
from experiments.enumeration import optimum
from tests.support import true_optimum

CITY = decomp.generate(points=100, facilities=4)


def amounts(city):
    return np.array([[point.demand.get(waste.id, 0) for waste in city.waste_types] for point in city.points])


def test_the_papers_factors():
    original, high, skewed, _, stressed, _ = (scenario.apply(CITY) for scenario in choose([], None))
    assert original == CITY
    assert amounts(high) == pytest.approx(1.25 * amounts(CITY))
    assert amounts(skewed) == pytest.approx(amounts(CITY) * [1.5, 1, 1, 1])
    for waste, before in zip(stressed.waste_types, CITY.waste_types):
        assert (waste.small_capacity, waste.large_capacity) == (
            0.85 * before.small_capacity,
            0.85 * before.large_capacity,
        )


@pytest.mark.parametrize("factor", [2, 1000])
def test_concentration_keeps_totals_and_fits_the_vehicles(factor):
    after = amounts(Scenario(name="dense", concentration=factor, core=0.1, centre="c7").apply(CITY))
    away = np.array([np.hypot(p.x - CITY.points[7].x, p.y - CITY.points[7].y) for p in CITY.points])
    assert after.sum(axis=0) == pytest.approx(amounts(CITY).sum(axis=0))
    assert (after <= [waste.small_capacity for waste in CITY.waste_types]).all()
    assert set(np.flatnonzero(after[:, 3] > amounts(CITY)[:, 3])) == set(np.argsort(away)[:10])


def test_inflation_is_exactly_a_fifth_more():
    for seed in range(8, 20):
        assert optimum(Scenario.named("Cost Inflation").apply(awkward_instance(seed))) == pytest.approx(
            1.2 * true_optimum(seed)
        )
    small = decomp.generate(points=10, facilities=3, types=2)
    plain, inflated = decomp.solve(small), decomp.solve(small, scenario="cost-inflation")
    assert (plain.status, inflated.status, inflated.objective) == (
        "optimal",
        "optimal",
        pytest.approx(1.2 * plain.objective, rel=1e-12),
    )


def test_a_file_adds_scenarios_and_changes_the_papers(tmp_path):
    (tmp_path / "own.toml").write_text('[Summer_Fair]\ndemand = { glass = 2 }\n[skewed-mix]\ndominant_type = "paper"')
    fair, skewed = choose(["summer-fair", "skewed-mix"], tmp_path / "own.toml")
    assert amounts(fair.apply(CITY)) == pytest.approx(amounts(CITY) * [1, 1, 1, 2])
    assert amounts(skewed.apply(CITY)) == pytest.approx(amounts(CITY) * [1, 1.5, 1, 1])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[a]\ndemnd = 2", r"own.toml: \[a\]: demnd: unknown key \(did you mean 'demand'"),
        ("[a]\ncost = 0", "cost: should be greater than 0"),
        ('["../a"]\ncost = 2', "since it names a folder"),
        ("cost = 2", "should be a table of factors"),
        ("[a]\ndemand = { wood = 2 }", "scenario a: unknown waste type 'wood'"),
        ("[b]", "'a' is not one of original"),
    ],
)
def test_bad_scenarios(tmp_path, text, message):
    (tmp_path / "own.toml").write_text(text)
    with pytest.raises(decomp.InputError, match=message):
        choose(["a"], tmp_path / "own.toml")[0].apply(CITY)
