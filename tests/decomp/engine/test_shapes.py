"""Plans on cities unlike the paper's, in runs that are limited by work."""

import itertools

import numpy as np
import pytest

import decomp
from decomp.parallel import worker
from subproblems.relaxation.run import RelaxTask
from subproblems.tasks import run_task

LORRIES = {"stops_per_trip": 60, "cost_per_km": (4, 2.5), "unload_cost": (25, 40), "limited_by": "nothing"}
SHORT_SLICES = {"schedule": {"slice_seconds": 0.2}, "stages": {"trip_promise": 1e9}}


@pytest.fixture(scope="module")
def town():
    """Three facilities hold its waste, and the warm start opens all ten."""
    return decomp.generate(points=200, facilities=10, types=2, facilities_filled=(1.4, 2.7), seed=1, **LORRIES)


@pytest.fixture(scope="module")
def best_known(town):
    return decomp.solve(town, method="search", work=2, width=1, max_facilities=3).objective


@pytest.fixture
def endless_relaxations(monkeypatch):
    """Each takes all the time that it is given, and proves nothing. The fixture lists those times."""
    given = []

    def run(problem, task, parameters, clock, team):
        if isinstance(task, RelaxTask):
            given.append(clock.left)
            clock.spend(clock.left)
        return run_task(problem, task, parameters, clock, team)

    monkeypatch.setattr(worker, "run_task", run)
    monkeypatch.setattr("decomp.engine.benders.forecast.work.of_trip_round", lambda _: 1.0)
    return given


def test_no_relaxation_can_take_the_run(town, best_known, endless_relaxations):
    result = decomp.solve(town, work=3, width=1, parameters=SHORT_SLICES)
    assert len(endless_relaxations) > 1
    assert max(endless_relaxations) < 0.7
    assert sum(endless_relaxations) < 1.5
    assert len(result.plan.facilities) == 3
    assert result.objective < 1.02 * best_known < decomp.solve(town, method="warm-start").objective / 1.1


def test_one_design_for_several_scenarios_closes_facilities_too(town, best_known, endless_relaxations):
    scenarios = ["original", decomp.Scenario(name="less", demand=0.95)]
    design = decomp.robust(town, scenarios=scenarios, work=3, width=1, compare=False, parameters=SHORT_SLICES)
    assert design.objective < 1.03 * best_known


def villages(count, seed):
    """Each has three points and two facilities, one cheap. One-way roads lead from its facilities to the next."""
    random = np.random.default_rng(seed)
    points = [[f"p{village}-{at}" for at in range(3)] for village in range(count)]
    yards = [[f"f{village}-{at}" for at in range(2)] for village in range(count)]
    roads = set()
    for village in range(count):
        roads |= set(itertools.permutations([*points[village], *yards[village], "plant"], 2))
        roads |= set(itertools.product(yards[village - 1] if village else (), points[village]))
    ids = [*random.permutation(sum(points, [])).tolist(), *random.permutation(sum(yards, [])).tolist(), "plant"]
    km = [[int(random.integers(1, 9)) if (tail, head) in roads else None for head in ids] for tail in ids]
    data = {
        "budget": count + 1,
        "waste_types": [{"id": "waste", "small_capacity": 2, "large_capacity": 30}],
        "points": [{"id": name, "demand": {"waste": 1}} for name in ids if name.startswith("p") and name != "plant"],
        "facilities": [{"id": name, "cost": 1 + int(name[-1])} for name in ids if name.startswith("f")],
        "plants": [{"id": "plant", "waste": "waste"}],
        "distances": {"ids": ids, "km": km},
    }
    return decomp.Instance.from_dict({"format": "swift-instance/1", **data})


@pytest.mark.parametrize("seed", range(3))
def test_a_chain_of_villages_with_few_roads_gets_a_plan(seed):
    city = villages(16, seed)
    assert decomp.solve(city, method="warm-start").status == "unknown"
    assert decomp.solve(city, method="search", work=0.5, width=1).status == "feasible"


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.slow
def test_a_design_with_more_open_facilities_than_tours_can_be_listed_for_is_proven(seed):
    random = np.random.default_rng(seed)
    yards = np.array([(np.cos(turn), np.sin(turn)) for turn in np.arange(22) / 3.5]) * random.uniform(8, 10, (22, 1))
    city = decomp.Instance.from_arrays(
        points=yards + random.uniform(-0.2, 0.2, yards.shape),
        demand={"waste": np.ones(22)},
        facilities=yards,
        plants={"waste": [[1, 2]]},
        small_capacity=1,
        large_capacity=12,
    )
    city = city.replace(facilities=[each.replace(fixed="open") for each in city.facilities])
    assert decomp.solve(city, time_limit=20).status == "optimal"
