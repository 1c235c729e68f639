import json
import shutil
from pathlib import Path

import pytest

import decomp
from decomp.engine.stats import StatsCounter
from decomp.store.folder import read_stats
from tests.support import SOLVERS, master_that_branches


@pytest.fixture(scope="module")
def city():
    return decomp.generate(points=7, facilities=4, types=2, max_facilities=2, seed=1)


def test_benders_counts_its_nodes_cuts_and_seconds(city, tmp_path):
    result = decomp.solve(city, work=20, width=1, cuts="cheap", parameters=master_that_branches(), out=tmp_path)
    stats = result.stats
    assert stats == json.loads((tmp_path / "stats.json").read_text())
    assert 0 < stats.root_bound < result.lower_bound
    assert set(stats.nodes_by_tree) == {"master", "subproblems"}
    assert stats["nodes"] == sum(stats.nodes_by_tree.values())
    assert (stats.cuts["radial"], sum(stats.cuts.values())) == (2, result.history[-1].cuts)
    assert stats.seconds["master"] == pytest.approx(result.master_seconds)
    assert {"warm start", "search", "tree"} <= set(stats.seconds)


@pytest.mark.parametrize("solver", SOLVERS)
def test_the_milp_gives_its_solvers_nodes(town, solver):
    result = decomp.solve(town, method="milp", solver=solver)
    assert result.stats.nodes_by_tree == {"milp": result.stats.nodes}
    assert 0 < result.stats.root_bound <= result.lower_bound
    assert "milp" in result.stats.seconds


def test_a_run_without_a_bound_has_no_root_bound(town):
    for stats in (decomp.solve(town, method="warm-start").stats, decomp.solve(town, budget=24).stats):
        assert (stats.root_bound, stats.nodes, stats.cuts) == (None, 0, {})


def test_the_root_bound_is_that_before_the_first_node():
    counter = StatsCounter()
    counter.add_nodes("master", 0, 5.0)
    assert counter.stats(6.0).root_bound == 6
    counter.add_nodes("master", 2, 7.0)
    counter.add_nodes("subproblems", 3, 8.0)
    assert (counter.stats(9.0).root_bound, counter.stats(9.0).nodes) == (7, 5)


def test_the_stored_file_opens(tmp_path):
    shutil.copy(Path(__file__).parents[2] / "stored" / "stats-1.json", tmp_path / "stats.json")
    assert read_stats(tmp_path).to_dict() == json.loads((tmp_path / "stats.json").read_text())
