"""Finding out whether a launcher started this process, and starting one. MPI is loaded only when it is needed."""

import os
import shutil
import signal
import socket
import subprocess
import sys
import sysconfig
from contextlib import suppress
from typing import Any, NoReturn

from decomp.parallel.shield import shield_launcher
from swiftcore.errors import InputError

# What Open MPI, then MPICH, Intel MPI and MVAPICH, then srun tell their processes.
_SIZES = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "MV2_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS")
_RANKS = ("OMPI_COMM_WORLD_RANK", "PMI_RANK", "MV2_COMM_WORLD_RANK", "PMIX_RANK", "SLURM_PROCID")
_OF_MPIRUN = {"OMPI_COMM_WORLD_SIZE", "MPI_LOCALNRANKS", "MV2_COMM_WORLD_SIZE"}

THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_MPI_WHEEL = "impi-rt" if sys.platform == "win32" else "mpich"
INSTALL_ADVICE = f"install one with `pip install {_MPI_WHEEL}`, or load your cluster's MPI module"


def _from_environment(names: tuple[str, ...]) -> int | None:
    if _is_in_interactive_step():
        return None
    return next((int(os.environ[name]) for name in names if os.environ.get(name, "").isdigit()), None)


def _is_in_interactive_step() -> bool:
    """Whether this was typed into the shell of ``srun --pty``, whose variables tell of ranks that do not run it."""
    env = os.environ
    if "SLURM_PTY_PORT" not in env or env.get("SLURM_TASK_PID") == str(os.getpid()) or env.keys() & _OF_MPIRUN:
        return False
    if not env.keys() & {"PMI_RANK", "PMIX_RANK"}:
        return True
    try:  # The tasks of a further srun inherit the shell's variables, but not its terminal.
        os.close(os.open("/dev/tty", os.O_RDONLY))
    except OSError:
        return False
    return True


def launched_size() -> int | None:
    """The number of ranks that a launcher says it started."""
    return _from_environment(_SIZES)


def launched_rank() -> int:
    """This process's rank according to its launcher, which is known even if MPI cannot start."""
    return (_from_environment(_RANKS) or 0) if is_launched() else 0


def is_launched() -> bool:
    size = launched_size()
    return _from_environment(("PMIX_RANK",)) is not None if size is None else size > 1


def is_open_mpi_run() -> bool:
    """Its launcher follows SIGTERM with SIGKILL, after as little as a quarter of a second."""
    return _SIZES[0] in os.environ


def srun_plugin(library: str) -> str:
    """What ``srun --mpi`` must be for the ranks of this library to find each other."""
    return "pmix" if "Open MPI" in library else "cray_shasta" if "CRAY" in library.upper() else "pmi2"


def mpi_library() -> str:
    """The library that mpi4py loads. Raise ``InputError`` if there is none. This does not start MPI."""
    try:
        import mpi4py

        mpi4py.rc.initialize, mpi4py.rc.finalize = False, True
        from mpi4py import MPI
    except (ImportError, RuntimeError, OSError) as error:
        raise InputError(f"no MPI library can be loaded ({str(error).splitlines()[0]}); {INSTALL_ADVICE}") from None
    return " ".join(MPI.Get_library_version().splitlines()[0].split(",")[0].split()).rstrip("\0")


def world() -> Any:
    """The communicator of all ranks, or ``None`` if this process runs alone."""
    if not is_launched():
        return None
    library = mpi_library()
    from mpi4py import MPI

    advice = f"use {find_launcher() or 'the mpirun of that library'}, or --ranks"
    cause = f"they belong to different MPIs; {advice}"
    if _SIZES[-1] in os.environ and not os.environ.keys() & _OF_MPIRUN:
        cause = f"srun has not connected them; start it as `srun --mpi={srun_plugin(library)}`"
    if is_open_mpi_run() and "MPICH" in library:  # It would abort in starting, with no useful message.
        raise InputError(
            f"Open MPI's launcher and {library} belong to different MPIs; {advice}, "
            f"or select Open MPI with MPI4PY_LIBMPI=libmpi.so.40"
        )
    if not MPI.Is_initialized():
        MPI.Init_thread(MPI.THREAD_FUNNELED)
    if launched_size() not in (None, seen := MPI.COMM_WORLD.Get_size()):
        raise InputError(f"the launcher started {launched_size()} ranks, but {library} sees {seen}, so {cause}")
    return MPI.COMM_WORLD


def finalize() -> None:
    """Leave MPI in good order, if it was started, before the process ends without its exit handlers."""
    mpi = sys.modules.get("mpi4py.MPI")
    if mpi and mpi.Is_initialized() and not mpi.Is_finalized():
        mpi.Finalize()
        if "MPICH" in mpi.Get_library_version() and {"PMI_FD", "MPI_LOCALRANKID"} <= os.environ.keys():
            _take_leave_of_hydra(int(os.environ["PMI_FD"]))


def _take_leave_of_hydra(descriptor: int) -> None:
    """MPICH leaves this to an exit handler. Without it, its launcher kills the ranks that have yet to end."""
    with suppress(OSError), socket.socket(fileno=descriptor) as launcher:  # An older MPICH has closed it.
        launcher.settimeout(1.0)
        launcher.sendall(b"cmd=finalize\n")
        launcher.recv(64)


def find_launcher() -> str | None:
    """The environment's own launcher comes first, because mpi4py prefers the environment's own library."""
    folders = (
        sysconfig.get_path("scripts"),
        os.path.join(sys.prefix, "Library", "bin"),
        None,
    )  # The second is Windows'.
    return next(
        filter(None, (shutil.which(name, path=path) for path in folders for name in ("mpiexec", "mpirun"))), None
    )


def launch_words(launcher: str, ranks: int, library: str) -> list[str]:
    """For ranks on this machine. On Windows, Intel's launcher would otherwise ask for a service and a password."""
    is_local = sys.platform == "win32" and "Intel" in library
    return [launcher, *(["-localonly"] if is_local else []), "-n", str(ranks)]


def relaunch(ranks: int, arguments: list[str]) -> NoReturn:
    """Replace this process by a launcher that runs the command on ``ranks`` ranks."""
    library = mpi_library()
    launcher = find_launcher()
    if launcher is None:
        raise InputError(f"--ranks: no mpiexec or mpirun was found; {INSTALL_ADVICE}")
    words = [*launch_words(launcher, ranks, library), sys.executable, "-P", "-m", "decomp", *arguments]
    if sys.platform == "win32":  # There ``execv`` ends this process at once, and does not quote the arguments.
        signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C reaches the launcher by itself.
        sys.exit(subprocess.call(words))
    shield_launcher()
    os.execv(launcher, words)
