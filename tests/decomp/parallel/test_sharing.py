"""What ranks share: cores, memory, and a sweep's cells."""

import json
import os
import sys
import threading
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from types import SimpleNamespace

import numpy as np
import pytest

import decomp
from decomp.engine.benders.teams import Teams
from decomp.engine.options import Options
from decomp.parallel.group import RankGroup
from decomp.parallel.ranks import IdleRanks, RankPlace
from decomp.parallel.shared import SharedCopy
from decomp.parallel.side_by_side import groups_for
from decomp.parallel.worker import Job
from subproblems import ArcTask, CheapTask, RelaxTask
from swiftcore.problem import Problem
from tests.support import run

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="only Linux shares memory")


def job(team):
    return Job(CheapTask(0), 1, 1, team=team)


def test_a_team_stays_on_one_node_and_single_jobs_leave_room_for_it():
    idle = IdleRanks(range(1, 8), [RankPlace(node) for node in "aaaabbbb"])
    singles = [idle.take(job(1)) for _ in range(2)]
    assert (singles, sorted(idle.take(job(3)))) == ([[3], [2]], [4, 5, 7])
    assert [len(idle.take(job(3))), len(idle)] == [1, 1]


def relax_task(stream):
    return RelaxTask(stream, (), (), (), None, 1)


@pytest.fixture(scope="module")
def problem():
    return Problem.of(decomp.generate(points=100, facilities=8, types=4))


def test_one_cut_of_each_stream_has_the_team(problem):
    teams = Teams(problem, Options(), 27)
    assert (teams.size, teams.tasks_at_once, teams.waiting) == (5, 11, 16)
    first, second = relax_task(0), relax_task(0)
    assert [teams.size_for(first), teams.size_for(second)] == [5, 1]
    teams.finished(second)
    assert teams.waiting == 12
    teams.finished(first)
    assert teams.waiting == 16
    assert (teams.size_for(ArcTask(1, (), (), None, 1)), teams.waiting) == (1, 12)


@pytest.mark.parametrize(("options", "workers"), [({}, 8), ({"work": 100}, 27), ({"method": "search"}, 27)])
def test_no_worker_waits_where_teams_are_of_no_use(problem, options, workers):
    teams = Teams(problem, Options(**options), workers)
    assert (teams.waiting, teams.tasks_at_once, teams.size_for(relax_task(0))) == (0, workers, 1)


@on_linux
def test_another_process_loads_a_shared_copy():
    array = np.arange(1e5).reshape(100, -1)
    copy = SharedCopy({"one": array, "same": array, "turned": array.T, "none": array[:0]})
    assert len(copy.address.pickled) < 1000
    with ProcessPoolExecutor(1, get_context("spawn")) as other:
        assert np.array_equal(other.submit(copy.address.load).result()["turned"], array.T)
    loaded = copy.address.load()
    loaded["one"][0, 0] = 7
    assert (loaded["same"][0, 0], copy.address.load()["one"][0, 0]) == (7, 0)


@on_linux
def test_a_copy_outlives_its_owner_only_where_it_is_loaded():
    copy = SharedCopy(np.ones(3))
    address, loaded = copy.address, copy.address.load()
    with pytest.raises(OSError, match="another process's file"):
        address._replace(token=b"other").load()
    del copy
    assert (os.path.exists(address.path), loaded.sum()) == (False, 3)


_TWO_NODES = """
from decomp import cli
from decomp.parallel.channel import Channel
from decomp.parallel.ranks import RankPlace
Channel._find_places = lambda *_: [RankPlace(node, frozenset(), memory) for node, memory in zip("abbb", (0, 1, 1, 3))]
cli.main()
"""


@on_linux
@pytest.mark.slow
def test_ranks_on_another_node_work_whether_or_not_they_share_memory(tmp_path):
    decomp.write(city := decomp.generate(points=120, facilities=6, types=1), tmp_path / "in.json")
    done = run("solve", tmp_path / "in.json", "--out", tmp_path, "--gap", 0.03, ranks=4, program=("-c", _TWO_NODES))
    tasks = [json.loads(line) for line in (tmp_path / "tasks.jsonl").read_text().splitlines()]
    assert (done.returncode, len({task["rank"] for task in tasks}) > 1) == (0, True)
    assert decomp.check(city, decomp.read_plan(tmp_path / "plan.json")).valid


@pytest.mark.parametrize(("cells", "workers", "groups"), [(4, 2, 1), (4, 7, 1), (1, 27, 1), (4, 27, 4), (8, 27, 4)])
def test_cells_take_the_fewest_turns_on_the_largest_groups(cells, workers, groups):
    group = RankGroup(SimpleNamespace(workers=range(workers)), threading.Event())
    assert groups_for(cells, group, 4) == groups


@pytest.mark.slow
def test_a_sweep_side_by_side_has_the_optima_of_one_in_turn(tmp_path):
    decomp.write(city := decomp.generate(points=9, facilities=4, types=2, facilities_filled=1), tmp_path / "in.json")
    names = ["original", "high-volume", "cost-inflation"]
    cells = "--max-facilities", "2,3", "--scenario", ",".join(names), "--figures", "none"
    done = run("sweep", tmp_path / "in.json", "--out", tmp_path / "side", *cells, ranks=4)
    assert (done.returncode, done.stderr.count("solving 2 cells at a time")) == (0, 2)
    in_turn = decomp.sweep(city, out=tmp_path / "turn", max_facilities=[2, 3], scenarios=names, figures="none")
    for cell in in_turn.cells:
        plan = decomp.read_plan(tmp_path / "side" / cell.folder / "plan.json")
        assert (plan.status, plan.objective) == ("optimal", pytest.approx(cell.plan.objective))
        assert done.stderr.count(cell.folder) == 1
