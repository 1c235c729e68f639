"""Real ranks under a real launcher."""

import json
import os
import signal
import subprocess

import pytest

import decomp
from tests.support import PATIENCE, command, run


@pytest.fixture
def city_file(tmp_path):
    decomp.write(decomp.generate(points=120, facilities=8), tmp_path / "city.json")
    return tmp_path / "city.json"


def test_every_rank_works_and_one_speaks(city_file, tmp_path):
    done = run("solve", city_file, "--out", tmp_path, "--gap", 0.1, "--time-limit", 100, ranks=3)
    assert (done.returncode, done.stdout.count("status"), done.stderr.count("incumbent")) == (0, 1, 1)
    assert {json.loads(line)["rank"] for line in (tmp_path / "tasks.jsonl").read_text().splitlines()} == {0, 1, 2}
    plan = decomp.read_plan(tmp_path / "plan.json")
    assert (decomp.check(decomp.read(city_file), plan).valid, plan.gap <= 0.1) == (True, True)


def test_with_many_ranks_rank_0_only_hands_out_tasks(town_file, tmp_path):
    script = "from decomp import cli; from decomp.parallel import pool; pool.MOST_RANKS_SHARING_RANK_0 = 1; cli.main()"
    assert "optimal" in run("solve", town_file, "--out", tmp_path, ranks=2, program=("-c", script)).stdout
    assert {json.loads(line)["rank"] for line in (tmp_path / "tasks.jsonl").read_text().splitlines()} == {1}


def test_ranks_starts_the_launcher(town_file, tmp_path):
    done = run("solve", town_file, "--out", tmp_path, "--ranks", 2)
    assert (done.returncode, "optimal" in done.stdout, "on 2 ranks" in done.stdout) == (0, True, True)


@pytest.mark.parametrize(("option", "code", "message"), [("--budget=1", 3, "too small"), ("--budget=-1", 2, "error:")])
def test_exit_codes_survive_the_launcher(town_file, tmp_path, option, code, message):
    done = run("solve", town_file, "--out", tmp_path, option, ranks=2)
    assert (done.returncode, (done.stdout + done.stderr).count(message)) == (code, 1)


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_run_with_the_best_plan(city_file, tmp_path, ranks, number):
    words = command("solve", city_file, "--out", tmp_path, "--time-limit", 3600, ranks=ranks)
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(words, text=True, **pipes) as process:
        next(line for line in process.stderr if "%" in line)
        process.send_signal(number)
        summary, _ = process.communicate(timeout=PATIENCE)
    plan = decomp.read_plan(tmp_path / "plan.json")
    assert (process.returncode, "feasible" in summary) == (0, True)
    assert (decomp.check(decomp.read(city_file), plan).valid, plan.lower_bound > 0) == (True, True)


def test_a_signal_to_a_worker_alone_ends_the_run_too(city_file, tmp_path):
    script = """
import os, signal
from decomp.cli import main
from decomp.parallel import launcher, worker
if launcher.launched_rank() == 1:
    worker.run_task = lambda *task, real=worker.run_task: (os.kill(os.getpid(), signal.SIGTERM), real(*task))[1]
main()
"""
    done = run("solve", city_file, "--out", tmp_path, "--time-limit", 3600, ranks=2, program=("-c", script))
    assert (done.returncode, decomp.read_plan(tmp_path / "plan.json").status) == (0, "feasible")


def test_a_raising_worker_ends_the_job_and_the_plan_is_kept(city_file, tmp_path):
    script = """
from decomp.cli import main
from decomp.parallel import launcher, worker
if launcher.launched_rank() == 1:
    worker.run_task = lambda *_: 1 / 0
main()
"""
    done = run("solve", city_file, "--out", tmp_path, "--time-limit", 3600, ranks=2, program=("-c", script))
    assert (done.returncode, "rank 1" in done.stderr, "ZeroDivisionError" in done.stderr) == (1, True, True)
    assert decomp.check(decomp.read(city_file), decomp.read_plan(tmp_path / "plan.json")).valid


def test_the_api_takes_a_communicator(town_file):
    script = """
import sys, decomp
from mpi4py import MPI
comm = MPI.COMM_WORLD
for _ in range(2):
    result = decomp.solve(decomp.read(sys.argv[1]) if comm.rank == 0 else None, comm=comm)
found = comm.gather((result.status, result.objective, result.ranks))
if found:
    print(found)
"""
    assert run(town_file, ranks=2, program=("-c", script)).stdout.strip() == str([("optimal", 34.0, 2)] * 2)


@pytest.mark.parametrize("launcher", ["MV2", "OMPI"])
def test_a_launcher_of_another_mpi_is_detected(town_file, tmp_path, launcher):
    foreign = os.environ | {f"{launcher}_COMM_WORLD_SIZE": "4", f"{launcher}_COMM_WORLD_RANK": "0"}
    done = run("solve", town_file, "--out", tmp_path / "out", env=foreign)
    assert (done.returncode, "different MPIs" in done.stderr, (tmp_path / "out").exists()) == (2, True, False)


@pytest.mark.parametrize("is_writable", [True, False])
def test_ranks_compile_at_once_into_a_cold_or_unwritable_cache(town_file, tmp_path, is_writable):
    script = """
import sys, decomp
from subproblems.relaxation.cheap import radial_cut
from swiftcore.problem import Problem
cut = radial_cut(Problem.of(decomp.read(sys.argv[1])).streams[0], 0)
sys.stdout.write(f"{cut.collection((0, 1)):.6g} ")
"""
    cache = (tmp_path if is_writable else town_file) / "cache"  # No folder can be made inside a file.
    env = os.environ | {"NUMBA_CACHE_DIR": str(cache), "NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator"}
    assert run(town_file, ranks=3, program=("-c", script), env=env).stdout.split() == ["6"] * 3
    assert any(tmp_path.rglob("*.nbi")) == is_writable
