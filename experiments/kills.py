"""Kill one rank of a run at random moments, and see what is left and what ``--resume`` makes of it."""

import argparse
import os
import random
import signal
import time
from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import decomp
from decomp.store.folder import PLAN, read_history
from experiments import launch
from experiments.output import markdown_table, save_rows

PATIENCE = 10.0  # Seconds for the rest of the job to end.
_RESUMED_SECONDS = 0.01  # So that a resumed run has nothing but what it starts with.


class Kill(NamedTuple):
    moment: float
    victim: int  # Counted among the ranks by process id.
    gone_after: float | None  # Seconds until no process was left.
    saved_cost: float | None
    saved_bound: float | None
    resumed_cost: float | None
    resumed_bound: float | None

    @property
    def passed(self) -> bool:
        cost_is_kept = self.saved_cost is None or (self.resumed_cost or float("inf")) <= self.saved_cost
        return self.gone_after is not None and cost_is_kept and (self.resumed_bound or 0) >= (self.saved_bound or 0)


def _living() -> dict[int, int]:
    """Each process's parent, from Linux's /proc."""
    parents = {}
    for path in Path("/proc").glob("[0-9]*/stat"):
        with suppress(OSError):
            state, parent = path.read_text().rpartition(")")[2].split()[:2]
            if state != "Z":
                parents[int(path.parent.name)] = int(parent)
    return parents


def _family(root: int) -> tuple[list[int], list[int]]:
    """A process with its descendants, and those of them that have no children."""
    children = defaultdict(list)
    for process, parent in _living().items():
        children[parent].append(process)
    family = [root]
    for process in family:
        family += children[process]
    return family, sorted(process for process in family if not children[process])


def trial(path: Path, folder: Path, ranks: int, moment: float, victim: int) -> Kill:
    instance, job = (
        decomp.read(path),
        launch.start("solve", path, "--out", folder, "--ranks", ranks, "--time-limit", 3600),
    )
    time.sleep(moment)
    while len((found := _family(job.pid))[1]) < ranks and job.poll() is None:
        time.sleep(0.05)
    if job.poll() is not None:
        raise SystemExit("the run ended before it could be killed; take a larger instance")
    os.kill(found[1][victim], signal.SIGKILL)
    killed = time.monotonic()
    while (left := _living().keys() & set(found[0])) and time.monotonic() < killed + PATIENCE:
        time.sleep(0.05)
    gone_after = None if left else time.monotonic() - killed
    for process in left:
        os.kill(process, signal.SIGKILL)
    job.wait()
    saved = launch.checked_plan(instance, folder) if (folder / PLAN).exists() else decomp.Plan()
    logged = max((now.lower_bound or 0.0 for now in read_history(folder)), default=0.0)
    resumed = decomp.solve(instance, out=folder, resume=True, time_limit=_RESUMED_SECONDS)
    bound = max(saved.lower_bound or 0.0, logged) or None
    return Kill(moment, victim, gone_after, saved.objective, bound, resumed.objective, resumed.lower_bound)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instance", nargs="?", type=Path, help="by default a generated city")
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--count", type=int, default=20)
    parser.add_argument("--ranks", type=int, default=2)
    parser.add_argument("--between", nargs=2, type=float, default=[0.5, 12.0], metavar="SECONDS")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args(arguments)
    path, draw = launch.city_file(args.instance, args.out), random.Random(args.seed)
    trials = [
        trial(path, args.out / f"trial-{number}", args.ranks, draw.uniform(*args.between), draw.randrange(args.ranks))
        for number in range(args.count)
    ]
    save_rows(trials, args.out / "kills.jsonl")
    print(
        markdown_table(Kill._fields, [["" if value is None else f"{value:.6g}" for value in each] for each in trials])
    )
    if failed := sum(not each.passed for each in trials):
        raise SystemExit(f"{failed} of {len(trials)} trials failed")
    print(f"all {len(trials)} trials passed")


if __name__ == "__main__":
    main()
