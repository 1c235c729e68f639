"""The trip LP on instances with one stream: its root bound, the time to that, and the speed of exact pricing.

Each instance is solved by the real command on one rank, with no cutoff given. Labels are then counted while the last
duals of its price cuts are priced again.
"""

import argparse
import json
import math
import time
from pathlib import Path
from typing import NamedTuple

import decomp
from decomp.store import checkpoint
from decomp.store.fingerprint import fingerprint
from decomp.store.folder import CHECKPOINT, STATS, read_history
from experiments import launch
from experiments.output import markdown_table, save_rows, single_threaded
from subproblems import Progress
from subproblems.lp import TripProgram
from subproblems.pricing.pricer import Pricer
from swiftcore.clock import Clock
from swiftcore.parameters import Parameters
from swiftcore.problem import Problem, Stream

_PRICING_SECONDS = 0.5  # Pricing is repeated for at least so long.


class RootRow(NamedTuple):
    instance: str
    cost: float | None
    bound: float | None
    seconds: float  # Wall time, from starting the command to its end.
    root_bound: float | None
    root_seconds: float | None
    nodes: int
    labels_per_second: float | None


def labels_per_second(stream: Stream, progress: Progress) -> float:
    """The time includes that of the completion bounds."""
    sites = tuple(range(stream.m))
    prices = TripProgram(stream, sites, progress.rows, 0, is_linked=True).prices(progress.duals)
    pricer = Pricer(stream, sites, progress.neighbourhoods, Parameters().pricing)
    pricer.prove(prices, Clock(math.inf))  # It loads the kernels.
    labels, started = 0, time.monotonic()
    while (seconds := time.monotonic() - started) < _PRICING_SECONDS:
        labels += pricer.prove(prices, Clock(math.inf)).labels
    return labels / seconds


def run(path: Path, limit: float, out: Path) -> RootRow:
    folder, instance = out / path.stem, decomp.read(path)
    seconds, _ = launch.run("solve", path, "--out", folder, "--time-limit", limit, "--ranks", 1)
    plan, stats = launch.checked_plan(instance, folder), json.loads((folder / STATS).read_text(encoding="utf-8"))
    root = stats["root_bound"]
    reached = next((now.seconds for now in read_history(folder) if root and (now.lower_bound or 0.0) >= root), None)
    progress = checkpoint.read(folder / CHECKPOINT, fingerprint(instance)).progress.get(0)
    speed = labels_per_second(Problem.of(instance).streams[0], progress) if progress else None
    return RootRow(path.stem, plan.objective, plan.lower_bound, seconds, root, reached, stats["nodes"], speed)


def report(rows: list[RootRow]) -> str:
    columns = {
        "Instance": "",
        "Cost": "g",
        "Bound": "g",
        "Wall, s": ".1f",
        "Root bound": "g",
        "Root, s": ".1f",
        "Nodes": "d",
        "Labels a second": ",.0f",
    }
    cells = [["" if cell is None else format(cell, form) for cell, form in zip(row, columns.values())] for row in rows]
    return markdown_table(list(columns), cells)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="+", type=Path)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--time-limit", type=float, default=60.0)
    args = parser.parse_args(arguments)
    single_threaded()
    rows = []
    for path in args.instances:
        rows.append(run(path, args.time_limit, args.out))
        save_rows(rows, args.out / "roots.jsonl")
    print(report(rows))


if __name__ == "__main__":
    main()
