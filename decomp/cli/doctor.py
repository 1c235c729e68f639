"""What ``doctor`` reports about an installation."""

import math
import platform
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import replace
from importlib.metadata import PackageNotFoundError, version

import numpy as np

from decomp.inputs.generator import generate
from decomp.parallel import launcher
from master import Master, Memory, run_master_task
from master.branching import NodeTask
from master.node import Node
from master.plants import PlantChooser
from subproblems.packing import pack
from subproblems.relaxation.blend import Target
from subproblems.relaxation.run import RelaxTask
from subproblems.search.run import SearchTask
from subproblems.tasks import CheapTask, Task, run_task
from subproblems.tree.run import TreeTask, new_tree
from swiftcore import compiled, solvers
from swiftcore.clock import Clock
from swiftcore.cuts import OpeningCut
from swiftcore.errors import InputError
from swiftcore.problem import Problem
from swiftcore.solvers import gurobi
from swiftcore.transfer.assignment import value_at

_PACKAGES = (
    "swift-decomp",
    "numpy",
    "scipy",
    "numba",
    "highspy",
    "gurobipy",
    "mpi4py",
    "matplotlib",
    "osmium",
    "pyproj",
)
_SELF_TEST = "from mpi4py import MPI; print(MPI.COMM_WORLD.allreduce(1))"
_SELF_TEST_SECONDS = 30


def report() -> Iterator[tuple[str, str]]:
    yield "Python", platform.python_version()
    for package in _PACKAGES:
        try:
            yield package, version(package)
        except PackageNotFoundError:
            yield package, "not installed"
    yield "MPI", _mpi()
    licence, detail, _ = gurobi.probe()
    yield "Gurobi", f"{licence.value} ({detail})"
    yield "auto solver", solvers.describe("auto")
    cached, total, folder = compiled.cache_state()
    where = f"in {folder} and beside the other sources" if folder else "with no writable folder (set NUMBA_CACHE_DIR)"
    advice = "" if cached == total else "; `swift-decomp doctor --compile` does the rest"
    yield "kernel cache", f"{cached} of {total} kernels compiled, {where}{advice}"


def _mpi() -> str:
    try:
        library = launcher.mpi_library()
    except InputError as error:
        return f"{error}. Runs on one rank work without it"
    command = launcher.find_launcher()
    if command is None:
        return f"{library}, but no mpiexec or mpirun was found"
    try:
        test = subprocess.run(
            [command, "-n", "2", sys.executable, "-c", _SELF_TEST],
            capture_output=True,
            text=True,
            timeout=_SELF_TEST_SECONDS,
        )
    except subprocess.TimeoutExpired:
        return f"{library}; {command} did not start 2 ranks within {_SELF_TEST_SECONDS} s"
    if test.returncode:
        cause = next((line for line in test.stderr.splitlines() if line.strip("- ")), f"exit {test.returncode}")
        return f"{library}; {command} failed: {cause}"
    if "".join(test.stdout.split()) != "22":
        return f"{library}; {command} belongs to another MPI, so its ranks cannot see each other"
    return f"{library}; {command} started 2 ranks that see each other"


def compile_kernels() -> None:
    """Take a small city through every kernel."""
    problem = Problem.of(generate(points=20, facilities=2, types=2, max_facilities=2))
    opening, opened = OpeningCut(1, 2), (0, 1)
    tasks: list[Task] = [
        CheapTask(0),
        CheapTask(1),
        SearchTask(0, opened, (0,), None, steps=100, heat=1.0, seed=0),
        *(RelaxTask(0, (Target(opened, (0,), (), each),), opened, opened, None, 6, 9) for each in (None, 0.0)),
        TreeTask(0, opened, 0, math.inf, None, new_tree(0.0, []), "highs", solves=3),
    ]
    clock = Clock(math.inf)
    cuts = tuple(cut for task in tasks for cut in run_task(problem, task, clock).cuts)
    (chooser := PlantChooser(problem)).choose(np.zeros((1, chooser.width)), -np.ones(1))
    pack(replace(problem.streams[0], demand=np.array([3.0, 3, 2, 2, 2, 2]), large_capacity=7.0), "highs", clock)
    value_at(problem.streams[0], cuts[0], (opened,))
    run_master_task(
        problem, NodeTask(opening, dict(enumerate(cuts)), {}, math.inf, (Node.root(problem, opening),)), clock
    )
    master = Master(problem, opening, Memory(cuts))
    master.propose(math.inf, None)
    while due := master.next_task(clock, 1, is_free=True):
        master.finished(due[0], run_master_task(problem, due[0], clock), 0.0)
        master.propose(math.inf, None)
