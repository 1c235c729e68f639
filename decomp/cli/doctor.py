"""What ``doctor`` reports about an installation."""

import platform
import subprocess
import sys
from collections.abc import Iterator
from importlib.metadata import PackageNotFoundError, version

from decomp.engine.compilation import fill_cache
from decomp.engine.kernels import compile_here
from decomp.parallel import launcher
from decomp.parallel.cores import own_cores
from swiftcore import compiled, solvers
from swiftcore.errors import InputError
from swiftcore.solvers import gurobi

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
    if notice := solvers.licence_notice("gurobi"):
        yield "", notice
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
            [*launcher.launch_words(command, 2, library), sys.executable, "-c", _SELF_TEST],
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
    fill_cache(own_cores())
    compile_here()  # This shows any failure, and renews what numba has found out of date.
