"""Run examples/slurm.sbatch, unchanged, on a real Slurm of one node, with the mpich wheel and with Open MPI.

It needs root, and Debian's slurmctld, slurmd, slurm-client, munge, iproute2, openmpi-bin and libpmix-dev. The
daemons run in namespaces of their own, with only a loopback device, and end with this command.
"""

import argparse
import os
import subprocess
import sys
import sysconfig
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import decomp
from decomp.store.folder import CHECKPOINT, read_history
from experiments import launch

SCRIPT = Path(__file__).parents[1] / "examples" / "slurm.sbatch"
LIBRARIES = {"mpich": {}, "openmpi": {"MPI4PY_LIBMPI": "libmpi.so.40"}}
_PATIENCE = 240.0

# Slurm's defaults, but for its folders and for what works without cgroups. A requeued job waits for cred_expire.
_CONFIGURATION = """\
ClusterName=test
SlurmctldHost=localhost
SlurmUser=root
AuthInfo=socket={home}/munge,cred_expire=5
StateSaveLocation={home}/state
SlurmdSpoolDir={home}/spool
SlurmctldPidFile={home}/slurmctld.pid
SlurmdPidFile={home}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SlurmdParameters=config_overrides
NodeName=localhost CPUs=2 RealMemory=8000
PartitionName=all Nodes=localhost Default=YES
"""


def _call(*words: object, **variables: str) -> str:
    return subprocess.check_output([*map(str, words)], text=True, env=os.environ | variables).strip()


def _await(what: str, condition: Callable[[], object]) -> None:
    deadline = time.monotonic() + _PATIENCE
    while not condition():
        if time.monotonic() > deadline:
            raise SystemExit(f"gave up waiting for {what}")
        time.sleep(0.5)


def _require(holds: object, what: str) -> None:
    print(f"{'passed' if holds else 'FAILED'}: {what}", flush=True)
    if not holds:
        raise SystemExit(1)


def start_cluster(home: Path, log: Path) -> None:
    _call("hostname", "localhost")
    _call("ip", "link", "set", "lo", "up")
    _call("ip", "address", "add", "127.0.0.2/8", "dev", "lo")  # Without a second address, no name can be looked up.
    (home / "slurm.conf").write_text(_CONFIGURATION.format(home=home))
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    os.environ.update(SLURM_CONF=str(home / "slurm.conf"), PATH=path)
    _call("mungekey", "--create", f"--keyfile={home}/key")
    files = [f"--{name}-file={home}/{name}" for name in ("key", "pid", "seed")]
    with log.open("w") as file:
        subprocess.Popen(["munged", "--foreground", "--force", f"--socket={home}/munge", *files], stderr=file)
        _await("munged", (home / "munge").exists)
        for daemon in ("slurmctld", "slurmd"):
            subprocess.Popen([daemon, "-D"], stdout=file, stderr=file)
    _await("the node", lambda: subprocess.run(["sinfo", "-ho%t"], capture_output=True).stdout.strip() == b"idle")


class _BatchJob:
    def __init__(self, city: Path, folder: Path, variables: dict[str, str], minutes: int) -> None:
        self._city, self.folder, self._log = city, folder, folder.with_suffix(".log")
        options = "--parsable", "--ntasks=2", f"--time={minutes}", f"--output={self._log}"
        self.id = _call("sbatch", *options, SCRIPT, city, folder, **variables)

    def ended(self, runs: int) -> decomp.Plan:
        """Its checked plan, once it has ended for this time, which must be in good order."""
        _await(f"job {self.id}", lambda: not _call("squeue", "--noheader"))
        is_completed = "JobState=COMPLETED" in _call("scontrol", "show", "job", self.id)
        _require(is_completed and self._log.read_text().count("on 2 ranks") == runs, "the job ends well on 2 ranks")
        return launch.checked_plan(decomp.read(self._city), self.folder)


def try_library(name: str, small: Path, large: Path, out: Path) -> None:
    print(name, flush=True)
    plan = _BatchJob(small, out / f"{name}-small", LIBRARIES[name], minutes=60).ended(runs=1)
    _require(plan.status == "optimal", "a small city is solved")

    job = _BatchJob(large, out / f"{name}-large", LIBRARIES[name], minutes=2)
    saved, history = job.ended(runs=1), read_history(job.folder)
    is_saved = saved.lower_bound and (job.folder / CHECKPOINT).exists()
    _require(is_saved, f"Slurm's warning signal saves a plan and a bound, after {saved.seconds:.0f} s")

    _call("scontrol", "requeue", job.id)
    _await("progress", lambda: len(read_history(job.folder)) > len(history))
    _call("scancel", "--signal=TERM", job.id)
    resumed, later = job.ended(runs=2), read_history(job.folder)
    is_kept = later[: len(history)] == history and (resumed.gap or 0.0) <= (saved.gap or 0.0)
    _require(is_kept, f"the requeued job resumes, from a gap of {saved.gap:.2%} to {resumed.gap:.2%}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, required=True, help="a new folder")
    parser.add_argument("--libraries", nargs="+", choices=LIBRARIES, default=list(LIBRARIES))
    args = parser.parse_args()
    if os.getpid() != 1:
        namespaces = ["unshare", "--net", "--uts", "--pid", "--mount-proc", "--kill-child"]
        os.execvp("unshare", [*namespaces, sys.executable, "-m", "experiments.slurm", *sys.argv[1:]])
    (out := args.out.resolve()).mkdir(parents=True)
    decomp.write(decomp.generate(points=10, facilities=4), small := out / "small.json")
    decomp.write(decomp.generate(), large := out / "large.json")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as home:
        start_cluster(Path(home), out / "daemons.log")
        for name in args.libraries:
            try_library(name, small, large, out)


if __name__ == "__main__":
    main()
