from dataclasses import dataclass
from pathlib import Path

import pytest

import decomp
from decomp.extend import ArcSum, Design, Entries, Row, Subset
from decomp.parallel import worker
from examples.plugins import TwoOpt
from experiments.agreement import disagreement
from experiments.awkward import awkward_instance
from subproblems import SearchTask, run_task
from tests.support import PATIENCE, run, true_optimum

EXAMPLE = Path(__file__).parents[3] / "examples" / "plugins.py"


@dataclass(frozen=True)
class Always:
    """Gives the same each time, as any kind of plug-in."""

    given: object
    name = "always"
    follows_best = False

    def separate(self, flows):
        return [self.given]

    def improve(self, stream, routes, clock):
        return routes._replace(**self.given) if isinstance(self.given, dict) else self.given

    def designs(self, view):
        while True:
            yield self.given


class AllPairs:
    name = "all pairs"

    def separate(self, flows):
        return [Row.at_most(ArcSum.of([(a, b), (b, a)]), 1) for a in range(flows.stream.n) for b in range(a)]


@pytest.fixture(scope="module")
def city():
    return decomp.generate(points=70, facilities=6, types=1, max_facilities=3, facilities_filled=1.5)


def solved(city, **plugins):
    return decomp.solve(city, work=1, width=1, plugins=decomp.Plugins(**plugins))


@pytest.mark.slow
def test_the_example_runs_on_two_ranks():
    done = run(4, ranks=2, program=(str(EXAMPLE),))
    assert done.returncode == 0, done.stderr
    assert all(text in done.stdout for text in ("feasible on 2 ranks", "unchecked: two-cycles", "'two-opt'"))


def test_valid_rows_lose_no_optimum():
    for seed in range(8, 20):
        result = decomp.solve(awkward_instance(seed), time_limit=PATIENCE, plugins=decomp.Plugins(cuts=[AllPairs()]))
        assert (seed, disagreement(result, true_optimum(seed))) == (seed, None)


def test_rows_reach_the_bound_and_the_checker_does_not_vouch_for_them():
    """Without memory and with hardly a set separated, trips go to and fro between two points."""
    city = decomp.generate(points=20, facilities=2, types=1, max_facilities=2, stops_per_trip=10)
    weak = {
        "pricing": {"memory": 1, "bound_memory": 1},
        "separation": {"coverage": 0.1, "improved": 0},
        "size": {"small_stream": 0},
    }
    plugins = decomp.Plugins(cuts=[AllPairs()])
    cuts = decomp.solve(city, work=0.5, width=1, parameters=weak, plugins=plugins, keep_cuts=True).cuts
    assert any("ArcSum" in (verdict.fault or "") for verdict in decomp.check_cuts(city, cuts))


def test_a_result_that_rests_on_a_users_cuts_says_so_even_after_a_resume(town, tmp_path):
    assert (decomp.solve(town).user_cuts, decomp.solve(town).reason) == ((), None)
    decomp.solve(town, out=tmp_path, plugins=decomp.Plugins(cuts=[AllPairs()]))
    assert "cuts that a user has added, unchecked: all pairs" in decomp.read_plan(tmp_path / "plan.json").reason
    assert decomp.solve(town, out=tmp_path, resume=True).user_cuts == ("all pairs",)
    assert "all pairs" in decomp.report(town, tmp_path / "plan.json", tmp_path, figures="none")[0].read_text()


def test_a_heuristics_routes_become_the_plan(monkeypatch):
    def without_searches(problem, task, parameters, clock, team):
        answer = run_task(problem, task, parameters, clock, team)
        return type(answer)() if isinstance(task, SearchTask) else answer

    monkeypatch.setattr(worker, "run_task", without_searches)
    city = decomp.generate(points=70, facilities=3, types=1, stops_per_trip=20)
    plain, improved = (
        decomp.solve(city, work=1, width=1, method="search", plugins=decomp.Plugins(heuristics=own))
        for own in ([], [TwoOpt()])
    )
    assert improved.objective < 0.99 * plain.objective


@pytest.mark.parametrize(("facilities", "is_searched"), [((5, 3, 4), True), ((0, 1, 2, 3), False), ((0,), False)])
def test_a_sources_design_is_searched_if_it_is_within_the_limits(city, monkeypatch, facilities, is_searched):
    searched = []

    def noting(problem, task, parameters, clock, team):
        searched.extend([task.facilities] if isinstance(task, SearchTask) else [])
        return run_task(problem, task, parameters, clock, team)

    monkeypatch.setattr(worker, "run_task", noting)
    decomp.solve(
        city, work=1, width=1, method="search", plugins=decomp.Plugins(designs=[Always(Design(facilities, (0,)))])
    )
    assert (tuple(sorted(facilities)) in list(dict.fromkeys(searched))[:5]) == is_searched


@pytest.mark.parametrize(
    ("kind", "given", "message"),
    [
        ("cuts", "x >= 1", "cut family always: should give rows"),
        ("cuts", Row.at_least(Entries((0, 500)), 1), "not in the form of its kind, for 70 points"),
        ("cuts", Row.at_least(Subset((0, 1, 2), (0, 1, 2)), 1), "not in the form"),
        ("cuts", Row.at_most(ArcSum((0,), (1, 2), (1,)), 1), "not in the form"),
        ("heuristics", [1, 2], "heuristic always: its routes for organic should be Routes or None"),
        ("heuristics", {"collection": (70, 0, 71)}, "do not visit each point once"),
        ("heuristics", {"tours": ()}, "do not have each open facility on one tour"),
        ("heuristics", {"plant": 99}, "name no plant"),
        ("designs", (0, 1), "design source always: should give a Design"),
        ("designs", Design((0, 6), (0,)), "distinct facilities from 0 to 5"),
        ("designs", Design((0, 1), ()), "one plant for each of the 1 streams"),
    ],
)
def test_what_a_plugin_gives_is_checked(city, kind, given, message):
    with pytest.raises(decomp.InputError, match=message):
        solved(city, **{kind: [Always(given)]})


@pytest.mark.parametrize(
    ("plugins", "message"),
    [
        ({"cuts": AllPairs()}, "plugins.cuts: should be a list"),
        ({"cuts": [AllPairs]}, "an instance of AllPairs, not the class"),
        ({"heuristics": [AllPairs()]}, r"plugins.heuristics\[0\]: should have a `name` and a method `improve`"),
        ({"cuts": [Always(lambda: None)]}, "cannot be sent to other ranks"),
    ],
)
def test_a_plugin_of_the_wrong_form_is_refused_at_once(plugins, message):
    with pytest.raises(decomp.InputError, match=message):
        decomp.Plugins(**plugins)
