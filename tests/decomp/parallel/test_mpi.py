"""Real ranks under a real launcher."""

import json
import os
import shlex
import shutil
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


@pytest.mark.slow
def test_with_many_ranks_rank_0_only_hands_out_tasks(town_file, tmp_path):
    script = "from decomp import cli; from decomp.parallel import ranks; ranks.MOST_RANKS_SHARING_RANK_0 = 1"
    assert (
        "optimal" in run("solve", town_file, "--out", tmp_path, ranks=2, program=("-c", f"{script}; cli.main()")).stdout
    )
    assert {json.loads(line)["rank"] for line in (tmp_path / "tasks.jsonl").read_text().splitlines()} == {1}


def test_a_rank_that_ends_under_its_task_lets_the_others_end():
    script = "from decomp.parallel import launcher; import os, time; rank = launcher.world().rank; launcher.finalize()"
    done = run(ranks=2, program=("-c", f"{script}; time.sleep(rank / 2); print('ended', flush=True); os._exit(0)"))
    assert (done.returncode, done.stdout.count("ended")) == (0, 2)


LAST_MESSAGE = """
import time, numpy
from mpi4py import MPI
from decomp.parallel.channel import Channel
channel = Channel(MPI.COMM_WORLD)
if channel.rank:
    channel.send(0, [numpy.zeros(50_000) for _ in range(200)])
until = time.monotonic() + 0.2
while time.monotonic() < until:  # MPI announces each array.
    MPI.COMM_WORLD.Iprobe()
if channel.rank:
    time.sleep(0.5)  # Rank 0's acknowledgements fill this rank's queue, and the rest wait at rank 0.
else:
    print(len(channel.receive()))
channel.close()
"""


def test_ranks_end_although_a_last_message_of_many_arrays_is_not_yet_acknowledged():
    done = run(ranks=2, program=("-c", LAST_MESSAGE))
    assert (done.returncode, done.stdout) == (0, "200\n")


@pytest.mark.slow
def test_ranks_starts_the_launcher(town_file, tmp_path):
    done = run("solve", town_file, "--out", tmp_path, "--ranks", 2)
    assert (done.returncode, "optimal" in done.stdout, "on 2 ranks" in done.stdout) == (0, True, True)


@pytest.mark.parametrize(("option", "code", "message"), [("--budget=1", 3, "too small"), ("--budget=-1", 2, "error:")])
def test_exit_codes_survive_the_launcher(town_file, tmp_path, option, code, message):
    done = run("solve", town_file, "--out", tmp_path, option, ranks=2)
    assert (done.returncode, (done.stdout + done.stderr).count(message)) == (code, 1)


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.slow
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


@pytest.mark.slow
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


@pytest.mark.slow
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
@pytest.mark.slow
def test_ranks_compile_at_once_into_a_cold_or_unwritable_cache(town_file, tmp_path, is_writable):
    script = """
import sys, decomp
from subproblems.relaxation.cheap import radial_cut
from swiftcore.clock import Clock
from swiftcore.problem import Problem
cut = radial_cut(Problem.of(decomp.read(sys.argv[1])).streams[0], 0, Clock(60))
sys.stdout.write(f"{(cut.leave + cut.reach).min(axis=0).sum():.6g} ")
"""
    cache = (tmp_path if is_writable else town_file) / "cache"  # No folder can be made inside a file.
    env = os.environ | {"NUMBA_CACHE_DIR": str(cache), "NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator"}
    assert run(town_file, ranks=3, program=("-c", script), env=env).stdout.split() == ["6"] * 3
    assert any(tmp_path.rglob("*.nbi")) == is_writable


SRUN = {"SLURM_STEP_NUM_TASKS": "4", "SLURM_PROCID": "0"}


def test_srun_without_its_plugin_is_told_which(town_file, tmp_path):
    done = run("solve", town_file, "--out", tmp_path, env=os.environ | SRUN)
    plugin = run("doctor", "--srun-mpi").stdout.strip()
    assert (done.returncode, plugin, f"`srun --mpi={plugin}`" in done.stderr) == (2, "pmi2", True)


@pytest.mark.parametrize("ranks", [1, 2])
@pytest.mark.slow
def test_an_interactive_shell_of_srun_is_no_launcher(town_file, tmp_path, ranks):
    shell = os.environ | SRUN | {"SLURM_PTY_PORT": "40000", "SLURM_TASK_PID": "1"}
    done = run("solve", town_file, "--out", tmp_path, "--ranks", ranks, env=shell)
    assert (done.returncode, f"on {ranks} rank" in done.stdout) == (0, True)


@pytest.mark.skipif(not hasattr(os, "sched_getaffinity") or len(os.sched_getaffinity(0)) < 2, reason="needs 2 cores")
def test_the_milp_gets_the_cores_of_ranks_that_are_bound_to_one_each(town_file, tmp_path):
    script = """
import os
from decomp.cli import main
from decomp.engine.monolith import run
from decomp.parallel import launcher
os.sched_setaffinity(0, [sorted(os.sched_getaffinity(0))[launcher.launched_rank()]])
def new_model(solver, threads, presolve, real=run.new_model):
    print(threads, "threads on", len(os.sched_getaffinity(0)), "cores")
    return real(solver, threads, presolve)
run.new_model = new_model
main()
"""
    done = run("solve", town_file, "--out", tmp_path, "--method", "milp", ranks=2, program=("-c", script))
    assert (done.returncode, "2 threads on 2 cores" in done.stdout) == (0, True)


@pytest.mark.skipif(not shutil.which("mpirun.openmpi"), reason="needs Debian's openmpi-bin")
@pytest.mark.slow
def test_ctrl_c_under_open_mpi_leaves_a_plan_a_checkpoint_and_the_way_to_a_report(city_file, tmp_path):
    solve = command("solve", city_file, "--out", tmp_path, "--time-limit", 3600, "--max-facilities", 5)
    words = ["mpirun.openmpi", "--allow-run-as-root", "--oversubscribe", "-n", "2", *solve]
    pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
    with subprocess.Popen(words, text=True, env=os.environ | {"MPI4PY_LIBMPI": "libmpi.so.40"}, **pipes) as process:
        advice = next(line for line in process.stderr if "make it with" in line)
        next(line for line in process.stderr if "%" in line)
        process.send_signal(signal.SIGINT)
        process.communicate(timeout=PATIENCE)
    (tmp_path / "report.html").unlink(missing_ok=True)
    assert run(*shlex.split(advice.partition("swift-decomp")[2]), "--figures=none").returncode == 0
    assert all((tmp_path / name).exists() for name in ("report.html", "checkpoint.zip"))
    assert decomp.read_plan(tmp_path / "plan.json").lower_bound > 0


@pytest.mark.slow
def test_a_first_run_compiles_each_kernel_once_and_says_so(town_file, tmp_path):
    cold = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache"), "NUMBA_DEBUG_CACHE": "1"}
    words = command("solve", town_file, "--out", tmp_path, "--time-limit", 600, ranks=2)
    done = subprocess.run(words, env=cold, capture_output=True, text=True, stdin=subprocess.DEVNULL)
    assert ("optimal" in done.stdout, done.stderr.count("compiling kernels") > 1) == (True, True)
    assert done.stderr.index("doctor --compile") < done.stderr.index("incumbent")
    assert ("data loaded" in done.stdout, "data saved" in done.stdout) == (True, False)
    cached, _, total = run("doctor", env=cold).stdout.split("kernel cache")[1].split()[:3]
    assert cached == total
