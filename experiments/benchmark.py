"""The headline figures: cost and proven gap on cities, and on public instances against their published values.

Each run is the real command in a new process, so its time includes starting up. Every plan is checked again here.
"""

import argparse
import csv
import statistics
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import vrplib

import decomp
from decomp.store.folder import read_history
from experiments import launch
from experiments.output import markdown_table, save_rows, single_threaded
from swiftcore.plan import OPTIMAL_GAP
from swiftcore.textfile import write_text


class BenchmarkRow(NamedTuple):
    instance: str
    limit: float
    seconds: float  # Wall time, from starting the command to its end.
    first_plan: float | None
    cost: float | None
    bound: float | None
    gap: float | None
    gigabytes: float  # The peak of the largest process.
    pace: float | None  # Seconds that a unit of search took. It shows when a shared machine was slow.
    reference: float | None
    pyvrp: float | None = None


def run(path: Path, limit: float, options: list[str], out: Path, reference: float | None) -> BenchmarkRow:
    folder = out / f"{path.stem}-{limit:g}"
    seconds, gigabytes = launch.run("solve", path, "--out", folder, "--time-limit", limit, *options)
    plan = launch.checked_plan(decomp.read(path), folder)
    first = next((now.seconds for now in read_history(folder) if now.objective is not None), None)
    paces = [
        task.seconds / task.forecast for task in launch.tasks_in(folder) if task.kind == "search" and task.forecast
    ]
    figures = plan.objective, plan.lower_bound, plan.gap, gigabytes, statistics.median(paces) if paces else None
    return BenchmarkRow(path.stem, limit, seconds, first, *figures, reference)


def _with_limit(path: Path, max_facilities: int, out: Path) -> Path:
    """A copy, so that the plan is checked against the limit that it was made for."""
    copy = out / f"{path.stem}-p{max_facilities}.json"
    decomp.write(decomp.read(path).with_limits(None, max_facilities), copy)
    return copy


def _pyvrp(path: Path, limit: float, seed: int) -> float:
    script = (
        "import sys, pyvrp; from pyvrp.stop import MaxRuntime; data = pyvrp.read(sys.argv[1], round_func='round');"
        "print(pyvrp.solve(data, MaxRuntime(float(sys.argv[2])), seed=int(sys.argv[3]), display=False).cost())"
    )
    return float(subprocess.check_output([sys.executable, "-c", script, str(path), str(limit), str(seed)]))


def _reference(path: Path, folder: Path | None) -> float | None:
    """The cost in NAME.sol or values.csv beside the file, or in NAME.plan.json in the folder of reference plans."""
    if (values := path.with_name("values.csv")).exists():
        listed = {name: cost for name, cost, *_ in csv.reader(values.read_text().splitlines())}
        if path.name in listed:
            return float(listed[path.name])
    if path.with_suffix(".sol").exists():
        return float(vrplib.read_solution(path.with_suffix(".sol"))["cost"])
    if folder and (plan := folder / f"{path.stem}.plan.json").exists():
        return decomp.read_plan(plan).objective
    return None


def _above(cost: float | None, reference: float | None) -> str:
    return f"{cost / reference - 1:+.2%}" if cost and reference else ""


def _cells(row: BenchmarkRow) -> dict[str, str]:
    return {
        "Instance": row.instance,
        "Limit, s": f"{row.limit:g}",
        "Wall, s": f"{row.seconds:.1f}",
        "First plan, s": _number(row.first_plan, ".1f"),
        "Cost": _number(row.cost, ".2f"),
        "Against reference": _above(row.cost, row.reference),
        "Bound": _number(row.bound, ".2f"),
        "Gap": _number(row.gap, ".2%"),
        "GB a rank": f"{row.gigabytes:.2f}",
        "Pace": _number(row.pace, ".1f"),
    }


def report(rows: list[BenchmarkRow]) -> str:
    header, table = list(_cells(rows[0])), [list(_cells(row).values()) for row in rows]
    rivalled = [(row.cost, row.pyvrp, row.reference) for row in rows if row.cost and row.pyvrp and row.reference]
    if not rivalled:
        return markdown_table(header, table) + _means(rows)
    table = [[*line, _above(row.pyvrp, row.reference)] for line, row in zip(table, rows)]
    ours, theirs = (statistics.mean(each[side] / each[2] - 1 for each in rivalled) for side in (0, 1))
    means = f"\nMean above the best known: {ours:.3%}; PyVRP {theirs:.3%}\n"
    return markdown_table([*header, "PyVRP against reference"], table) + means


def _means(rows: list[BenchmarkRow]) -> str:
    gaps = [1.0 if row.gap is None else row.gap for row in rows]
    line = f"\nMean gap: {statistics.mean(gaps):.2%}; proven: {sum(gap <= OPTIMAL_GAP for gap in gaps)} of {len(rows)}"
    if above := [row.cost / row.reference - 1 for row in rows if row.cost and row.reference]:
        line += f"; mean of {len(above)} against their references: {statistics.mean(above):+.3%}"
    return line + "\n"


def _number(value: float | None, form: str) -> str:
    return "" if value is None else format(value, form)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("instances", nargs="*", type=Path)
    parser.add_argument("--out", type=Path, required=True)
    parser.add_argument("--generate", nargs="*", default=[], metavar="POINTS,FACILITIES,SEED")
    parser.add_argument("--references", type=Path, help="a folder of NAME.plan.json")
    parser.add_argument("--time-limits", nargs="+", type=float, default=[60.0, 600.0])
    parser.add_argument("--max-facilities", type=int, help="in place of each instance's own")
    parser.add_argument("--ranks", type=int, default=2)
    parser.add_argument("--method", default="benders")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--pyvrp", action="store_true", help="run PyVRP on each .vrp file, on another core meanwhile")
    args = parser.parse_args(arguments)
    for spec in args.generate:
        points, facilities, seed = map(int, spec.split(","))
        args.instances.append(args.out / f"city-{points}-{facilities}-{seed}.json")
        decomp.write(decomp.generate(points=points, facilities=facilities, seed=seed), args.instances[-1])
    if args.max_facilities:
        args.instances = [_with_limit(path, args.max_facilities, args.out) for path in args.instances]
    single_threaded()
    options, rows = ["--ranks", str(args.ranks), "--method", args.method, "--seed", str(args.seed)], []
    with ThreadPoolExecutor(1) as beside:
        for limit in args.time_limits:
            for path in args.instances:
                rival = beside.submit(_pyvrp, path, limit, args.seed) if args.pyvrp and path.suffix == ".vrp" else None
                row = run(path, limit, options, args.out, _reference(path, args.references))
                rows.append(row._replace(pyvrp=rival.result() if rival else None))
                save_rows(rows, args.out / "benchmark.jsonl")
                write_text(args.out / "benchmark.md", report(rows))
    print(report(rows))


if __name__ == "__main__":
    main()
